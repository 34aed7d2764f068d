/** Comparisons with constants that no row can meet, or that every row meets. */
import { writtenSide } from './comparisons.js';
import { signatureOf } from './signature.js';
import type { CalendarPart, ComparisonOperator, Expression, Value } from './tree.js';
import { isIsoDate, readTime } from './values.js';
import { conjunctsOf, operandsOf } from './walk.js';

/** `subject operator value` */
interface Bound {
  readonly subject: Expression;
  readonly operator: ComparisonOperator;
  readonly value: Value;
}

const MIRRORED = { '=': '=', '!=': '!=', '<': '>', '<=': '>=', '>': '<', '>=': '<=' } as const;
const RANGES: Partial<Record<CalendarPart, readonly [least: number, most: number]>> = {
  hour: [0, 23],
  weekday: [1, 7],
  day: [1, 31],
  month: [1, 12],
  year: [1000, 9999],
};
/** As seconds since 1970, the years 2001 to 2096. */
const EPOCH_SECONDS = { least: 1e9, most: 4e9 };

export function numberDoubt(node: Expression): string | undefined {
  if (node.type === 'or') return alwaysDoubt(node);
  if (node.type === 'and') {
    // A part that is wrong by itself has a warning of its own.
    const parts = conjunctsOf(node).filter((part) => numberDoubt(part) === undefined);
    return neverDoubt(
      node,
      parts.flatMap((part) => boundsOf(part)),
    );
  }
  const bounds =
    node.type === 'in' && node.operand.type === 'calendar'
      ? node.values.map((value): Bound => ({ subject: node.operand, operator: '=', value }))
      : boundsOf(node);
  return (
    unquotedDateDoubt(node) ??
    bounds.map(rangeDoubt).find((doubt) => doubt) ??
    (node.type === 'between' ? neverDoubt(node, boundsOf(node, true)) : undefined)
  );
}

/** Parameters count only on request, because setting one out of reach is a way to switch a rule off. */
function boundsOf(node: Expression, withParams: boolean = false): Bound[] {
  const bound = (subject: Expression, operator: ComparisonOperator, side: Expression): Bound[] => {
    const written = writtenSide(side);
    if (written.type !== 'literal' && !(withParams && written.type === 'param')) return [];
    return [{ subject, operator, value: written === side ? written.value : readTime(String(written.value)) }];
  };
  if (node.type === 'compare') {
    const { left, operator, right } = node;
    return [...bound(left, operator, right), ...bound(right, MIRRORED[operator], left)];
  }
  if (node.type !== 'between') return [];
  const [subject, low, high] = node.operands;
  return [...bound(subject, '>=', low), ...bound(subject, '<=', high)];
}

function unquotedDateDoubt(node: Expression): string | undefined {
  if (node.type !== 'compare' && node.type !== 'between') return undefined;
  const date = operandsOf(node).find(({ type, text }) => type === 'arithmetic' && isIsoDate(text));
  return date && `${date.text} without quotes is a subtraction; write time('${date.text}')`;
}

function rangeDoubt({ subject, operator, value }: Bound): string | undefined {
  if (typeof value !== 'number') return undefined;
  if (subject.type === 'field' && subject.name === 'timestamp') {
    if (value < EPOCH_SECONDS.least || value > EPOCH_SECONDS.most) return undefined;
    const time = new Date(value * 1000).toISOString().replace('.000', '');
    return `timestamp is in milliseconds, so ${value} is a time in 1970; for that many seconds, write time('${time}')`;
  }
  const range = subject.type === 'calendar' ? RANGES[subject.part] : undefined;
  if (range === undefined) return undefined;
  const [least, most] = range;
  const isOut =
    operator === '=' || operator === '!=' ? value < least || value > most : !canHold(operator, value, range);
  if (!isOut) return undefined;
  const monday = subject.type === 'calendar' && subject.part === 'weekday' ? ' (Monday to Sunday)' : '';
  return `${subject.text} runs from ${least} to ${most}${monday}, so ${subject.text} ${operator} ${value} ${operator === '!=' ? 'always' : 'never'} holds; use a value in that range`;
}

function canHold(
  operator: ComparisonOperator,
  value: number,
  [least, most]: readonly [number, number],
): boolean {
  if (operator === '<') return least < value;
  if (operator === '<=') return least <= value;
  return operator === '>' ? most > value : most >= value;
}

function bySubject(bounds: readonly Bound[]): Bound[][] {
  const groups = new Map<string, Bound[]>();
  for (const bound of bounds) {
    const signature = signatureOf(bound.subject);
    if (!groups.get(signature)?.push(bound)) groups.set(signature, [bound]);
  }
  return [...groups.values()];
}

function valuesOf(bounds: readonly Bound[], ...operators: ComparisonOperator[]): Value[] {
  return bounds.flatMap(({ operator, value }) => (operators.includes(operator) ? [value] : []));
}

function neverDoubt(node: Expression, bounds: readonly Bound[]): string | undefined {
  for (const group of bySubject(bounds)) {
    const { text } = group[0].subject;
    if (new Set(valuesOf(group, '=')).size > 1)
      return `${text} cannot have two values at once, so this never holds; for either of them, write ${text} in [a, b]`;
    const low = valuesOf(group, '>', '>=').reduce<number>(
      (most, value) => Math.max(most, Number(value)),
      -Infinity,
    );
    const high = valuesOf(group, '<', '<=').reduce<number>(
      (least, value) => Math.min(least, Number(value)),
      Infinity,
    );
    if (low > high) {
      return node.type === 'between'
        ? `${node.text} never holds, because the lower bound must come first; for a range that wraps, such as a night, join >= and <= with "or"`
        : `no ${text} is both over ${low} and under ${high}, so this never holds; for either side, join the two with "or"`;
    }
  }
  return undefined;
}

function alwaysDoubt(node: Expression): string | undefined {
  const group = bySubject(operandsOf(node).flatMap((part) => boundsOf(part))).find(
    (bounds) => new Set(valuesOf(bounds, '!=')).size > 1,
  );
  const text = group?.[0].subject.text;
  return (
    text && `every ${text} differs from one of two values, so this always holds; write ${text} not in [a, b]`
  );
}
