import { Calendar } from '../backtest/calendar.js';
import { CURRENCY } from '../backtest/currencies.js';
import { KnownAccounts } from '../backtest/known-accounts.js';
import type { Match } from '../engine/results.js';
import { isWritten } from '../engine/rule-set.js';
import type { Consumer } from '../job/settings.js';
import { reachesScore } from '../model/alert.js';
import type { Verdict } from '../model/decision.js';
import { UserError } from '../model/errors.js';
import { isHeapFull, raiseLimitAdvice } from '../model/heap-room.js';
import { counted, shortened } from '../model/text.js';
import { fieldOf, type Transaction } from '../model/transaction.js';
import { Case } from './case.js';
import {
  type AlertEntry,
  type Judgement,
  type Reason,
  type RowEntry,
  rowId,
  type Subject,
  SubjectMap,
} from './entries.js';
import { ACCOUNT_ID } from './grouping.js';
import { Journal } from './journal.js';
import type { Layout, QueueSettings } from './layout.js';

const LONGEST_FIELD = 200;
const LONGEST_MESSAGE = 1000;
const CASES_A_HEAP_CHECK = 4096;
/** The extra memory that a case takes when it is ranked and written. */
const LATER_BYTES_A_CASE = 300;
const NOTHING: readonly never[] = [];

/** Observes one pass over the input. It opens the cases, and notes in the journal what their histories may need. */
export class Recorder implements Consumer {
  readonly wantsEveryMatch = true;
  readonly journal = new Journal();
  readonly cases: Case[] = [];
  readonly bySubject = new SubjectMap<Case>();
  /** The rows that could have opened a case. */
  rows = 0;
  alerts = 0;
  /** The times of the input's first and last row. */
  firstTime: number | undefined;
  lastTime = 0;
  /** Whether the noted rows come from more than one file. */
  hasSeveralFiles = false;
  private firstFile: string | undefined;
  private readonly calendar: Calendar;
  private readonly known: KnownAccounts | undefined;
  private readonly notesEveryRow: boolean;

  constructor(
    readonly layout: Layout,
    readonly shown: readonly string[],
    private readonly settings: QueueSettings,
  ) {
    const { timezone, excludeKnownSinceMs: sinceMs, labelDelayMs } = settings.scoring;
    this.calendar = new Calendar(timezone);
    this.known = sinceMs === null ? undefined : new KnownAccounts(sinceMs, labelDelayMs, this.calendar);
    this.notesEveryRow =
      settings.detail === 'history' ||
      layout.rules.rules.some((rule) =>
        // Any row may turn out to be what a deadline or a timer is about. The default rule alerts at rows only.
        isWritten(rule) ? rule.tree.type === 'absence' : rule.opensOn === undefined,
      );
  }

  evaluated(row: Transaction, matches: readonly Match[], isWanted: boolean, verdict: Verdict): void {
    const { listedLabels } = this.layout;
    const { timestamp } = row;
    this.firstTime ??= timestamp;
    this.lastTime = timestamp;
    const label = listedLabels ? listedLabels.labelOf(row) : row.label;
    if (label) this.known?.addFraud(row.accountId, timestamp, listedLabels?.knownAt(row));
    const mayOpen = isWanted && this.isInPeriod(timestamp) && !this.isKnown(row.accountId, timestamp);
    if (mayOpen) this.rows++;
    if (matches.length === 0 && !this.notesEveryRow) return;

    const isFlagged =
      mayOpen && verdict.decision !== 'allow' && reachesScore(verdict.score, this.settings.scoring.minScore);
    const isProbed = matches.some(({ origin }) => origin.set > 0);
    const isNoted = this.notesEveryRow || isProbed || (isFlagged && this.settings.detail === 'marked');
    if (!isFlagged && !isNoted) return;
    const entry = this.entryOf(row, label, matches, verdict, isFlagged);
    if (entry.judgement?.flaggedIn) this.caseOf(entry.judgement.flaggedIn).addFlagged(entry, entry.judgement);
    if (isNoted) this.journal.add(entry);
  }

