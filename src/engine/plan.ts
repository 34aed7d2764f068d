import { REVIEWS } from '../model/decision.js';
import type { KeyedRuntime } from '../runtime/keyed-runtime.js';
import type { Tracer } from '../runtime/tracer.js';
import { DetectorStage } from './detectors/detector-stage.js';
import { type Column, ComputedColumn } from './expressions/column.js';
import { Compiler } from './expressions/compiler.js';
import type { Filter } from './expressions/filter.js';
import { PreparedRows } from './prepared-rows.js';
import { emptyRuleCounts, type Match, type Origin, type Results, type RuleCounts } from './results.js';
import { NO_ROWS } from './rows/object-rows.js';
import { ACCOUNT, type Rows } from './rows/rows.js';
import {
  type BoundRule,
  type BoundRules,
  hasDecisions,
  isWritten,
  stanceOf,
  type WrittenRule,
} from './rule-set.js';
import { AbsenceOperator } from './rules/absence-operator.js';
import { FileFeatures } from './rules/file-features.js';
import { PeriodOperator } from './rules/period-operator.js';
import { RowOperator } from './rules/row-operator.js';
import type { RuleContext, RuleOperator } from './rules/rule-operator.js';
import { RuleOutput } from './rules/rule-output.js';
import { SequenceOperator } from './rules/sequence-operator.js';
import type { History } from './snapshot/restorer.js';
import type { SavedState } from './snapshot/saved-state.js';
import type { Stores } from './state/stores.js';
import { type KeyedFeature, KeyedFeatures } from './windows/keyed-features.js';
import { SlidingFeatures } from './windows/sliding-features.js';

/** Rules without their time limits see this many of the first rows, to explain a run that finds nothing. */
export const NEAR_MISS_ROWS = 10_000;
/** The `Origin.set` of those rules. */
const NEAR_MISSES = -1;

export interface NearMiss {
  readonly rule: string;
  readonly advice: string;
  readonly count: number;
}

/** What the engine gives its plan. */
interface PlanContext {
  readonly stores: Stores;
  readonly results: Results;
  readonly runtime: KeyedRuntime;
  readonly watchesNearMisses: boolean;
  /** Whether anybody looks at the values and transactions of the run's own matches. */
  readonly hasDetails: boolean;
  /** Whether suppressed matches need them too. */
  readonly wantsEveryMatch: boolean;
  /** Whether a later engine may go on from this one's state, and look at them. */
  readonly isContinued: boolean;
  readonly shownFields: readonly string[];
  readonly firstCredit: number | undefined;
  countsOf(id: string): RuleCounts;
  historyOf(id: string): History | undefined;
  /** Undefined unless there is a timeline. */
  tracerOf(id: string): Tracer | undefined;
  /** Whether the timeline shows the rows of this account or key. */
  isShown(key: string): boolean;
  onDetectorMatch(match: Match, isOnRow: boolean): void;
  onSideOutput(tag: string, value: unknown): void;
}

/**
 * All the rules of a run as stages over one batch: derived columns and filters, then sliding features, then each
 * rule. Equal expressions, keys, logs and windows are made once, whichever rules or sets have them.
 */
export class Plan {
  readonly compiler: Compiler;
  /** For the run's own rules, and then for each compared set. */
  readonly sets: readonly PreparedRows[];
  /** `--score-where`. */
  readonly isScored: Column | undefined;
  readonly measures: readonly Column[];
  /** By set. */
  readonly fileFeatures: readonly FileFeatures[];
  /** Whether the run's own rules make other decisions than a review for each match. */
  readonly hasDecisions: boolean;
  operators: RuleOperator[] = [];
  detectors: DetectorStage[] = [];
  /** The files' own features move first, since a rule's `where` may read them. */
  private readonly sliding: Readonly<Record<'ofFiles' | 'ofRules', SlidingFeatures>>;
  private readonly keyed: KeyedFeatures;
  private readonly mayAllow: boolean;
  private readonly lifted: { readonly advice: string; readonly origin: Origin }[] = [];
  private nearMissRowsLeft = 0;

