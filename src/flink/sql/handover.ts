/** Keeps a job from raising again what the job that it replaces has raised. */
import type { Handover } from '../job.js';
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
