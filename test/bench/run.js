// usage: npm run bench -- [WORKLOAD...] [--rows N]
import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { BIN, duckdb, flink, fraudctl, here, mawk } from './contenders.js';
import { measureLatency } from './latency.js';
import { race } from './measure.js';
import { measureSnapshot } from './snapshots.js';
import { shuffled, transactions, writeRows } from './workloads.js';

const { values, positionals } = parseArgs({
  options: { rows: { type: 'string', default: '5000000' } },
  allowPositionals: true,
});
const rows = Number(values.rows);
const folder = mkdtempSync(join(tmpdir(), 'fraudctl-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
process.on('SIGINT', () => process.exit(130));

function file(shape, { count = rows, accounts = 100_000, order = (all) => all } = {}) {
  const path = join(folder, `${shape}-${count}-${accounts}-${order.name}`);
  if (!existsSync(path)) writeRows(path, shape, order(transactions(count, accounts)));
  return path;
}

const WORKLOADS = {
  plain() {
    const path = file('plain');
    const asRuleFile = fraudctl('fraudctl, as a rule file', path, '--rules', here('small-then-large.yaml'));
    race(
      'The default rule, plain CSV',
      [fraudctl('fraudctl', path), asRuleFile, mawk(path), duckdb(path, 'plain'), flink(path, folder)],
      folder,
    );
  },
  wide() {
    const path = file('wide');
    const byThreads = ['1', '2'].map((count) =>
      fraudctl(`fraudctl --workers ${count}`, path, '--workers', count),
    );
    race(
      'The default rule, wide CSV',
      [fraudctl('fraudctl', path), ...byThreads, duckdb(path, 'wide')],
      folder,
    );
  },
  ndjson() {
    race(
      'The default rule, NDJSON',
      [fraudctl('fraudctl', file('ndjson')), duckdb(file('ndjson'), 'ndjson')],
      folder,
    );
  },
  velocity() {
    const path = file('plain', { accounts: 10_000 });
    race(
      'A count and a sum over ten minutes',
      [fraudctl('fraudctl', path, '--rules', here('velocity.yaml')), duckdb(path, 'plain', 'velocity')],
      folder,
    );
  },
  cards() {
    const path = join(folder, 'cards.csv');
    const count = Math.ceil(rows / 25);
    execFileSync(process.execPath, [
      BIN,
      'generate',
      'cards',
      '--count',
      `${count}`,
      '--out',
      path,
      '--quiet',
    ]);
    const contenders = [
      fraudctl('the default rule', path),
      fraudctl('--rules cards', path, '--rules', 'cards'),
    ];
    race(`The cards pack, ${count} generated rows`, contenders, folder, { sameAlerts: false });
  },
  shuffled() {
    race(
      'Rows in random order',
      [fraudctl('sorted', file('plain')), fraudctl('shuffled', file('plain', { order: shuffled }))],
      folder,
    );
  },
  scale() {
    const sizes = [Math.ceil(rows / 10), rows].map((count) =>
      fraudctl(`${count} rows`, file('plain', { count })),
    );
    race('Ten times the rows', sizes, folder, { sameAlerts: false });
  },
  startup() {
    const bare = { name: 'node -e 0', command: [process.execPath, '-e', '0'] };
    race('Start-up', [bare, fraudctl('fraudctl, 20 rows', file('plain', { count: 20 }))], folder, {
      rounds: 21,
      sameAlerts: false,
    });
  },
  latency: measureLatency,
  async snapshots() {
    console.log('\nCheckpoints of the default rule');
    for (const keys of [Math.ceil(rows / 50), rows]) await measureSnapshot(keys, folder);
  },
};

const unknown = positionals.find((name) => !Object.hasOwn(WORKLOADS, name));
if (unknown !== undefined || !(Number.isInteger(rows) && rows > 0)) {
  console.error(`usage: npm run bench -- [${Object.keys(WORKLOADS).join('|')}]... [--rows N]`);
  process.exit(2);
}
console.log(
  `${rows} rows, Node ${process.versions.node}, ${availableParallelism()} cores (${cpus()[0]?.model})`,
);
for (const name of positionals.length > 0 ? positionals : Object.keys(WORKLOADS)) await WORKLOADS[name]();
