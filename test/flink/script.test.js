/** What `flink sql` refuses, warns of and writes. That the SQL is right is tested on Flink, in real/. */
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parseOwnTable } from '../../src/flink/own-table.js';
import { folderWith, fraudctl, ROOT } from '../support/cli.js';

const HEADER = 'accountId,timestamp,amount,shop,seq\n';
const ROWS = `${HEADER}a,2026-01-01T00:00:00Z,0.50,x,1\na,2026-01-01T00:00:30Z,900.00,y,2\n`;
const TOPIC = 'kafka://127.0.0.1:9092/payments';
const TABLE = "CREATE TABLE t (accountId STRING, `timestamp` BIGINT, amount DOUBLE) WITH ('connector' = 'x')";

const parquet = (name) => readFileSync(join(ROOT, `test/fixtures/parquet/${name}.parquet`));

function sql(args, files = {}) {
  const cwd = folderWith({ 'rows.csv': ROWS, ...files });
  const source = args.includes('--source') ? [] : ['--source', 'rows.csv'];
  return { cwd, ...fraudctl(['flink', 'sql', ...source, ...args], { cwd }) };
}

const withRule = (rule, args = [], files = {}) =>
  sql(['--rules', 'r.yaml', ...args], { 'r.yaml': `rules: [{ id: mine, ${rule} }]`, ...files });

test('a script from Kafka to Kafka is exactly-once, in one statement set, with the given properties', () => {
  const { status, stdout, stderr } = sql([
    ...['--source', TOPIC, '--sink', 'kafka://127.0.0.1:9092/alerts', '--max-delay', '5s', '--idle', '30s'],
    ...[
      '--source-property',
      'scan.startup.mode=latest-offset',
      '--sink-property',
      "properties.client.id=it's",
    ],
    ...['--small', '2', '--within', '90s', '--parallelism', '4', '--set', 'state.backend.type=rocksdb'],
  ]);
  expect(status).toBe(0);
  expect(stderr).toBe('note: late and malformed rows go to the topic alerts-rejects\n');
  for (const part of [
    "SET 'parallelism.default' = '4';",
    "SET 'table.exec.source.idle-timeout' = '30000ms';",
    "SET 'execution.checkpointing.interval' = '10000ms';",
    "SET 'state.backend.type' = 'rocksdb';",
    "row_time - INTERVAL '5.001' SECOND",
    "'scan.startup.mode' = 'latest-offset'",
    "'properties.client.id' = 'it''s'",
    "'sink.delivery-guarantee' = 'exactly-once'",
    'S1.amount < 2e0',
    "WITHIN INTERVAL '90' SECOND",
  ]) {
    expect(stdout).toContain(part);
  }
  expect(stdout).not.toContain('earliest-offset');
  expect(stdout.match(/EXECUTE STATEMENT SET/g)).toHaveLength(1);
  expect(new Set(stdout.match(/'sink.transactional-id-prefix' = .*/g)).size).toBe(2);
});

test('the watermark of a file trails by as much as its rows are out of order', () => {
  const { stdout, stderr } = sql([], { 'rows.csv': `${ROWS}b,2026-01-01T00:00:10Z,1.50,x,3\n` });
  expect(stdout).toContain("row_time - INTERVAL '20.001' SECOND");
  expect(stderr).toContain('20s out of order');
});

test("a pack's rules that lack their columns are left out by name", () => {
  const { status, stdout, stderr } = sql(['--rules', 'cards']);
  expect(status).toBe(0);
  expect(stderr).toMatch(/left out: many-cards-one-ip \(no ip\)/);
  expect(stdout).not.toContain('many-cards-one-ip');
});

