import { formatAmount } from '../model/text.js';
import type { Transaction } from '../model/transaction.js';
import { type Mask, maskValue } from './mask.js';
import { isoTime } from './time-text.js';

const MAX_ITEMS = 6;
const MAX_DEPTH = 3;
const MAX_JSON_DEPTH = 64;
/** The years 2000 to 2100, in milliseconds. */
const LIKELY_TIMES = [946_684_800_000, 4_102_444_800_000];

function isTransaction(value: object): value is Transaction {
  const { accountId, timestamp, amount, fields } = value as Partial<Transaction>;
  return (
    typeof accountId === 'string' &&
    typeof timestamp === 'number' &&
    typeof amount === 'number' &&
    fields !== undefined
  );
}

/** A value of state, short enough for one line. */
export function describeValue(value: unknown, depth: number = 0): string {
  if (typeof value === 'number' && value >= LIKELY_TIMES[0] && value < LIKELY_TIMES[1]) return isoTime(value);
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value !== 'object' || value === null) return String(value);
  if (isTransaction(value)) return `${formatAmount(value.amount)} (line ${value.line})`;
  if (value instanceof Date) return isoTime(value.getTime());
  if (depth >= MAX_DEPTH) return '…';
  const isList = Symbol.iterator in value && !(value instanceof Map);
  const items: string[] = [];
  for (const item of isList || value instanceof Map ? (value as Iterable<unknown>) : Object.entries(value)) {
    if (items.length === MAX_ITEMS) {
      items.push('…');
      break;
    }
    const [key, member] = isList ? [] : (item as [unknown, unknown]);
    items.push(
      isList
        ? describeValue(item, depth + 1)
        : `${typeof key === 'string' ? key : describeValue(key)}: ${describeValue(member, depth + 1)}`,
    );
  }
  return isList ? `[${items.join(', ')}]` : `{${items.join(', ')}}`;
}

/** Whatever a detector hands over, as JSON can hold it. A transaction comes out as `convert` writes it. */
export function jsonValue(value: unknown, mask: Mask, depth: number = 0): unknown {
  if (typeof value === 'string' || typeof value === 'bigint') return mask(String(value));
  if (typeof value !== 'object' || value === null || value instanceof Date)
    return maskValue(value ?? null, mask);
  if (depth > MAX_JSON_DEPTH) throw new Error('the value is nested too deep, or holds itself');
  const inner = (member: unknown): unknown => jsonValue(member, mask, depth + 1);
  if (Symbol.iterator in value && !(value instanceof Map))
    return Array.from(value as Iterable<unknown>, inner);
  let entries = value instanceof Map ? [...value] : Object.entries(value);
  if (isTransaction(value)) {
    const { fields, ...own } = value;
    const others = Object.entries(fields).filter(([name]) => !Object.hasOwn(own, name));
    entries = [...Object.entries({ ...own, timestamp: isoTime(own.timestamp) }), ...others];
  }
  return Object.fromEntries(entries.map(([key, member]) => [mask(String(key)), inner(member)]));
}
