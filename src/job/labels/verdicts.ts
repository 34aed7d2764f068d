/** A file of labels may list every transaction with its verdict, and not only the frauds. */

import { readTruth } from '../../language/values.js';
import { UserError } from '../../model/errors.js';
import { FRAUD_COLUMN, readLabel } from '../../model/label.js';
import { listOf } from '../../model/text.js';

function isVerdictName(name: string): boolean {
  const letters = name.toLowerCase().replace(/[^a-z]/g, '');
  return FRAUD_COLUMN.test(letters) || ['label', 'class', 'target'].includes(letters);
}

function readVerdict(text: string): boolean | null {
  return readLabel(text) ?? readTruth(text);
}

function setsSomeApart(cells: readonly string[]): boolean {
  const verdicts = new Set(cells.map(readVerdict));
  return verdicts.has(false) || (verdicts.has(true) && cells.includes(''));
}

/** All the records, unless a column that is named like a label does not call them all fraud. */
export function fraudsAmong(
  path: string,
  [header, ...records]: readonly string[][],
  idColumn: string,
): readonly string[][] {
  const names = header.filter(
    (name, index) =>
      name !== idColumn && isVerdictName(name) && setsSomeApart(records.map((record) => record[index])),
  );
  if (names.length === 0) return records;
  if (names.length > 1) {
    throw new UserError(`${path} has labels in ${listOf(names, 'and')}; keep one, or list only the frauds`);
  }
  const column = header.indexOf(names[0]);
  return records.filter((record, index) => {
    const verdict = readVerdict(record[column]);
    if (verdict !== null) return verdict;
    throw new UserError(
      `row ${index + 1} of ${path} has no label in "${names[0]}"; write 0 or 1 there, or list only the frauds`,
    );
  });
}
