import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { folderWith, fraudctl, jsonLines, startFraudctl } from '../support/cli.js';
import { csvOf } from '../support/run.js';

const PAIR = [
  ['a', 2.2, 0.8],
  ['a', 2.7, 871.15],
];
const on = (content, ...args) => fraudctl([...args, 'a.csv'], { cwd: folderWith({ 'a.csv': content }) });

describe('alerts', () => {
  test('as a log line, with the summary on standard error', () => {
    expect(on(csvOf(PAIR), 'detect')).toEqual({
      status: 0,
      stdout: '2026-01-01 00:00:02,700 INFO  Alert{id=a} small-then-large: 0.80 then 871.15, 500ms later\n',
      stderr:
        '2 rows read: 2 evaluated, 0 skipped, 0 rejected\nsmall-then-large: 2 rows seen, 1 match, 1 alert\n',
    });
  });

  test('as JSON, with fingerprints that tell alerts of one moment apart', () => {
    const content = csvOf(
      [...PAIR, ['a', 2.7, 0.1], ['a', 2.7, 600]].map((row) => [...row, 'x']),
      'accountId,timestamp,amount,Shop',
    );
    const [first, second] = jsonLines(on(content, 'detect', '--json', '--keep', 'shop').stdout);
    expect(first).toEqual({
      rule: 'small-then-large',
      key: 'a',
      accountId: 'a',
      time: '2026-01-01T00:00:02.700Z',
      severity: 'high',
      score: 1,
      decision: 'review',
      message: '0.80 then 871.15, 500ms later',
      values: {},
      transactions: [
        {
          accountId: 'a',
          timestamp: '2026-01-01T00:00:02.200Z',
          amount: 0.8,
          file: 'a.csv',
          line: 2,
          Shop: 'x',
        },
        {
          accountId: 'a',
          timestamp: '2026-01-01T00:00:02.700Z',
          amount: 871.15,
          file: 'a.csv',
          line: 3,
          Shop: 'x',
        },
      ],
      fingerprint: expect.stringMatching(/^[\da-f]{32}$/),
    });
    expect(second.fingerprint).not.toBe(first.fingerprint);
  });

  test('text from the input stays text', () => {
    const content = csvOf(PAIR.map(([, ...rest]) => ['"=cmd(1,\x1b[2J\n)"', ...rest]));
    expect(on(content, 'detect').stdout).toContain('Alert{id==cmd(1,\\u001b[2J\\n)}');
    expect(parse(on(content, 'detect', '--format', 'csv').stdout, { columns: true })[0].key).toBe(
      "'=cmd(1,\x1b[2J\n)",
    );
  });

  test('--mask hides card numbers in every output', () => {
    const cwd = folderWith({
      'a.csv': csvOf(
        [...PAIR, ['a', 3, '4000 1234 5678 9010x']].map(([, ...rest]) => ['4000123456789010', ...rest]),
      ),
    });
    for (const args of [
      ['detect'],
      ['detect', '--json'],
      ['detect', '--format', 'csv'],
      ['replay'],
      ['replay', '--json'],
      ['convert'],
    ]) {
      const { stdout, stderr } = fraudctl([...args, 'a.csv', '--mask', '--rejects', 'bad'], { cwd });
      expect(stdout).toContain('************9010');
      expect(stdout + stderr + readFileSync(join(cwd, 'bad'), 'utf8')).not.toMatch(/4000 ?1234/);
    }
  });

  test('--from and --min-score thin them', () => {
    expect(on(csvOf(PAIR), 'detect', '--from', '2026-01-01T00:00:02.700Z').stdout).not.toBe('');
    expect(on(csvOf(PAIR), 'detect', '--from', '2026-01-01T00:00:03Z').stdout).toBe('');
    expect(on(csvOf(PAIR), 'detect', '--min-score', '2').stderr).toContain('1 match, 0 alerts');
  });
});

describe('exit codes', () => {
  const withBadRow = csvOf([...PAIR, ['b', 3, 'much']]);

  test.each([
    [csvOf(PAIR), ['--fail-on-alert'], 1],
    [csvOf([PAIR[0]]), ['--fail-on-alert'], 0],
    [withBadRow, ['--fail-on-alert'], 3],
    [withBadRow, ['--rejects', 'bad'], 0],
    [withBadRow, ['--strict'], 2],
    [csvOf([['b', 3, 'much']]), [], 2],
    ['', [], 0],
  ])('case %#', (content, args, status) => expect(on(content, 'detect', ...args).status).toBe(status));

  test.each([
    [['missing.csv'], 'cannot read missing.csv: no such file'],
    [['.', '--follow'], 'is a folder'],
    [['.', '--out', 'a.csv'], 'is also an input'],
    [['a.csv', '--within', '1,5h'], 'a number and a unit'],
    [['a.csv', '--timezone', 'Mars/Olympus'], 'is no time zone'],
    [['a.csv', '--keep', 'shop'], 'its columns are accountId, timestamp, amount'],
    [['a.csv', '--out', 'a.csv'], 'is also an input'],
    [['a.csv', '--out', 'x', '--rejects', './x'], 'two outputs'],
    [['a.csv', '--clock', 'wall', '--max-delay', '1s'], 'no meaning on the wall clock'],
    [['a.csv', '--out', 'alerts.gz'], 'pipe it through gzip'],
    [['a.csv', '--drain'], 'goes with --checkpoint'],
    [['a.csv', '--nonsense'], 'unknown option'],
  ])('%j is refused, with no trace', (args, expected) => {
    const cwd = folderWith({ 'a.csv': csvOf(PAIR) });
    const { status, stderr } = fraudctl(['detect', ...args], { cwd });
    expect([status, stderr]).toEqual([2, expect.stringContaining(expected)]);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect(readFileSync(join(cwd, 'a.csv'), 'utf8')).toBe(csvOf(PAIR));
  });

  test.runIf(existsSync('/dev/full'))('a full disk', () => {
    expect(on(csvOf(PAIR), 'detect', '--out', '/dev/full')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('no space left'),
    });
  });

  test.each([
    ['SIGINT', 130],
    ['SIGTERM', 143],
  ])('%s writes out what was due', async (signal, status) => {
    const run = startFraudctl(['detect', '--max-delay', '1h']);
    run.child.stdin.write(csvOf([...PAIR, ['b', 3, 'much']]));
    await run.until('-:4:', 'stderr');
    run.child.kill(signal);
    expect(await run.ended()).toMatchObject({
      status,
      stdout: expect.stringContaining('Alert{id=a}'),
      stderr: expect.stringContaining('3 rows read'),
    });
  });
});

