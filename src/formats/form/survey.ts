import type { ByteWindow } from '../bytes/byte-window.js';
import type { ParquetFile } from '../parquet/parquet-file.js';
import type { ReadPlan, Roles } from '../plan.js';
import type { Cells } from '../records/cells.js';
import { createScanner } from '../records/create-scanner.js';
import { Scan } from '../records/scanner.js';
import type { Position } from '../rows/chunk.js';
import { joinedText } from '../rows/row-reader.js';
import type { Evidence } from './evidence.js';

/** About as many as a piece of a text file holds. */
const ROWS_A_LOOK = 1000;

function columnsToWeigh(roles: Roles, { question }: Evidence): readonly string[] {
  return question === 'decimal'
    ? [roles.amount, roles.credit].filter((name) => name !== undefined)
    : roles.time;
}

function weighRecord(cells: Cells, indexes: readonly number[], evidence: Evidence): void {
  if (evidence.question !== 'decimal') evidence.add(joinedText(cells, indexes));
  else for (const index of indexes) if (!cells.isBare(index)) evidence.add(cells.text(index));
}

/** Weighs the values that the window holds, without using them up. Returns where it stopped. */
export function weighWindow(
  window: ByteWindow,
  from: Position,
  { layout, roles }: ReadPlan,
  evidence: Evidence,
): Position {
  const names = columnsToWeigh(roles, evidence);
  const cellNames = layout.syntax.kind === 'csv' ? (from.state.columns ?? layout.columns) : names;
  const indexes = names.map((name) => cellNames.indexOf(name));
  const scanner = createScanner(layout, names, false);
  const { cells } = scanner;
  scanner.state = from.state.scan ?? {};
  scanner.feed(window.bytes, window.start, window.end, window.atEnd);
  for (let scan = scanner.next(); scan !== Scan.Exhausted; scan = scanner.next()) {
    if (scan !== Scan.Record) continue;
    const isMisaligned = cells.count > cellNames.length && cells.text(cellNames.length) !== '';
    if (!isMisaligned) weighRecord(cells, indexes, evidence);
  }
  const offset = from.offset + scanner.position - window.start;
  return { offset, line: from.line, state: { ...from.state, scan: scanner.state } };
}

/** Reads on until the values answer the question, or end. */
export async function survey(
  window: ByteWindow,
  start: Position,
  plan: ReadPlan,
  evidence: Evidence,
): Promise<void> {
  let position = start;
  try {
    await window.skipTo(start.offset);
    do {
      await window.fill();
      position = weighWindow(window, position, plan, evidence);
      window.consume(position.offset - window.offset);
    } while (!window.atEnd && evidence.answer() === undefined);
  } finally {
    window.close();
  }
}

/** The same for a Parquet file's columns of text. */
export function surveyParquet(file: ParquetFile, { roles }: ReadPlan, evidence: Evidence): void {
  const names = columnsToWeigh(roles, evidence);
  const indexes = [...names.keys()];
  const rows = file.rows(names);
  for (let row = 0; row < file.rowCount; row++) {
    if (row % ROWS_A_LOOK === 0 && evidence.answer() !== undefined) return;
    rows.read(row);
    weighRecord(rows.cells, indexes, evidence);
  }
}
