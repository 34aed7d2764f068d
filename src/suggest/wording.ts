/** Names and durations, as expressions and as plain words have them. */
import { wordsOf } from '../analysis/column-names.js';
import { KEYWORDS } from '../language/syntax.js';
import { formatDuration } from '../model/duration.js';

const RESERVED = [...KEYWORDS, 'hour', 'weekday', 'between', 'like'];
const UNIT_WORDS: Readonly<Record<string, string>> = {
  ms: 'millisecond',
  s: 'second',
  m: 'minute',
  h: 'hour',
  d: 'day',
};

export const ACCOUNT = 'accountId';

export function columnExpression(name: string): string {
  return /^[A-Za-z_]\w*$/.test(name) && !RESERVED.includes(name.toLowerCase()) ? name : `\`${name}\``;
}

export function textExpression(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** `TERMINAL_ID` as `terminal`, and `To Account`, which reads badly in a sentence, as `receiver`. */
export function nounOf(column: string): string {
  const words = wordsOf(column);
  const noun = (words.length > 1 && words.at(-1) === 'id' ? words.slice(0, -1) : words).join(' ') || column;
  return noun.replace(/^to acc(?:oun)?t$/, 'receiver').replace(/^from acc(?:oun)?t$/, 'sender');
}

/** Lower-case ASCII words, joined by the separator. */
export function slug(text: string, separator: '-' | '_'): string {
  const plain = text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
  return (plain.match(/[a-z0-9]+/g) ?? []).join(separator);
}

/** The name, with a number if it is taken. It is then taken too. */
export function freeName(name: string, taken: Set<string>, separator: '-' | '_'): string {
  let free = name;
  for (let number = 2; taken.has(free); number++) free = `${name}${separator}${number}`;
  taken.add(free);
  return free;
}

/** `1 hour`, `7 days`. */
export function durationWords(durationMs: number): string {
  const [, count, unit] = /^(-?[\d.]+)(\w+)$/.exec(formatDuration(durationMs)) as RegExpExecArray;
  return `${count} ${UNIT_WORDS[unit]}${count === '1' ? '' : 's'}`;
}

/** Right for most English nouns, and harmless for others. */
export function pluralOf(noun: string): string {
  return noun
    .replace(/(?<=[^aeiou])y$/, 'ie')
    .replace(/(?<=s|x|ch|sh)$/, 'e')
    .concat('s');
}

/** `at least 1 fraud`, `at least 2 frauds`. */
export function boundOf(bound: string, noun: string): string {
  return `${bound} ${bound.endsWith(' 1') ? noun : pluralOf(noun)}`;
}
