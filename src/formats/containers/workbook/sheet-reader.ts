import { MAX_RECORD_BYTES } from '../../../model/limits.js';
import { counted, listOf, quote } from '../../../model/text.js';
import type { Contents } from './contents.js';
import { EXACT_DIGITS, numberText, PLAIN_NUMBER, paddedText, timeText } from './number-format.js';
import type { SharedStrings } from './shared-strings.js';
import { type CsvRow, type SheetCsv, textCell } from './sheet-csv.js';
import { type Attributes, decodeEscapes, type Package, tooLong, type XmlHandlers } from './xml.js';

/** Excel's last column. It has 1,048,576 rows, but other programs write more. */
const LAST = { column: 16_383, row: 2 ** 24 };
/** Stands for a formula's missing value. No amount or time can be read from it, so its row is rejected. */
const UNCALCULATED = '#UNCALCULATED';
const [LETTER_A, LETTERS] = [65, 26];

/** `C7` is in column 2. */
function columnOf(reference: string): number {
  let column = 0;
  for (let index = 0; reference.charCodeAt(index) >= LETTER_A; index++)
    column = column * LETTERS + (reference.charCodeAt(index) & 31);
  return column - 1;
}

function columnName(column: number): string {
  const rest = Math.floor(column / LETTERS);
  return (rest > 0 ? columnName(rest - 1) : '') + String.fromCharCode(LETTER_A + (column % LETTERS));
}

/** Turns the XML of a sheet into rows of CSV cells. */
export class SheetReader implements XmlHandlers {
  private row = 0;
  private column = -1;
  private record: CsvRow = { line: '', width: 0, values: 0 };
  private isInData = false;
  private cell: Attributes = {};
  private value: string | undefined;
  private hasFormula = false;
  private isInValue = false;
  private isPhonetic = false;
  private readonly uncalculated = { count: 0, first: '' };
  /** For each column with numbers that are too long for Excel, whether all of them end in a zero. */
  private readonly longNumbers = new Map<number, boolean>();

  constructor(
    private readonly workbook: Package,
    private readonly contents: Contents,
    private readonly strings: SharedStrings,
    private readonly csv: SheetCsv,
  ) {}

  get warnings(): string[] {
    const { count, first } = this.uncalculated;
    const rounded = [...this.longNumbers].flatMap(([column, isRound]) => (isRound ? columnName(column) : []));
    return [
      count > 0 &&
        `no value was saved for ${counted(count, 'formula')}, first in ${first}, so ${UNCALCULATED} stands there; recalculate the workbook in Excel or LibreOffice, and save it`,
      rounded.length > 0 &&
        `the numbers of over ${EXACT_DIGITS} digits in column ${listOf(rounded, 'and')} all end in 0, as when a spreadsheet has rounded them; if they are ids, export them again as text`,
    ].filter((text) => typeof text === 'string');
  }

  open(name: string, attributes: () => Attributes): void {
    if (name === 'sheetData') this.isInData = true;
    else if (!this.isInData) return;
    else if (name === 'c') this.beginCell(attributes());
    else if (name === 'v' || (name === 't' && !this.isPhonetic)) {
      this.isInValue = true;
      if (name === 'v' || this.value === undefined) this.value = '';
    } else if (name === 'is') this.value = '';
    else if (name === 'row') this.beginRow(attributes());
    else if (name === 'f') this.hasFormula = true;
    else if (name === 'rPh') this.isPhonetic = true;
  }

  text(text: string): void {
    if (!this.isInValue) return;
    this.value += text;
    if ((this.value as string).length > MAX_RECORD_BYTES) throw tooLong(this.workbook);
  }

  close(name: string): void {
    this.isInValue = false;
    if (!this.isInData) return;
    if (name === 'c') this.endCell();
    else if (name === 'row') this.csv.add(this.row, this.record);
    else if (name === 'rPh') this.isPhonetic = false;
    else if (name === 'sheetData') this.isInData = false;
  }

  private get place(): string {
    return `${columnName(this.column)}${this.row}`;
  }

  private beginRow({ r }: Attributes): void {
    const row = r === undefined ? this.row + 1 : Number(r);
    if (!Number.isInteger(row) || row <= this.row || row > LAST.row)
      throw new Error(`row ${quote(String(r ?? row))} is out of place`);
    this.row = row;
    this.column = -1;
    this.record = { line: '', width: 0, values: 0 };
  }

  private beginCell(cell: Attributes): void {
    this.column = cell.r === undefined ? this.column + 1 : columnOf(cell.r);
    if (this.column < this.record.width || this.column > LAST.column)
      throw new Error(`a cell of row ${this.row} is out of place`);
    this.cell = cell;
    this.value = undefined;
    this.hasFormula = false;
  }

  private endCell(): void {
    const text = this.lacksResult() ? this.noteUncalculated() : this.cellText(this.value ?? '');
    if (text === '') return;
    const { record, column } = this;
    record.line += ','.repeat(column + 1 - Math.max(record.width, 1)) + text;
    record.width = column + 1;
    record.values++;
    if (record.line.length > MAX_RECORD_BYTES) throw tooLong(this.workbook);
  }

  /** openpyxl saves no result with a formula, and XlsxWriter saves a zero. */
  private lacksResult(): boolean {
    const { value } = this;
    if (!this.hasFormula) return false;
    if (value === '') return this.cell.t !== 'str';
    return value === undefined || (value === '0' && this.contents.awaitsCalculation && this.cell.t !== 'b');
  }

  private noteUncalculated(): string {
    if (this.uncalculated.count++ === 0) this.uncalculated.first = this.place;
    return UNCALCULATED;
  }

  private cellText(value: string): string {
    if (value === '') return '';
    switch (this.cell.t ?? 'n') {
      case 'n':
        return this.numberCell(value.trim());
      case 's': {
        const text = this.strings.at(Number(value));
        if (text === undefined) throw new Error(`the text of ${this.place} is missing`);
        return textCell(text);
      }
      case 'b':
        return value === '1' || value === 'true' ? 'true' : 'false';
      default:
        return textCell(decodeEscapes(value));
    }
  }

  private numberCell(stored: string): string {
    const style = this.contents.styles[Number(this.cell.s ?? 0)] ?? PLAIN_NUMBER;
    if (style.kind !== 'number' && style.kind !== 'padded' && stored !== '') {
      const time = timeText(Number(stored), style.kind, this.contents.is1904);
      if (time !== undefined) return `"${time}"`;
    }
    const number = numberText(stored);
    if (number === undefined) return textCell(stored);
    if (number.length > EXACT_DIGITS && /^\d+$/.test(number))
      this.longNumbers.set(this.column, number.endsWith('0') && this.longNumbers.get(this.column) !== false);
    const padded = style.kind === 'padded' ? paddedText(number, style.pattern) : undefined;
    return padded === undefined ? number : `"${padded}"`;
  }
}
