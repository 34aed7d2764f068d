import { counted } from '../../model/text.js';
import type { Transaction } from '../../model/transaction.js';

interface Tally {
  rows: number;
  firstPlace: string;
  lastFile: string;
  lastLine: number;
}

/** Counts the rows in which a value could not be read as wanted, for the closing warnings. */
export class UnreadableValues {
  private readonly tallies = new Map<string, Tally>();

  /** `wanted` reads like "a number". */
  reporter(source: string, wanted: string): (row: Transaction) => null {
    const problem = `${source} could not be read as ${wanted}`;
    const tally = this.tallies.get(problem) ?? { rows: 0, firstPlace: '', lastFile: '', lastLine: -1 };
    this.tallies.set(problem, tally);
    return ({ file, line }) => {
      // Several rules may stumble over one row.
      if (line === tally.lastLine && file === tally.lastFile) return null;
      if (tally.rows++ === 0) tally.firstPlace = `${file}:${line}`;
      tally.lastFile = file;
      tally.lastLine = line;
      return null;
    };
  }

  warnings(): string[] {
    return [...this.tallies]
      .filter(([, { rows }]) => rows > 0)
      .map(
        ([problem, { rows, firstPlace }]) =>
          `${problem} in ${counted(rows, 'row')} (first at ${firstPlace}), and counted as null there; mend the values or the rule`,
      );
  }
}
