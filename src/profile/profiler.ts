import { Histogram } from '../analysis/histogram.js';
import { Survey } from '../analysis/survey.js';
import { addTally, countRow, emptyTally, type Tally } from '../analysis/value-counts.js';
import { Calendar, formatDay } from '../backtest/calendar.js';
import { Currencies } from '../backtest/currencies.js';
import { type LabelList, ListedLabels } from '../backtest/listed-labels.js';
import { type BoundRules, columnsNamedBy } from '../engine/rule-set.js';
import type { Consumer } from '../job/settings.js';
import { DAYS_FROM_MONDAY_AT_EPOCH } from '../model/duration.js';
import type { InputSchema } from '../model/schema.js';
import { formatCount } from '../model/text.js';
import type { Transaction } from '../model/transaction.js';
import type { Mask } from '../output/mask.js';
import { isoTime } from '../output/time-text.js';
import { bandsOf } from './bands.js';
import { accountProfile, profileColumn, rangeOf } from './columns.js';
import { doubtsAboutDays, doubtsAboutLabels } from './doubts.js';
import { Groups, type NamedTally } from './groups.js';
import type { Profile } from './result.js';

const WEEKDAYS = ['Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday', 'Sunday'];
const SIGNALS = { inAll: 15, aColumn: 3 };
/** JSON whose keys are data would bring new fields without end. */
const MOST_LATE_FIELDS = 200;

export interface ProfileSettings {
  readonly fromMs: number;
  readonly untilMs: number;
  readonly timezone: string;
  readonly labels?: LabelList;
  /** `--null`. */
  readonly nulls?: readonly string[];
  readonly mask: Mask;
}

/** Observes one pass over the input. */
export class Profiler implements Consumer {
  /** The given rules, changed to read every column. */
  readonly rules: BoundRules;
  readonly isLabelled: boolean;
  private readonly survey: Survey;
  private readonly amounts = new Histogram();
  private readonly days = new Map<number, Tally>();
  private readonly hours = Array.from({ length: 24 }, emptyTally);
  private readonly calendar: Calendar;
  private readonly currencies: Currencies;
  private readonly listedLabels: ListedLabels | undefined;
  /** Set if later rows may bring other fields. */
  private readonly knownFields: Set<string> | undefined;
  private lateFields = 0;
  /** The times of the input's first and last row. */
  private firstTime: number | undefined;
  private lastTime = 0;

  constructor(
    private readonly input: InputSchema,
    bound: BoundRules,
    private readonly settings: ProfileSettings,
  ) {
    const { labels, timezone } = settings;
    const names = [...new Set([...(input.others ?? []), ...(bound.derivedColumns ?? [])])];
    const namedColumns = [...(input.others ?? []), ...columnsNamedBy(bound)];
    if (labels && !bound.derivedColumns?.includes(labels.idColumn)) namedColumns.push(labels.idColumn);
    this.rules = {
      ...bound,
      columns: 'all',
      namedColumns,
      readsLabel: labels === undefined || bound.readsLabel,
    };
    this.isLabelled = labels !== undefined || input.labelColumns.length > 0;
    this.listedLabels = labels && new ListedLabels(labels, input, bound);
    this.survey = new Survey(names);
    this.calendar = new Calendar(timezone);
    this.currencies = new Currencies(input, bound);
    if (input.inputs.some(({ complete }) => !complete))
      this.knownFields = new Set([...names, ...input.inputs.flatMap(({ columns }) => columns)]);
  }

  row(row: Transaction): void {
    const { timestamp } = row;
    this.firstTime ??= timestamp;
    this.lastTime = timestamp;
    if (timestamp < this.settings.fromMs || timestamp >= this.settings.untilMs) {
      this.skipped(row);
      return;
    }
    const label = this.listedLabels ? this.listedLabels.labelOf(row) : row.label;
    if (this.knownFields) this.addLateFields(row, this.knownFields);
    this.survey.add(row, label);
    this.amounts.add(row.amount, label);
    this.currencies.add(row);
    const day = this.calendar.dayOf(timestamp);
    if (!this.days.has(day)) this.days.set(day, emptyTally());
    countRow(this.days.get(day) as Tally, label);
    countRow(this.hours[this.calendar.hourOf(timestamp)], label);
  }

