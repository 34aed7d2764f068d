import { quote } from '../../model/text.js';
import { isPlainNumber } from '../form/number-columns.js';
import type { DecimalMark } from '../options.js';
import type { Projection, ReadPlan } from '../plan.js';
import { decimalEvidence, readAmountText } from '../values/amount-text.js';
import type { NoteKind, NoteSubject } from './chunk.js';

const WHOLE = /^-?\d*$/;
const MOST_DECIMALS = 20;

type Note = (kind: NoteKind, subject: NoteSubject) => void;

/** Spells one column's numbers as expressions read them: `1.200,50 €` becomes `1200.50`. */
export class NumberField {
  private constructor(
    private readonly name: string,
    private readonly mark: DecimalMark | undefined,
    /** The user or the column's own values have told the mark. Otherwise it is that of the amounts. */
    private readonly isCertain: boolean,
    /** Nobody has said that it holds numbers. */
    private readonly isFound: boolean,
    private readonly note: Note,
  ) {}

  /** Undefined for a column that stays as it is written, which is much quicker to read. */
  static for(name: string, plan: ReadPlan, projection: Projection, note: Note): NumberField | undefined {
    const { layout, roles, forms } = plan;
    const formOf = (wanted: string | undefined) => forms.numberColumns?.find((each) => each.name === wanted);
    const { mark, example, isGiven, isNumeric, isAmbiguous } = formOf(name) ?? {};
    if (mark === 'none') return undefined;
    const usual = forms.decimal === '.' || forms.decimal === ',' ? forms.decimal : undefined;
    const isAsked = isGiven || projection.numberFields?.includes(name);
    // Beside amounts with a point, `1,2` is more likely a list.
    const isFound = projection.findsNumbers && isNumeric && !(mark === ',' && usual === '.');
    if (!isAsked && !isFound) return undefined;
    // Rates such as 1.085 are common, and those who write 1.200 for 1200 do not separate with commas.
    const mayGroup = layout.syntax.kind === 'csv' && layout.syntax.delimiter !== ',';
    const needsWork =
      isGiven ||
      (mark ?? usual) === ',' ||
      (example ?? formOf(roles.amount)?.example ?? formOf(roles.credit)?.example) !== undefined ||
      (isAmbiguous && mayGroup && (mark ?? usual) === undefined);
    return needsWork ? new NumberField(name, mark ?? usual, mark !== undefined, !isAsked, note) : undefined;
  }

  /** A text that is no number under the column's mark stays as it is. */
  plain(text: string): string {
    if (WHOLE.test(text) || (this.mark === '.' && isPlainNumber(text))) return text;
    const readings = readAmountText(text);
    if (readings === undefined) return text;
    const evidence = decimalEvidence(readings);
    if (evidence === 'both' && this.mark === undefined) {
      if (isPlainNumber(text)) this.doubt(text, text);
      return text;
    }
    const mark = this.mark ?? (evidence === ',' ? ',' : '.');
    if (Number.isNaN(readings[mark])) return text;
    // Zeros at the end are kept, so that the text is that of a plain file.
    const decimals = (mark === '.' ? /\.(\d+)\D*$/ : /,(\d+)\D*$/).exec(text)?.[1].length ?? 0;
    const number = readings[mark] + 0;
    const fixed = number.toFixed(Math.min(decimals, MOST_DECIMALS));
    const plain = Number(fixed) === number ? fixed : String(number);
    if (evidence === 'both' && !this.isCertain && !text.includes(mark)) this.doubt(text, plain);
    if (this.isFound && plain !== text) this.note('plainNumber', { columns: [this.name] });
    return plain;
  }

  private doubt(text: string, plain: string): void {
    this.note('ambiguousNumber', {
      columns: [this.name],
      example: `${quote(text)} was read as ${Number(plain)}`,
    });
  }
}
