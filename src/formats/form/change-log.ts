/** A database's log of changes wraps each row in an envelope, whose own time and fields are not the transaction's. */

import { isNewRow } from '../rows/change-records.js';
import type { Sample } from './sample.js';

/** The field that names the change, the row, and a field that only such an envelope has beside them. */
const ENVELOPES = [
  { operation: 'op', row: 'after.', marks: /^(?:before|after|source)(?:\.|$)/ },
  { operation: 'payload.op', row: 'payload.after.', marks: /^payload\.(?:before|after|source)(?:\.|$)/ },
  { operation: 'type', row: 'data.', marks: /^xid$|^database$/ },
  // Debezium's own way to take the envelope off.
  { operation: '__op', row: '', marks: /^__op$/ },
];

interface ChangeLog {
  readonly operation: string;
  /** Has the row's fields even if the first records are deletions, which hold only the row's earlier values. */
  readonly sample: Sample;
  /** The envelope's own fields. */
  readonly wrapping: readonly string[];
}

export function findChangeLog(sample: Sample): ChangeLog | undefined {
  const { layout } = sample;
  const envelope = ENVELOPES.find(({ operation, marks }) => {
    const words = sample.values.get(operation)?.filter(Boolean) ?? [];
    const areChanges = words.length > 0 && words.every((word) => isNewRow(word) !== undefined);
    return areChanges && layout.columns.some((name) => marks.test(name));
  });
  if (envelope === undefined) return undefined;
  const { operation, row } = envelope;
  const values = new Map(sample.values);
  for (const [name, texts] of sample.values) {
    const after = name.replace(/(?<=^|^payload\.)before\./, 'after.');
    if (!values.has(after)) values.set(after, texts);
  }
  const columns = [...values.keys()];
  return {
    operation,
    sample: { ...sample, values, layout: { ...layout, columns } },
    wrapping: columns.filter((name) => (row === '' ? name.startsWith('__') : !name.startsWith(row))),
  };
}
