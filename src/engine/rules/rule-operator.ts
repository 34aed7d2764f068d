import type { Expression, Rule } from '../../language/tree.js';
import { counted } from '../../model/text.js';
import type { Transaction } from '../../model/transaction.js';
import type { Compiler } from '../expressions/compiler.js';
import { type Explain, explainCondition, oneLine } from '../expressions/explain.js';
import type { Filter } from '../expressions/filter.js';
import { FieldColumn } from '../expressions/input-columns.js';
import type { Selection } from '../expressions/selection.js';
import type { PreparedRows } from '../prepared-rows.js';
import type { History } from '../snapshot/restorer.js';
import type { SavedRule } from '../snapshot/saved-state.js';
import type { KeySpace } from '../state/key-space.js';
import type { Stores } from '../state/stores.js';
import { type KeyedFeature, type KeyedFeatures, keyPart } from '../windows/keyed-features.js';
import type { SlidingFeatures } from '../windows/sliding-features.js';
import { Evidence } from './evidence.js';
import type { FeatureValues } from './feature-values.js';
import type { FileFeatures } from './file-features.js';
import type { RuleOutput } from './rule-output.js';
import { Suppression } from './suppression.js';

const EVIDENCE_ROWS_A_MATCH = 16;

/** What a plan gives each of its rules. */
export interface RuleContext {
  readonly compiler: Compiler;
  readonly stores: Stores;
  readonly prepared: PreparedRows;
  /** The rows that the rule is offered. */
  readonly offered: Filter;
  readonly output: RuleOutput;
  /** The fields that alerts show. */
  readonly shownFields: readonly string[];
  readonly keepsEvidence: boolean;
  readonly history: History | undefined;
  /** For a feature that has keys of its own. */
  historyOf(id: string): History | undefined;
  readonly sliding: SlidingFeatures;
  readonly keyed: KeyedFeatures;
  readonly fileFeatures: FileFeatures;
  /** Whether a match's suppression and details wait for its row's decision. */
  readonly awaitsDecision: boolean;
}

/** What every kind of rule shares: the rows that it sees, their keys, evidence and suppression. */
export abstract class RuleOperator<R extends Rule = Rule> {
  readonly output: RuleOutput;
  readonly keys: KeySpace;
  /** Unset for a period rule, whose features have no value at a row. */
  abstract readonly features:
    | { readonly values: FeatureValues; readonly apart: readonly KeyedFeature[] }
    | undefined;
  protected readonly compiler: Compiler;
  protected readonly prepared: PreparedRows;
  /** The rows that meet `where` and have a key. */
  readonly seen: Filter;
  protected readonly evidence: Evidence | undefined;
  protected readonly suppression: Suppression | undefined;
  /** How long windows, evidence and the latest match can matter after a key's last row. */
  private readonly lastingMs: number;
  private readonly offered: Filter;
  private readonly meetingWhere: Filter;
  private readonly explainWhere: Explain | undefined;

  /** `windowMs` is how far back evidence reaches at most, and `startOf` gives that for one row. */
  constructor(
    readonly rule: R,
    {
      compiler,
      stores,
      prepared,
      offered,
      output,
      shownFields,
      keepsEvidence,
      history,
      fileFeatures,
    }: RuleContext,
    windowMs: number,
    startOf?: (time: number) => number,
  ) {
    const { preparation } = prepared;
    const { scope } = fileFeatures;
    const { evidence, suppressMs, where } = rule;
    this.output = output;
    this.compiler = compiler;
    this.prepared = prepared;
    this.offered = offered;
    this.lastingMs = Math.max(windowMs, suppressMs ?? 0);
    const conditions = compiler.conjuncts(where, scope);
    this.meetingWhere = offered.and(...conditions);
    this.keys = stores.keySpace(rule.key.map((part) => keyPart(part, compiler, scope)));
    const hasKey = this.keys.parts.map((part) => compiler.isPresent(part));
    // Testing the key's fields first lets more rules share a filter. A `where` that can warn must see every row,
    // though.
    const first = conditions.some(({ canWarn }) => canWarn)
      ? []
      : hasKey.filter((_, part) => this.keys.parts[part] instanceof FieldColumn);
    this.seen = offered.and(
      ...first,
      ...conditions,
      ...hasKey.filter((condition) => !first.includes(condition)),
    );
    this.evidence =
      evidence !== null && keepsEvidence
        ? new Evidence(
            this.keys,
            { most: evidence, windowMs, startOf, fields: shownFields },
            compiler,
            scope,
            history,
          )
        : undefined;
    this.suppression =
      suppressMs !== null && preparation.suppresses
        ? new Suppression(this.keys, suppressMs, history)
        : undefined;
    this.explainWhere = where && output.isTracing ? explainCondition(where, compiler, scope) : undefined;
  }