  skipped(row: Transaction): void {
    this.layout.listedLabels?.passOver(row);
  }

  timed(match: Match): void {
    const { grouping } = this.layout;
    const { origin, time, transactions } = match;
    const [subject, period] = [grouping.ofKey(match), grouping.periodOf(match)];
    // A period's alert comes at its end, which is already the next period.
    const dueAt = period ? time - 1 : time;
    if (origin.isShadow || !this.isInPeriod(dueAt)) return;
    if (subject.by === ACCOUNT_ID && this.isKnown(subject.key, dueAt)) return;
    const rowIds = transactions.map((row) => rowId(row, row.timestamp));
    const entry: AlertEntry = { kind: 'alert', time, subject, reason: this.reasonOf(match), period, rowIds };
    this.alerts++;
    this.caseOf(subject).addAlert(entry);
    this.journal.add(entry);
  }

  private isInPeriod(time: number): boolean {
    const { fromMs, untilMs } = this.settings.scoring;
    return time >= fromMs && time < untilMs;
  }

  private isKnown(accountId: string, time: number): boolean {
    return this.known?.has(accountId, this.calendar.dayOf(time)) ?? false;
  }

  private entryOf(
    row: Transaction,
    label: boolean | undefined,
    matches: readonly Match[],
    { decision, score }: Verdict,
    isFlagged: boolean,
  ): RowEntry {
    const { grouping } = this.layout;
    const { accountId, timestamp: time, amount, file, line } = row;
    this.firstFile ??= file;
    this.hasSeveralFiles ||= file !== this.firstFile;
    const group = grouping.by === ACCOUNT_ID ? accountId || null : fieldOf(row, grouping.by);
    const keys = new Array<string | null>(grouping.probes.count).fill(null);
    for (const { origin, key } of matches) if (origin.set > 0) keys[origin.index] = key;
    const own = matches.length === 0 ? NOTHING : matches.filter(({ origin }) => origin.set === 0);
    let judgement: Judgement | null = null;
    if (own.length > 0) {
      const first = own.find(({ origin }) => !origin.isShadow) ?? own[0];
      const flaggedIn = isFlagged ? grouping.ofRow(group, accountId, first) : null;
      judgement = { decision, score, reasons: own.map((match) => this.reasonOf(match, row)), flaggedIn };
    }
    const fields = this.shown.map((name) => {
      const text = fieldOf(row, name);
      return text && shortened(text, LONGEST_FIELD);
    });
    const currency = this.currencyOf(row);
    return {
      kind: 'row',
      time,
      accountId,
      group,
      amount,
      currency,
      label: label ?? null,
      file,
      line,
      fields,
      keys,
      judgement,
    };
  }

  private currencyOf(row: Transaction): string | null {
    for (const column of this.layout.currencyColumns) {
      const text = fieldOf(row, column);
      if (text !== null && CURRENCY.test(text)) return text.toUpperCase();
    }
    return null;
  }

  private reasonOf(match: Match, row?: Transaction): Reason {
    const { rule, score, message, origin } = match;
    const key = this.layout.grouping.keyOf(match);
    return {
      rule,
      score,
      message: shortened(message, LONGEST_MESSAGE),
      values: row ? this.layout.conditionValues[origin.index](row) : {},
      about: key.by === ACCOUNT_ID ? null : key,
      isShadow: origin.isShadow,
    };
  }

  private caseOf(subject: Subject): Case {
    const known = this.bySubject.get(subject.by, subject.key);
    if (known) return known;
    const opened = new Case(subject.by, subject.key);
    this.bySubject.set(subject, opened);
    const count = this.cases.push(opened);
    if (count % CASES_A_HEAP_CHECK === 0 && isHeapFull(LATER_BYTES_A_CASE * count)) {
      throw new UserError(
        `memory is nearly used up: ${counted(count, 'case is', 'cases are')} open; open fewer with --from or --min-score, or ${raiseLimitAdvice()}`,
      );
    }
    return opened;
  }
}
