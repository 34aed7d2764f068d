import { cpSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { jsonLines, ROOT } from '../support/cli.js';
import { jobIn, keysIn, pair } from '../support/job.js';
import { csvOf } from '../support/run.js';

const DAY = 86_400;
const HEADER = 'accountId,timestamp,amount,ip';
const RULES = `rules:
  - id: spend
    features:
      n: { count: rows, over: 1h }
      total: { sum: amount, over: 30d }
      spread: { stddev: amount, over: 30d }
      before: { previous: amount, over: 30d }
    when: total > 0
  - id: shared
    key: ip
    features: { cards: { distinct: accountId, over: 30d }, swing: { stddev: amount, over: 30d }, who: { previous: accountId, over: 30d } }
    when: cards > 0
    evidence: 5
  - { id: both, key: [ip, accountId], features: { n: { count: rows, over: 30d } }, when: n > 0, suppress: 30d }
  - { id: daily, every: 30d, features: { total: { sum: amount }, mean: { avg: amount } } }
  - { id: crowd, key: ip, every: 30d, features: { cards: { distinct: accountId } } }
  - { id: climb, key: ip, sequence: [amount = 30, amount = 77], contiguity: relaxed, within: 30d }
  - { id: lonely, sequence: [amount = 30, { absent: amount = 77 }], within: 30d }
`;
const DETECTOR = `export const key = 'ip';
export default {
  open(context) { this.rows = context.listState('rows'); this.seen = context.mapState('seen'); },
  processElement(row, context, out) {
    this.rows.add(row);
    this.seen.put(row.accountId, true);
    out.collect({ message: this.rows.get().length + ' of ' + [...this.seen.keys()] });
  },
};`;
const ROWS = [
  ['card-one', 0, 10, 'ip1'],
  ['card-two', 10, 7, 'ip1'],
  ['card-six', 20, 9, 'ip1'],
  ['card-one', 7200, 20, 'ip2'],
  ['card-one', 7210, 30, 'ip1'],
];
const json = ({ stdout }) => JSON.parse(stdout);

function jobWithHistory(rows = ROWS) {
  const job = jobIn({
    'r.yaml': RULES,
    'own.js': DETECTOR,
    '1.csv': csvOf(rows.slice(0, 2), HEADER),
    '2.csv': csvOf(rows.slice(2), HEADER),
  });
  const detect = (args, input) =>
    job.detect(['--rules', 'r.yaml', '--detector', 'own.js', '--json', '--keep', 'ip', ...args], input);
  for (const name of ['1.csv', '2.csv']) expect(detect([name]).status).toBe(0);
  return { ...job, detect };
}

function jobOfDays(count) {
  const days = Array.from({ length: count }, (_, day) => [`${day}.csv`, csvOf(pair(`k${day}`, day * DAY))]);
  return jobIn({
    ...Object.fromEntries(days),
    'r.yaml': 'rules: [{ id: r, features: { n: { count: rows, over: 90d } }, when: amount > 500 }]',
  });
}

test('info tells the time, the inputs, the rules and the snapshots', () => {
  const job = jobWithHistory();
  const info = json(job.state('info', '--json'));
  expect(info).toMatchObject({
    streamTime: '2026-01-01T02:00:10.000Z',
    lastRun: 'finished',
    inputs: [
      { name: '1.csv', status: 'done', lines: 3 },
      { name: '2.csv', status: 'done', lines: 4 },
    ],
    rollbacks: 2,
  });
  expect(Object.fromEntries(info.rules.map(({ id, keys }) => [id, keys]))).toEqual({
    spend: 3,
    shared: 2,
    both: 4,
    daily: 3,
    crowd: 2,
    climb: 1,
    lonely: 1,
    own: 2,
  });
  expect(info.rules.every(({ bytes }) => bytes > 0)).toBe(true);
  expect(info.snapshots.map(({ role }) => role)).toEqual(['current', 'spare', 'restore point']);
  expect(job.state('info').stdout).toMatch(
    /2.csv: read, 4 lines.*spend: 3 keys.*1 rollback back, before 2.csv/s,
  );
});

test('show tells what each kind of rule remembers', () => {
  const job = jobWithHistory();
  const valuesOf = (key) =>
    Object.fromEntries(
      json(job.state('show', '--key', key, '--json')).rules.map(({ rule, key, features }) => [
        `${rule} ${key}`,
        features.map(({ value }) => value),
      ]),
    );
  expect(valuesOf('card-one')).toEqual({
    'spend card-one': [2, 60, 10, 30],
    'both ip1/card-one': [2],
    'both ip2/card-one': [1],
    'daily card-one': [60, 20],
    'lonely card-one': [],
  });
  expect(valuesOf('ip2')).toMatchObject({
    'shared ip2': [1, null, 'card-one'],
    'crowd ip2': [1],
    'own ip2': [],
  });
  expect(job.state('show', '--key', 'ip1').stdout).toMatch(
    /cards, the distinct over 30d, is 3 \(card-one, card-two, card-six\).*7.00 by card-two.*is in a sequence, after 30.00.*seen = \{card-one: true/s,
  );
  expect(job.state('show', '--key', 'nobody').stdout).toContain('no rule remembers anything');
});

describe('rollback', () => {
  test('undoes run after run, passes over one that changed nothing, and neither loses nor doubles a line', () => {
    const job = jobOfDays(6);
    for (const day of [0, 1, 2, 3, 4, 5, 5]) job.detect([`${day}.csv`]);
    const whole = job.read('alerts.log');
    const moved = [5, 4, 3].map(() => json(job.state('rollback', '--json')));
    expect(moved.map(({ inputs, moved: [{ to }] }) => [inputs, keysIn(readFileSync(to, 'utf8'))])).toEqual(
      [5, 4, 3].map((day) => [[`${day}.csv`], [`k${day}`]]),
    );
    expect(job.state('rollback')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('keeps no earlier snapshot'),
    });
    expect(job.detect(['3.csv', '4.csv', '5.csv']).stderr).not.toContain('warning');
    expect(job.read('alerts.log')).toBe(whole);
  });

  test('brings back the history that a forgotten flag dropped, however many runs came after', () => {
    const job = jobOfDays(8);
    job.detect(['0.csv', '--rules', 'r.yaml']);
    expect(job.detect(['1.csv']).stderr).toMatch(/the rule r is gone.*"fraudctl state rollback state"/);
    expect(job.detect(['2.csv', '--rules', 'r.yaml']).stderr).toContain('2 rollbacks lead back');
    for (const day of [3, 4, 5, 6, 7]) job.detect([`${day}.csv`, '--rules', 'r.yaml']);
    const { snapshots } = json(job.state('info', '--json'));
    const { rollbacks } = snapshots.findLast(({ precedesLoss }) => precedesLoss);
    for (let count = 0; count < rollbacks; count++) job.state('rollback');
    expect([job.logged(), job.state('show', '--key', 'k0').stdout]).toEqual([
      ['k0'],
      expect.stringContaining('is 2'),
    ]);
  });

  test('goes back to before a reload that dropped state', async () => {
    const job = jobOfDays(0);
    const run = job.start(['--rules', 'r.yaml']);
    run.child.stdin.write(csvOf(pair('a', 0)));
    await job.untilLogged('a');
    expect(job.state('rollback')).toMatchObject({ status: 2, stderr: expect.stringContaining('is in use') });
    writeFileSync(join(job.cwd, 'r.yaml'), 'rules: [{ id: other, when: amount > 500 }]');
    run.child.kill('SIGHUP');
    await run.until('reloaded', 'stderr');
    run.child.stdin.end(csvOf(pair('b', 10), ''));
    await run.ended();
    job.state('rollback');
    expect([job.logged(), job.state('show', '--key', 'a').stdout]).toEqual([
      ['a'],
      expect.stringContaining('is 2'),
    ]);
  });

  test('says so if the lines have been rotated away', () => {
    const job = jobOfDays(2);
    for (const name of ['0.csv', '1.csv']) job.detect([name]);
    renameSync(join(job.cwd, 'alerts.log'), join(job.cwd, 'alerts.log.1'));
    writeFileSync(join(job.cwd, 'alerts.log'), 'x'.repeat(500));
    expect(job.state('rollback').stderr).toContain('reading their rows again repeats them');
    expect(job.read('alerts.log')).toHaveLength(500);
  });
});

describe('forget', () => {
  const filesWith = (job, text) =>
    readdirSync(join(job.cwd, 'state')).filter((name) =>
      readFileSync(join(job.cwd, 'state', name)).includes(text),
    );

  test('leaves what a checkpoint would hold that had never seen the customer', () => {
    const rows = [...ROWS, ['card-two', 7300, 3, 'ip2'], ['card-six', 7300, 4, 'ip1']];
    const [forgetting, unaware] = [rows, rows.filter(([account]) => account !== 'card-one')].map(
      jobWithHistory,
    );
    expect(filesWith(forgetting, 'card-one')).toHaveLength(3);
    expect(forgetting.state('forget', '--key', 'card-one')).toMatchObject({
      status: 0,
      stderr: '',
      stdout: expect.stringContaining('from 3 of 3 snapshots'),
    });
    expect(filesWith(forgetting, 'card-one')).toEqual([]);
    const later = csvOf(
      [
        ['card-one', DAY, 77, 'ip1'],
        ['card-two', DAY, 8, 'ip1'],
      ],
      HEADER,
    );
    const [first, second] = [forgetting, unaware].map((job) => {
      const alerts = jsonLines(job.detect(['--drain', '--out', '-'], later).stdout);
      return alerts.map(({ rule, key, values, message, transactions }) => [
        rule,
        key,
        values,
        message,
        transactions.map(({ amount }) => amount),
      ]);
    });
    expect(first.length).toBeGreaterThan(10);
    expect(first).toEqual(second);
  });

  test('reaches held rows, remembered repeats, rejections and the default rule', () => {
    const job = jobIn();
    const rows = [
      ...pair('card-one', 0),
      ['card-one', 2, 0.5],
      ['x', 3, 'card-one'],
      ['b', 20, 5],
      ['card-one', 21, 5],
    ];
    job.detect(['--json', '--max-delay', '10s', '--dedupe', 'accountId'], csvOf(rows));
    expect(json(job.state('forget', '--key', 'card-one', '--json'))).toMatchObject({
      heldRows: 1,
      rules: [{ rule: 'small-then-large', keys: 1 }],
    });
    expect(filesWith(job, 'card-one')).toEqual([]);
  });

  test('names the texts and files that it cannot be sure of', () => {
    const job = jobIn({ 'r.yaml': RULES });
    job.detect(['--rules', 'r.yaml'], csvOf([['b', 0, 5, 'home of card-one']], HEADER));
    writeFileSync(join(job.cwd, 'state', 'notes.txt'), 'card-one');
    expect(job.state('forget', '--key', 'card-one').stderr).toMatch(/"home of card-one".*notes.txt/s);
  });
});

const OLD = join(ROOT, 'fixtures/checkpoints');

test.each(['format-1', 'format-2'])('every command takes the checkpoints of %s', (format) => {
  for (const name of readdirSync(join(OLD, format)).filter((each) => !each.includes('.'))) {
    const job = jobIn();
    cpSync(join(OLD, format, name, 'state'), join(job.cwd, 'state'), { recursive: true });
    const before = json(job.state('info', '--json'));
    expect(json(job.state('forget', '--key', 'nobody', '--json')).snapshotsWithKey, name).toBe(0);
    const keysOf = ({ rules }) => rules.map(({ id, keys }) => [id, keys]);
    expect(keysOf(json(job.state('info', '--json'))), name).toEqual(keysOf(before));
  }
});