  /** When `advance` next has an alert to decide on; Infinity if never. */
  get nextDueTime(): number {
    return Number.POSITIVE_INFINITY;
  }

  /** An estimate, which includes state that is shared with other rules. */
  get heldBytes(): number {
    return this.evidence?.byteLength ?? 0;
  }

  /** Whether its keys' state is on the heap, and not in arrays. */
  get keepsObjects(): boolean {
    return this.rule.type === 'sequence' || this.rule.type === 'absence';
  }

  /** The memory that a match takes, as a multiple of one with no evidence. */
  get matchWeight(): number {
    return 1 + (this.output.hasDetails ? (this.rule.evidence ?? 0) / EVIDENCE_ROWS_A_MATCH : 0);
  }

  /** Evidence and timelines show rows that change nothing else. */
  protected get needsEveryRow(): boolean {
    return this.evidence !== undefined || this.output.isTracing;
  }

  /** Takes the batch at hand. `before` is the time that had been reached before it. */
  process(before: number): void {
    const seen = this.seen.select();
    this.output.showExpired(this.compiler.frame.timestamps[0]);
    this.output.origin.counts.seen += seen.size;
    this.evidence?.append(seen, before);
    if (seen.size > 0) this.onRows(seen);
    else if (this.output.isTracing) this.explainUnseen();
  }

  /** Takes the row of a dry run, and remembers nothing of it. Periods and absences never match at a row. */
  preview(): void {}

  /** Time has reached `now`, and no earlier row will come. */
  advance(_now: number): void {}

  /** No row will ever come. */
  endInput(): void {}

  /** `views` is shared by the rules of one snapshot. */
  save(views: Map<object, unknown>): SavedRule {
    return {
      keys: this.keys.save(views),
      evidence: this.evidence?.save(),
      matches: this.suppression?.save(),
    };
  }

  protected abstract onRows(seen: Selection): void;

  /** For a match at the row at that place among the seen ones. The row of a dry run has not been kept as evidence. */
  protected evidenceThrough(place: number): Transaction[] | undefined {
    return this.compiler.frame.isDryRun ? undefined : this.evidence?.through(place);
  }

  protected isShown(row: number, key: string): boolean {
    return this.output.isShown(key) || this.output.isShown(this.compiler.frame.rows.account(row));
  }

  /** For a timeline. `own` says what this kind of rule keeps of the key. */
  protected traceState(slot: number, own: string, now: number, evidenceRows: number = 0): void {
    let text = own;
    if (evidenceRows > 0) text += `${text && ', '}${counted(evidenceRows, 'row')} of evidence`;
    if (this.suppression?.holds(slot, now)) text += `${text && ', '}the latest match`;
    // Partial matches, waits and periods report their own ends.
    const expires = own === '' || this.rule.type === 'row';
    this.output.state(this.keys.textOf(slot), text, expires ? now + this.lastingMs : undefined);
  }

  private explainUnseen(): void {
    const one = this.offered.select();
    if (one.size === 0) return;
    const row = one.rows[0];
    const account = this.compiler.frame.rows.account(row);
    if (!this.output.isShown(account)) return;
    const empty = (): Expression =>
      this.rule.key[this.keys.parts.findIndex((part) => Number.isNaN(part.evaluate(one)[row]))];
    const reason =
      this.explainWhere && this.meetingWhere.select().size === 0
        ? `where: ${this.explainWhere(one)}`
        : `its key, ${oneLine(empty())}, is empty`;
    this.output.atRow(row);
    this.output.note(account, reason);
  }
}
