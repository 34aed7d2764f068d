import type { Rule } from '../../language/tree.js';
import { expressionsOf, nodesOf } from '../../language/walk.js';
import { counted, listOf, quote } from '../../model/text.js';
import type { Transaction } from '../../model/transaction.js';
import type { StateChunk } from '../../runtime/snapshot.js';
import type { DetectorStage } from '../detectors/detector-stage.js';
import { type BoundRules, isWritten } from '../rule-set.js';
import { keptName } from '../rules/kept-rows.js';
import type { Dictionary } from '../state/dictionary.js';
import { type History, Restorer } from './restorer.js';
import type { SavedState } from './saved-state.js';
import { fitState, isFeatureId, isSameFeature, ownerOf, type StateLayout } from './state-layout.js';

/** Each rule's id, with what its state means. A detector's layout is null. */
export type RuleLayouts = readonly (readonly [id: string, layout: StateLayout | null])[];

/** All that an engine remembers. */
export interface EngineSnapshot {
  readonly time: number;
  readonly layouts: RuleLayouts;
  /** The state of the rules that come from rule files. */
  readonly written: SavedState;
  /** It can be gone through once. */
  readonly detectors: Iterable<StateChunk>;
}

/** State to go on from. */
export interface EarlierState {
  readonly snapshot: EngineSnapshot;
  /** Told what these rules need and the state does not have. */
  warn(text: string): void;
  /** Told what the state has and these rules cannot use. */
  lose(text: string): void;
}

function featureLayoutsOf({ rules, preparation }: BoundRules): (readonly [id: string, StateLayout])[] {
  return [
    ...preparation.featureLayouts,
    ...rules.flatMap((rule) => (isWritten(rule) ? rule.featureLayouts : [])),
  ];
}

export function layoutsOf(bound: BoundRules): RuleLayouts {
  return [
    ...bound.rules.map((rule) => [rule.id, isWritten(rule) ? rule.stateLayout : null] as const),
    ...featureLayoutsOf(bound),
  ];
}

/** An open sequence keeps only the columns that were read when its rows came. */
function warnOfUnreadColumns(rule: Rule, kept: readonly Transaction[], warn: (text: string) => void): void {
  if (kept.length === 0) return;
  const readOnKept = expressionsOf(rule)
    .flatMap((expression) => nodesOf(expression))
    .flatMap((node) => (node.type === 'step' ? node.operand : []));
  // An absence alerts with no row at hand, so its score and message are read on the one that waited.
  if (rule.type === 'absence')
    readOnKept.push(rule.score, ...(rule.message ?? []).filter((part) => typeof part !== 'string'));
  const names = readOnKept
    .flatMap((expression) => nodesOf(expression))
    .flatMap((node) =>
      node.type === 'column' || node.type === 'derived'
        ? node.name
        : node.type === 'feature'
          ? keptName(node.name)
          : [],
    );
  const lacking = [...new Set(names)].filter((name) => kept.some(({ fields }) => !(name in fields)));
  if (lacking.length === 0) return;
  const count = kept.filter(({ fields }) => lacking.some((name) => !(name in fields))).length;
  warn(
    `rule "${rule.id}": ${counted(count, 'row')} in open sequences ${count === 1 ? 'was' : 'were'} read without ` +
      `${listOf(lacking.map(quote), 'and')}; that counts as empty there, so their alerts may be missed`,
  );
}

/** Hands state that earlier rules left to today's, by rule id, and tells what does not carry over. */
export class Adoption {
  private readonly histories = new Map<string, History>();

  constructor(
    bound: BoundRules,
    private readonly earlier: EarlierState,
    texts: Dictionary,
  ) {
    const { snapshot, warn, lose } = earlier;
    const layouts = new Map(snapshot.layouts);
    const states = new Map(snapshot.written.rules);
    const restorer = new Restorer(snapshot.written.texts, texts);
    for (const rule of bound.rules) {
      const { id } = rule;
      const layout = layouts.get(id);
      layouts.delete(id);
      if (layout === undefined) {
        if (snapshot.layouts.length > 0) warn(`the rule ${id} is new, and starts with no state`);
      } else if (isWritten(rule)) {
        const saved = fitState(id, states.get(id), layout, rule.stateLayout, earlier);
        warnOfUnreadColumns(rule.tree, saved?.partialMatches?.rows.items ?? [], warn);
        if (saved !== undefined) this.histories.set(id, restorer.historyOf(saved, snapshot.time));
      } else if (layout !== null) lose(`the rule ${id} is now of another kind, and starts with no state`);
    }
    for (const [id, layout] of featureLayoutsOf(bound)) {
      // By definition first, so that a renamed feature keeps its window.
      const [same] =
        snapshot.layouts.find(
          ([other, before]) => isFeatureId(other) && before && isSameFeature(before, layout),
        ) ?? [];
      const before = layouts.get(id);
      const from = before && isSameFeature(before, layout) ? id : same;
      const saved =
        from === undefined ? before && fitState(id, undefined, before, layout, earlier) : states.get(from);
      if (saved) this.histories.set(id, restorer.historyOf(saved, snapshot.time));
      else if (from === undefined && !before && snapshot.layouts.length > 0)
        warn(`${ownerOf(id)} is new, and starts with no state`);
      layouts.delete(from ?? id);
    }
    for (const id of layouts.keys())
      lose(`${isFeatureId(id) ? ownerOf(id) : `the rule ${id}`} is gone, and its state is dropped`);
  }

  historyOf(id: string): History | undefined {
    return this.histories.get(id);
  }

  restoreDetectors(stages: readonly DetectorStage[]): void {
    const told = new Set<string>();
    for (const chunk of this.earlier.snapshot.detectors) {
      const stage = stages.find(({ origin }) => origin.set === 0 && origin.id === chunk.id);
      if (stage === undefined || stage.restore(chunk) || chunk.type !== 'state') continue;
      const text = `the state "${chunk.name}" of ${chunk.id} is no longer ${chunk.kind} state, and starts empty`;
      if (!told.has(text)) this.earlier.lose(text);
      told.add(text);
    }
  }
}
