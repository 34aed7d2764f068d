import type { RowRule } from '../../language/tree.js';
import { listOf } from '../../model/text.js';
import { type Explain, explainCondition } from '../expressions/explain.js';
import type { Filter } from '../expressions/filter.js';
import type { Scope } from '../expressions/scope.js';
import type { Selection } from '../expressions/selection.js';
import type { Match } from '../results.js';
import type { SavedRule } from '../snapshot/saved-state.js';
import type { FeatureValues } from './feature-values.js';
import { Outcome } from './outcome.js';
import { earliestCovered, featuresRead, RuleFeatures } from './rule-features.js';
import { type RuleContext, RuleOperator } from './rule-operator.js';

/** A `when` over each row and its sliding features. */
export class RowOperator extends RuleOperator<RowRule> {
  readonly features: RuleFeatures;
  private readonly values: FeatureValues;
  private readonly matching: Filter;
  private readonly outcome: Outcome;
  private readonly explainWhen: Explain | undefined;

  constructor(rule: RowRule, context: RuleContext) {
    const read = featuresRead(rule, context);
    super(
      rule,
      context,
      Math.max(0, ...read.map(({ overMs, delayMs }) => overMs + delayMs)),
      earliestCovered(read),
    );
    const { compiler, prepared, output } = context;
    this.features = new RuleFeatures(rule, this.keys, this.seen, context);
    this.values = this.features.values;
    const scope: Scope = { ...prepared.scope, ofRule: (node) => this.values.columnOf(node) };
    this.matching = this.seen.and(...compiler.conjuncts(rule.when, scope));
    this.outcome = new Outcome(rule, compiler, scope, output, this.suppression, context.awaitsDecision);
    this.explainWhen = output.isTracing ? explainCondition(rule.when, compiler, scope) : undefined;
  }

  override get heldBytes(): number {
    return [...this.features.inRule.values()].reduce(
      (sum, { heldBytes }) => sum + heldBytes,
      super.heldBytes,
    );
  }

  override save(views: Map<object, unknown>): SavedRule {
    return {
      ...super.save(views),
      features: [...this.features.inRule.values()].map((feature) => feature.save(views)),
    };
  }

  override preview(): void {
    this.onRows(this.seen.select());
  }

  protected onRows(seen: Selection): void {
    const matched = this.matching.select();
    if (this.explainWhen) this.explain(seen, matched.size > 0, this.explainWhen);
    if (matched.size > 0) this.raise(seen, matched);
    if (this.explainWhen) this.explainState(seen);
  }

  private raise(seen: Selection, matched: Selection): void {
    const { output, outcome, keys, evidence } = this;
    const { timestamps } = this.compiler.frame;
    const slots = keys.resolve(matched);
    outcome.judge(matched, slots, timestamps);
    const keyTexts = keys.textsAt(matched);
    for (let at = 0, place = 0; at < matched.size; at++) {
      const row = matched.rows[at];
      output.atRow(row);
      const match = outcome.matchAt(row, keyTexts[at], timestamps[row]);
      if (match === undefined || !output.hasDetails) continue;
      while (evidence && seen.rows[place] < row) place++;
      if (outcome.awaitsDecision) match.addDetails = this.addDetails.bind(this, match, matched, row, place);
      else this.addDetails(match, matched, row, place);
    }
  }

  /** `place` is the row's among those that the rule sees. */
  private addDetails(match: Match, matched: Selection, row: number, place: number): void {
    match.values = this.values.at(matched, row);
    match.setTransactions(this.evidenceThrough(place) ?? [this.prepared.transaction(row)]);
  }

  private explain(one: Selection, holds: boolean, explainWhen: Explain): void {
    const row = one.rows[0];
    const key = this.keys.textOf(this.keys.resolve(one)[row]);
    this.output.atRow(row);
    if (!this.isShown(row, key)) return;
    if (this.values.names.length > 0) this.output.note(key, this.values.explain(one, row));
    this.output.note(key, `${holds ? 'match' : 'no match'}: ${explainWhen(one)}`);
  }

  private explainState(one: Selection): void {
    const row = one.rows[0];
    const [slot, now] = [this.keys.resolve(one)[row], this.compiler.frame.timestamps[row]];
    const held = [...this.features.inRule].flatMap(([name, feature]) =>
      feature.filter.select().size > 0 || feature.holds(slot, now) ? name : [],
    );
    this.traceState(
      slot,
      held.length > 0 ? `rows for ${listOf(held, 'and')}` : '',
      now,
      this.evidence?.through(0).length,
    );
  }
}
