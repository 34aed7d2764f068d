/** The functions that an expression can call, and what they take. */
import { suggest } from './rule-error.js';
import { AGGREGATES, CALENDAR_PARTS, type FunctionName, type Kind } from './tree.js';

interface Signature {
  /** `any` operands share a kind, which is also the result's. */
  readonly takes: readonly (Kind | 'any')[];
  readonly gives: Kind | 'any';
  readonly repeatsLast?: boolean;
  readonly example: string;
}

export const SIGNATURES: Readonly<Record<FunctionName, Signature>> = {
  abs: { takes: ['number'], gives: 'number', example: 'amount' },
  round: { takes: ['number', 'number'], gives: 'number', example: 'amount, 2' },
  floor: { takes: ['number'], gives: 'number', example: 'amount' },
  ceil: { takes: ['number'], gives: 'number', example: 'amount' },
  ln: { takes: ['number'], gives: 'number', example: 'amount' },
  sqrt: { takes: ['number'], gives: 'number', example: 'amount' },
  least: { takes: ['number', 'number'], gives: 'number', repeatsLast: true, example: 'amount, 100' },
  greatest: { takes: ['number', 'number'], gives: 'number', repeatsLast: true, example: 'amount, 0' },
  coalesce: { takes: ['any', 'any'], gives: 'any', repeatsLast: true, example: 'fee, 0' },
  if: { takes: ['truth', 'any', 'any'], gives: 'any', example: 'amount > 100, 2, 1' },
  lower: { takes: ['text'], gives: 'text', example: 'merchant' },
  upper: { takes: ['text'], gives: 'text', example: 'country' },
  length: { takes: ['text'], gives: 'number', example: 'email' },
  concat: { takes: ['text', 'text'], gives: 'text', repeatsLast: true, example: "country, '-', city" },
  contains: { takes: ['text', 'text'], gives: 'truth', example: "merchant, 'casino'" },
  starts_with: { takes: ['text', 'text'], gives: 'truth', example: "card, '4'" },
  ends_with: { takes: ['text', 'text'], gives: 'truth', example: "email, '.test'" },
  left: { takes: ['text', 'number'], gives: 'text', example: 'card, 6' },
  right: { takes: ['text', 'number'], gives: 'text', example: 'card, 4' },
  split_part: { takes: ['text', 'text', 'number'], gives: 'text', example: "email, '@', 2" },
  time: { takes: ['text'], gives: 'number', example: "'2026-01-31'" },
  distance_km: { takes: Array(4).fill('number'), gives: 'number', example: 'lat1, lon1, lat2, lon2' },
};

/** The functions whose second value is fixed before any row is read. `contains` is one if that is a list. */
export const MATCHERS = {
  matches: { method: 'regex', example: "email, '^[0-9]+@'" },
  in_network: { method: 'network', example: "ip, '192.0.2.0/24'" },
  contains: { method: 'part', example: 'merchant, @words' },
} as const;

/** What other languages call them. */
const OTHER_NAMES = new Map([
  ['len', 'length'],
  ['char_length', 'length'],
  ['log', 'ln'],
  ['regexp_like', 'matches'],
  ['regexp_matches', 'matches'],
  ['regex', 'matches'],
  ['cidr_match', 'in_network'],
  ['dayofweek', 'weekday'],
  ['dayofmonth', 'day'],
]);

export function unknownFunctionAdvice(written: string): string {
  const name = written.toLowerCase();
  if (AGGREGATES.some((aggregate) => aggregate === name)) {
    const rank = name === 'percentile' ? ', rank: 95' : '';
    return `declare it under "features", as in { ${name}: ${name === 'count' ? 'rows' : 'amount'}${rank}, over: 1h }`;
  }
  if (name === 'like') return "it stands between its values: merchant like 'AMZN%'";
  if (name === 'between') return 'it stands between its values: amount between 10 and 20';
  const names = [...Object.keys(SIGNATURES), ...Object.keys(MATCHERS), ...CALENDAR_PARTS];
  return suggest(OTHER_NAMES.get(name) ?? written, names);
}
