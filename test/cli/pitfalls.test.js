import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { folderWith, fraudctl, jsonLines, startFraudctl } from '../support/cli.js';
import { csvOf } from '../support/run.js';

const SMALL = ['a', 0, 0.5];
const LARGE = ['a', 10, 900];
const HEADER = 'accountId,timestamp,amount';
const alertsIn = (stdout) => stdout.match(/Alert\{id=[^}]*\}/g) ?? [];
const onFile = (args, content, env) =>
  fraudctl([...args, 'in.csv'], { cwd: folderWith({ 'in.csv': content }), env });
const amountsOf = (...amounts) =>
  `${HEADER}\n${amounts.map((amount) => `a,2026-01-01,${amount}\n`).join('')}`;

test.each([[[]], [['--max-delay', '1h']]])('the last row counts without its line break %j', (options) => {
  const { stdout, status } = fraudctl(['detect', ...options], { input: csvOf([SMALL, LARGE]).trimEnd() });
  expect([alertsIn(stdout), status]).toEqual([['Alert{id=a}'], 0]);
});

test.each([[[]], [['--max-delay', '200ms', '--idle', '100ms']]])(
  'an alert comes out of a pipe that stays open %j',
  async (options) => {
    const run = startFraudctl(['detect', ...options]);
    run.child.stdin.write(csvOf([SMALL, LARGE]));
    await run.until('Alert{id=a}');
    expect(run.child.exitCode).toBeNull();
  },
);

test('rows an hour apart do not alert, however fast they are read; the wall clock says that it ignores times', () => {
  const content = csvOf([SMALL, ['a', 3600, 900]]);
  expect(onFile(['detect'], content)).toMatchObject({
    stdout: '',
    stderr: expect.stringContaining('only the time limit was in the way'),
  });
  const wall = onFile(['detect', '--clock', 'wall'], content);
  expect(alertsIn(wall.stdout)).toHaveLength(1);
  expect(wall.stderr).toContain('times are ignored');
});

test('a row behind a newer one is late on a pipe, and in its place in a file', () => {
  const input = csvOf([SMALL, ['b', 25, 20], LARGE]);
  const piped = fraudctl(['detect'], { input });
  expect(piped).toMatchObject({ status: 3, stdout: '' });
  expect(piped.stderr).toMatch(/-:4: the row is late: -:3 .*--max-delay 15s .*--sort/);
  for (const options of [['--max-delay', '15s'], ['--sort'], ['--late', 'evaluate']]) {
    const { stdout, status } = fraudctl(['detect', ...options], { input });
    expect([alertsIn(stdout).length, status]).toEqual([1, 0]);
  }
  expect(alertsIn(onFile(['detect'], input).stdout)).toHaveLength(1);
});

test('one row from the far future does not blind a pipe', () => {
  const cwd = folderWith();
  const input = `${csvOf([SMALL])}b,2199-01-01T00:00:00Z,5\n${csvOf([LARGE], '')}`;
  const { stdout, status } = fraudctl(['detect', '--rejects', 'bad.ndjson'], { input, cwd });
  expect([alertsIn(stdout).length, status]).toEqual([1, 0]);
  expect(jsonLines(readFileSync(join(cwd, 'bad.ndjson'), 'utf8'))).toEqual([
    {
      reason: 'future',
      file: '-',
      line: 3,
      message: expect.stringContaining('future'),
      raw: 'b,2199-01-01T00:00:00Z,5',
    },
  ]);
});

test('--max-ahead keeps a row that is dated hours ahead from making the others late', () => {
  const row = (account, minutes, amount) => `${account},${Date.now() + minutes * 60_000},${amount}\n`;
  const input = `${HEADER}\n${row('a', 0, 0.5)}${row('b', 120, 5)}${row('a', 0.5, 900)}${row('c', 4, 5)}${row('c', 8, 5)}`;
  expect(alertsIn(fraudctl(['detect'], { input }).stdout)).toEqual([]);
  const { stdout, stderr } = fraudctl(['detect', '--max-ahead', '5m'], { input });
  expect(alertsIn(stdout)).toEqual(['Alert{id=a}']);
  expect(stderr).toMatch(/-:3: the time .* is more than 5m in the future/);
  expect(stderr).toContain('2 rejected (2 future)');
});

test('day or month first is settled by a row far down, or not at all', () => {
  const ambiguous = `${HEADER}\n${'a,03/04/2026,5.00\n'.repeat(5000)}`;
  const settled = `${ambiguous}a,13/04/2026,5.00\n`;
  for (const { stdout } of [onFile(['convert'], settled), fraudctl(['convert'], { input: settled })]) {
    expect(jsonLines(stdout)[0].timestamp).toBe('2026-04-03T00:00:00.000Z');
  }
  for (const result of [onFile(['convert'], ambiguous), fraudctl(['convert'], { input: ambiguous })]) {
    expect(result).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(/--time-format dmy.*--time-format mdy/),
    });
  }
});

