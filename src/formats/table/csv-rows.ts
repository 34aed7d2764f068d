import { UserError } from '../../model/errors.js';
import { counted } from '../../model/text.js';
import { headerNames, sameName } from '../form/header-names.js';
import type { SampleBytes } from '../form/sample.js';
import type { Layout } from '../plan.js';
import { createScanner } from '../records/create-scanner.js';
import { Scan, type Scanner } from '../records/scanner.js';
import { classifyLine, type LineKind } from '../rows/stray-lines.js';
import type { TableRequest } from './table.js';
import type { TableBuilder } from './table-builder.js';

/** A key that begins so may be a comment, a rule of dashes or padding, even in a record as wide as the table. */
const ODD_START = /^(?:# |[-=_*+|:~`]{3}|sep=|\p{Cc})/u;

/** Reads a CSV part's rows. A table that lacked a row would change alerts unseen, so a bad row stops the reading. */
export class CsvRows {
  private readonly scanner: Scanner;
  private places: readonly number[];
  private rowCount = 0;
  /** Prose after a row. It is a footer unless another row follows. */
  private undecided: UserError | undefined;
  private readonly skippedLines: number[] = [];
  private readonly shortRows = { count: 0, first: undefined as UserError | undefined };

  constructor(
    private readonly part: SampleBytes,
    private readonly layout: Layout,
    private key: number,
    private readonly table: TableBuilder,
    private readonly request: TableRequest,
  ) {
    this.scanner = createScanner(layout, [], false);
    this.places = table.place(layout.columns, key);
  }

  read(): void {
    const { scanner, part, layout, shortRows, skippedLines } = this;
    scanner.line = layout.dataLine;
    scanner.feed(part.bytes, layout.dataOffset, part.end, true);
    for (let scan = scanner.next(); scan !== Scan.Exhausted; scan = scanner.next()) {
      if (scan === Scan.Fault) throw this.fault(scanner.fault);
      if (scan === Scan.Record) this.readRecord();
    }
    // Some programs leave empty fields off the end of every row. A lone short row was more likely cut.
    const isHabit = shortRows.count >= Math.max(2, this.rowCount / 5);
    if (shortRows.first !== undefined && !isHabit && !part.isSheet) throw shortRows.first;
    if (skippedLines.length > 0) {
      this.request.remarks.notices.add(
        `${part.name}: skipped ${counted(skippedLines.length, 'line')} of titles, totals or comments (first at line ${skippedLines[0]})`,
      );
    }
  }

  private readRecord(): void {
    const { scanner, places, table } = this;
    const { cells } = scanner;
    const keyText = cells.text(this.key);
    const fits = cells.count === places.length || this.isPadded();
    if (this.layout.hasHeader && this.takeAsHeader(keyText)) return;
    const kind = fits && !ODD_START.test(keyText) ? 'row' : this.classify(fits);
    if (kind === 'blank') return;
    if (kind !== 'row') {
      if (kind === 'text' && this.rowCount > 0) this.undecided ??= this.widthFault();
      this.skippedLines.push(scanner.recordLine);
      return;
    }
    if (!fits && cells.count > places.length) throw this.widthFault();
    if (fits && keyText === '') return;
    if (this.undecided !== undefined) throw this.undecided;
    if (!fits && this.shortRows.count++ === 0) this.shortRows.first = this.widthFault();
    this.rowCount++;
    table.add(table.rowOf(cells, places, true), scanner.recordLine);
  }

  private isPadded(): boolean {
    const { cells } = this.scanner;
    const width = this.places.length;
    return cells.count > width && cells.allTexts().every((text, index) => index < width || text === '');
  }

  /** Files that were joined repeat their header, perhaps in another order. */
  private takeAsHeader(keyText: string): boolean {
    const { columns } = this.layout;
    if (!columns.includes(keyText) || this.scanner.cells.count < columns.length) return false;
    const names = headerNames(this.scanner.cells.allTexts()).map(
      (name) =>
        columns.find((known) => known === name) ?? columns.find((known) => sameName(known, name)) ?? name,
    );
    const keyName = this.table.columns[this.table.keyIndex];
    const key = names.findIndex((name) => sameName(name, keyName));
    if (key < 0 || !names.every((name) => columns.includes(name))) return false;
    if (names.length < columns.length) names.push(...columns.slice(names.length));
    this.key = names.includes(keyName) ? names.indexOf(keyName) : key;
    this.places = this.table.place(names, this.key);
    this.undecided = undefined;
    return true;
  }

  private classify(fits: boolean): LineKind {
    const texts = this.scanner.cells.allTexts();
    const filled = texts.filter(Boolean);
    // A title's comma would make two fields of it.
    if (!fits && this.rowCount === 0 && !this.layout.hasHeader && /^\p{L}+, /u.test(this.scanner.raw()))
      return 'text';
    // A number beside other values makes a row of a record, as an amount does among transactions.
    const amount = (filled.length > 1 && filled.slice(1).find((text) => /\d/.test(text))) || '';
    const kind = classifyLine(
      texts,
      { account: texts[this.key] ?? '', time: '', amount },
      this.places.length,
    );
    // A key such as "# 12" or "***" is a key when the rest of its row is there.
    const isWhole = fits && filled.length > 1 && filled.some((text) => !ODD_START.test(text));
    return isWhole || (fits && kind === 'text') ? 'row' : kind;
  }

  private widthFault(): UserError {
    const { count } = this.scanner.cells;
    const advice =
      count > this.places.length
        ? 'put quotes around a value that holds the separator'
        : 'complete it, or check its separators';
    return this.fault(`the row has ${counted(count, 'field')}, not ${this.places.length}; ${advice}`);
  }

  private fault(problem: string): UserError {
    return new UserError(`${this.part.name}:${this.scanner.recordLine}: ${problem}`);
  }
}