describe('refused', () => {
  test.each([
    [
      'sequence: [{ match: amount < 1, as: a }, shop != a.shop], within: 1m, contiguity: relaxed',
      /r\.yaml:1:\d+: the rule mine cannot run on Flink: where a relaxed step reads an earlier one/,
    ],
    [
      'features: { n: { count: rows, over: 1000d } }, when: n > 1',
      /mine cannot run on Flink: its windows end at 999d/,
    ],
    [
      'features: { n: { sum: label, over: 1d, delay: 1d } }, when: n > 1',
      /mine cannot run on Flink: the rows have no label/,
    ],
    [`when: "matches(shop, '^([a-z]+ ?)*$')"`, /mine cannot run on Flink: its pattern repeats a group/],
    ['when: amount > 1, shadow: true', /these rules raise none/],
    ['when: label = 1', /a label is known only days later/],
    ['when: shp = 1', /no column "shp"; did you mean "shop"/],
  ])('%s', (rule, message) => {
    const { status, stdout, stderr } = withRule(rule);
    expect(stderr).toMatch(message);
    expect([status, stdout]).toEqual([2, '']);
  });

  test('a list too long for a script', () => {
    const list = Array.from({ length: 130_000 }, (_, index) => `${4e15 + index}\n`).join('');
    const rules = 'lists: { l: { file: l.txt } }\nrules: [{ id: mine, when: shop in @l }]';
    expect(sql(['--rules', 'r.yaml'], { 'r.yaml': rules, 'l.txt': list }).stderr).toMatch(
      /mine cannot run.*2 MiB/,
    );
  });

  test.each([
    [['--detector', 'mine.js'], {}, '--detector cannot run on Flink'],
    [
      ['--source', 'in.parquet'],
      { 'in.parquet': parquet('delta') },
      '"accountId" has the encoding BYTE_STREAM_SPLIT; give it the result of fraudctl convert',
    ],
    [['--source', 'in.parquet'], { 'in.parquet': parquet('brotli') }, 'is packed with BROTLI'],
    [['--source', 'in.parquet', '--map', 'list=tags'], { 'in.parquet': parquet('none') }, '"tags" is nested'],
    [
      ['--rules', 'r.yaml'],
      {
        'r.yaml':
          'features: { n: { count: rows, over: 999d, delay: 1d } }\nrules: [{ id: mine, when: n > 1 }]',
      },
      'mine cannot run on Flink: its windows end at 999d',
    ],
    [['--labels', 'ids.txt', '--id', 'seq'], {}, '--labels cannot run on Flink'],
    [['--set', 'table.local-time-zone=CET'], {}, 'would change the alerts'],
    [['--source', 'kafka://broker/topic'], {}, 'not of the form kafka://HOST:PORT/TOPIC'],
    [['--source', '-'], {}, 'cannot be a pipe'],
    [['--source', 'absent.csv'], {}, 'its columns are unknown'],
    [['--source', TOPIC, '--sink', TOPIC], {}, 'the job would read what it writes'],
    [['--source', '.', '--sink', 'alerts'], {}, 'the job would read what it writes'],
    [['--sink', 'out', '--rejects', 'out/bad'], {}, 'mixed with the alerts'],
    [['--sink', TOPIC, '--checkpoint-every', '10m'], {}, 'at most half of the 15m'],
    [['--sink', 't.sql'], { 't.sql': TABLE }, 'name a folder, topic or table with --rejects'],
    [
      ['--sink', 't.sql', '--rejects', 'bad'],
      { 't.sql': "CREATE TABLE t (x INT) WITH ('a' = 'b')" },
      'no column for the alerts',
    ],
    [['--source', 't.sql', '--amount', 'amont'], { 't.sql': TABLE }, 'did you mean "amount"'],
    [['--source', 't.sql'], { 't.sql': `DROP TABLE t;\n${TABLE}` }, 't.sql:1: only CREATE'],
    [['--source', 't.sql'], { 't.sql': "\nCREATE TABLE t (x INT) WITH ('a)" }, 't.sql:2: the quote'],
    [['--out', 'rows.csv'], {}, 'is also an input'],
    [
      [],
      { 'rows.csv': `${HEADER}a,31/01/2026 10:00,1.50,x,1\n` },
      'times like "31/01/2026 10:00"; give it the result of fraudctl convert --seq',
    ],
    [[], { 'rows.csv': `${HEADER}a,20260131235959,1.50,x,1\n` }, 'times like "20260131235959"'],
    [[], { 'rows.csv': `${HEADER}a,2026-01-31,$1.50,x,1\n` }, 'amounts like "$1.50"'],
    [[], { 'rows.csv': `${HEADER}a,2026-01-31,"1,50",x,1\n` }, 'decimal comma'],
    [[], { 'rows.csv': Buffer.from(`${HEADER}a,2026-01-31,1.50,café,1\n`, 'latin1') }, 'not UTF-8'],
    [[], { 'rows.csv': '[{"accountId":"a","timestamp":"2026-01-31","amount":1.5}]' }, 'a JSON document'],
    [
      ['--source', 'in'],
      { 'in/a.csv': ROWS, 'in/b.csv': ROWS.replace('shop', 'ip') },
      'not those of the files before it',
    ],
  ])('%j, case %#', (args, files, message) => {
    const { status, stdout, stderr } = sql(args, files);
    expect(stderr).toContain(message);
    expect([status, stdout]).toEqual([2, '']);
  });
});