  constructor(
    bound: BoundRules,
    private readonly context: PlanContext,
  ) {
    const compiler = new Compiler(context.stores.texts);
    this.compiler = compiler;
    this.sliding = {
      ofFiles: new SlidingFeatures(compiler, context.firstCredit),
      ofRules: new SlidingFeatures(compiler, context.firstCredit),
    };
    this.keyed = new KeyedFeatures(compiler, context.stores);
    this.hasDecisions = hasDecisions(bound);
    this.mayAllow = bound.rules.map(stanceOf).some(({ action }) => action === 'allow' || action === null);
    const sets = [bound, ...(bound.compared ?? [])];
    this.sets = sets.map(({ preparation }) => new PreparedRows(preparation, compiler));
    this.fileFeatures = this.sets.map(
      (prepared, set) =>
        new FileFeatures(
          prepared,
          compiler,
          this.keyed,
          this.sliding.ofFiles,
          set === 0 ? context.historyOf : noHistory,
        ),
    );
    const { scoreWhere, measures = [] } = bound.preparation;
    this.measures = measures.map((measure) => compiler.value(measure, this.fileFeatures[0].scope));
    this.isScored = scoreWhere && compiler.allOf(compiler.conjuncts(scoreWhere, this.sets[0].scope));
    for (const [set, { rules }] of sets.entries()) {
      for (const [index, rule] of rules.entries()) {
        const counts = set === 0 ? context.countsOf(rule.id) : emptyRuleCounts();
        this.add(rule, { id: rule.id, set, index, counts, ...stanceOf(rule) }, set, this.sets[set].wanted);
      }
    }
    if (context.watchesNearMisses) this.addNearMisses(bound.rules);
  }

  get nearMisses(): NearMiss[] {
    return this.lifted
      .map(({ advice, origin }) => ({ rule: origin.id, advice, count: origin.counts.matches }))
      .filter(({ count }) => count > 0);
  }

  /** Whether every rule of a rule file has the account alone for its key. */
  get isKeyedByAccount(): boolean {
    const account = this.compiler.inputText(ACCOUNT);
    return this.operators.every(({ keys: { parts } }) => parts.length === 1 && parts[0] === account);
  }

  /** Those of the run's own features that are saved apart from any rule. */
  get keyedFeatures(): KeyedFeature[] {
    const own = this.operators.filter(({ output }) => output.origin.set === 0);
    return [...this.fileFeatures[0].keyed.values(), ...own.flatMap(({ features }) => features?.apart ?? [])];
  }

  get nextDueTime(): number {
    let due = Number.POSITIVE_INFINITY;
    for (const operator of this.operators) due = Math.min(due, operator.nextDueTime);
    return due;
  }

  /** Runs the rules of rule files over the rows, which take time from `before` to `now`. */
  process(rows: Rows, before: number, now: number): void {
    if (this.nearMissRowsLeft < 0) this.dropNearMisses();
    this.compiler.frame.load(rows);
    for (const set of this.sets) set.prepare();
    this.slide(now);
    this.keyed.watchLookups();
    for (const operator of this.operators) operator.process(before);
    this.advance(now);
    for (const detector of this.detectors) detector.pick(this.context.results.isDue);
  }

  /**
   * The matches that one row would have, with their details. Undefined if it would be skipped. No stage changes
   * its state for it. The ids that its new texts and keys get are held by nothing, and go at the next sweep.
   */
  preview(row: Rows): Match[] | undefined {
    const { frame } = this.compiler;
    const { results } = this.context;
    const [own] = this.sets;
    frame.load(row);
    frame.isDryRun = true;
    try {
      own.prepare();
      if (own.wanted.select().size === 0) return undefined;
      this.sliding.ofFiles.preview();
      this.sliding.ofRules.preview();
      for (const operator of this.operators) if (operator.output.origin.set === 0) operator.preview();
      const matches = (results.takeRow(0) ?? []) as Match[];
      for (const match of matches) {
        match.origin.counts.matches--;
        match.addDetails?.();
      }
      for (const detector of this.detectors)
        if (detector.origin.set === 0) matches.push(...detector.preview());
      return matches;
    } finally {
      frame.isDryRun = false;
      results.isDue[0] = 0;
    }
  }

  advance(now: number): void {
    for (const operator of this.operators) {
      operator.advance(now);
      operator.output.showExpired(now);
    }
  }

  /** Lets go of all that has expired by `now`. */
  sweep(now: number): void {
    this.compiler.frame.load(NO_ROWS);
    this.slide(now);
    this.context.stores.sweep(now);
  }

  /** The arrays are the live ones: write or restore them before any row comes. */
  save(now: number): SavedState {
    this.sweep(now);
    const views = new Map<object, unknown>();
    const own = this.operators.filter(({ output }) => output.origin.set === 0);
    return {
      texts: this.context.stores.texts.save(),
      rules: [
        ...own.map((operator) => [operator.output.origin.id, operator.save(views)] as const),
        ...this.keyedFeatures.map((feature) => [feature.id, feature.save(views)] as const),
      ],
    };
  }

