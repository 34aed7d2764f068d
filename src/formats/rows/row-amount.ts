import { quote, shellWord } from '../../model/text.js';
import type { ReadPlan, UsualSign, ValueForms } from '../plan.js';
import { CellKind, type Cells } from '../records/cells.js';
import { AmountReader } from '../values/amount-reader.js';
import { minorDigits } from '../values/currencies.js';
import { type Side, sideOfWord } from '../values/sign-words.js';
import { Unreadable } from '../values/unreadable.js';
import { folded } from '../values/words.js';
import type { NoteKind } from './chunk.js';
import type { NullWords } from './null-words.js';
import { WordColumn } from './word-column.js';

const NO_AMOUNT = /^[-–—]?$/;
/** The sign column's codes. The WebAssembly parser knows them too. */
const SIDES: readonly Side[] = ['debit', 'credit', 'neither'];
const NO_SIDES = new Unreadable('the debit and the credit are both empty; fill one in');

/** Undefined if the word is not known. Once the credits' words are named, every other one is a debit's. */
export function sideIn(word: string, creditWords: readonly string[] | undefined): Side | undefined {
  if (creditWords === undefined || word === '') return sideOfWord(word);
  return creditWords.some((credit) => folded(credit) === folded(word)) ? 'credit' : 'debit';
}

/** Works out a row's amount, with spending positive: from one column, two, or one and its sign and currency. */
export class RowAmount {
  readonly cell: number;
  /** Negative if there is none. */
  readonly creditCell: number;
  readonly signs: WordColumn | undefined;
  /** Its codes are the numbers of decimals. */
  readonly currencies: WordColumn | undefined;
  private readonly reader: AmountReader;
  private readonly usualSigns: NonNullable<ValueForms['usualSigns']>;

  constructor(
    private readonly plan: ReadPlan,
    cellOf: (name: string | undefined) => number,
    private readonly nulls: NullWords,
    private readonly note: (kind: NoteKind) => void,
  ) {
    const { roles, forms } = plan;
    this.cell = cellOf(roles.amount);
    this.creditCell = cellOf(roles.credit);
    this.reader = new AmountReader(forms);
    this.reader.shift = forms.minorDigits ?? this.reader.shift;
    this.usualSigns = forms.usualSigns ?? { debit: 0, credit: 0 };
    const sideCode = (word: string): number | undefined => {
      const side = sideIn(nulls.words.includes(word) ? '' : word, forms.creditWords);
      return side && SIDES.indexOf(side);
    };
    this.signs = roles.sign === undefined ? undefined : new WordColumn(cellOf(roles.sign), sideCode);
    this.currencies =
      roles.currency === undefined ? undefined : new WordColumn(cellOf(roles.currency), minorDigits);
  }

  /** The result goes into an array so that no number is boxed. */
  read(cells: Cells, into: Float64Array, row: number): Unreadable | undefined {
    const { cell, reader } = this;
    if (this.currencies !== undefined) reader.shift = this.currencies.read(cells) as number;
    const kind = cells.kinds[cell];
    if (
      this.creditCell >= 0 ||
      cell >= cells.count ||
      kind > CellKind.Bare ||
      !reader.readBytes(cells.bytes, cells.starts[cell], cells.ends[cell], kind === CellKind.Bare, into, row)
    ) {
      const amount = this.creditCell < 0 ? this.readText(cells, cell) : this.readSides(cells);
      if (amount instanceof Unreadable) return amount;
      into[row] = amount;
    }
    return this.signs === undefined ? undefined : this.applySign(this.signs, cells, into, row);
  }

  /** The text of the debit, or else of the credit. Empty for null. */
  text(cells: Cells): string {
    return this.textAt(cells, this.cell) || this.textAt(cells, this.creditCell);
  }

  private textAt(cells: Cells, cell: number): string {
    return cell < 0 || this.nulls.isNull(cells, cell) ? '' : cells.text(cell);
  }

  private readText(cells: Cells, cell: number): number | Unreadable {
    return this.reader.read(cells.text(cell), cells.isBare(cell));
  }

  private readSides(cells: Cells): number | Unreadable {
    const sides = [this.cell, this.creditCell].map((cell) =>
      NO_AMOUNT.test(this.textAt(cells, cell)) ? undefined : this.readText(cells, cell),
    );
    if (sides.every((side) => side === undefined)) return NO_SIDES;
    const [debit = 0, credit = 0] = sides;
    if (debit instanceof Unreadable) return debit;
    if (credit instanceof Unreadable) return credit;
    const difference = this.sized(debit, this.usualSigns.debit) - this.sized(credit, this.usualSigns.credit);
    return debit === 0 || credit === 0 ? difference + 0 : Number(difference.toFixed(8));
  }

  private applySign(
    signs: WordColumn,
    cells: Cells,
    into: Float64Array,
    row: number,
  ): Unreadable | undefined {
    const side = SIDES[signs.read(cells) ?? -1];
    if (side === 'debit') into[row] = this.sized(into[row], this.usualSigns.debit);
    else if (side === 'credit') into[row] = 0 - this.sized(into[row], this.usualSigns.credit);
    if (side !== undefined || into[row] === 0) return undefined;
    const option = shellWord(`${this.plan.roles.sign}=WORD,WORD`);
    return new Unreadable(
      `${quote(cells.text(signs.cell))} is no known word for a debit or a credit; name the credits' words with --sign ${option}`,
    );
  }

  /** Positive, unless it is a reversal. */
  private sized(amount: number, usual: UsualSign): number {
    const size = usual === 0 ? Math.abs(amount) : usual * amount + 0;
    if (size < 0) this.note('reversal');
    return size;
  }
}
