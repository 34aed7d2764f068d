import { decide, type Verdict } from '../model/decision.js';
import { chunksOf, type StateChunk } from '../runtime/snapshot.js';
import { type AlertSettings, Dispatcher } from './dispatcher.js';
import type { Selection } from './expressions/selection.js';
import { MAX_ROWS } from './kernels/assembly/layout.js';
import { Memory } from './kernels/memory.js';
import { type EngineCounts, emptyEngineCounts, type Observers } from './observers.js';
import { type NearMiss, Plan } from './plan.js';
import { emptyRuleCounts, type Match } from './results.js';
import { ACCOUNT, type Rows } from './rows/rows.js';
import type { BoundRules } from './rule-set.js';
import { Adoption, type EarlierState, type EngineSnapshot, layoutsOf } from './snapshot/adoption.js';
import { Stores } from './state/stores.js';

interface EngineSettings extends AlertSettings {
  /** The fields that the transactions of alerts must have. */
  readonly shownFields?: readonly string[];
  readonly watchesNearMisses?: boolean;
  /** False promises that `snapshot` is never called, so that what only a later run could show need not be kept. */
  readonly isContinued?: boolean;
  readonly counts?: EngineCounts;
  readonly from?: EarlierState;
  /** How many keys there may be before the unused ones are looked for. Tests lower it. */
  readonly fewestKeysToSweep?: number;
  /** How many steps a lazy span may walk at first; see `Span`. Tests change it. */
  readonly firstCredit?: number;
  /** For tests of the kernels that run without WebAssembly. */
  readonly memory?: Memory;
}

/** How much one rule holds. */
interface RuleLoad {
  readonly id: string;
  readonly keys: number;
  readonly bytes: number;
}

/** The usual heap size of one key's state in a detector. */
const USUAL_BYTES_A_KEY = 500;
const MOST_MATCHES_A_BATCH = 16 * MAX_ROWS;
const MOST_NEW_KEYS = 2 ** 16;
/**
 * A rule without partial matches keeps only its latest match on the heap, so it counts as this share of one with
 * them.
 */
const ROW_RULE_SHARE = 1 / 8;
const FEWEST_ROWS_A_BATCH = 256;
/** Enough to be ready in time if a row takes up to 250 bytes in the windows. */
const TOUCHED_BYTES_A_ROW = 1024;

/**
 * Runs rules over rows that come in time order. Every command shares it. It is synchronous and does no I/O, and
 * what it finds does not depend on where batches end.
 */
export class Engine {
  /** The time that has been reached. Everything that was due by then has happened. */
  time = Number.NEGATIVE_INFINITY;
  readonly counts: EngineCounts;
  private readonly stores: Stores;
  private readonly dispatcher: Dispatcher;
  private readonly plan: Plan;

  constructor(
    readonly bound: BoundRules,
    private readonly observers: Observers,
    settings: EngineSettings = {},
  ) {
    const { counts = emptyEngineCounts(), from } = settings;
    const { trace } = observers;
    const stores = new Stores(settings.memory ?? new Memory(), settings.fewestKeysToSweep);
    const adoption = from && new Adoption(bound, from, stores.texts);
    this.counts = counts;
    this.stores = stores;
    this.dispatcher = new Dispatcher(observers, settings, counts);
    const { results, runtime, take } = this.dispatcher;
    this.plan = new Plan(bound, {
      stores,
      results,
      runtime,
      watchesNearMisses: settings.watchesNearMisses ?? false,
      hasDetails:
        (observers.alert !== undefined && !observers.ignoresDetails) || observers.wantsEveryMatch === true,
      wantsEveryMatch: observers.wantsEveryMatch ?? false,
      isContinued: settings.isContinued ?? true,
      shownFields: settings.shownFields ?? [],
      firstCredit: settings.firstCredit,
      countsOf(id) {
        const own = counts.byRule.get(id) ?? emptyRuleCounts();
        counts.byRule.set(id, own);
        return own;
      },
      historyOf: (id) => adoption?.historyOf(id),
      tracerOf: (id) => trace && ((key, event) => trace(runtime.processingTime, id, String(key), event)),
      isShown: (key) => observers.showsTraceOf?.(key) ?? true,
      onDetectorMatch: take,
      onSideOutput(tag, value) {
        if (!observers.sideOutput?.(tag, value))
          counts.untakenSideOutputs.set(tag, (counts.untakenSideOutputs.get(tag) ?? 0) + 1);
      },
    });
    if (from === undefined) return;
    this.time = from.snapshot.time;
    adoption?.restoreDetectors(this.plan.detectors);
    this.plan.sweep(this.time);
  }

  /** The rules that would have matched in the first rows without their time limits. */
  get nearMisses(): NearMiss[] {
    return this.plan.nearMisses;
  }

  /** When `advanceTo` next has anything to do; Infinity if never. */
  get nextDueTime(): number {
    return Math.min(this.plan.nextDueTime, this.dispatcher.runtime.nextDueTime());
  }

  /**
   * The fields whose text the last batch needed at every row, with null for the account. These are worth
   * `TextCodes`.
   */
  get fieldsToCode(): (string | null)[] {
    return this.plan.compiler.fieldColumns
      .filter(({ isWhole }) => isWhole)
      .map(({ field }) => (field === ACCOUNT ? null : field));
  }

  /** The size of the arrays in which rule files keep their state. They lie outside the heap. */
  get arrayBytes(): number {
    return this.stores.memory.usedBytes;
  }

  /** About how much of a snapshot the windows' rows fill. */
  get savedWindowBytes(): number {
    return this.stores.total('savedBytes');
  }

