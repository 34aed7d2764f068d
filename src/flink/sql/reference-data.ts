/** Lists and tables, written into the script. */
import { createHash } from 'node:crypto';
import type { Expression } from '../../language/tree.js';
import { double, text } from './quoting.js';
import { indented } from './statement.js';
import { shortestText } from './writing.js';

type Node<Type extends Expression['type']> = Extract<Expression, { type: Type }>;
type Entry = readonly [key: string, value: string];

/** The planner's time grows faster than the count of literals: 10,000 take it minutes. */
const MOST_PLAIN_ENTRIES = 100;

/** Packed, this keeps each bucket well under Java's 64 KB for a constant. */
export const MAX_REFERENCE_BYTES = 2 * 1024 * 1024;

export function entriesOf(node: Node<'in' | 'lookup'>): Entry[] {
  if (node.type === 'in') return node.values.map((value) => [String(value), '']);
  const index = node.table.columns.indexOf(node.column);
  return [...node.table.rows].flatMap(([key, cells]): Entry[] => {
    const cell = cells[index] ?? null;
    return cell === null ? [] : [[key, node.plain?.texts.get(cell) ?? cell]];
  });
}

export function membership(node: Node<'in'>, operand: string): string {
  const { values } = node;
  const isText = node.operand.kind === 'text';
  if (values.length === 0) return `CASE WHEN ${operand} IS NOT NULL THEN FALSE END`;
  if (values.length > MOST_PLAIN_ENTRIES) {
    const key = isText ? operand : shortestText(operand);
    return `(POSITION(${markOf(key)} IN COALESCE(${bucketOf(key, entriesOf(node))}, '')) > 0)`;
  }
  if (isText) return `(${operand} IN (${values.map((value) => text(String(value))).join(', ')}))`;
  // Adding zero turns -0 into 0, which a set would tell apart.
  return `(${operand} + 0e0 IN (${values.map((value) => double(Number(value))).join(', ')}))`;
}

export function lookup(node: Node<'lookup'>, key: string): string {
  const entries = entriesOf(node);
  if (entries.length === 0) return 'CAST(NULL AS STRING)';
  if (entries.length <= MOST_PLAIN_ENTRIES) return `${mapOf(entries)}[${key}]`;
  return `FROM_BASE64(SPLIT_INDEX(SPLIT_INDEX(${bucketOf(key, entries)}, ${markOf(key)}, 1), ',', 0))`;
}

function mapOf(entries: readonly Entry[]): string {
  const pairs = entries.map(([key, value]) => `${text(key)}, ${text(value)}`);
  return `CAST(MAP[\n${indented(pairs)}\n] AS MAP<STRING, STRING>)`;
}

/** One of 256 texts, chosen by the key's hash. Each is a run of `,KEY:VALUE`, both in Base64. */
function bucketOf(key: string, entries: readonly Entry[]): string {
  const base64 = (value: string): string => Buffer.from(value).toString('base64');
  const buckets = new Map<string, string>();
  for (const [entryKey, value] of entries) {
    const hash = createHash('md5').update(entryKey).digest('hex').slice(0, 2);
    buckets.set(hash, `${buckets.get(hash) ?? ''},${base64(entryKey)}:${base64(value)}`);
  }
  return `${mapOf([...buckets])}[LEFT(MD5(${key}), 2)]`;
}

function markOf(key: string): string {
  return `CONCAT(',', TO_BASE64(${key}), ':')`;
}
