/** What a rule's state means, and how much of it is still good when the rule has changed. */

import { columnsUnder, signatureOf } from '../../language/signature.js';
import type { Aggregate, DerivedColumn, Expression, Feature, Rule } from '../../language/tree.js';
import { listOf } from '../../model/text.js';
import {
  CLEANUP_AT,
  EVIDENCE,
  FIRST_SLOT,
  type KeyState,
  LAST_MATCHES,
  STATE_NAME,
} from '../../rules/engine/kinds/key-state.js';
import { FIRST_TOTAL, PERIOD_END } from '../../rules/engine/kinds/period-rule.js';
import {
  ATTEMPTS_BEGUN,
  type Attempt,
  WAITING,
  type Waiting,
} from '../../rules/engine/kinds/sequence-rule.js';
import { countHosts, ownCountWindow } from '../../rules/engine/windows/count-hosts.js';
import type { StateMigration } from '../detectors/detector.js';
import { withoutHoles } from '../rules/followed.js';

/** Raise it when the arrays in which rules keep their state change shape. */
const FORMAT = 1;

interface FeatureLayout {
  readonly name: string;
  readonly definition: string;
  readonly aggregate: Aggregate;
  /** See `countHosts`. */
  readonly host: number;
}

export interface StateLayout {
  readonly format: number;
  readonly type: Rule['type'];
  readonly key: string;
  /** Only where features depend on it. */
  readonly where: string | null;
  readonly everyMs: number | null;
  readonly features: readonly FeatureLayout[];
  /** Of each step of a sequence. */
  readonly times: readonly number[];
}

export function stateLayoutOf(
  rule: Rule,
  columns: readonly DerivedColumn[],
  awaitsLabels: (feature: Feature) => boolean,
): StateLayout {
  const define = (expressions: readonly (Expression | null)[], ...settings: unknown[]): string => {
    const derived = columnsUnder(expressions, columns).sort((a, b) => (a.name < b.name ? -1 : 1));
    return signatureOf([expressions, derived, ...settings]);
  };
  const hosts = rule.type === 'row' ? countHosts(rule.features) : [];
  const features = ('features' in rule ? rule.features : []).map((feature, index) => {
    const { name, aggregate, of, where, overMs, delayMs, current } = feature;
    return {
      name,
      definition: define([of, where], aggregate, overMs, delayMs, current, awaitsLabels(feature)),
      aggregate,
      host: hosts[index] ?? -1,
    };
  });
  return {
    format: FORMAT,
    type: rule.type,
    key: define(rule.key),
    where: 'features' in rule ? define([rule.where]) : null,
    everyMs: rule.type === 'period' ? rule.everyMs : null,
    features,
    times: rule.type === 'sequence' ? rule.steps.map((step) => step.times) : [],
  };
}

export function migrationBetween(id: string, savedLayout: unknown, layout: StateLayout): StateMigration {
  const saved = savedLayout as StateLayout | null | undefined;
  const reason = reasonToStartOver(saved, layout);
  if (!saved || reason)
    return { notices: [`rule "${id}" starts empty, because ${reason}`], migrate: () => null };

  const sameRows = saved.where === layout.where;
  // By definition rather than by name, so that a renamed feature keeps its window.
  const sources = layout.features.map(({ definition }) =>
    sameRows ? saved.features.findIndex((feature) => feature.definition === definition) : -1,
  );
  const notices = featureNotices(id, saved, layout, sources);
  const firstFeature = layout.type === 'period' ? FIRST_TOTAL : FIRST_SLOT;
  const migrate = (old: KeyState): KeyState => {
    if (layout.type === 'absence') return old;
    const state: KeyState = [old[CLEANUP_AT], sameRows ? old[EVIDENCE] : null, old[LAST_MATCHES]];
    if (layout.type === 'sequence') {
      const waiting = regroup((old[WAITING] as Waiting | null) ?? [], saved.times, layout.times);
      state.push(...(waiting.length > 0 ? [waiting, old[ATTEMPTS_BEGUN]] : [null, null]));
    }
    if (layout.type === 'period') state.push(sameRows ? old[PERIOD_END] : null);
    for (const [index, source] of sources.entries()) {
      const data = source < 0 ? null : old[firstFeature + source];
      const oldHost = saved.features[source]?.host ?? -1;
      if (data === null && oldHost >= 0)
        state.push(ownCountWindow(saved.features[oldHost].aggregate, old[firstFeature + oldHost]));
      else if (data === null && layout.features[index].host >= 0) state.push(ownCountWindow('count', null));
      else state.push(sources.indexOf(source) < index ? structuredClone(data) : data);
    }
    return state;
  };
  return { notices, migrate: (name, value) => (name === STATE_NAME ? migrate(value as KeyState) : null) };
}

function reasonToStartOver(saved: StateLayout | null | undefined, layout: StateLayout): string | undefined {
  if (saved?.format !== layout.format || saved.type !== layout.type) return 'it is another kind of rule now';
  if (saved.key !== layout.key) return 'its key changed';
  if (saved.everyMs !== layout.everyMs) return 'its period changed';
  return saved.times.length === layout.times.length ? undefined : 'its number of steps changed';
}

function featureNotices(
  id: string,
  saved: StateLayout,
  layout: StateLayout,
  sources: readonly number[],
): string[] {
  const byReason = new Map<string, string[]>();
  for (const [index, { name }] of layout.features.entries()) {
    if (sources[index] >= 0) continue;
    const existed = saved.features.some((feature) => feature.name === name);
    const change = saved.where === layout.where ? 'a changed definition' : 'a changed "where"';
    const reason = existed ? change : 'new';
    byReason.set(reason, [...(byReason.get(reason) ?? []), `"${name}"`]);
  }
  return [...byReason].map(
    ([reason, names]) =>
      `rule "${id}": ${listOf(names, 'and')} ${names.length > 1 ? 'start' : 'starts'} empty (${reason})`,
  );
}

/** Fits open attempts to changed `times`: a step keeps its latest rows, and one that now lacks rows waits. */
function regroup(waiting: Waiting, before: readonly number[], after: readonly number[]): Waiting {
  const length = after.reduce((sum, times) => sum + times);
  const regrouped: Waiting = [];
  for (const [order, rows] of withoutHoles(waiting.flat())) {
    const kept: Attempt[1] = [];
    for (let step = 0, start = 0; step < after.length; start += before[step++]) {
      const own = rows.slice(start, start + before[step]).slice(-after[step]);
      kept.push(...own);
      if (own.length < after[step]) break;
    }
    // Only a row can complete an attempt.
    if (kept.length === length) kept.pop();
    while (regrouped.length < kept.length) regrouped.push([]);
    regrouped[kept.length - 1].push([order, kept]);
  }
  return regrouped;
}
