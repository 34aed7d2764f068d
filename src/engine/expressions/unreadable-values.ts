import type { Problem } from '../../model/problem.js';
import { counted } from '../../model/text.js';
import { MAX_ROWS } from '../kernels/assembly/layout.js';
import type { Frame } from './frame.js';

interface Tally {
  readonly advice: string;
  rows: number;
  /** By row number, the batch in which it was last counted. Several rules may stumble over one row. */
  countedIn: Float64Array | undefined;
  first: { readonly batch: number; readonly row: number; readonly place: string } | undefined;
}

/** Counts the rows in which a value could not be read as wanted. */
export class UnreadableValues {
  private readonly tallies = new Map<string, Tally>();

  /** `wanted` reads like "a number". */
  reporter(source: string, wanted: string, frame: Frame, advice: string = ''): (row: number) => void {
    const problem = `${source} could not be read as ${wanted}`;
    const tally = this.tallies.get(problem) ?? { advice, rows: 0, countedIn: undefined, first: undefined };
    this.tallies.set(problem, tally);
    return (row) => {
      if (frame.isDryRun) return;
      const batch = frame.all.version;
      tally.countedIn ??= new Float64Array(MAX_ROWS);
      if (tally.countedIn[row] === batch) return;
      tally.countedIn[row] = batch;
      tally.rows++;
      // Rules take their turns over a whole batch, so a later rule may find an earlier row.
      if (tally.first === undefined || (tally.first.batch === batch && row < tally.first.row))
        tally.first = { batch, row, place: frame.firstAt(row) };
    };
  }

  problems(): Problem[] {
    return [...this.tallies].flatMap(([problem, { advice, rows, first }]) =>
      first === undefined
        ? []
        : {
            subject: problem,
            text: `${problem} in ${counted(rows, 'row')}${first.place}, and counted as null there; mend the values or the rule${advice}`,
          },
    );
  }
}
