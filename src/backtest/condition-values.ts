/** The values to show beside a default message such as `amount > $big`, which has none of its own. */

import { type BoundRules, isWritten } from '../engine/rule-set.js';
import { signatureOf } from '../language/signature.js';
import type { Expression, Value } from '../language/tree.js';
import { nodesOf } from '../language/walk.js';
import { bareRecord, fieldOf, type Transaction } from '../model/transaction.js';

export type ValuesReader = (row: Transaction) => Record<string, Value>;

function readerOf(node: Expression, isPreparedAlike: boolean): ((row: Transaction) => Value) | undefined {
  switch (node.type) {
    case 'param':
      return () => node.value;
    case 'column':
      return (row) => fieldOf(row, node.name);
    case 'derived':
      if (!isPreparedAlike) return undefined;
      return (row) => {
        const text = fieldOf(row, node.name);
        if (text === null || node.kind === 'text') return text;
        return node.kind === 'number' ? Number(text) : text === 'true';
      };
    case 'field':
      // A listed row shows its account and time anyway.
      return node.name === 'amount' && isPreparedAlike ? (row) => row.amount : undefined;
    default:
      return undefined;
  }
}

/** For each rule of `set`. The rows carry the derived columns of `current`, which may not be that set's. */
export function conditionValues(set: BoundRules, current: BoundRules): ValuesReader[] {
  const isPreparedAlike = signatureOf(set.preparation.columns) === signatureOf(current.preparation.columns);
  const hidden = isPreparedAlike ? [] : (current.derivedColumns ?? []);
  return set.rules.map((rule) => {
    const tree = isWritten(rule) ? rule.tree : undefined;
    const showsCondition =
      tree?.type === 'row' &&
      tree.message?.length === 1 &&
      tree.message[0] === tree.when.text.replace(/\s+/g, ' ');
    const readers = (showsCondition ? nodesOf(tree.when) : []).flatMap((node) => {
      const read = readerOf(node, isPreparedAlike);
      if (read === undefined || !('name' in node)) return [];
      if (node.type === 'column' && hidden.includes(node.name)) return [];
      return [{ name: node.type === 'param' ? `$${node.name}` : node.name, read }];
    });
    return (row) => {
      const values = bareRecord<Value>();
      for (const { name, read } of readers) values[name] = read(row);
      return values;
    };
  });
}
