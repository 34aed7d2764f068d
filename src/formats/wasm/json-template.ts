import { CellKind } from '../records/cells.js';
import type { Scanner } from '../records/scanner.js';

const KEY_OR_VALUE = /("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[-\w][-+.\w]*/g;

/** A JSON line without its values. Lines of one producer mostly share it. */
export interface JsonTemplate {
  /** What comes before each value, and after the last. */
  readonly glue: Buffer;
  readonly glueEnds: readonly number[];
  /** For each of the scanner's cells, the number of its value, or -1. */
  readonly valueOfCell: readonly number[];
}

/** The template of the record that the scanner has just read, if it took that straight from the bytes. */
export function templateOf({ bytes, cells, recordStart, recordEnd }: Scanner): JsonTemplate | undefined {
  const kinds = cells.kinds.subarray(0, cells.count);
  if (cells.extras !== undefined || kinds.some((kind) => kind >= CellKind.Text)) return undefined;
  const line = bytes.toString('latin1', recordStart, recordEnd);
  const valueByEnd = new Map<number, number>();
  const glueEnds: number[] = [];
  let glue = '';
  let taken = 0;
  for (const { 0: token, 1: string, 2: colon, index } of line.matchAll(KEY_OR_VALUE)) {
    if (colon !== undefined) continue;
    glue += line.slice(taken, index);
    taken = index + token.length;
    valueByEnd.set(recordStart + taken - (string === undefined ? 0 : 1), glueEnds.push(glue.length) - 1);
  }
  glue += line.slice(taken);
  glueEnds.push(glue.length);
  const valueOfCell = Array.from(kinds, (_, cell) => valueByEnd.get(cells.ends[cell]) ?? -1);
  return { glue: Buffer.from(glue, 'latin1'), glueEnds, valueOfCell };
}
