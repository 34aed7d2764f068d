import { quote } from '../../model/text.js';
import type { Question } from '../plan.js';
import { AMBIGUOUS_AMOUNT_ADVICE } from '../values/amount-reader.js';
import { decimalEvidence, readAmountText } from '../values/amount-text.js';
import { orderEvidence, readDateText } from '../values/date-text.js';
import { isNumberText } from '../values/time-number.js';
import { AMBIGUOUS_DATE_ADVICE } from '../values/time-reader.js';
import type { Need } from './needs.js';

const ANSWERS = { decimal: ['.', ','], dateOrder: ['dmy', 'mdy'] } as const;
const PLAIN_DECIMAL = /^-?\d+\.\d\d?$/;
const NO_EVIDENCE = { decimal: /^-?\d*$/, dateOrder: /^(?:\d{4}[-/]|$)/ };

export type Answer = (typeof ANSWERS)[Question][number];

/** Weighs what an input's values say about its decimal mark, or about day and month. */
export class Evidence {
  private readonly examples = new Map<string, { count: number; readonly text: string }>();
  private total = 0;

  constructor(readonly question: Question) {}

  add(text: string): void {
    this.total++;
    const kind = this.kindOf(text);
    if (kind === undefined) return;
    const example = this.examples.get(kind) ?? { count: 0, text };
    example.count++;
    this.examples.set(kind, example);
  }

  /** Some value reads in two ways. */
  get isNeeded(): boolean {
    return this.examples.has('both');
  }

  /** Whether values that depend on the answer are the input's usual form, or only strays. */
  get isUsualForm(): boolean {
    let count = 0;
    for (const example of this.examples.values()) count += example.count;
    return count > 0 && count >= this.total / 2;
  }

  /** A few values of the other form are bad rows. Many leave the question open. */
  answer(): Answer | undefined {
    const [first, second] = ANSWERS[this.question];
    const [firstCount, secondCount] = [first, second].map((kind) => this.examples.get(kind)?.count ?? 0);
    return firstCount > 2 * secondCount ? first : secondCount > 2 * firstCount ? second : undefined;
  }

  get isTorn(): boolean {
    return this.answer() === undefined && this.examples.has(ANSWERS[this.question][0]);
  }

  /** What the user must say, if the values do not. */
  need(): Need {
    const isDecimal = this.question === 'decimal';
    const advice = isDecimal ? AMBIGUOUS_AMOUNT_ADVICE : AMBIGUOUS_DATE_ADVICE;
    const example = (kind: string): string => quote(this.examples.get(kind)?.text ?? '');
    const args = isDecimal ? ['--decimal', this.likeliestMark] : ['--time-format', 'dmy'];
    if (this.isTorn) {
      const both = ANSWERS[this.question].map(example).join(' and ');
      return {
        problem: `${isDecimal ? 'amounts' : 'dates'} are written in two ways, like ${both}; ${advice}`,
        args,
      };
    }
    const doubt = isDecimal
      ? `what the decimal mark is in amounts like ${example('both')}`
      : `whether dates like ${example('both')} have the day or the month first`;
    return { problem: `nothing shows ${doubt}; ${advice}`, args };
  }

  /** A mark before three digits more often parts thousands than decimals. */
  private get likeliestMark(): string {
    return this.examples.get('both')?.text.includes('.') ? ',' : '.';
  }

  private kindOf(text: string): string | undefined {
    if (NO_EVIDENCE[this.question].test(text)) return undefined;
    if (this.question === 'decimal') {
      if (PLAIN_DECIMAL.test(text)) return '.';
      const readings = readAmountText(text);
      return readings && decimalEvidence(readings);
    }
    const readings =
      isNumberText(text) || (/^\W*\d*\W*\p{L}/u.test(text) && !/\d[-/.]\d+[-/.]\d/.test(text))
        ? undefined
        : readDateText(text);
    return readings && orderEvidence(readings);
  }
}

export function weigh(question: Question, texts: readonly string[]): Evidence {
  const evidence = new Evidence(question);
  for (const text of texts) evidence.add(text);
  return evidence;
}
