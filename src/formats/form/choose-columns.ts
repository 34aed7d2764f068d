import { UserError } from '../../model/errors.js';
import { readLabel } from '../../model/label.js';
import { listOf, quote, shellWord } from '../../model/text.js';
import type { ReadOptions } from '../options.js';
import type { Roles } from '../plan.js';
import { isAmountLike, isTimeLike } from '../rows/stray-lines.js';
import { isClockAlone, readDateText } from '../values/date-text.js';
import { isNumberText } from '../values/time-number.js';
import { nameWords } from './header-names.js';
import { describeColumns, namedColumns } from './named-columns.js';
import type { Sample } from './sample.js';
import * as usual from './usual-names.js';

const CHECKED_VALUES = 25;
const DATE_PARTS = [/^(?:year|yyyy|jahr)$/, /^(?:month|monat)$/, /^(?:day|tag)$/];

/** Picks the columns that the user did not name, by their names and then by their values. */
class ColumnChooser {
  private readonly taken = new Set<string>();

  constructor(
    private readonly sample: Sample,
    private readonly options: ReadOptions,
  ) {}

  choose(): Roles {
    const { account, time, amount, credit, label, ignoreTimes } = this.options;
    const given = {
      account: account === 'none' ? [] : this.named('--account', account, true),
      time: this.named('--time', time, true),
      amount: this.named('--amount', amount)?.[0],
      credit: this.named('--credit', credit)?.[0],
      label: this.named('--label', label)?.[0],
    };
    const timeColumns = given.time ?? this.findTime();
    for (const name of timeColumns) this.taken.add(name);
    const money =
      given.amount === undefined
        ? this.findAmount(given.credit)
        : { amount: given.amount, credit: given.credit };
    this.taken.add(money.amount);
    return {
      account: given.account ?? [this.findAccount()],
      time: ignoreTimes ? [] : timeColumns,
      ...money,
      label: given.label ?? this.findLabel(),
    };
  }

  hasTimes(): boolean {
    return this.sample.layout.columns.some(
      (name) =>
        this.filled(name).length > 0 &&
        this.holds(name, isTimeLike) &&
        (usual.timeRank(name) < usual.NO_RANK || this.holds(name, isDate)),
    );
  }

  private named(option: string, given: string | undefined, mayJoin: boolean = false): string[] | undefined {
    if (given === undefined) return undefined;
    const columns = namedColumns(this.sample.layout, option, given, mayJoin);
    for (const name of columns) this.taken.add(name);
    return columns;
  }

  private get free(): string[] {
    return this.sample.layout.columns.filter((name) => !this.taken.has(name));
  }

  private filled(name: string): string[] {
    return (this.sample.values.get(name) ?? []).filter((text) => text !== '').slice(0, CHECKED_VALUES);
  }

  /** Some rows may be bad, so half of the values will do. */
  private holds(name: string, test: (text: string) => boolean): boolean {
    const values = this.filled(name);
    return values.length > 0 && values.filter(test).length >= values.length / 2;
  }

  /** The best-named columns whose values fit. Failing those, a plainly named one, whose rows will say what is wrong. */
  private best(rank: (name: string) => usual.Rank, fits: (name: string) => boolean): string[] {
    const ranked = this.free
      .map((name) => ({ name, rank: rank(name) }))
      .filter((column) => column.rank < usual.NO_RANK);
    const fitting = ranked.filter((column) => column.rank === 0 || fits(column.name));
    const isEmpty = (name: string): boolean => this.filled(name).length === 0;
    const proven = fitting.filter(
      ({ name }) => !isEmpty(name) || !fitting.some((other) => other.rank <= 1 && !isEmpty(other.name)),
    );
    const pool = proven.length > 0 ? proven : ranked.filter((column) => column.rank < usual.WEAK_RANK);
    const top = Math.min(...pool.map((column) => column.rank));
    return pool.filter((column) => column.rank === top).map(({ name }) => name);
  }

  private only(candidates: readonly string[], role: string, otherwise: string = ''): string {
    if (candidates.length === 1) return candidates[0];
    const { layout } = this.sample;
    if (candidates.length === 0) {
      const nested = layout.columns.find((name) => this.holds(name, (text) => text.startsWith('[{')));
      const hint =
        nested === undefined
          ? ''
          : `; if the rows lie inside ${quote(nested)}, flatten them first, with jq for instance`;
      throw new UserError(
        `no column looks like the ${role}; name it with --${role}${otherwise}; ${describeColumns(layout)}${hint}`,
      );
    }
    const ways = candidates.map((name) => `--${role} ${shellWord(name)}`);
    throw new UserError(
      `${layout.hasHeader ? '' : 'column '}${listOf(candidates.map(quote), 'or')} could be the ${role}; pass ${listOf(ways, 'or')}`,
    );
  }

