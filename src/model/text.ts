/** Up to here, an amount times 100 is near enough to its cents to be rounded to them. */
export const MOST_CENTS = 1e12;
const DECIMALS = Array.from({ length: 100 }, (_, cents) => `.${String(cents).padStart(2, '0')}`);
const MAX_QUOTED_LENGTH = 40;

/** `1234567` as `1,234,567`, whatever the machine's locale. */
export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** `1 row`, `2,000 rows`. */
export function counted(count: number, singular: string, plural: string = `${singular}s`): string {
  return `${formatCount(count)} ${count === 1 ? singular : plural}`;
}

/** At least two decimals, and more where the amount has them. */
export function formatAmount(amount: number): string {
  const cents = Math.round(amount * 100);
  if (cents > 0 && cents < MOST_CENTS && cents / 100 === amount) return formatCents(cents);
  const fixed = amount.toFixed(2);
  return Number(fixed) === amount ? fixed : String(amount);
}

/** For text that has been cut. Part of a card number is too short to be masked, and still tells most of it. */
export function withoutCutNumber(text: string): string {
  return text.replace(/\d[\d\s\p{Pd}.]{5,40}$/u, '');
}

export function shortened(text: string, length: number): string {
  return text.length > length ? `${withoutCutNumber(text.slice(0, length))}…` : text;
}

/** A value from the input, short enough for a message. */
export function quote(text: string): string {
  return `"${shortened(text, MAX_QUOTED_LENGTH)}"`;
}

/** `a`, `a or b`, `a, b or c`. */
export function listOf(items: readonly string[], conjunction: 'and' | 'or'): string {
  return items.length > 1
    ? `${items.slice(0, -1).join(', ')} ${conjunction} ${items.at(-1)}`
    : items.join('');
}

/** An option's value as it would be typed in a shell. */
export function shellWord(text: string): string {
  if (text.includes("'") && !/["$`\\!]/.test(text)) return `"${text}"`;
  return /^[\p{L}\p{M}\w.,/:@%+=-]+$/u.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** For a positive whole number. Whole numbers print several times faster than `toFixed` works. */
export function formatCents(cents: number): string {
  const rest = cents % 100;
  return (cents - rest) / 100 + DECIMALS[rest];
}