  private slide(now: number): void {
    this.sliding.ofFiles.advance(now);
    this.sliding.ofRules.advance(now);
  }

  /** `set` is the one whose rows and features the rule reads. */
  private add(rule: BoundRule, origin: Origin, set: number, offered: Filter): void {
    const prepared = this.sets[set];
    const { compiler, context } = this;
    const [isOwn, isNearMiss] = [origin.set === 0, origin.set === NEAR_MISSES];
    const tracer = isOwn ? context.tracerOf(rule.id) : undefined;
    if (!isWritten(rule)) {
      const onMatch = isNearMiss ? ignore : context.onDetectorMatch;
      const emitSide = isOwn ? context.onSideOutput : ignore;
      const { runtime } = context;
      this.detectors.push(
        new DetectorStage(rule, { compiler, prepared, offered, runtime, origin, onMatch, emitSide, tracer }),
      );
      return;
    }
    const output = new RuleOutput(origin, isNearMiss ? undefined : context.results, {
      hasMessages: !isNearMiss && rule.settings === undefined,
      hasDetails: isOwn && context.hasDetails,
      isTracing: tracer !== undefined,
      isShown: context.isShown,
    });
    const { stores, shownFields } = context;
    const historyOf = isOwn ? context.historyOf : noHistory;
    const keepsEvidence = output.hasDetails || (isOwn && context.isContinued);
    const awake = this.onceAwake(rule, prepared, offered);
    this.operators.push(
      this.operatorOf(rule, {
        compiler,
        stores,
        prepared,
        offered: awake,
        output,
        shownFields,
        keepsEvidence,
        history: historyOf(rule.id),
        historyOf,
        sliding: this.sliding.ofRules,
        keyed: this.keyed,
        fileFeatures: this.fileFeatures[set],
        awaitsDecision: isOwn && (this.mayAllow || context.wantsEveryMatch),
      }),
    );
  }

  private operatorOf({ tree }: WrittenRule, context: RuleContext): RuleOperator {
    switch (tree.type) {
      case 'row':
        return new RowOperator(tree, context);
      case 'period':
        return new PeriodOperator(tree, context);
      case 'sequence':
        return new SequenceOperator(tree, context);
      case 'absence':
        return new AbsenceOperator(tree, context);
    }
  }

  /** A pack's rule sees no row before the JSON fields that it reads have come. */
  private onceAwake(
    { awaitedFields }: WrittenRule,
    { preparation: { lateFields } }: PreparedRows,
    offered: Filter,
  ): Filter {
    if (awaitedFields === undefined || lateFields === undefined) return offered;
    const isAwake = new ComputedColumn(this.compiler.memory, 'truth', false, ({ rows, size }, out) => {
      const first = lateFields.firstRowWith(awaitedFields);
      for (let at = 0; at < size; at++) out[rows[at]] = +(rows[at] >= first);
    });
    return offered.and(isAwake);
  }

  private addNearMisses(rules: readonly BoundRule[]): void {
    const [own] = this.sets;
    const isEarly = new ComputedColumn(this.compiler.memory, 'truth', false, ({ rows, size }, out) => {
      for (let at = 0; at < size; at++) out[rows[at]] = +(--this.nearMissRowsLeft >= 0);
    });
    this.nearMissRowsLeft = NEAR_MISS_ROWS;
    for (const [index, { id, timeLimit }] of rules.entries()) {
      if (timeLimit === undefined) continue;
      const origin = { id, set: NEAR_MISSES, index, counts: emptyRuleCounts(), ...REVIEWS };
      this.lifted.push({ advice: timeLimit.advice, origin });
      this.add(timeLimit.lifted, origin, 0, own.wanted.and(isEarly));
    }
  }

  private dropNearMisses(): void {
    this.operators = this.operators.filter(({ output }) => output.origin.set !== NEAR_MISSES);
    for (const { origin, operator } of this.detectors)
      if (origin.set === NEAR_MISSES) this.context.runtime.remove(operator);
    this.detectors = this.detectors.filter(({ origin }) => origin.set !== NEAR_MISSES);
    this.nearMissRowsLeft = 0;
  }
}

function ignore(): void {}

function noHistory(): undefined {
  return undefined;
}
