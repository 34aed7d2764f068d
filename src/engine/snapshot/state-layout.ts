/** What a rule's state means, and how much of it is still good when the rule has changed. */
import { columnsUnder, signatureOf } from '../../language/signature.js';
import type { Aggregate, Calendar, DerivedColumn, Expression, Feature, Rule } from '../../language/tree.js';
import { listOf } from '../../model/text.js';
import { Records, type SavedPartialMatch, type SavedRule } from './saved-state.js';

export interface FeatureLayout {
  readonly name: string;
  readonly definition: string;
  readonly aggregate: Aggregate;
  readonly rank?: number;
  /** The key's last part is then the period's number. */
  readonly calendar?: Calendar;
}

/** Part of the checkpoint's format. */
export interface StateLayout {
  readonly type: Rule['type'];
  readonly key: string;
  /** Only where features depend on it. */
  readonly where: string | null;
  readonly everyMs: number | null;
  readonly features: readonly FeatureLayout[];
  /** How many rows each step of a sequence takes. */
  readonly times: readonly number[];
  readonly isShadow?: boolean;
}

const FEATURE_PREFIX = 'feature ';

/** Whether a rule's feature is saved apart from the rule, as a file's own always is. */
export function hasOwnKeys({ type }: Rule, { key, lookup, calendar }: Feature): boolean {
  return type === 'sequence' || type === 'absence' || (key ?? lookup ?? calendar) !== undefined;
}

/** The id under which such a feature is saved. No rule's id has a space. */
export function featureId({ name }: Feature, rule?: Rule): string {
  return FEATURE_PREFIX + (rule ? `${rule.id}.${name}` : name);
}

/** `rule "velocity"`, or `feature "card_hour"`. */
export function ownerOf(id: string): string {
  return id.startsWith(FEATURE_PREFIX) ? `feature "${id.slice(FEATURE_PREFIX.length)}"` : `rule "${id}"`;
}

export function isFeatureId(id: string): boolean {
  return id.startsWith(FEATURE_PREFIX);
}

/** Describes state, for one program's derived columns and labels. */
export class Layouts {
  constructor(
    private readonly columns: readonly DerivedColumn[],
    private readonly awaitsLabels: (feature: Feature) => boolean,
  ) {}

  ofRule(rule: Rule): StateLayout {
    const calendar = rule.type === 'period' && rule.calendar ? [rule.calendar] : [];
    return {
      type: rule.type,
      key: this.define(rule.key, ...calendar),
      where: rule.type === 'row' || rule.type === 'period' ? this.define([rule.where]) : null,
      everyMs: rule.type === 'period' ? rule.everyMs : null,
      features: rule.features
        .filter((feature) => !hasOwnKeys(rule, feature))
        .map((feature) => this.describe(feature)),
      times: rule.type === 'sequence' ? rule.steps.map((step) => step.times) : [],
      ...(rule.isShadow && { isShadow: true }),
    };
  }

  /** The layout of a file's own feature, or of one that is saved apart from its rule. */
  ofFeature(feature: Feature, rule?: Rule): readonly [id: string, StateLayout] {
    const { key = rule?.key ?? [], lookup = [], calendar } = feature;
    const layout: StateLayout = {
      type: 'row',
      key: this.define([...key, ...lookup]),
      where: this.define(rule ? [rule.where, ...rule.key] : []),
      everyMs: null,
      features: [{ ...this.describe(feature), ...(calendar && { calendar }) }],
      times: [],
    };
    return [featureId(feature, rule), layout];
  }

  private describe(feature: Feature): FeatureLayout {
    const { name, aggregate, of, where, overMs, delayMs, current, rank, calendar, lookup } = feature;
    // Optional settings are listed only when set, so that the definitions in older checkpoints stay equal.
    const rarer = [rank, calendar, lookup?.length].filter((setting) => setting !== undefined);
    const definition = this.define(
      [of, where],
      ...rarer,
      aggregate,
      overMs,
      delayMs,
      current,
      this.awaitsLabels(feature),
    );
    return { name, aggregate, definition, ...(rank !== undefined && { rank }) };
  }

  private define(expressions: readonly (Expression | null)[], ...settings: unknown[]): string {
    const derived = columnsUnder(expressions, this.columns).sort((a, b) => (a.name < b.name ? -1 : 1));
    return signatureOf([expressions, derived, ...settings]);
  }
}

