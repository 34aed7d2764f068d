import { UserError } from '../model/errors.js';
import { formatCount, shellWord } from '../model/text.js';
import { fieldOf, type Transaction } from '../model/transaction.js';
import type { Mask } from '../output/mask.js';
import type { Judge } from './judge.js';
import { Ranking } from './ranking.js';
import type { Segmentation, SegmentFigures } from './result.js';
import { RowCount, Tally, type Truth } from './tally.js';

export const MAX_SEGMENTS = 10_000;

/** The current rules' figures on the rows that have one value. */
class Segment {
  readonly frauds = new RowCount();
  readonly genuine = new RowCount();
  readonly tally = new Tally();
  readonly ranking = new Ranking();

  addRow(amount: number, fraud: boolean, { verdict, isFlagged }: Judge): void {
    (fraud ? this.frauds : this.genuine).add(amount);
    this.ranking.add(verdict.score, fraud);
    if (isFlagged) this.tally.flag(amount, fraud);
  }
}

/** `--by COLUMN`. */
export class Segments {
  private readonly byValue = new Map<string | null, Segment>();

  constructor(private readonly column: string) {}

  of(row: Transaction): Segment {
    const { column, byValue } = this;
    const value = column === 'accountId' ? row.accountId || null : fieldOf(row, column);
    let segment = byValue.get(value);
    if (segment !== undefined) return segment;
    if (byValue.size === MAX_SEGMENTS) {
      throw new UserError(
        `--by ${shellWord(column)}: that column has over ${formatCount(MAX_SEGMENTS)} values; take one with fewer, or group them, as in --map "size=if(amount > 100, 'large', 'small')" --by size`,
      );
    }
    segment = new Segment();
    byValue.set(value, segment);
    return segment;
  }

  figures(truth: Truth, mask: Mask): Segmentation {
    const segments = [...this.byValue].map(
      ([value, { frauds, genuine, tally, ranking }]): SegmentFigures => ({
        value: value && mask(value),
        rows: frauds.rows + genuine.rows,
        frauds: truth.labelled ? frauds.rows : null,
        ...tally.figures({ ...truth, frauds, genuine }, truth.labelled),
        averagePrecision: ranking.averagePrecision(frauds.rows, genuine.rows),
      }),
    );
    return { column: mask(this.column), segments: segments.sort(mostFraudsFirst) };
  }
}

function mostFraudsFirst(a: SegmentFigures, b: SegmentFigures): number {
  return (b.frauds ?? 0) - (a.frauds ?? 0) || b.rows - a.rows || ((a.value ?? '') < (b.value ?? '') ? -1 : 1);
}
