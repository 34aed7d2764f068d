import { restoreChunk, type StateChunk } from '../../runtime/snapshot.js';
import type { DetectorStage } from '../detectors/detector-stage.js';
import { type BoundRule, isWritten } from '../rule-set.js';
import type { Dictionary } from '../state/dictionary.js';
import { type History, Restorer } from './restorer.js';
import type { SavedState } from './saved-state.js';
import { fitState, type StateLayout } from './state-layout.js';

/** Each rule's id, with what its state means. A detector's layout is null. */
export type RuleLayouts = readonly (readonly [id: string, layout: StateLayout | null])[];

/** All that an engine remembers. */
export interface EngineSnapshot {
  readonly time: number;
  readonly layouts: RuleLayouts;
  /** Of the rules of rule files. */
  readonly written: SavedState;
  /** It can be gone through once. */
  readonly detectors: Iterable<StateChunk>;
}

export function layoutsOf(rules: readonly BoundRule[]): RuleLayouts {
  return rules.map((rule) => [rule.id, isWritten(rule) ? rule.stateLayout : null]);
}

/** Hands state that earlier rules left to today's, by rule id, and tells what does not carry over. */
export class Adoption {
  private readonly histories = new Map<string, History>();

  constructor(
    rules: readonly BoundRule[],
    private readonly snapshot: EngineSnapshot,
    texts: Dictionary,
    private readonly warn: (text: string) => void,
  ) {
    const layouts = new Map(snapshot.layouts);
    const states = new Map(snapshot.written.rules);
    const restorer = new Restorer(snapshot.written.texts, texts);
    for (const rule of rules) {
      const { id } = rule;
      const layout = layouts.get(id);
      layouts.delete(id);
      if (layout === undefined) {
        if (snapshot.layouts.length > 0) warn(`the rule ${id} is new, and starts with no state`);
      } else if (isWritten(rule)) {
        const saved = fitState(id, states.get(id), layout, rule.stateLayout, warn);
        if (saved !== undefined) this.histories.set(id, restorer.historyOf(saved, snapshot.time));
      } else if (layout !== null) warn(`the rule ${id} is now of another kind, and starts with no state`);
    }
    for (const id of layouts.keys()) warn(`the rule ${id} is gone, and its state is dropped`);
  }

  historyOf(id: string): History | undefined {
    return this.histories.get(id);
  }

  restoreDetectors(stages: readonly DetectorStage[]): void {
    const told = new Set<string>();
    for (const chunk of this.snapshot.detectors) {
      const stage = stages.find(({ origin }) => origin.set === 0 && origin.id === chunk.id);
      if (stage === undefined || restoreChunk(stage.operator, chunk) || chunk.type !== 'state') continue;
      const text = `the state "${chunk.name}" of ${chunk.id} is no longer ${chunk.kind} state, and starts empty`;
      if (!told.has(text)) this.warn(text);
      told.add(text);
    }
  }
}
