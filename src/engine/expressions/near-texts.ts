/** Notices text that fails an exact comparison by its form alone, as `DECLINED` does against `declined`. */
import { readNumber } from '../../language/values.js';
import type { Dictionary } from '../state/dictionary.js';
import type { Column } from './column.js';
import type { Frame } from './frame.js';
import { Selection } from './selection.js';

/**
 * A consistent difference in spelling shows early, so only the first misses and the first entries of a list are
 * checked.
 */
const WATCHED_MISSES = 10_000;
export const WATCHED_ENTRIES = 10_000;
/** Two columns that are nearly always equal would otherwise be watched to the end. */
const WATCHED_PAIRS = 100_000;
/** As `1.200,50` or `$100.30`, which a column that is read as a number no longer has. */
const WRITTEN_AMOUNT = /^\p{Sc}?(-?(?:\d{1,3}(?:\.\d{3})+|\d+),\d\d|-?[\d,]+\.\d\d)\p{Sc}?$/u;
const DIGITS_AND_LETTERS = /^[1-9a-z]{2}$/;

/** Comparisons take their turns over a whole batch, so a later one may find an earlier row. */
interface Watch {
  missesLeft: number;
  found?: { readonly batch: number; readonly row: number; readonly warning: string };
}

interface PatternSubject extends Watch {
  /** Of all its patterns, for the same reason as `Subject.exact`. */
  readonly tests: ((text: string) => unknown)[];
}

interface Subject extends Watch {
  /** The texts of all comparisons with this source, so that a rule which asks for both spellings gets no warning. */
  readonly exact: Set<string>;
  readonly targetsByLooseForm: Map<string, string>;
}

export function looseForm(text: string): string {
  const plain = text.normalize('NFKC').toLowerCase().replace(/\s+/g, '');
  const decimal = /^(-?)0{0,20}(\d{1,20})\.(\d{0,20}?)0{0,20}$/.exec(plain);
  if (decimal) return `${decimal[1]}${decimal[2]}${decimal[3] && '.'}${decimal[3]}`;
  return /^\d[\d,-]*(?:\.0+)?$/.test(plain) ? plain.replace(/^0+(?=\d)|[,-]|\.0+$/g, '') : plain;
}

function asPlainNumber(entry: string): string {
  const digits = WRITTEN_AMOUNT.exec(entry.replaceAll(' ', ''))?.[1];
  return digits === undefined ? entry : `${digits.slice(0, -3).replace(/[.,]/g, '')}.${digits.slice(-2)}`;
}

function areNear(one: string, other: string): boolean {
  // Most texts differ at their first sign, which spares the rest of the work.
  const firsts = (one.slice(0, 1) + other.slice(0, 1)).toLowerCase();
  if (firsts[0] !== firsts[1] && DIGITS_AND_LETTERS.test(firsts)) return false;
  return looseForm(one) === looseForm(other);
}

/** Whether this miss is still to be looked at. It is counted if so. */
function takes(watch: Watch, frame: Frame, row: number): boolean {
  if (frame.isDryRun) return false;
  const { found } = watch;
  return found ? found.batch === frame.all.version && found.row > row : watch.missesLeft-- > 0;
}

/** The value itself is left out, because it may be a card number. */
function describe(source: string, target: string, place: string, advice: string): string {
  return `${source} differs from ${target} only in case, spacing or zeros${place}, and so did not match; ${advice}`;
}

export class NearTexts {
  private readonly patternSubjects = new Map<string, PatternSubject>();
  private readonly others = new Set<string>();
  private readonly subjects = new Map<string, Subject>();

  /** Takes each value of `source` that is not among `entries`. `target` reads like "an entry of @staff". */
  watcher(
    source: string,
    target: string,
    entries: Iterable<string>,
    frame: Frame,
  ): (text: string, row: number) => void {
    const subject: Subject = this.subjects.get(source) ?? {
      exact: new Set(),
      targetsByLooseForm: new Map(),
      missesLeft: WATCHED_MISSES,
    };
    this.subjects.set(source, subject);
    let count = 0;
    for (const entry of entries) {
      if (count++ === WATCHED_ENTRIES) break;
      subject.exact.add(entry);
      subject.targetsByLooseForm.set(looseForm(entry), target);
      const plain = asPlainNumber(entry);
      if (plain !== entry) subject.targetsByLooseForm.set(looseForm(plain), target);
    }
    return (text, row) => {
      if (!takes(subject, frame, row)) return;
      const near = subject.exact.has(text) ? undefined : subject.targetsByLooseForm.get(looseForm(text));
      if (near === undefined) return;
      const warning = describe(`"${source}"`, near, frame.firstAt(row), 'write both alike, or use lower()');
      subject.found = { batch: frame.all.version, row, warning };
    };
  }

  /** Takes each value of `source` that a pattern missed, with a test of whether it fits in lower case. */
  caseWatcher(
    source: string,
    target: string,
    test: ((text: string) => unknown) | undefined,
    frame: Frame,
  ): (text: string, row: number, fitsInLowerCase: () => unknown) => void {
    const subject: PatternSubject = this.patternSubjects.get(source) ?? { tests: [], missesLeft: 0 };
    this.patternSubjects.set(source, subject);
    subject.missesLeft += WATCHED_MISSES;
    if (test !== undefined) subject.tests.push(test);
    return (text, row, fitsInLowerCase) => {
      if (!takes(subject, frame, row) || !fitsInLowerCase() || subject.tests.some((fits) => fits(text)))
        return;
      const warning = `"${source}" missed ${target} only by case${frame.firstAt(row)}, and so did not match; use lower(), and write what it is to match in lower case`;
      subject.found = { batch: frame.all.version, row, warning };
    };
  }

  /** Takes the results and the two sides of `=` or `!=`, where neither is a constant. */
  pairWatcher(
    [left, operator, right]: readonly [string, string, string],
    texts: Dictionary,
    frame: Frame,
  ): (selection: Selection, results: Float64Array, sides: readonly Column[]) => void {
    let known: Selection | undefined;
    let [pairsLeft, missesLeft] = [WATCHED_PAIRS, WATCHED_MISSES];
    return (selection, results, sides) => {
      if (pairsLeft <= 0 || missesLeft <= 0 || frame.isDryRun) return;
      // Where the left side is null the right one was not worked out, and doing so could raise a warning too many.
      known ??= new Selection(frame.memory);
      const pairs = known.whereNull(selection, results, false);
      const { rows, size } = pairs;
      pairsLeft -= selection.size - size;
      const [ones, others] = sides.map((side) => side.evaluate(pairs));
      for (let at = 0; at < size && missesLeft > 0 && pairsLeft-- > 0; at++) {
        const row = rows[at];
        if (ones[row] === others[row]) continue;
        missesLeft--;
        const [one, other] = [texts.textOf(ones[row]), texts.textOf(others[row])];
        if (!areNear(one, other)) continue;
        const advice =
          readNumber(one) === readNumber(other)
            ? `to compare them as numbers, write ${left} - ${right} ${operator} 0`
            : 'write both alike, or use lower() on both';
        this.add(`"${left}"`, `"${right}"`, frame.firstAt(row), advice);
        missesLeft = 0;
      }
    };
  }

  add(source: string, target: string, place: string, advice: string): void {
    this.others.add(describe(source, target, place, advice));
  }

  warnings(): string[] {
    const watches = [...this.subjects.values(), ...this.patternSubjects.values()];
    return [...watches.flatMap(({ found }) => found?.warning ?? []), ...this.others];
  }
}
