import { HASH_PRIME, HASH_SEED, LabelCode } from '../../model/batch.js';
import type { BatchBuilder } from '../../model/batch-builder.js';
import { DAMAGED_ID, unguardFormula, withoutIdGuard } from '../../model/formula-guard.js';
import { readLabel } from '../../model/label.js';
import { quote } from '../../model/text.js';
import type { Projection, ReadPlan } from '../plan.js';
import * as ascii from '../records/ascii.js';
import { CellKind, type Cells } from '../records/cells.js';
import type { Scanner } from '../records/scanner.js';
import { TimeReader } from '../values/time-reader.js';
import { Unreadable } from '../values/unreadable.js';
import { captionAt } from './captions.js';
import { isNewRow } from './change-records.js';
import type { NoteKind, NoteSubject } from './chunk.js';
import { NullWords } from './null-words.js';
import { NumberField } from './number-field.js';
import { RowAmount } from './row-amount.js';
import { WordColumn } from './word-column.js';

const { COMMA, DOT, SPACE, ZERO } = ascii;
const EQUALS = 0x3d;
const APOSTROPHE = 0x27;
const NO_CELL = -1;

const SPLIT_AMOUNT = new Unreadable(
  'the amount seems to be split at a thousands comma; put quotes around it',
);

/** Whether a value that begins so may have been protected from a spreadsheet. */
function isProtected(firstByte: number): boolean {
  return firstByte === EQUALS || firstByte === APOSTROPHE;
}

function isSplitAmount(cells: Cells, cell: number): boolean {
  return /^\D*\d{1,3}$/.test(cells.text(cell)) && /^\d{3}\.\d\d$/.test(cells.text(cell + 1));
}

export function joinedText(cells: Cells, indexes: readonly number[]): string {
  if (indexes.length === 1) return cells.text(indexes[0]);
  const parts = indexes.map((index) => cells.text(index));
  return parts.includes('') ? '' : parts.join(' ');
}

/** Makes rows of records, straight from the bytes where the values are regular. */
export class RowReader {
  readonly timeCells: readonly number[];
  readonly amount: RowAmount;
  readonly nulls: NullWords;
  /** The column that names a database change. It accepts only the words for a new row. */
  readonly changes: WordColumn | undefined;
  readonly captionCells: readonly number[];
  readonly itemCell: number;
  private readonly accountCells: readonly number[];
  readonly labelCell: number;
  readonly fieldCells: readonly number[];
  /** By cell. Undefined if every field stays as it is written. */
  readonly numberFields: ReadonlyMap<number, NumberField> | undefined;
  /** These two are NO_CELL unless there is exactly one. */
  readonly accountCell: number;
  private readonly timeCell: number;
  private readonly times: TimeReader;
  private readonly fraudValues: readonly string[] | undefined;
  private readonly hasDatedTotals: boolean;
  private readonly negatives: 'keep' | 'skip' | 'spend';
  /** Where rows may leave fields off, their width does not give an unquoted comma away. */
  readonly mayHideComma: boolean;
  private readonly isCsv: boolean;
  private readonly hasValues: boolean;
  private readonly hasRecordBytes: boolean;