  skipped(row: Transaction): void {
    this.listedLabels?.passOver(row);
  }

  finish(): Omit<Profile, 'readings' | 'nullTexts' | 'notes' | 'warnings'> {
    const { survey, isLabelled } = this;
    const { all } = survey;
    const { mask, timezone } = this.settings;
    const groups = new Groups(all, isLabelled, mask);
    const account = accountProfile(survey, groups);
    const columns = survey.columns().map((column) => profileColumn(column, survey, groups));
    const [amounts, hours, weekdays] = [bandsOf(this.amounts.bins), this.byHour(), this.byWeekday()];
    const signals = [
      groups.signalsIn('amount', amounts),
      groups.signalsIn('hour', hours),
      groups.signalsIn('weekday', weekdays),
      ...columns.map((column) => column.signals),
    ].flatMap((ofColumn) => ofColumn.slice(0, SIGNALS.aColumn));
    const { frauds, fraudRate } = groups.countsOf(all);
    return {
      rows: all.rows,
      accounts: account.distinct,
      firstTime: all.rows > 0 ? isoTime(survey.firstTime) : null,
      lastTime: all.rows > 0 ? isoTime(survey.lastTime) : null,
      timezone,
      frauds,
      fraudRate,
      unknownLabels: isLabelled ? all.rows - all.frauds - all.genuine : null,
      amount: rangeOf(this.amounts, mask),
      columns: [account, ...columns.map(({ profile }) => profile)],
      signals: signals
        .sort((a, b) => b.strength - a.strength)
        .slice(0, SIGNALS.inAll)
        .map(({ signal }) => signal),
      amounts: amounts.map(groups.groupOf),
      hours: hours.map(groups.groupOf),
      weekdays: weekdays.map(groups.groupOf),
      days: [...this.days].map(([day, tally]) => groups.groupOf([formatDay(day), tally])),
    };
  }

  warnings(): string[] {
    const { firstTime, lastTime, currencies } = this;
    const { all } = this.survey;
    return [
      all.rows === 0 &&
        firstTime !== undefined &&
        `no row is in the period; the input runs from ${isoTime(firstTime)} to ${isoTime(lastTime)}`,
      ...(this.listedLabels?.warnings() ?? []),
      ...(this.isLabelled ? doubtsAboutLabels(all) : []),
      ...doubtsAboutDays(this.days),
      currencies.names !== undefined &&
        `the amounts are in several currencies (${currencies.names}), and are banded as they stand; --where can choose one, and --map amount=EXPRESSION can convert them`,
      this.lateFields > MOST_LATE_FIELDS &&
        `of the fields that the first rows lack, only the first ${formatCount(MOST_LATE_FIELDS)} are profiled`,
    ].filter((text) => text !== false);
  }

  private addLateFields({ fields }: Transaction, known: Set<string>): void {
    for (const name in fields) {
      if (this.lateFields > MOST_LATE_FIELDS || known.has(name)) continue;
      known.add(name);
      if (++this.lateFields <= MOST_LATE_FIELDS) this.survey.addColumn(name);
    }
  }

  private byHour(): NamedTally[] {
    if (this.survey.all.rows === 0 || this.input.inputs.every(({ hasDatesOnly }) => hasDatesOnly)) return [];
    return this.hours.map((tally, hour) => [`${String(hour).padStart(2, '0')}:00`, tally]);
  }

  private byWeekday(): NamedTally[] {
    if (this.days.size === 0) return [];
    const tallies = WEEKDAYS.map(emptyTally);
    for (const [day, tally] of this.days)
      addTally(tallies[(((day + DAYS_FROM_MONDAY_AT_EPOCH) % 7) + 7) % 7], tally);
    return WEEKDAYS.map((name, index) => [name, tallies[index]]);
  }
}
