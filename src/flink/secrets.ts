import type { Secrets } from '../model/secrets.js';
import type { FlinkJob } from './job.js';

const QUOTED_OPTION = /'((?:[^']|'')*)'\s*=\s*'((?:[^']|'')*)'/g;

export function addJobSecrets(
  secrets: Secrets,
  { source, sinks, settings, checkpointFolder = '' }: FlinkJob,
): void {
  const options = [...settings, ['path', checkpointFolder]];
  for (const place of [source, ...(sinks ? [sinks.alerts, sinks.rejects] : [])]) {
    if (place.type === 'files') options.push(['path', place.path]);
    options.push(...(place.type === 'table' ? place.statements.flatMap(optionsIn) : place.properties));
  }
  for (const [name, value] of options) secrets.addOption(name, value);
}

function optionsIn(sql: string): [name: string, value: string][] {
  return [...sql.matchAll(QUOTED_OPTION)].map(([, name, value]) => [name, value.replaceAll("''", "'")]);
}
