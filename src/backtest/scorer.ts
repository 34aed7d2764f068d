import type { Value } from '../language/tree.js';
import type { Thresholds } from '../model/decision.js';
import { bareRecord, type Transaction } from '../model/transaction.js';
import { type Mask, maskValue } from '../output/mask.js';
import { Accounts } from './accounts.js';
import { Calendar, formatDay } from './calendar.js';
import { DayAccounts } from './card-precision.js';
import { DecisionCounts } from './decision-counts.js';
import { comparison, OneSidedRows } from './differences.js';
import type { Judge } from './judge.js';
import { KnownAccounts } from './known-accounts.js';
import { LargestRows } from './largest-rows.js';
import { Removals } from './removals.js';
import type { BacktestResult, DayFigures, ExampleRow, RuleInfo, SweepPoint, Unscored } from './result.js';
import { Scorecard } from './scorecard.js';
import { Segments } from './segments.js';
import { isUnbeaten, type Setting } from './sweep.js';
import { RowCount, type Truth } from './tally.js';
import { thresholdFigures } from './thresholds.js';
import type { Subject } from './timed-subjects.js';

export interface ScoringSettings {
  /** Rows in [fromMs, untilMs) are scored. */
  readonly fromMs: number;
  readonly untilMs: number;
  /** The zone whose midnight begins a day. */
  readonly timezone: string;
  readonly labelDelayMs: number;
  readonly excludeKnownSinceMs: number | null;
  readonly top: number;
  readonly minScore: number;
  /** How many rows of each kind are listed. */
  readonly examples: number;
  /** The column whose values are the segments. */
  readonly by?: string;
}

/** The rule sets of a run are numbered in this order: the current rules, the old ones if any, the sweep's. */
interface ScorerSetup {
  readonly labelled: boolean;
  readonly current: readonly RuleInfo[];
  readonly old: readonly RuleInfo[] | null;
  readonly sweep: readonly { readonly params: Setting; readonly rules: readonly RuleInfo[] }[];
  /** Set if the current rules make other decisions than a review for each match. */
  readonly decisions?: Thresholds;
  /** The columns that a listed row shows. */
  shownFields(row: Transaction): ExampleRow['fields'];
  /** The values that a listed row shows beside a rule's message. */
  shownValues(set: number, rule: number, row: Transaction): Readonly<Record<string, Value>>;
  /** Called for each row whose amount may enter a sum. */
  onMoney(row: Transaction): void;
  /** Listed rows and segments are the only text from the input in a result, so masking them masks every output. */
  readonly mask: Mask;
}

interface DayCount {
  rows: number;
  frauds: number;
  flagged: number;
  truePositives: number;
  alerts: number;
}

function hasMatches({ matches }: Judge): boolean {
  return matches.length > 0;
}

/** Takes what the rules made of each row, in time order, and works out the result. */
export class Scorer {
  private readonly cards: readonly Scorecard[];
  private readonly calendar: Calendar;
  private readonly known: KnownAccounts | null;
  private readonly frauds = new RowCount();
  private readonly genuine = new RowCount();
  private readonly unscored: Unscored = { outsidePeriod: 0, scoreWhere: 0, knownAccount: 0, unknownLabel: 0 };
  private readonly days = new Map<number, DayCount>();
  private readonly misses: LargestRows;
  private readonly falseAlarms: LargestRows;
  private readonly onlyNew: OneSidedRows;
  private readonly onlyOld: OneSidedRows;
  private readonly accounts = new Accounts();
  /** A period rule or an absence may flag any account, so all must then be known to have a scored row or not. */
  private readonly notesEveryAccount: boolean;
  private readonly removals: Removals;
  private readonly decisions: DecisionCounts | undefined;
  private readonly segments: Segments | undefined;
  private firstDay: number | null = null;
  private today = Number.NEGATIVE_INFINITY;
  private todaysAccounts = new DayAccounts();