  constructor(
    plan: ReadPlan,
    private readonly projection: Projection,
    /** The name of each cell. */
    cellNames: readonly string[],
    private readonly inputNumber: number,
    private readonly note: (kind: NoteKind, subject?: NoteSubject) => void,
  ) {
    const { layout, roles, forms } = plan;
    const cells = new Map(cellNames.map((name, index) => [name, index]));
    const cellOf = (name: string | undefined): number =>
      name === undefined ? NO_CELL : (cells.get(name) ?? NO_CELL);
    this.accountCells = roles.account.map(cellOf);
    this.timeCells = roles.time.map(cellOf);
    this.accountCell = this.accountCells.length === 1 ? this.accountCells[0] : NO_CELL;
    this.timeCell = this.timeCells.length === 1 ? this.timeCells[0] : NO_CELL;
    this.nulls = new NullWords(plan, projection);
    this.amount = new RowAmount(plan, cellOf, this.nulls, note);
    this.changes =
      roles.change === undefined
        ? undefined
        : new WordColumn(cellOf(roles.change), (word) => (isNewRow(word) ? 0 : undefined));
    this.captionCells = (roles.captions ?? []).map(cellOf).filter((cell) => cell !== NO_CELL);
    this.itemCell = cellOf(roles.item);
    this.hasDatedTotals = forms.hasDatedTotals ?? false;
    this.fraudValues = forms.fraudValues;
    this.labelCell = projection.label ? cellOf(roles.label) : NO_CELL;
    this.fieldCells = projection.fieldNames.map(cellOf);
    const numberFields = new Map<number, NumberField>();
    for (const name of projection.fieldNames) {
      const field = cells.has(name) ? NumberField.for(name, plan, projection, note) : undefined;
      if (field !== undefined) numberFields.set(cellOf(name), field);
    }
    this.numberFields = numberFields.size > 0 ? numberFields : undefined;
    this.times = new TimeReader(forms, note);
    this.mayHideComma =
      layout.syntax.kind === 'csv' && layout.syntax.ragged && layout.syntax.delimiter === ',';
    this.isCsv = layout.syntax.kind === 'csv';
    this.hasRecordBytes = layout.syntax.kind !== 'parquet';
    this.negatives = forms.negatives;
    this.hasValues = projection.raw || projection.newFields || projection.fieldNames.length > 0;
  }

  /** Adds the scanner's record to the builder, unless it is no transaction or its sign leaves it out. */
  read(scanner: Scanner, builder: BatchBuilder): Unreadable | undefined {
    const { cells } = scanner;
    const { bytes, starts, ends, kinds, count } = cells;
    const { timeCell, accountCell } = this;
    const { amounts, timestamps } = builder.rows;
    const row = builder.size;
    if ((this.changes !== undefined || this.captionCells.length > 0) && this.passesOver(cells))
      return undefined;
    if (this.mayHideComma && isSplitAmount(cells, this.amount.cell)) return SPLIT_AMOUNT;
    const fault = this.amount.read(cells, amounts, row);
    if (fault !== undefined) return fault;
    if (
      timeCell >>> 0 >= count ||
      kinds[timeCell] > CellKind.Bare ||
      !this.times.readBytes(bytes, starts[timeCell], ends[timeCell], timestamps, row)
    ) {
      const time = this.timeCells.length === 0 ? 0 : this.readTime(joinedText(cells, this.timeCells));
      if (time instanceof Unreadable) return time;
      timestamps[row] = time;
    }
    if ((amounts[row] < 0 || this.negatives === 'spend') && !this.applySign(amounts, row)) return undefined;
    if (
      accountCell >>> 0 >= count ||
      kinds[accountCell] > CellKind.Bare ||
      this.nulls.isNull(cells, accountCell) ||
      !this.copyAccount(cells, builder)
    ) {
      const account = this.readAccount(cells);
      if (account instanceof Unreadable) return account;
      builder.setAccount(account);
    }
    if (this.hasValues) this.addValues(scanner, builder);
    if (amounts[row] < 0) this.note('negative');
    const label = this.labelCell === NO_CELL ? LabelCode.Unknown : this.readLabel(cells);
    builder.endRow(scanner.recordLine, 4 * this.inputNumber + label);
    return undefined;
  }

  private readTime(text: string): number | Unreadable {
    return text === '' && this.projection.mayLackTime ? Number.NaN : this.times.read(text);
  }

  /** False if the row is left out. */
  private applySign(amounts: Float64Array, row: number): boolean {
    if (this.negatives === 'spend') amounts[row] = 0 - amounts[row];
    if (this.negatives === 'keep' || amounts[row] >= 0) return true;
    this.note('skippedBySign');
    return false;
  }

  /** Whether the record is a balance, a total or a change to an earlier row. It is counted if so. */
  private passesOver(cells: Cells): boolean {
    const { changes } = this;
    if (
      changes !== undefined &&
      changes.read(cells) === undefined &&
      isNewRow(cells.text(changes.cell)) === false
    ) {
      this.note('change');
      return true;
    }
    for (const cell of this.captionCells) {
      const caption = captionAt(cells, cell);
      if (caption === undefined) continue;
      const isAside = caption === 'aside' || this.hasDatedTotals;
      this.note(isAside ? 'balanceRow' : 'maybeTotal');
      return isAside;
    }
    return false;
  }

