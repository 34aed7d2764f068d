import { join } from 'node:path';
import { defaultDetector } from '../../src/engine/detectors/default-detector.js';
import { detectorRules, NO_RULES } from '../../src/engine/rule-set.js';
import { run } from '../../src/job/run.js';
import { NO_MASK } from '../../src/output/mask.js';
import { folderWith } from './cli.js';

export const START = Date.UTC(2026, 0, 1);

export const DEFAULT_RULE = detectorRules([defaultDetector({ small: 1, large: 500, withinMs: 60_000 })]);

export function settingsFor(names, overrides = {}) {
  return {
    source: { kind: 'files', names },
    read: {},
    clock: 'virtual',
    maxDelayMs: 0,
    sort: false,
    late: 'reject',
    strict: false,
    workers: 1,
    mask: NO_MASK,
    rules: DEFAULT_RULE,
    ...overrides,
  };
}

/** Runs in this process, and gathers everything that came out. */
export async function runOn(names, overrides = {}, { watchesRows = false } = {}) {
  const seen = { notices: [], warnings: [] };
  const report = await run(settingsFor(names, overrides), {
    start() {
      Object.assign(seen, { rows: [], alerts: [] });
      return {
        alert: (alert) => seen.alerts.push(alert),
        row: watchesRows ? (row) => seen.rows.push(row) : undefined,
      };
    },
    notice: (text) => seen.notices.push(text),
    warn: (text) => seen.warnings.push(text),
  });
  return { ...seen, counts: report.counts };
}

/** One file's rows as `convert` understands them. */
export async function read(content, options = {}) {
  const path = join(folderWith({ 'in.txt': content }), 'in.txt');
  const result = await runOn(
    [path],
    { read: options, rules: NO_RULES, keep: 'all', readsLabel: true },
    { watchesRows: true },
  );
  const plain = result.rows.map((row) => [row.accountId, new Date(row.timestamp).toISOString(), row.amount]);
  return { ...result, plain };
}

/** Rows are [account, seconds after START, amount, ...others]. */
export function csvOf(rows, header = 'accountId,timestamp,amount') {
  const lines = rows.map(([account, seconds, ...rest]) =>
    [account, new Date(START + seconds * 1000).toISOString(), ...rest].join(','),
  );
  return `${[...(header ? [header] : []), ...lines].join('\n')}\n`;
}
