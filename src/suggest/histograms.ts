/** Sums of the rows' masses by bin, from which the best thresholds are read. */
import { BINS, type Bins } from './bins.js';
import type { Histogram } from './condition.js';

/** Some rows that stand for all, numbered anew. */
export interface DrawnRows extends Pick<Bins, 'rows' | 'columns'> {
  /** The same bins, row after row. */
  readonly cells: Uint8Array;
  readonly isFraud: Uint8Array;
  readonly masses: Float64Array;
}

export function gathered(bins: Bins, rows: readonly number[], masses: readonly number[]): DrawnRows {
  const width = bins.columns.length;
  const cells = new Uint8Array(rows.length * width);
  const columns = bins.columns.map((all, measure) => {
    const column = new Uint8Array(rows.length);
    for (let at = 0; at < rows.length; at++) column[at] = cells[at * width + measure] = all[rows[at]];
    return column;
  });
  const isFraud = Uint8Array.from(rows, (row) => bins.sample.isFraud[row]);
  return {
    rows: bins.rows.subarray(0, rows.length),
    columns,
    cells,
    isFraud,
    masses: Float64Array.from(masses),
  };
}

/** The masses of the genuine rows and of the frauds, by measure and bin. */
export function histograms({ cells, columns, isFraud, masses }: DrawnRows, rows: Int32Array): Float64Array[] {
  const width = columns.length;
  const sums = [new Float64Array(width * BINS), new Float64Array(width * BINS)];
  for (let at = 0; at < rows.length; at++) {
    const row = rows[at];
    const into = sums[isFraud[row]];
    const mass = masses[row];
    for (let first = 0, cell = row * width; first < into.length; first += BINS)
      into[first + cells[cell++]] += mass;
  }
  return sums;
}

export function histogramOf(
  { columns, sample: { isFraud } }: Bins,
  measure: number,
  rows: Int32Array,
  masses: Float32Array,
): Histogram {
  const [column, sums] = [columns[measure], new Float64Array(2 * BINS)];
  for (let at = 0; at < rows.length; at++)
    sums[isFraud[rows[at]] * BINS + column[rows[at]]] += masses[rows[at]];
  return { genuine: sums.subarray(0, BINS), fraud: sums.subarray(BINS) };
}
