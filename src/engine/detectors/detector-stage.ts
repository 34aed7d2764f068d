import type { Finding } from '../../model/alert.js';
import { UserError } from '../../model/errors.js';
import type { Transaction } from '../../model/transaction.js';
import type { KeyedOperator, OperatorSpec } from '../../runtime/keyed-operator.js';
import type { KeyedRuntime } from '../../runtime/keyed-runtime.js';
import { restoreChunk, type StateChunk } from '../../runtime/snapshot.js';
import type { StateStore } from '../../runtime/state-store.js';
import { blame, StepError } from '../../runtime/step-error.js';
import type { Compiler } from '../expressions/compiler.js';
import type { Filter } from '../expressions/filter.js';
import type { Selection } from '../expressions/selection.js';
import type { PreparedRows } from '../prepared-rows.js';
import { Match, type Origin } from '../results.js';
import { ACCOUNT } from '../rows/rows.js';
import { AccountFilter, type AccountHolder } from '../state/account-filter.js';
import type { Detector } from './detector.js';

interface DetectorContext extends Pick<OperatorSpec<string, Transaction, Finding>, 'emitSide' | 'tracer'> {
  readonly compiler: Compiler;
  readonly prepared: PreparedRows;
  readonly offered: Filter;
  readonly runtime: KeyedRuntime;
  readonly origin: Origin;
  /** `isOnRow` is false for what a timer finds. */
  onMatch(match: Match, isOnRow: boolean): void;
}

/** Runs a detector on the keyed runtime, and hands it only the rows that it needs. */
export class DetectorStage {
  readonly origin: Origin;
  readonly operator: KeyedOperator<string, Transaction, Finding>;
  private readonly offered: Filter;
  /** Missing where the function must have every row. */
  private readonly shortcut: { readonly opening: Filter; readonly accounts: AccountFilter } | undefined;
  private handed: Selection;
  private next = 0;
  private row: Transaction | undefined = undefined;
  /** Set during a dry run, whose findings go nowhere else. */
  private previewed: Match[] | undefined = undefined;

  constructor(
    private readonly detector: Detector,
    private readonly context: DetectorContext,
  ) {
    const { compiler, prepared, offered, runtime, origin, emitSide, tracer } = context;
    this.origin = origin;
    this.handed = compiler.frame.all;
    this.operator = runtime.add<string, Transaction, Finding>({
      id: detector.id,
      fn: detector.createFunction(),
      emit: (finding, time, key) => this.collect(finding, time, key),
      emitSide: (tag, value, time) => this.previewed ?? emitSide(tag, value, time),
      tracer,
    });
    // A timeline says of every row why nothing happened.
    const opensOn = tracer ? undefined : detector.opensOn;
    this.offered = opensOn ? offered.and(compiler.isPresent(compiler.inputText(ACCOUNT))) : offered;
    this.shortcut = opensOn && {
      opening: this.offered.and(...compiler.conjuncts(opensOn, prepared.scope)),
      accounts: new AccountFilter(accountsIn(this.operator.state), compiler.memory),
    };
  }

  get keyCount(): number {
    return Math.max(0, ...[...this.operator.state.tables.values()].map(({ byKey }) => byKey.size));
  }

  /** False if the function now declares that state as another kind. */
  restore(chunk: StateChunk): boolean {
    return (this.detector.adopt?.(chunk) ?? [chunk]).every((own) => restoreChunk(this.operator, own));
  }

  /** Sets `isDue[row]` for the rows of the batch at hand that the function is to have. */
  pick(isDue: Uint8Array): void {
    const { shortcut } = this;
    const offered = this.offered.select();
    const { rows } = this.context.compiler.frame;
    const handed = shortcut?.accounts.pick(offered, shortcut.opening.select(), rows.accountHashes) ?? offered;
    this.origin.counts.seen += offered.size - handed.size;
    for (let at = 0; at < handed.size; at++) isDue[handed.rows[at]] = 1;
    this.handed = handed;
    this.next = 0;
  }

  /** Call it for each due row in turn, once the timers before it have fired. */
  processRow(number: number): void {
    const { handed, detector } = this;
    if (this.next === handed.size || handed.rows[this.next] !== number) return;
    this.next++;
    const row = this.context.prepared.transaction(number, this.shortcut !== undefined);
    this.row = row;
    try {
      const key = detector.keyOf(row);
      if (key !== null) {
        this.origin.counts.seen++;
        this.operator.processElement(key, row, row.timestamp);
      }
    } catch (error) {
      throw atRow(blame(detector.id, error), row);
    }
    this.row = undefined;
  }

  /** What the function would find at the row of a dry run. It works on copies of the key's state and timers. */
  preview(): Match[] {
    const { detector, operator } = this;
    const { prepared, runtime } = this.context;
    const matches: Match[] = [];
    if (this.offered.select().size === 0) return matches;
    const row = prepared.transaction(0);
    this.previewed = matches;
    try {
      const key = detector.keyOf(row);
      if (key === null) return matches;
      runtime.tentatively(operator, key, () => {
        runtime.advanceInStep(row.timestamp);
        this.row = row;
        operator.processElement(key, row, row.timestamp);
      });
      return matches;
    } catch (error) {
      throw atRow(blame(detector.id, error), row);
    } finally {
      this.row = this.previewed = undefined;
    }
  }

  private collect(finding: Finding, time: number, key: string): void {
    const { row, origin } = this;
    const match = new Match(origin, key, time, finding.severity ?? 'medium', finding.score ?? 1, false);
    match.message = finding.message ?? '';
    match.values = finding.values ?? match.values;
    match.setTransactions(finding.transactions ?? (row === undefined ? [] : [row]));
    if (this.previewed !== undefined) {
      if (row !== undefined) this.previewed.push(match);
      return;
    }
    origin.counts.matches++;
    this.context.onMatch(match, row !== undefined);
  }
}

function accountsIn(state: StateStore): AccountHolder {
  return {
    get entryCount(): number {
      return state.entryCount;
    },
    forEachAccount(visit) {
      for (const { byKey } of state.tables.values()) byKey.forEachKey((key) => visit(key as string));
    },
  };
}

function atRow(error: StepError, { file, line }: Transaction): Error {
  const placed = new StepError(error.step, error.cause, error.key);
  placed.message = `${file}:${line}: ${error.message}`;
  return error.cause instanceof UserError ? new UserError(placed.message) : placed;
}
