import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Endpoint } from '../../../src/flink/gateway/endpoint.js';
import { Session } from '../../../src/flink/gateway/session.js';
import { Secrets } from '../../../src/model/secrets.js';
import { folderWith, fraudctl, jsonLines } from '../../support/cli.js';
import { cluster, ndjson, recordsIn, runOnFlink } from './support.js';

const PROBE = { accountId: 'a', timestamp: '2026-01-01T00:00:00Z', amount: 0.5, seq: 1 };
const PURCHASE = { accountId: 'a', timestamp: '2026-01-01T00:00:30Z', amount: 900, seq: 2 };
const ALERT = {
  rule: 'small-then-large',
  key: 'a',
  accountId: 'a',
  time: '2026-01-01T00:00:30.000Z',
  severity: 'high',
  score: 1,
  decision: 'review',
  message: '0.50 then 900.00, 30s later',
  values: {},
};

/** Cuts a printed script at its semicolons, as a SQL client would, and gives the last statement's rows. */
async function runScript(script, changeLast = (statement) => statement) {
  const statements = script
    .replace(/^--.*\n/gm, '')
    .split(/;\n(?=SET|\n|$)/)
    .filter(Boolean);
  const last = changeLast(statements.pop());
  const session = await Session.open(new Endpoint(cluster.gatewayUrl, new Secrets()));
  try {
    for (const statement of statements) await session.execute(statement);
    return await session.execute(last);
  } finally {
    await session.close();
  }
}

test('the printed script runs as it stands', async () => {
  const cwd = folderWith({ 'rows.ndjson': `${ndjson([PROBE, PURCHASE])}oops\n` });
  const args = [
    '--source',
    'rows.ndjson',
    '--sink',
    'alerts',
    '--set',
    'table.dml-sync=true',
    '--out',
    'job.sql',
  ];
  expect(fraudctl(['flink', 'sql', ...args], { cwd }).status).toBe(0);

  await runScript(readFileSync(join(cwd, 'job.sql'), 'utf8'));
  expect(recordsIn(join(cwd, 'alerts'))).toEqual([ALERT]);
  expect(recordsIn(join(cwd, 'alerts-rejects'))).toMatchObject([{ reason: 'malformed', raw: 'oops' }]);
});

test('a malformed record costs that record only, and is told', async () => {
  const bad = {
    '{"accountId":"a","timestamp"': 'not one JSON object',
    '[1, 2]': 'not one JSON object',
    [JSON.stringify(PROBE).repeat(2)]: 'not one JSON object',
    [JSON.stringify({ ...PROBE, amount: 'NaN' })]: 'the amount "NaN"',
    [JSON.stringify({ ...PROBE, timestamp: '2026-02-30' })]: 'the time "2026-02-30"',
    [JSON.stringify({ ...PROBE, timestamp: '1969-12-31' })]: 'after 1970',
    [JSON.stringify({ ...PROBE, accountId: ' ' })]: 'the account is empty',
    [JSON.stringify({ ...PROBE, seq: 'first' })]: 'no whole number',
  };
  const lines = [JSON.stringify(PROBE), '', ...Object.keys(bad), JSON.stringify(PURCHASE)];
  const cwd = folderWith({ 'rows.ndjson': lines.join('\n'), 'sample.ndjson': ndjson([PROBE]) });

  const args = ['--source', 'rows.ndjson', '--sample', 'sample.ndjson', '--rejects', 'bad.ndjson'];
  const { status, stdout, stderr } = await runOnFlink(args, cwd);
  expect(stdout).toBe(
    '2026-01-01 00:00:30,000 INFO  Alert{id=a} small-then-large: 0.50 then 900.00, 30s later\n',
  );
  expect(stderr).toContain('8 rows could not be evaluated; they are in bad.ndjson');
  expect(status).toBe(0);
  const rejects = jsonLines(readFileSync(join(cwd, 'bad.ndjson'), 'utf8'));
  expect(Object.fromEntries(rejects.map(({ raw, message }) => [raw, message]))).toEqual(
    Object.fromEntries(Object.entries(bad).map(([raw, cause]) => [raw, expect.stringContaining(cause)])),
  );
});

test('CSV lines of the wrong shape end the run with exit 3 when no file takes them', async () => {
  const good = 'accountId,timestamp,amount,note\na,2026-01-01 00:00,0.5,\na,2026-01-01 00:00:01,900,"x, y"\n';
  const cwd = folderWith({
    'rows.csv': `${good}b,2026-01-01 00:01,1\nb,2026-01-01 00:01,1,x,y\nb,2026-01-01 00:01,1,"open\n`,
    'sample.csv': good,
  });
  const { status, stdout, stderr } = await runOnFlink(
    ['--source', 'rows.csv', '--sample', 'sample.csv'],
    cwd,
  );
  expect(stdout).toContain('Alert{id=a}');
  expect(stderr.match(/rows\.csv: the line is not 4 CSV fields/g)).toHaveLength(3);
  expect(status).toBe(3);
});

