/** Settings of a rule file that load, but are unlikely to mean what their author thinks. */
import { reachesScore } from '../model/alert.js';
import type { Thresholds } from '../model/decision.js';
import { abbreviationDoubt } from '../model/zone-abbreviation.js';
import { placeOf } from './rule-error.js';
import type { Rule } from './tree.js';
import type { YamlNode } from './yaml-tree.js';

export const DATA_FILE_NAME = /^[^\s@]+\.(?:txt|csv|tsv|json|ndjson|xlsx|parquet)$/i;

export function zoneDoubts(timezone: YamlNode | undefined): string[] {
  const doubt = timezone?.type === 'scalar' && abbreviationDoubt(timezone.text);
  return doubt ? [`${placeOf(timezone.at)}: ${doubt}`] : [];
}

export function listDoubts(lists: YamlNode | undefined): string[] {
  return (lists?.type === 'map' ? lists.entries : []).flatMap(({ key, value }) => {
    const only = value.type === 'list' && value.items.length === 1 ? value.items[0] : undefined;
    if (only?.type !== 'scalar' || only.quoted || !DATA_FILE_NAME.test(only.text)) return [];
    return `${placeOf(only.at)}: @${key.text} holds the text "${only.text}", not the lines of that file; write ${key.text}: { file: ${only.text} }`;
  });
}

/** Only where every score is a constant is the highest total known. */
export function thresholdDoubts(rules: readonly Rule[], thresholds: Thresholds | undefined): string[] {
  const counting = rules.filter(({ type, isShadow }) => !isShadow && (type === 'row' || type === 'sequence'));
  const scored = counting.filter(({ action }) => action === null);
  if (thresholds === undefined || scored.length === 0) return [];
  const highest = counting.reduce(
    (sum, { score }) =>
      sum + ('value' in score ? Math.max(0, Number(score.value)) : Number.POSITIVE_INFINITY),
    0,
  );
  const least = (thresholds.review ?? thresholds.block) as number;
  if (reachesScore(highest, least)) return [];
  return [
    `${placeOf(scored[0].at)}: all the rules together score ${highest}, so no row reaches the ${least} of "decisions"; give the rules a higher "score", or lower that threshold`,
  ];
}
