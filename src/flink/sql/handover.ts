/** Keeps a job from raising again what the job that it replaces has raised. */
import type { Rule } from '../../language/tree.js';
import type { Handover } from '../job.js';
import type { Queries } from './queries.js';
import { text } from './quoting.js';
import { firstCase, type Statement, select, view } from './statement.js';

/** The alerts' digests become one constant, which Java limits to 64 KB. */
export const MOST_KNOWN_ALERTS = 3000;

/** From SQL for three of an alert's fields. */
export function alertDigest(rule: string, key: string, time: string): string {
  return `LEFT(MD5(CONCAT_WS(' ', ${time}, ${rule}, ${key})), 16)`;
}

export function newAlertsView(name: string, { fromMs, lastMs, digests }: Handover): Statement {
  const [from, last] = [fromMs, lastMs].map((timeMs) => text(new Date(timeMs).toISOString()));
  const digest = alertDigest('`rule`', '`key`', '`time`');
  const isNew = firstCase(
    [
      [`\`time\` > ${last}`, 'TRUE'],
      [`\`time\` >= ${from}`, `POSITION(${digest} IN ${text(digests.join(','))}) = 0`],
    ],
    'FALSE',
  );
  return view(
    name,
    'The alerts that the old job did not raise',
    select(['*'], 'FROM alerts', `WHERE ${isNew}`),
  );
}

/** Drops the matches of new and changed rules from before the handover, so that they start no suppression. */
export function withoutUnalerted(
  queries: Queries,
  matches: string,
  handover: Handover | undefined,
  rules: readonly Rule[],
): string {
  const fresh = rules.filter(({ id }) => handover?.freshRules.includes(id));
  if (handover === undefined || fresh.length === 0) return matches;
  const ids = fresh.map(({ id }) => text(id)).join(', ');
  const isKept = fresh.length < rules.length ? ` OR rule_id NOT IN (${ids})` : '';
  return queries.add(
    'alerting',
    'the matches that the old job or this one may alert on',
    select(['*'], `FROM ${matches}`, `WHERE alert_ms >= ${handover.fromMs}${isKept}`),
  );
}