  /** False leaves the account to `readAccount`. */
  private copyAccount({ bytes, starts, ends }: Cells, builder: BatchBuilder): boolean {
    const start = starts[this.accountCell];
    const end = ends[this.accountCell];
    const first = bytes[start];
    if (start === end || first <= SPACE || bytes[end - 1] <= SPACE) return false;
    if (isProtected(first)) return false;
    if (
      end - start > 4 &&
      (bytes[start + 1] === DOT || bytes[start + 1] === COMMA || bytes[start + 2] === ascii.PLUS)
    )
      return false;
    const text = builder.reserveText(end - start);
    let at = builder.textEnd;
    let hash = HASH_SEED;
    let allBits = 0;
    for (let index = start; index < end; index++) {
      const byte = bytes[index];
      text[at++] = byte;
      hash = Math.imul(hash ^ byte, HASH_PRIME);
      allBits |= byte;
    }
    if (allBits > 0x7f) return false;
    builder.textEnd = at;
    builder.rows.accountHashes[builder.size] = hash;
    builder.rows.accountEnds[builder.size] = at;
    return true;
  }

  private readAccount(cells: Cells): string | Unreadable {
    if (this.accountCells.length === 0) return 'all';
    const parts: string[] = [];
    for (const cell of this.accountCells) {
      const text = this.cellText(cells, cell);
      if (cell < cells.count && cells.kinds[cell] === CellKind.Composite) {
        return new Unreadable(
          `the account ${quote(text)} is no single value; name a field inside it with --account`,
        );
      }
      if (DAMAGED_ID.test(text)) this.note('damagedId');
      parts.push(withoutIdGuard(text));
    }
    if (!parts.includes('')) return parts.join('/');
    if (!this.projection.accountRequired) return '';
    return new Unreadable('the account is empty; fill it in, or name another column with --account');
  }

  private cellText(cells: Cells, cell: number): string {
    if (this.nulls.isNull(cells, cell)) {
      this.note('nullWord');
      return '';
    }
    return this.isCsv ? unguardFormula(cells.text(cell)) : cells.text(cell);
  }

  private readLabel(cells: Cells): LabelCode {
    const cell = this.labelCell;
    if (this.nulls.isNull(cells, cell)) return LabelCode.Unknown;
    if (
      this.fraudValues === undefined &&
      cell < cells.count &&
      cells.kinds[cell] <= CellKind.Bare &&
      cells.ends[cell] === cells.starts[cell] + 1
    ) {
      const digit = cells.bytes[cells.starts[cell]] - ZERO;
      if (digit >>> 0 <= 1) return LabelCode.Genuine + digit;
    }
    const text = cells.text(cell);
    const label = readLabel(text, this.fraudValues);
    if (label !== undefined) return label ? LabelCode.Fraud : LabelCode.Genuine;
    if (text !== '') this.note('unreadableLabel');
    return LabelCode.Unknown;
  }

  private addValues(scanner: Scanner, builder: BatchBuilder): void {
    const { cells } = scanner;
    const { bytes, starts, ends, kinds, extras } = cells;
    const isUtf8 = cells.encoding === 'utf-8';
    for (const cell of this.fieldCells) {
      const numbers = this.numberFields?.get(cell);
      if (cell >>> 0 >= cells.count) builder.addValueBytes(bytes, 0, 0);
      // A number of JSON, a workbook or Parquet has a point, whatever texts have.
      else if (numbers !== undefined && !cells.isBare(cell))
        builder.addValue(numbers.plain(this.cellText(cells, cell)));
      else if (
        kinds[cell] <= CellKind.Bare &&
        isUtf8 &&
        !isProtected(bytes[starts[cell]]) &&
        !this.nulls.isNull(cells, cell)
      )
        builder.addValueBytes(bytes, starts[cell], ends[cell]);
      else builder.addValue(this.cellText(cells, cell));
    }
    if (!this.projection.raw) {
      if (extras === undefined) return;
      builder.addValue('');
    } else if (isUtf8 && this.hasRecordBytes)
      builder.addValueBytes(bytes, scanner.recordStart, scanner.recordEnd);
    else builder.addValue(scanner.raw());
    for (const [name, text] of extras ?? []) {
      builder.addValue(name);
      builder.addValue(this.nulls.words.includes(text) ? '' : text);
    }
  }
}