describe('warned of', () => {
  const absence = 'sequence: [amount < 1, { absent: amount > 1 }], within: 1m';
  const tied = ROWS.replace('00:30Z', '00:00Z');
  const withoutSeq = { 'rows.csv': tied.replace('seq', 'other') };

  test.each([
    [
      'features: { n: { count: rows, over: 1h } }, when: n > 1',
      [],
      { 'rows.csv': tied },
      'mine: on Flink, rows of one key and one millisecond',
    ],
    [
      'sequence: [amount < 1, amount > 1], within: 1m',
      [],
      withoutSeq,
      'mine: rows of one key and one millisecond have no certain order',
    ],
    [absence, [], {}, 'mine: at the end of the input Flink alerts on every deadline'],
    ['every: 1h, evidence: 3', [], {}, 'mine: alerts from Flink carry no transactions'],
    [
      'when: shop = 1',
      ['--source', TOPIC],
      {},
      'the rules read shop, and a field that the records lack is null',
    ],
    [
      'when: shp = 1',
      ['--source', TOPIC, '--sample', 's'],
      { s: '{"accountId":"a","timestamp":"2026-01-31","amount":1.5,"shop":1}\n' },
      'did you mean "shop"',
    ],
    [
      'when: amount > 1',
      ['--source', 't.sql'],
      { 't.sql': TABLE.replace('connector', 'json.ignore-parse-errors').replace("'x'", "'true'") },
      'drops malformed rows',
    ],
  ])('%s, case %#', (rule, args, files, message) => {
    const { status, stderr } = withRule(rule, ['--quiet', ...args], files);
    expect(stderr).toMatch(/^warning: /);
    expect(stderr).toContain(message);
    expect(status).toBe(0);
  });

  test('a shadow rule, which is left out with all that Flink could not run of it', () => {
    const trial = '{ id: trial, features: { n: { count: rows, over: 1000d } }, when: n > 1, shadow: true }';
    const { status, stdout, stderr } = withRule(`when: amount > 1 }, ${trial.slice(0, -1)}`);
    expect([status, stderr]).toEqual([
      0,
      expect.stringMatching(/^warning: trial: a shadow rule is left out.*\n$/),
    ]);
    expect(stdout).not.toContain('trial');
  });

  test('but not where Flink does the same', () => {
    expect(sql([]).stderr).toBe('');
    expect(withRule(absence, ['--source', TOPIC]).stderr).toBe('');
  });
});

describe('secrets', () => {
  test.each([
    [['--source', 'kafka://me:hunter2@broker:9092/payments']],
    [['--source-property', 'hunter2']],
    [['--sink-propery=password=hunter2']],
    [['--source', 'bad.sql']],
  ])('are not in the error for %j', (args) => {
    const { status, stderr } = sql(args, { 'bad.sql': "SELECT 'hunter2'" });
    expect(stderr).toContain('error');
    expect(stderr).not.toContain('hunter2');
    expect(status).toBe(2);
  });

  test('are in the script, which needs them, and the user is told', () => {
    const property = 'properties.sasl.jaas.config=Module required password="hunter2";';
    const { cwd, stderr } = sql(['--source', TOPIC, '--source-property', property, '--out', 'job.sql']);
    expect(readFileSync(join(cwd, 'job.sql'), 'utf8')).toContain('hunter2');
    expect(stderr).toBe('warning: the script holds the secrets that you gave; keep it as you keep them\n');
  });
});

test("a user's table is read past comments, quotes and nested types", () => {
  const table = parseOwnTable(
    't.sql',
    `CREATE CATALOG c WITH ('a' = ';');
     create temporary table if not exists c.db.\`pay;ments\` ( -- the (raw), rows
       \`a\`\`b\` MAP<STRING, ROW<x DECIMAL(10, 2), y INT>> COMMENT 'one, two',
       /* derived, */ big AS amount > 5 AND amount < 9,
       part INT METADATA FROM 'partition' VIRTUAL,
       WATERMARK FOR \`at\` AS \`at\`, PRIMARY KEY (part, big) NOT ENFORCED
     ) WITH ('k' = 'v');`,
  );
  expect(table.name).toBe('c.db.`pay;ments`');
  expect(table.statements).toHaveLength(2);
  expect(table.columns.map(({ name, writable }) => [name, writable])).toEqual([
    ['a`b', true],
    ['big', false],
    ['part', false],
  ]);
  expect(table.watermarkColumn).toBe('at');
});

describe('what Flink would pass over or misread', () => {
  test.each([
    ['_2.csv', ROWS, 'begins with . or _'],
    ['plain.csv.gz', ROWS, 'plain or as .gz'],
    [
      'turned.csv',
      `${ROWS}accountId,timestamp,seq,shop,amount\na,2026-01-02T00:00:00Z,3,x,0.50\n`,
      'another order',
    ],
    ['bad.csv', `${HEADER}a,never,0.50,x,1\n`, 'no row could be evaluated'],
  ])('%s is refused', (name, content, expected) => {
    const result = sql(['--source', name, '--max-delay', '1s'], { [name]: content });
    expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining(expected) });
  });

  test('hidden files in a folder, and rows that will be rejected, are warned of', () => {
    const files = { 'in/1.csv': `${ROWS}a,never,1.00,x,3\n`, 'in/_2.csv': ROWS, 'in/_SUCCESS': '' };
    const { status, stderr } = sql(['--source', 'in', '--sink', 'out', '--quiet'], files);
    expect(status).toBe(0);
    expect(stderr).toMatch(/does not read .*_2.csv.*\n.*1 row will be rejected, the first at .*1.csv:4/);
    expect(stderr).not.toContain('_SUCCESS');
  });

  test('a script with secrets is for its owner alone', () => {
    const { cwd } = sql([
      '--source',
      TOPIC,
      '--source-property',
      'properties.ssl.key.password=x1y2z3',
      '--out',
      's.sql',
    ]);
    expect(statSync(join(cwd, 's.sql')).mode & 0o777).toBe(0o600);
  });
});