/**
 * Fits state that was saved under the layout `before`, which is null for a detector's, to today's. What starts
 * empty is told to `lose` if it takes the place of saved state, and otherwise to `warn`.
 */
export function fitState(
  id: string,
  saved: SavedRule | undefined,
  before: StateLayout | null,
  layout: StateLayout,
  { warn, lose }: Record<'warn' | 'lose', (text: string) => void>,
): SavedRule | undefined {
  const reason = reasonToStartOver(before, layout);
  if (before === null || reason) {
    lose(`${ownerOf(id)} starts empty, because ${reason}`);
    return undefined;
  }
  if (isFeatureId(id)) {
    if (isSameFeature(before, layout)) return saved;
    lose(
      `${ownerOf(id)} starts empty, because ${before.where === layout.where ? 'its definition' : 'its rule\'s key or "where"'} changed`,
    );
    return undefined;
  }
  const sameRows = before.where === layout.where;
  // By definition rather than by name, so that a renamed feature keeps its window.
  const sources = layout.features.map(({ definition }) =>
    sameRows ? before.features.findIndex((feature) => feature.definition === definition) : -1,
  );
  const notices = featureNotices(id, before, layout, sources);
  const dropped = before.features.filter(
    ({ definition }) => !sameRows || !layout.features.some((feature) => feature.definition === definition),
  );
  for (const notice of notices) (dropped.length > 0 ? lose : warn)(notice);
  if (notices.length === 0 && dropped.length > 0)
    lose(
      `rule "${id}": the state of ${listOf(
        dropped.map(({ name }) => `"${name}"`),
        'and',
      )} is dropped`,
    );
  if (saved === undefined) return undefined;
  const { keys, partialMatches } = saved;
  // A shadow rule's matches raised no alert, so they must not suppress the first ones that it raises.
  const matches = before.isShadow && !layout.isShadow ? undefined : saved.matches;
  if (!sameRows) return { keys, matches };
  return {
    ...saved,
    matches,
    features: sources.map((source) => saved.features?.[source]),
    partialMatches:
      partialMatches && before.times.join() !== layout.times.join()
        ? {
            ...partialMatches,
            all: new Records(
              partialMatches.all.items.map((match) => regroup(match, before.times, layout.times)),
            ),
          }
        : partialMatches,
  };
}

/** For the layouts of two features that are saved apart. Their names do not count. */
export function isSameFeature(a: StateLayout, b: StateLayout): boolean {
  return a.key === b.key && a.where === b.where && a.features[0].definition === b.features[0].definition;
}

function reasonToStartOver(before: StateLayout | null, layout: StateLayout): string | undefined {
  if (before?.type !== layout.type) return 'it is another kind of rule now';
  if (before.key !== layout.key) return 'its key changed';
  if (before.everyMs !== layout.everyMs) return 'its period changed';
  return before.times.length === layout.times.length ? undefined : 'its number of steps changed';
}

function featureNotices(
  id: string,
  before: StateLayout,
  layout: StateLayout,
  sources: readonly number[],
): string[] {
  const byReason = new Map<string, string[]>();
  for (const [index, { name }] of layout.features.entries()) {
    if (sources[index] >= 0) continue;
    const existed = before.features.some((feature) => feature.name === name);
    const change = before.where === layout.where ? 'a changed definition' : 'a changed "where"';
    const reason = existed ? change : 'new';
    byReason.set(reason, [...(byReason.get(reason) ?? []), `"${name}"`]);
  }
  return [...byReason].map(
    ([reason, names]) =>
      `rule "${id}": ${listOf(names, 'and')} ${names.length > 1 ? 'start' : 'starts'} empty (${reason})`,
  );
}

/** Fits a partial match to changed `times`: a step keeps its latest rows, and one that now lacks rows waits. */
function regroup(
  [slot, ...rows]: SavedPartialMatch,
  before: readonly number[],
  after: readonly number[],
): SavedPartialMatch {
  const kept: number[] = [];
  for (let step = 0, start = 0; step < after.length; start += before[step++]) {
    const own = rows.slice(start, start + before[step]).slice(-after[step]);
    kept.push(...own);
    if (own.length < after[step]) break;
  }
  // Only a row can complete a match.
  if (kept.length === after.reduce((sum, times) => sum + times)) kept.pop();
  return [slot, ...kept];
}
