import type { DerivedColumn, Expression } from './tree.js';
import { nodesOf } from './walk.js';

/** Positions and wording; and the contents of lists and tables, which change without changing a rule. */
const IGNORED = new Set([
  'at',
  'text',
  'spellings',
  'optional',
  'known',
  'rows',
  'columns',
  'plain',
  'description',
]);

function meaning(this: Record<string, unknown>, key: string, value: unknown): unknown {
  if (IGNORED.has(key) || (key === 'values' && this.list !== undefined)) return undefined;
  if (key === 'name' && this.type === 'step') return undefined;
  const node = value as Expression | null;
  return node?.type === 'param' || node?.type === 'literal' ? [node.value] : value;
}

/** Text that is equal for parts of a rule that mean the same, however they are written. */
export function signatureOf(part: unknown): string {
  return JSON.stringify(part, meaning);
}

/** The derived columns that the expressions read, directly or through others. */
export function columnsUnder(
  expressions: readonly (Expression | null)[],
  columns: readonly DerivedColumn[],
): DerivedColumn[] {
  const nodes = expressions.flatMap((expression) => (expression ? nodesOf(expression) : []));
  return columns.toReversed().filter(({ name, value }) => {
    const isRead = nodes.some((node) => node.type === 'derived' && node.name === name);
    if (isRead) nodesOf(value, nodes);
    return isRead;
  });
}

/** Like a signature, but the contents of lists and tables count too. */
export function meaningOf(part: object): string {
  return JSON.stringify(part, (key, value) =>
    key === 'at' || key === 'text' ? undefined : value instanceof Map ? [...value] : value,
  );
}
