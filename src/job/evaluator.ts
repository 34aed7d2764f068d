import type { Detector, Match } from '../engine/detectors/detector.js';
import type { BoundRules } from '../engine/rule-set.js';
import { type Alert, completeAlert, reachesScore } from '../model/alert.js';
import type { Batch } from '../model/batch.js';
import { UserError } from '../model/errors.js';
import type { RowDecoder } from '../model/row-decoder.js';
import type { Transaction } from '../model/transaction.js';
import type { KeyedOperator } from '../runtime/keyed-operator.js';
import { KeyedRuntime } from '../runtime/keyed-runtime.js';
import { blame, StepError } from '../runtime/step-error.js';
import type { TraceEvent } from '../runtime/tracer.js';
import { FEWEST_ROWS_TO_GROUP, rowsByAccount } from './account-order.js';
import { NearMisses } from './near-misses.js';
import { RowFilter } from './row-filter.js';

export interface RowMatch {
  /** The rule's place in `detectors`. */
  readonly detector: number;
  readonly key: string;
  readonly match: Match;
}

/** What a command can watch. With `row`, `evaluated` or `trace`, no row is passed over unmade. */
export interface Observers {
  alert?(alert: Alert, detector: number): void;
  /** After the timers that were due, and before the rules. */
  row?(row: Transaction): void;
  /** After the rules and before the row's alerts. Suppressed matches are among them; the array is reused. */
  evaluated?(row: Transaction, matches: readonly RowMatch[]): void;
  trace?(time: number, rule: string, key: string, event: TraceEvent): void;
  /** False if nobody takes that tag. */
  sideOutput?(tag: string, value: unknown): boolean;
}

export interface EvaluatorSettings {
  readonly minScore?: number;
  readonly fromMs?: number;
  readonly watchesNearMisses?: boolean;
}

export interface RuleTally {
  seen: number;
  matches: number;
  alerts: number;
  undecided: number;
}

/** Plain data, which outlives an evaluator when rules are reloaded or a run is resumed. */
export interface EvaluationCounts {
  evaluated: number;
  /** By `--where`. */
  skipped: number;
  readonly byRule: Map<string, RuleTally>;
  readonly untakenSideOutputs: Map<string, number>;
}

export function emptyCounts(): EvaluationCounts {
  return { evaluated: 0, skipped: 0, byRule: new Map(), untakenSideOutputs: new Map() };
}

/** Runs rules over rows that come in time order. It is synchronous, and every command shares it. */
export class Evaluator {
  readonly operators: readonly KeyedOperator<string, Transaction, Match>[];
  readonly nearMisses: NearMisses | undefined;
  /** The time that the rows have reached. Timers catch up with it before the next row, or at `settle`. */
  time = Number.NEGATIVE_INFINITY;
  private readonly runtime = new KeyedRuntime();
  private readonly detectors: readonly Detector[];
  private readonly tallies: readonly RuleTally[];
  private readonly filter: RowFilter | undefined;
  private readonly mayGroup: boolean;
  private readonly matches: RowMatch[] = [];
  private row: Transaction | undefined = undefined;

  constructor(
    readonly rules: BoundRules,
    private readonly taps: Observers,
    private readonly settings: EvaluatorSettings = {},
    readonly counts: EvaluationCounts = emptyCounts(),
  ) {
    this.detectors = rules.detectors;
    this.tallies = this.detectors.map(({ id }) => {
      const tally = counts.byRule.get(id) ?? { seen: 0, matches: 0, alerts: 0, undecided: 0 };
      counts.byRule.set(id, tally);
      return tally;
    });
    this.operators = this.detectors.map((detector, index) => this.addOperator(detector, index));
    this.nearMisses = settings.watchesNearMisses ? new NearMisses(this.detectors) : undefined;
    const watchesRows = taps.row ?? taps.evaluated ?? taps.trace ?? rules.prepare;
    this.filter = watchesRows
      ? undefined
      : RowFilter.for(this.detectors, () => [
          ...this.operators,
          ...(this.nearMisses?.watchers.map(({ operator }) => operator) ?? []),
        ]);
    const isByAccount = this.detectors.every(
      (detector) => detector.seesEveryAccount && detector.needsNoTimers,
    );
    this.mayGroup = isByAccount && !watchesRows && this.filter === undefined;
  }

  evaluateRows(decoder: RowDecoder, batch: Batch, from: number, to: number): void {
    if (this.mayGroup && to - from >= FEWEST_ROWS_TO_GROUP) {
      this.evaluateByAccount(decoder, batch, from, to);
      return;
    }
    const { filter, nearMisses } = this;
    if (filter === undefined) {
      for (let row = from; row < to; row++) this.evaluate(decoder.transaction(batch, row));
      return;
    }
    const numberOfRowZero = this.counts.evaluated + 1 - from;
    let passed = to - from;
    for (
      let row = filter.nextOfInterest(decoder, batch, from, to);
      row < to;
      row = filter.nextOfInterest(decoder, batch, row + 1, to)
    ) {
      const transaction = decoder.transaction(batch, row, true);
      this.process(transaction);
      if (nearMisses?.isWatching) nearMisses.watch(transaction, numberOfRowZero + row);
      passed--;
    }
    this.counts.evaluated += passed;
    for (const tally of this.tallies) tally.seen += passed;
    this.time = batch.timestamps[to - 1];
  }