  get mostArrayBytes(): number {
    return this.stores.memory.mostBytes;
  }

  /** Charges so many rows a share of the wait for the memory that the windows need next, or one row would bear it all. */
  prepareGrowth(rows: number): void {
    const { stores } = this;
    stores.memory.touchAhead(stores.total('growthBytes'), rows * TOUCHED_BYTES_A_ROW);
  }

  /** How many rows can be pushed without using up the heap's reserve, even if each gives every rule a new key. */
  get safeRowCount(): number {
    const { operators, detectors } = this.plan;
    const objects = operators.reduce(
      (sum, { keepsObjects }) => sum + (keepsObjects ? 1 : ROW_RULE_SHARE),
      detectors.length,
    );
    return Math.ceil(MOST_NEW_KEYS / Math.max(objects, ROW_RULE_SHARE));
  }

  get loads(): RuleLoad[] {
    const { operators, detectors } = this.plan;
    return [
      ...operators.map(({ output, keys, heldBytes }) => ({
        id: output.origin.id,
        keys: keys.size,
        bytes: heldBytes,
      })),
      ...this.plan.keyedFeatures.map(({ id, keys, heldBytes }) => ({
        id,
        keys: keys.size,
        bytes: heldBytes,
      })),
      ...detectors.map(({ origin, keyCount }) => ({
        id: origin.id,
        keys: keyCount,
        bytes: USUAL_BYTES_A_KEY * keyCount,
      })),
    ];
  }

  /** No row may be older than `time`. */
  push(rows: Rows): void {
    const size = Math.ceil(rows.size / Math.ceil(rows.size / this.mostRows));
    for (let from = 0, to = 0; from < rows.size; from = to) {
      to = this.endOfBatch(rows, from, Math.min(from + size, rows.size));
      this.pushBatch(to - from === rows.size ? rows : rows.slice(from, to));
    }
  }

  /**
   * What `push` would find at one row, which must be no older than `time`. It leaves no trace, and moves no time.
   * Undefined if the row would be skipped. The observers hear nothing of it, but must want every match and no
   * timeline, since suppression and notes would otherwise not wait for the row's decision.
   */
  dryRun(row: Rows): { readonly verdict: Verdict; readonly matches: readonly Match[] } | undefined {
    if (row.size !== 1 || !this.observers.wantsEveryMatch || this.observers.trace)
      throw new Error('a dry run takes one row, of an engine that shows every match and no timeline');
    const matches = this.plan.preview(row);
    this.stores.sweepIfDue(this.time);
    return matches && { verdict: decide(matches, this.bound.preparation.decisions), matches };
  }

  /** Moves time on without a row: deadlines pass, periods end and timers fire. */
  advanceTo(time: number): void {
    this.time = Math.max(this.time, time);
    this.plan.advance(this.time);
    this.dispatcher.scheduleTimed();
    this.dispatcher.runtime.advanceInStep(this.time);
  }

  /** No row will ever follow: open periods end, and open deadlines count as undecided. */
  endInput(): void {
    this.advanceTo(this.time);
    for (const operator of this.plan.operators) operator.endInput();
    this.dispatcher.scheduleTimed();
    this.dispatcher.runtime.endInput();
  }

  /** It refers to the live state, so write or restore it before this engine runs again. */
  snapshot(): EngineSnapshot {
    const { plan, time } = this;
    const own = plan.detectors.filter(({ origin }) => origin.set === 0);
    function* detectorState(): Generator<StateChunk> {
      for (const { operator } of own) yield* chunksOf(operator);
    }
    return {
      time,
      layouts: layoutsOf(this.bound),
      written: plan.save(time),
      detectors: detectorState(),
    };
  }

  /** Many rules may match one row, each with long evidence. Short batches keep those matches few, and short-lived. */
  private get mostRows(): number {
    const rows =
      MOST_MATCHES_A_BATCH / this.plan.operators.reduce((sum, { matchWeight }) => sum + matchWeight, 0);
    return Math.min(MAX_ROWS, Math.max(FEWEST_ROWS_A_BATCH, Math.floor(rows)));
  }

  /**
   * Rule files explain themselves by their state after each row, so a row that a timeline may show is a batch of
   * its own. A detector is called row by row anyway.
   */
  private endOfBatch(rows: Rows, from: number, limit: number): number {
    const { observers, plan } = this;
    if (observers.trace === undefined || plan.operators.length === 0) return limit;
    if (observers.showsTraceOf === undefined || !plan.isKeyedByAccount) return from + 1;
    let end = from;
    while (end < limit && !observers.showsTraceOf(rows.account(end))) end++;
    return Math.max(end, from + 1);
  }

  private pushBatch(rows: Rows): void {
    const { plan, counts, observers } = this;
    const now = rows.timestamps[rows.size - 1];
    plan.process(rows, this.time, now);
    const wanted = plan.sets[0].wanted.select();
    counts.evaluated += wanted.size;
    counts.skipped += rows.size - wanted.size;
    observers.disputed?.(
      disputedRows(
        plan.sets.map((set) => set.wanted.select()),
        rows.size,
      ),
    );
    this.dispatcher.dispatch(plan, wanted);
    this.time = now;
    this.dispatcher.runtime.advanceInStep(now);
    this.stores.sweepIfDue(now);
  }
}

/** How many rows some of the selections have, and others not. */
function disputedRows(selections: readonly Selection[], size: number): number {
  if (selections.every((selection) => selection === selections[0])) return 0;
  const votes = new Int32Array(size);
  for (const { rows, size: taken } of selections) for (let at = 0; at < taken; at++) votes[rows[at]]++;
  return votes.filter((count) => count > 0 && count < selections.length).length;
}
