/** Rule files as text. */
import { Document, isCollection, isPair, isScalar, visit } from 'yaml';
import type { LoadOptions } from '../language/load.js';
import type { Readings } from '../language/tree.js';
import type { Thresholds } from '../model/decision.js';
import { formatDuration } from '../model/duration.js';
import type { CandidateFeature, Measure } from './measure.js';
import { ACCOUNT, columnExpression } from './wording.js';

/** What every file of one search has in common. */
export interface Preamble {
  readonly timezone: string;
  readonly columns: Readonly<Record<string, string>>;
  /** The ids of the existing rules. */
  readonly takenIds: readonly string[];
}

export interface WrittenRule {
  readonly id: string;
  readonly description?: string;
  readonly when: string;
  readonly score: string | number;
  readonly message?: string;
}

export interface RuleFile {
  readonly comment?: readonly string[];
  readonly timezone: string;
  readonly readings?: Readings;
  readonly columns?: Preamble['columns'];
  readonly features: readonly CandidateFeature[];
  readonly decisions?: Thresholds;
  readonly rules: readonly WrittenRule[];
  readonly tests?: readonly object[];
}

/** What these keys hold is written one item a line. */
const ONE_LINE_ITEMS = ['features', 'rows', 'decisions'];

/** `--map`, by the column's name. */
export function mapsOf({ maps = [] }: LoadOptions): Record<string, string> {
  return Object.fromEntries(
    maps.map((map) => [map.slice(0, map.indexOf('=')).trim(), map.slice(map.indexOf('=') + 1).trim()]),
  );
}

export function featuresOf(measures: readonly Pick<Measure, 'features'>[]): CandidateFeature[] {
  return [...new Set(measures.flatMap(({ features }) => features))];
}

function settingsOf({
  aggregate,
  overMs,
  delayMs,
  where,
  excludesRow,
  key,
  lookup,
}: CandidateFeature): object {
  const written = (columns: readonly string[]): string | string[] =>
    columns.length === 1 ? columnExpression(columns[0]) : columns.map(columnExpression);
  const isByAccount = lookup === undefined && key.join() === ACCOUNT;
  return {
    ...aggregate,
    over: formatDuration(overMs),
    delay: delayMs === undefined ? undefined : formatDuration(delayMs),
    where,
    current: excludesRow ? false : undefined,
    key: isByAccount ? undefined : written(key),
    lookup: lookup && written(lookup),
  };
}

export function ruleFileText({
  comment,
  timezone,
  readings = {},
  columns = {},
  features,
  decisions,
  rules,
  tests = [],
}: RuleFile): string {
  const unlessEmpty = (value: object): object | undefined =>
    Object.keys(value).length > 0 ? value : undefined;
  const contents = {
    learned_with: unlessEmpty({ ...readings, ...(readings.cents && { cents: true }) }),
    timezone: timezone === 'UTC' ? undefined : timezone,
    columns: unlessEmpty(columns),
    features: unlessEmpty(Object.fromEntries(features.map((feature) => [feature.name, settingsOf(feature)]))),
    decisions,
    rules: rules.map(({ id, description, when, score, message }) => ({
      id,
      description,
      when,
      score,
      message,
    })),
    tests: unlessEmpty(tests),
  };
  const document = new Document(contents, { aliasDuplicateObjects: false });
  document.commentBefore = comment?.map((line) => ` ${line}`).join('\n') ?? null;
  visit(document, {
    Pair(index, { key, value }, path) {
      if (!isScalar(key) || !isCollection(value)) return;
      const isTop = path.length === 2;
      if (isTop) key.spaceBefore = index !== 0;
      if ((key.value === 'decisions' || key.value === 'learned_with') && isTop) value.flow = true;
      else if (key.value === 'rules' && !isTop) value.flow = true;
      for (const [at, item] of value.items.entries()) {
        const node = isPair(item) ? item.value : item;
        if (!isCollection(node)) continue;
        if (ONE_LINE_ITEMS.includes(key.value as string)) node.flow = true;
        else node.spaceBefore = isTop && at > 0;
      }
    },
  });
  return document.toString({ lineWidth: 0 });
}