  evaluate(row: Transaction): void {
    this.filter?.forget();
    const prepared = this.rules.prepare === undefined ? row : this.rules.prepare(row);
    if (prepared === null) {
      this.counts.skipped++;
      this.time = row.timestamp;
      return;
    }
    this.process(prepared);
    if (this.nearMisses?.isWatching) this.nearMisses.watch(prepared, this.counts.evaluated);
  }

  /** Fires the timers that are due by now, or by a later time. */
  settle(time: number = this.time): void {
    this.time = Math.max(this.time, time);
    this.runtime.advanceInStep(this.time);
  }

  nextDueTime(): number {
    return this.runtime.nextDueTime();
  }

  endInput(): void {
    this.settle();
    this.runtime.endInput();
  }

  /** The alerts are raised afterwards, in the rows' order. */
  private evaluateByAccount(decoder: RowDecoder, batch: Batch, from: number, to: number): void {
    const { matches } = this;
    const order = rowsByAccount(batch, from, to);
    const found = new Array<[Transaction, RowMatch[]] | undefined>(to - from);
    for (let turn = 0; turn < order.length; turn++) {
      const row = decoder.transaction(batch, order[turn]);
      this.runRules(row);
      if (matches.length > 0) found[order[turn] - from] = [row, matches.splice(0)];
    }
    for (const each of found) if (each !== undefined) this.raiseMatches(each[0], each[1]);
    this.settle(batch.timestamps[to - 1]);
  }

  private process(row: Transaction): void {
    const { matches, taps } = this;
    this.time = row.timestamp;
    this.runtime.advanceInStep(row.timestamp);
    taps.row?.(row);
    this.runRules(row);
    taps.evaluated?.(row, matches);
    if (matches.length > 0) this.raiseMatches(row, matches.splice(0));
  }

  private runRules(row: Transaction): void {
    const { detectors, operators, taps } = this;
    const { timestamp } = row;
    this.row = row;
    for (let index = 0; index < detectors.length; index++) {
      try {
        const key = detectors[index].keyOf(row);
        if (key === null) {
          if (taps.trace) this.explainUnseen(detectors[index], row);
          continue;
        }
        this.tallies[index].seen++;
        operators[index].processElement(key, row, timestamp);
      } catch (error) {
        throw atRow(blame(detectors[index].id, error), row);
      }
    }
    this.row = undefined;
    this.counts.evaluated++;
  }

  private addOperator(detector: Detector, index: number): KeyedOperator<string, Transaction, Match> {
    const { taps, counts } = this;
    return this.runtime.add<string, Transaction, Match>({
      id: detector.id,
      fn: detector.createFunction(),
      emit: (match, timestamp, key) => {
        this.tallies[index][match.undecided ? 'undecided' : 'matches']++;
        if (match.undecided) return;
        if (this.row === undefined) this.raise({ detector: index, key, match }, timestamp, []);
        else this.matches.push({ detector: index, key, match });
      },
      emitSide: (tag, value) => {
        if (taps.sideOutput?.(tag, value)) return;
        counts.untakenSideOutputs.set(tag, (counts.untakenSideOutputs.get(tag) ?? 0) + 1);
      },
      tracer:
        taps.trace &&
        ((key, event) => taps.trace?.(this.runtime.processingTime, detector.id, String(key), event)),
    });
  }

  private raiseMatches(row: Transaction, matches: readonly RowMatch[]): void {
    const { minScore = Number.NEGATIVE_INFINITY } = this.settings;
    const score = matches.reduce((sum, { match }) => sum + (match.score ?? 1), 0);
    for (const match of matches) {
      if (reachesScore(score, minScore)) this.raise(match, row.timestamp, [row]);
      else this.explain(match, `no alert: the row's score of ${score} is under --min-score ${minScore}`);
    }
  }

  private raise(found: RowMatch, timestamp: number, rows: readonly Transaction[]): void {
    const { detector, key, match } = found;
    const { time = timestamp } = match;
    if (match.suppressed) return;
    if (time < (this.settings.fromMs ?? Number.NEGATIVE_INFINITY)) {
      this.explain(found, 'no alert: it is before --from');
      return;
    }
    this.tallies[detector].alerts++;
    this.taps.alert?.(completeAlert(match, this.detectors[detector].id, key, time, rows), detector);
  }

  private explainUnseen(detector: Detector, row: Transaction): void {
    const text = detector.whyUnseen?.(row);
    if (text !== undefined)
      this.taps.trace?.(row.timestamp, detector.id, row.accountId, { type: 'note', text });
  }

  private explain({ detector, key }: RowMatch, text: string): void {
    this.taps.trace?.(this.runtime.processingTime, this.detectors[detector].id, key, { type: 'note', text });
  }
}

function atRow(error: StepError, { file, line }: Transaction): Error {
  const placed = new StepError(error.step, error.cause, error.key);
  placed.message = `${file}:${line}: ${error.message}`;
  return error.cause instanceof UserError ? new UserError(placed.message) : placed;
}
