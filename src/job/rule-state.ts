import type { StateMigration } from '../engine/detectors/detector.js';
import type { KeyedOperator } from '../runtime/keyed-operator.js';
import { chunksOf, restoreChunk, type StateChunk } from '../runtime/snapshot.js';
import type { Evaluator } from './evaluator.js';

/** Each rule's id, with what its state means. */
export type RuleLayouts = readonly (readonly [id: string, layout: unknown])[];

export function layoutsOf({ rules }: Evaluator): RuleLayouts {
  return rules.detectors.map(({ id, stateLayout }) => [id, stateLayout ?? null]);
}

export function* statePieces({ operators }: Evaluator): Generator<StateChunk> {
  for (const operator of operators) yield* chunksOf(operator as unknown as KeyedOperator);
}

/** Hands state that earlier rules left to today's, by rule id, and tells what does not carry over. */
export class StateAdoption {
  private readonly targets = new Map<string, { operator: KeyedOperator; migration?: StateMigration }>();
  private readonly told = new Set<string>();

  constructor(
    evaluator: Evaluator,
    saved: RuleLayouts,
    private readonly warn: (text: string) => void,
  ) {
    const layouts = new Map(saved);
    for (const [index, detector] of evaluator.rules.detectors.entries()) {
      const { id, stateLayout = null } = detector;
      const operator = evaluator.operators[index] as unknown as KeyedOperator;
      const layout = layouts.get(id);
      if (layout === undefined) {
        if (saved.length > 0) warn(`the rule ${id} is new, and starts with no state`);
      } else if (JSON.stringify(layout) === JSON.stringify(stateLayout)) this.targets.set(id, { operator });
      else if (detector.adopt === undefined)
        warn(`the rule ${id} is now of another kind, and starts with no state`);
      else {
        const migration = detector.adopt(layout);
        for (const notice of migration.notices) warn(notice);
        this.targets.set(id, { operator, migration });
      }
      layouts.delete(id);
    }
    for (const id of layouts.keys()) warn(`the rule ${id} is gone, and its state is dropped`);
  }

  take(piece: StateChunk): void {
    const target = this.targets.get(piece.id);
    if (target === undefined) return;
    const { operator, migration } = target;
    if (restoreChunk(operator, piece, migration?.migrate.bind(migration)) || piece.type !== 'state') return;
    const text = `the state "${piece.name}" of ${piece.id} is no longer ${piece.kind} state, and starts empty`;
    if (!this.told.has(text)) this.warn(text);
    this.told.add(text);
  }
}