test('ten bad rows are shown, never whole, and the rest are counted', () => {
  const { stderr } = on(
    csvOf([...PAIR, ...Array(25).fill(['4000123456789010', 3, 'much'])]),
    'detect',
    '--quiet',
  );
  expect(stderr.match(/a\.csv:\d+: cannot read the amount "much"; /g)).toHaveLength(10);
  expect(stderr).toContain('25 rows could not be evaluated');
  expect(stderr).not.toMatch(/4000123456789010|rows read/);
});

test('a file that turns out unsorted gives no alert and no warning twice, and leaves no file behind', () => {
  const filler = Array.from({ length: 300_000 }, (_, index) => [`c${index % 99}`, 100 + index, 20]);
  const cwd = folderWith({
    'a.csv': csvOf([...PAIR, ['x', 3, 'much'], ['b', 4, 0.5], ['b', 6, 900], ...filler, ['b', 5, 20]]),
  });
  const { stdout, stderr } = fraudctl(['detect', 'a.csv'], { cwd, env: { TMPDIR: cwd } });
  expect(stdout.match(/Alert\{id=.\}/g)).toEqual(['Alert{id=a}']);
  expect(stderr.match(/much/g)).toHaveLength(1);
  expect(readdirSync(cwd)).toEqual(['a.csv']);
});

test('a file that is given twice is warned of', () => {
  expect(on(csvOf(PAIR), 'detect', 'a.csv').stderr).toContain('so its rows count twice');
});

test('the time limit is blamed only for what lies in the first 10,000 rows', () => {
  const filler = (count) =>
    Array.from({ length: count }, (_, index) => [`c${index % 3000}`, 1, index % 3 === 0 ? 0.5 : 20]);
  const stderrWith = (count) =>
    on(csvOf([['a', 0, 0.5], ...filler(count), ['a', 100, 900]]), 'detect').stderr;
  expect(stderrWith(9998)).toContain('only the time limit was in the way of 1 alert');
  expect(stderrWith(9999)).not.toContain('time limit');
});

test('the time limit is not blamed for what --from held back', () => {
  expect(on(csvOf(PAIR), 'detect', '--from', '2027-01-01').stderr).not.toContain('time limit');
});

test('the walkthrough alerts once a cycle', () => {
  expect(
    fraudctl(['detect', '--generate', 'walkthrough', '--count', '150']).stdout.match(/Alert\{id=.\}/g),
  ).toEqual(Array(3).fill('Alert{id=3}'));
});

test('on the wall clock a timer fires while no input comes', async () => {
  const run = startFraudctl(['replay', '--clock', 'wall', '--within', '100ms']);
  run.child.stdin.write('accountId,amount\na,0.5\n');
  await run.until(/timer for .* fired/);
  run.child.stdin.end('a,900\n');
  expect((await run.ended()).stdout).toContain('no flag is set');
});

test('replay tells one key why its alert did not fire', () => {
  const { stdout, stderr } = on(
    csvOf([
      ['a', 0, 0.5],
      ['b', 1, 5],
      ['a', 60, 900],
    ]),
    'replay',
    '--key',
    'a',
    '--key',
    'z',
    '--speed',
    '6000x',
  );
  expect(
    stdout
      .match(/,\d{3} [A-Z]+/g)
      .map((start) => start.slice(5))
      .join(' '),
  ).toBe('ROW WHY STATE TIMER STATE TIMER WHY STATE STATE ROW WHY');
  expect(stdout).toContain('00:01:00,000 WHY     small-then-large[a] the time limit has passed');
  expect(stderr).toContain('no row had the key "z"');
});

test.each(['csv', 'ndjson'])('what convert writes as %s, it reads back unchanged', (format) => {
  const content =
    'User;Date;Betrag;Fraud;amount_2;Note\n007;13.01.2026;1,234;yes;x;"=1+1, ""or""\nso"\n-x;14.01.2026;0,5;;;\n';
  const direct = on(content, 'convert').stdout;
  expect(jsonLines(direct)[0]).toEqual({
    accountId: '007',
    timestamp: '2026-01-13T00:00:00.000Z',
    amount: 1.234,
    label: true,
    amount_2: 'x',
    Note: '=1+1, "or"\nso',
  });
  expect(fraudctl(['convert'], { input: on(content, 'convert', '--format', format).stdout }).stdout).toBe(
    direct,
  );
});

test('every command ends its help with examples', () => {
  const names = fraudctl(['--help'])
    .stdout.split('Detect:')[1]
    .match(/(?<=^ {2})[a-z]+(?= )/gm)
    .filter((name) => !['help', 'fraudctl'].includes(name));
  expect(names).toContain('detect');
  for (const name of names) expect(fraudctl([name, '--help']).stdout).toMatch(/\nExamples:\n( .*\n)+$/);
});