  private findTime(): string[] {
    const { timeFormat, ignoreTimes } = this.options;
    const isDigitClock = (name: string): boolean =>
      timeFormat === undefined &&
      nameWords(name).at(-1) === 'time' &&
      this.filled(name).length > 0 &&
      this.filled(name).every((text) => /^[012]\d[0-5]\d[0-5]\d$/.test(text));
    const clocks = this.free.filter((name) => this.holds(name, isClockAlone) || isDigitClock(name));
    const parts = DATE_PARTS.map((part) =>
      this.free.find((name) => part.test(nameWords(name).join('')) && this.holds(name, isNumberText)),
    );
    const fits = (name: string): boolean =>
      this.holds(name, (text) => isTimeLike(text) || (timeFormat !== undefined && /\d/.test(text))) ||
      (usual.timeRank(name) <= 1 && this.holds(name, isSerialDate));
    let found = this.best((name) => (clocks.includes(name) ? usual.NO_RANK : usual.timeRank(name)), fits);
    const hasClock = (name: string): boolean =>
      this.holds(name, (text) => readDateText(text)?.hasClock ?? isTimeLike(text));
    if (found.length > 1 && found.some(hasClock)) found = found.filter(hasClock);
    const clock = (date: string): string[] => {
      const stem = (name: string): string =>
        nameWords(name)
          .filter((word) => !/^(?:date|time)$/.test(word))
          .join('');
      const paired = clocks.filter((name) => stem(name) === stem(date));
      const named = clocks.filter((name) => usual.timeRank(name) <= 1 || !this.sample.layout.hasHeader);
      return (paired.length > 0 ? paired : named.length === 1 ? named : []).slice(0, 1);
    };
    if (!found.some(fits) && parts.every((part) => part !== undefined)) return [...parts, ...clock('')];
    if (found.length === 0) {
      const isTime = this.sample.layout.hasHeader ? isDate : isRecentTime;
      found = this.free.filter((name) => !usual.isDecoyTime(name) && this.holds(name, isTime));
    }
    if (ignoreTimes) return found.length === 1 && fits(found[0]) ? found : [];
    const time = this.only(found, 'time', ', or use --clock wall to go by arrival');
    return hasClock(time) ? [time] : [time, ...clock(time)];
  }

  private findAmount(givenCredit: string | undefined): Pick<Roles, 'amount' | 'credit'> {
    const fits = (name: string): boolean => this.holds(name, isAmountLike);
    const side = (wanted: string): string[] =>
      this.free.filter(
        (name) => usual.sideOf(name) === wanted && (fits(name) || this.filled(name).length === 0),
      );
    const [debits, credits] = [side('debit'), givenCredit === undefined ? side('credit') : [givenCredit]];
    let found = this.best(usual.amountRank, fits);
    const isPlain =
      givenCredit === undefined && found.some((name) => usual.amountRank(name) < usual.WEAK_RANK);
    if (!isPlain && debits.length === 1 && credits.length <= 1)
      return { amount: debits[0], credit: credits[0] };
    if (!this.sample.layout.hasHeader) {
      found = this.free.filter((name) => fits(name) && this.filled(name).some((text) => /\D/.test(text)));
    }
    return { amount: this.only(found, 'amount'), credit: givenCredit };
  }

  private findAccount(): string {
    const isScalar = (name: string): boolean => this.holds(name, (text) => !/^[[{]/.test(text));
    const found = this.sample.layout.hasHeader
      ? this.best(usual.accountRank, isScalar)
      : this.free.filter(isScalar);
    // With no name to go by, a lone column of prose is a description.
    const isGuess =
      !this.sample.layout.hasHeader &&
      (found.length > 1 || found.some((name) => this.holds(name, (text) => /\p{L} /u.test(text))));
    return this.only(
      isGuess ? [] : found,
      'account',
      ', or pass --account none if all rows are of one account',
    );
  }

  private findLabel(): string | undefined {
    const isLabel = (text: string): boolean => readLabel(text) !== undefined;
    const fits = (name: string): boolean =>
      this.holds(name, isLabel) && (usual.labelRank(name) <= 1 || this.filled(name).every(isLabel));
    const found = this.best(
      (name) =>
        fits(name) || (this.filled(name).length === 0 && usual.labelRank(name) <= 1)
          ? usual.labelRank(name)
          : usual.NO_RANK,
      fits,
    );
    return found.length === 1 ? found[0] : undefined;
  }
}

function isDate(text: string): boolean {
  return !isNumberText(text) && isTimeLike(text);
}

function isSerialDate(text: string): boolean {
  return /^[3-6]\d{4}(?:[.,]\d+)?$/.test(text);
}

function isRecentTime(text: string): boolean {
  return isDate(text) || /^[12]\d{9}(?:\d{3}){0,2}$/.test(text);
}

export function chooseColumns(sample: Sample, options: ReadOptions): Roles {
  return new ColumnChooser(sample, options).choose();
}

export function hasTimeColumn(sample: Sample): boolean {
  return new ColumnChooser(sample, {}).hasTimes();
}
