import { fileFeaturesIn } from '../../language/file-features.js';
import type { Feature, Rule } from '../../language/tree.js';
import type { Filter } from '../expressions/filter.js';
import { featureId, hasOwnKeys } from '../snapshot/state-layout.js';
import type { KeySpace } from '../state/key-space.js';
import { CalendarPeriods } from '../windows/calendar-periods.js';
import type { SlidingFeature } from '../windows/feature.js';
import type { KeyedFeature } from '../windows/keyed-features.js';
import { FeatureValues } from './feature-values.js';
import type { RuleContext } from './rule-operator.js';

/** A rule's own features, and then those of the file's that it reads. */
export function featuresRead(rule: Rule, { prepared }: RuleContext): Feature[] {
  return [...rule.features, ...fileFeaturesIn(rule, prepared.preparation.features)];
}

/** For a row's time, the first millisecond that any of the features covers. */
export function earliestCovered(features: readonly Feature[]): (time: number) => number {
  const starts = features.map(({ calendar, overMs, delayMs }) => {
    const periods = calendar && new CalendarPeriods(calendar);
    return (time: number): number => periods?.startOf(time - delayMs) ?? time - delayMs - overMs + 1;
  });
  return (time) => starts.reduce((earliest, startOf) => Math.min(earliest, startOf(time)), time);
}

/** The features that a rule reads at each of its rows. */
export class RuleFeatures {
  readonly values: FeatureValues;
  /** The features that have the rule's keys, by name. They are saved with the rule. */
  readonly inRule = new Map<string, SlidingFeature>();
  readonly apart: KeyedFeature[] = [];

  constructor(rule: Rule, keys: KeySpace, rows: Filter, context: RuleContext) {
    const { compiler, prepared, history, sliding, keyed, fileFeatures } = context;
    const { labels } = prepared.preparation;
    const features = featuresRead(rule, context);
    const columns = features.map((feature, index) => {
      if (index >= rule.features.length) return (fileFeatures.keyed.get(feature.name) as KeyedFeature).column;
      if (hasOwnKeys(rule, feature)) {
        const id = featureId(feature, rule);
        const key = feature.key ?? rule.key;
        const made = keyed.create({
          id,
          feature,
          key,
          rows,
          prepared,
          sliding,
          history: context.historyOf(id),
        });
        this.apart.push(made);
        return made.column;
      }
      const made = sliding.add({
        feature,
        keys,
        rows,
        scope: prepared.scope,
        labels: labels?.isReadBy(feature) ? labels.lookup : undefined,
        history,
        saved: history?.features?.[this.inRule.size],
      });
      this.inRule.set(feature.name, made);
      return made.column;
    });
    this.values = new FeatureValues(features, columns, compiler);
  }
}
