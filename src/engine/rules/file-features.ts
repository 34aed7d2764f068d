import type { Compiler } from '../expressions/compiler.js';
import type { Scope } from '../expressions/scope.js';
import type { PreparedRows } from '../prepared-rows.js';
import type { History } from '../snapshot/restorer.js';
import { featureId } from '../snapshot/state-layout.js';
import type { KeyedFeature, KeyedFeatures } from '../windows/keyed-features.js';
import type { SlidingFeatures } from '../windows/sliding-features.js';
import { FeatureValues } from './feature-values.js';

/** The features that one set's files declare beside their rules. */
export class FileFeatures {
  readonly keyed = new Map<string, KeyedFeature>();
  readonly values: FeatureValues;
  /** For a rule's `where`. */
  readonly scope: Scope;

  constructor(
    prepared: PreparedRows,
    compiler: Compiler,
    keyed: KeyedFeatures,
    sliding: SlidingFeatures,
    historyOf: (id: string) => History | undefined,
  ) {
    const { features } = prepared.preparation;
    for (const feature of features) {
      const id = featureId(feature);
      const request = { id, feature, key: feature.key, rows: prepared.wanted, prepared, sliding };
      this.keyed.set(feature.name, keyed.create({ ...request, history: historyOf(id) }));
    }
    this.values = new FeatureValues(
      features,
      [...this.keyed.values()].map(({ column }) => column),
      compiler,
    );
    this.scope = { ...prepared.scope, ofRule: (node) => this.values.columnOf(node) };
  }
}