test.each([
  ['gets a watermark', 'paid_at STRING', ['--time', 'paid_at']],
  [
    'keeps its watermark',
    'paid_at STRING, at_utc AS TO_TIMESTAMP_LTZ(paid_at), WATERMARK FOR at_utc AS at_utc',
    [],
  ],
])("a user's own source table %s, and their own sink table takes the alerts", async (_, time, options) => {
  const rows = [
    { card: { id: 'a' }, paid_at: '2026-01-01 00:00:00', amount: 0.5 },
    { card: { id: 'a' }, paid_at: '2026-01-01 00:00:30', amount: 900 },
    { card: { id: 'b' }, paid_at: '2026-01-01 00:00:40', amount: null },
  ];
  const cwd = folderWith({ 'rows.ndjson': ndjson(rows) });
  const files = (name) =>
    `WITH ('connector' = 'filesystem', 'path' = '${join(cwd, name)}', 'format' = 'json');`;
  const source = `-- Payments; as stored\nCREATE TABLE \`my payments\` (card ROW<id STRING, bin INT>, amount DECIMAL(10, 2), ${time})`;
  writeFileSync(join(cwd, 'in.sql'), `${source} ${files('rows.ndjson')}`);
  const sink = 'CREATE TABLE cases (`time` TIMESTAMP(3), `key` STRING, owner STRING, score DOUBLE)';
  writeFileSync(join(cwd, 'out.sql'), `${sink} ${files('cases')}`);

  const places = ['--source', 'in.sql', '--sink', 'out.sql', '--rejects', 'bad'];
  const { status, stderr } = await runOnFlink([...places, '--account', 'card.id', ...options, '--wait'], cwd);
  expect(status, stderr).toBe(0);
  expect(recordsIn(join(cwd, 'cases'))).toEqual([
    { time: '2026-01-01 00:00:30', key: 'a', owner: null, score: 1 },
  ]);
  expect(recordsIn(join(cwd, 'bad'))).toMatchObject([
    { reason: 'malformed', raw: expect.stringContaining('"b"') },
  ]);
});

test("Flink's refusals and failures come as their root cause, without secrets", async () => {
  const cwd = folderWith({ 'rows.ndjson': ndjson([PROBE]) });
  const refused = await runOnFlink(
    ['--source', 'rows.ndjson', '--source-property', 'my.password=hunter2'],
    cwd,
  );
  expect(refused.stderr).toMatch(/error: Flink refused .*: Unsupported options.*my\.password/s);

  const quoted = ['--source-property', 'raw.charset=hunter2', '--set', 'my.secret=hunter2'];
  const echoed = await runOnFlink(['--source', 'rows.ndjson', ...quoted], cwd);
  expect(echoed.stderr).toMatch(/error: .*\*{6}/);

  const failed = await runOnFlink(['--source', 'absent.ndjson'], cwd);
  expect(failed.stderr).toMatch(/error: .*absent\.ndjson does not exist/);

  for (const { status, stderr } of [refused, echoed, failed]) {
    expect(stderr).not.toMatch(/hunter2|\bat (?:org|java)\./);
    expect(status).toBe(2);
  }
});

test('--wait tells of a job that fails', async () => {
  const { status, stdout, stderr } = await runOnFlink(
    ['--source', 'absent.ndjson', '--sink', 'out', '--wait', '--set', 'restart-strategy.type=disable'],
    folderWith(),
  );
  expect(stderr).toContain(`job ${stdout.trim()} failed`);
  expect(status).toBe(2);
});

test("Flink's own REST port is not taken for a gateway", () => {
  const cwd = folderWith({ 'rows.ndjson': ndjson([PROBE]) });
  const { status, stderr } = fraudctl(
    ['flink', 'run', '--gateway', cluster.restUrl, '--source', 'rows.ndjson'],
    { cwd },
  );
  expect(stderr).toContain('does not answer as a SQL Gateway');
  expect(status).toBe(2);
});

test.each([[[]], [['--sink', 'alerts']]])(
  'with %j, rules and rejects share one reading of the source, and judge lateness after its shuffle',
  async (sink) => {
    const rules = 'rules: [{ id: a, when: shop = 1 }, { id: b, key: ip, every: 1h }]';
    const source = ['--source', `kafka://${cluster.kafka}/planned`];
    const script = fraudctl(['flink', 'sql', '--rules', 'r.yaml', ...source, ...sink], {
      cwd: folderWith({ 'r.yaml': rules }),
    });
    const [[explained]] = await runScript(script.stdout, (last) => `EXPLAIN ${last.replace('EXECUTE', '')}`);

    const plan = explained.split('== Optimized Execution Plan ==')[1];
    expect(plan.match(/TableSourceScan/g)).toHaveLength(1);
    // One after the records are cut up, and one after they are checked.
    expect(plan.match(/OverAggregate/g)).toHaveLength(2);
    expect(plan).toContain('CURRENT_WATERMARK');
    expect(plan.slice(plan.indexOf('OverAggregate'), plan.indexOf('TableSourceScan'))).not.toContain(
      'CURRENT_WATERMARK',
    );
  },
);
