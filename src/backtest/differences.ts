import { LargestRows } from './largest-rows.js';
import type { Comparison, ExampleRow, Outcome } from './result.js';

/** The rows that only one of two rule sets flags. */
export class OneSidedRows {
  readonly all: LargestRows;
  readonly frauds: LargestRows;
  readonly genuine: LargestRows;

  constructor(examples: number) {
    this.all = new LargestRows(examples);
    this.frauds = new LargestRows(examples);
    this.genuine = new LargestRows(examples);
  }

  add(amount: number, fraud: boolean, describe: () => ExampleRow): void {
    this.all.add(amount, describe);
    (fraud ? this.frauds : this.genuine).add(amount, describe);
  }
}

export function comparison(
  old: Outcome,
  onlyNew: OneSidedRows,
  onlyOld: OneSidedRows,
  labelled: boolean,
): Comparison {
  return {
    ...old,
    newlyFlagged: onlyNew.all.group(),
    noLongerFlagged: onlyOld.all.group(),
    fraudsGained: labelled ? onlyNew.frauds.group() : null,
    fraudsLost: labelled ? onlyOld.frauds.group() : null,
    falseAlarmsAdded: labelled ? onlyNew.genuine.group() : null,
    falseAlarmsRemoved: labelled ? onlyOld.genuine.group() : null,
  };
}