  constructor(
    private readonly settings: ScoringSettings,
    private readonly setup: ScorerSetup,
  ) {
    const { top, examples, excludeKnownSinceMs, labelDelayMs } = settings;
    const sets = [setup.current, ...(setup.old ? [setup.old] : []), ...setup.sweep.map(({ rules }) => rules)];
    this.cards = sets.map((rules) => new Scorecard(rules, top, this.accounts));
    this.notesEveryAccount = sets.some((rules) =>
      rules.some((rule) => rule.alertsOnly && rule.keyedByAccount),
    );
    this.removals = new Removals(setup.current.length);
    this.decisions = setup.decisions && new DecisionCounts();
    this.segments = settings.by === undefined ? undefined : new Segments(settings.by);
    this.calendar = new Calendar(settings.timezone);
    this.known =
      excludeKnownSinceMs === null
        ? null
        : new KnownAccounts(excludeKnownSinceMs, labelDelayMs, this.calendar);
    this.misses = new LargestRows(examples);
    this.falseAlarms = new LargestRows(examples);
    this.onlyNew = new OneSidedRows(examples);
    this.onlyOld = new OneSidedRows(examples);
  }

  /** `judges` has one for each rule set. `isWanted` is the verdict of `--score-where`, and `knownAt` a fraud's `--label-time`. */
  addRow(
    row: Transaction,
    label: boolean | undefined,
    judges: readonly Judge[],
    isWanted: boolean = true,
    knownAt?: number,
  ): void {
    const { timestamp } = row;
    if (label) this.known?.addFraud(row.accountId, timestamp, knownAt);
    if (!this.inPeriod(timestamp)) {
      this.unscored.outsidePeriod++;
      return;
    }
    const day = this.calendar.dayOf(timestamp);
    if (day > this.today) this.beginDay(day);
    if (!isWanted) this.unscored.scoreWhere++;
    else if (this.known?.has(row.accountId, day)) this.unscored.knownAccount++;
    else if (this.setup.labelled && label === undefined) this.unscored.unknownLabel++;
    else this.score(row, label === true, judges);
  }

  /** `row` is missing for a deadline, a timer or the end of a period. */
  addAlert(set: number, rule: number, time: number, row?: Transaction): void {
    if (!this.inPeriod(time)) return;
    this.cards[set].addAlert(rule);
    if (set !== 0) return;
    this.countOf(this.calendar.dayOf(time)).alerts++;
    if (row && this.segments) this.segments.of(row).tally.alerts++;
  }

  /** For the match of a period rule or an absence, which is about the account's rows from `since` to `time`. */
  flagAccount(set: number, rule: number, time: number, { accountId, since }: Subject): void {
    if (!this.inPeriod(time) || this.known?.has(accountId, this.calendar.dayOf(time))) return;
    const account = this.accounts.numberOf(accountId);
    this.cards[set].flagAccount(rule, account, this.accounts.hasFraudSince(account, since));
  }

  finish(): BacktestResult {
    this.closeDay();
    const { frauds, genuine, firstDay, today } = this;
    const { labelled, old, decisions, mask } = this.setup;
    const truth: Truth = { labelled, frauds, genuine, days: firstDay === null ? 0 : today - firstDay + 1 };
    const [current] = this.cards;
    const inUse = [this.settings.minScore, decisions?.review ?? 0, decisions?.block ?? 0];
    const { total, ...ranking } = current.outcome(truth);
    return {
      rows: frauds.rows + genuine.rows,
      frauds: labelled ? frauds.rows : null,
      defraudedAccounts: labelled ? this.accounts.defraudedCount : null,
      unscored: this.unscored,
      firstDay: firstDay === null ? null : formatDay(firstDay),
      lastDay: firstDay === null ? null : formatDay(today),
      total,
      rules: current.ruleFigures(truth).map((rule, index) => ({
        ...rule,
        ifRemoved: labelled && !rule.alertsOnly && !rule.shadow ? this.removals.of(index) : null,
      })),
      ...ranking,
      top: this.settings.top,
      curve: current.curve(truth),
      thresholds: thresholdFigures(current.ranking, truth, inUse),
      decisions: this.decisions?.figures(truth) ?? null,
      by: this.segments?.figures(truth, mask) ?? null,
      days: this.dayFigures(),
      misses: labelled ? this.misses.group() : null,
      falseAlarms: labelled ? this.falseAlarms.group() : null,
      sweep: this.sweepPoints(truth),
      against: old && comparison(this.cards[1].outcome(truth), this.onlyNew, this.onlyOld, labelled),
    };
  }

