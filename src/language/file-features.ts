/** The features that a file declares beside its rules. */
import { barredNames, readFeatures, readKey } from './read-features.js';
import { FIELD_NAMES } from './resolve.js';
import { placeOf, RuleError } from './rule-error.js';
import type { FileScope } from './scope.js';
import { meaningOf } from './signature.js';
import type { Feature, FileFeature, Kind, Rule } from './tree.js';
import { expressionsOf, nodesOf } from './walk.js';
import type { YamlNode } from './yaml-tree.js';

interface FeatureSource {
  readonly node: YamlNode | undefined;
  readonly scope: FileScope;
  readonly skippable: boolean;
  /** A pack's features are its own, so that they never hide a column that a user's rule reads. */
  readonly isPack: boolean;
}

interface FileFeatures {
  readonly features: readonly FileFeature[];
  /** By file: the names that its rules may read, and those that its features' definitions may not. */
  readonly names: readonly {
    readonly readable: ReadonlyMap<string, Kind>;
    readonly barred: ReadonlyMap<string, string>;
  }[];
}

export function readFileFeatures(sources: readonly FeatureSource[]): FileFeatures {
  const visibleFrom = (own: FeatureSource): FeatureSource[] =>
    sources.filter((other) => other === own || !(own.isPack || other.isPack));
  const reason = (name: string): string =>
    `"${name}" is a feature, and one feature cannot use another; combine them in "when"`;
  const barred = sources.map(
    (own) => new Map(visibleFrom(own).flatMap(({ node }) => [...barredNames(node, reason)])),
  );
  const byName = new Map<string, FileFeature>();
  const declared = new Map<FeatureSource, readonly Feature[]>();
  for (const [index, source] of sources.entries()) {
    const { node, scope: file, skippable } = source;
    const features = readFeatures(node, { scope: { file, barred: barred[index] }, keyParts: 1 });
    declared.set(source, features);
    for (const feature of features) {
      const key = feature.key ?? readKey(undefined, 'key', { file }, feature.at);
      add({ ...feature, key, skippable }, byName, file);
    }
  }
  const names = sources.map((own, index) => ({
    readable: new Map(
      visibleFrom(own)
        .flatMap((other) => declared.get(other) ?? [])
        .map(({ name, kind }) => [name, kind]),
    ),
    barred: barred[index],
  }));
  return { features: [...byName.values()], names };
}

function add(feature: FileFeature, byName: Map<string, FileFeature>, { derived }: FileScope): void {
  const { name, at } = feature;
  if (derived.has(name) || FIELD_NAMES.some((field) => field === name))
    throw new RuleError(at, `"${name}" is a column already; give the feature another name`);
  const earlier = byName.get(name);
  if (earlier === undefined) byName.set(name, feature);
  else if (meaningOf({ ...earlier, skippable: false }) !== meaningOf({ ...feature, skippable: false }))
    throw new RuleError(
      at,
      `feature "${name}" is defined otherwise at ${placeOf(earlier.at)}; keep one, or rename one`,
    );
}

/** Those of the file's features that the rule reads, in the order of their declaration. */
export function fileFeaturesIn<F extends Feature>(rule: Rule, features: readonly F[]): F[] {
  if (features.length === 0) return [];
  const names = new Set(
    expressionsOf(rule)
      .flatMap((expression) => nodesOf(expression))
      .flatMap((node) => (node.type === 'feature' ? node.name : [])),
  );
  return features.filter(({ name }) => names.has(name) && !rule.features.some((own) => own.name === name));
}