test("the machine's zone and locale do not matter", () => {
  const content = `${HEADER}\na,2026-03-08 02:30:00,0.5\na,8 Mar 2026 02:30:10,"1,900.00"\n`;
  const tokyo = onFile(['detect', '--json'], content, { TZ: 'Asia/Tokyo', LC_ALL: 'de_DE.UTF-8' });
  expect(onFile(['detect', '--json'], content, { TZ: 'America/New_York' })).toEqual(tokyo);
  expect(jsonLines(tokyo.stdout)[0].time).toBe('2026-03-08T02:30:10.000Z');
});

test('a time that the clocks skipped or repeated takes the earlier offset, with a warning', () => {
  const { stdout, stderr } = onFile(
    ['convert', '--timezone', 'Europe/Berlin'],
    `${HEADER}\na,2026-03-29 02:30:00,1\na,2026-10-25 02:30:00,1\n`,
  );
  expect(jsonLines(stdout).map((row) => row.timestamp)).toEqual([
    '2026-03-29T01:30:00.000Z',
    '2026-10-25T00:30:00.000Z',
  ]);
  expect(stderr).toMatch(/warning: 1 row .* skipped.*\nwarning: 1 row .* repeated/);
});

test.each([
  ['4000000000000000001', '4000000000000000002', []],
  ['"007"', '7', []],
  ['3', '"3"', ['Alert{id=3}']],
  ['"__proto__"', '"__proto__"', ['Alert{id=__proto__}']],
  ['"other"', '"constructor"', []],
])('the JSON accounts %s and %s', (first, second, expected) => {
  const input = `{"accountId":${first},"timestamp":1767225600,"amount":5e-1}\n{"accountId":${second},"timestamp":1767225610,"amount":9E+2}\n`;
  expect(alertsIn(fraudctl(['detect'], { input }).stdout)).toEqual(expected);
});

test.each([
  amountsOf('"1,200.00"'),
  amountsOf("1'200.00"),
  amountsOf('1.2E+3'),
  `${HEADER.replaceAll(',', ';')}\na;2026-01-01;1.200,00\n`,
  `${HEADER.replaceAll(',', ';')}\na;2026-01-01;1 200,00\n`,
])('%j is twelve hundred', (content) =>
  expect(jsonLines(onFile(['convert'], content).stdout)[0].amount).toBe(1200),
);

test('amounts that nothing settles stop the run', () => {
  expect(onFile(['convert'], amountsOf('"1,200"', '"3,400"'))).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining('--decimal'),
  });
});

test('an unreadable amount is a rejected row, never a small one', () => {
  const { stdout, stderr, status } = onFile(
    ['detect'],
    amountsOf('', 900, 'NaN', 900, 'null', 900, '0x10', 900, '12abc', 900, 'AV+Q', 900),
  );
  expect([stdout, status]).toEqual(['', 3]);
  expect(stderr).toContain('12 rows read: 6 evaluated, 0 skipped, 6 rejected');
});

test('a quote inside an unquoted field is text', () => {
  expect(jsonLines(onFile(['convert'], `${HEADER},item\na,2026-01-01,1,5" screen\n`).stdout)[0].item).toBe(
    '5" screen',
  );
});

test('a character that is split between two reads stays whole', async () => {
  const run = startFraudctl(['convert']);
  run.child.stdin.write(csvOf([SMALL]));
  await run.until('"a"');
  const bytes = Buffer.from(csvOf([['€', 1, 5]], ''));
  run.child.stdin.write(bytes.subarray(0, 1));
  await setTimeout(50);
  run.child.stdin.end(bytes.subarray(1));
  expect(jsonLines((await run.ended()).stdout)[1].accountId).toBe('€');
});

test('in NDJSON, U+2028 is text, null is a rejected row, and a blank line is skipped', () => {
  const row = '{"accountId":"a\u2028b","timestamp":1767225600,"amount":1}';
  const { stdout, stderr, status } = fraudctl(['convert'], { input: `${row}\nnull\n\n${row}\n` });
  expect(jsonLines(stdout).map(({ accountId }) => accountId)).toEqual(['a\u2028b', 'a\u2028b']);
  expect([status, stderr]).toEqual([
    3,
    expect.stringMatching(/-:2: the record is not a JSON object.*1 blank line/s),
  ]);
});

test('the reader of the output may go away', async () => {
  const run = startFraudctl(['detect', '--generate', 'walkthrough', '--rate', '5000']);
  await run.until('Alert{id=3}');
  run.child.stdout.destroy();
  expect(await run.ended()).toMatchObject({ status: 0, stderr: '' });
});