  private score(row: Transaction, fraud: boolean, judges: readonly Judge[]): void {
    const { cards, setup } = this;
    const { amount, accountId } = row;
    const account = setup.labelled && accountId !== '' ? this.todaysAccounts.add(accountId, fraud) : null;
    const matters = fraud || judges.some(hasMatches);
    const isNoted = accountId !== '' && (matters || (this.notesEveryAccount && (account?.rows ?? 1) === 1));
    const accountNumber = isNoted ? this.accounts.addRow(accountId, row.timestamp, fraud) : -1;
    if (matters) {
      const scored = { amount, fraud, account, accountNumber };
      for (let set = 0; set < cards.length; set++) cards[set].addRow(scored, judges[set]);
      this.removals.addRow(fraud, judges[0]);
      setup.onMoney(row);
    }
    this.decisions?.add(judges[0].verdict.decision, amount, fraud);
    this.segments?.of(row).addRow(amount, fraud, judges[0]);
    const flagged = judges[0].isFlagged;
    const flaggedBefore = setup.old ? judges[1].isFlagged : flagged;

    const count = this.countOf(this.today);
    (fraud ? this.frauds : this.genuine).add(amount);
    count.rows++;
    if (fraud) count.frauds++;
    if (flagged) count.flagged++;
    if (fraud && flagged) count.truePositives++;

    if (fraud !== flagged) {
      (fraud ? this.misses : this.falseAlarms).add(amount, () => this.example(row, 0, judges));
    }
    if (flagged !== flaggedBefore) {
      const side = flagged ? this.onlyNew : this.onlyOld;
      side.add(amount, fraud, () => this.example(row, flagged ? 0 : 1, judges));
    }
  }

  private example(row: Transaction, set: number, judges: readonly Judge[]): ExampleRow {
    const { rules } = this.cards[set];
    const { mask } = this.setup;
    const fields = bareRecord<string | null>();
    for (const [name, text] of Object.entries(this.setup.shownFields(row)))
      fields[mask(name)] = text && mask(text);
    return {
      accountId: mask(row.accountId),
      timestamp: new Date(row.timestamp).toISOString(),
      amount: row.amount,
      file: mask(row.file),
      line: row.line,
      fields,
      matches: judges[set].matches.map(({ rule, score, message }) => ({
        rule: rules[rule].id,
        score,
        message: mask(message),
        values: Object.fromEntries(
          Object.entries(this.setup.shownValues(set, rule, row)).map(([name, value]) => [
            mask(name),
            maskValue(value, mask),
          ]),
        ),
      })),
    };
  }

  private inPeriod(time: number): boolean {
    return time >= this.settings.fromMs && time < this.settings.untilMs;
  }

  private beginDay(day: number): void {
    this.closeDay();
    this.firstDay ??= day;
    this.today = day;
  }

  private closeDay(): void {
    for (const card of this.cards) card.closeDay(this.todaysAccounts);
    this.todaysAccounts = new DayAccounts();
  }

  private countOf(day: number): DayCount {
    let count = this.days.get(day);
    if (!count) {
      count = { rows: 0, frauds: 0, flagged: 0, truePositives: 0, alerts: 0 };
      this.days.set(day, count);
    }
    return count;
  }

  private dayFigures(): DayFigures[] {
    const unknowable = this.setup.labelled ? {} : { frauds: null, truePositives: null };
    return [...this.days]
      .sort(([a], [b]) => a - b)
      .map(([day, count]) => ({ day: formatDay(day), ...count, ...unknowable }));
  }

  private sweepPoints(truth: Truth): SweepPoint[] | null {
    const { sweep } = this.setup;
    if (sweep.length === 0) return null;
    const outcomes = this.cards.slice(-sweep.length).map((card) => card.outcome(truth));
    const totals = outcomes.map(({ total }) => total);
    return outcomes.map((outcome, index) => ({
      params: sweep[index].params,
      ...outcome,
      unbeaten: isUnbeaten(outcome.total, totals),
    }));
  }
}
