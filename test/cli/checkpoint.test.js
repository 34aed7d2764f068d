import {
  appendFileSync,
  cpSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { folderWith, fraudctl, jsonLines, startFraudctl } from '../support/cli.js';
import { keysIn } from '../support/job.js';
import { csvOf, START } from '../support/run.js';

const detectIn = (cwd) => (args, input) =>
  fraudctl(['detect', '--checkpoint', 'state', ...args], { cwd, input });
const snapshotsIn = (cwd) =>
  readdirSync(join(cwd, 'state'))
    .filter((name) => name.startsWith('snapshot-'))
    .map((name) => join(cwd, 'state', name));
const contentsOf = (folder) =>
  readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'latin1')]);
const countRule = (limit, over = '1h') =>
  `rules:\n  - id: busy\n    features: { rows: { count: rows, over: ${over} } }\n    when: rows >= ${limit}\n`;

describe('from run to run', () => {
  test('files are known by their content', () => {
    const cwd = folderWith({
      'day.csv': csvOf([
        ['a', 0, 0.5],
        ['b', 1, 0.5],
      ]),
    });
    const detect = detectIn(cwd);
    expect(detect(['day.csv'])).toMatchObject({ status: 0, stdout: '' });
    cpSync(join(cwd, 'day.csv'), join(cwd, 'copy.csv'));
    expect(detect(['copy.csv']).stderr).toMatch(/copy.csv has already been read as day.csv.*\n0 rows read/s);
    appendFileSync(join(cwd, 'day.csv'), csvOf([['a', 2, 900]], ''));
    const grown = detect(['day.csv', '--json']);
    expect(jsonLines(grown.stdout)[0].transactions.map(({ line }) => line)).toEqual([2, 4]);
    writeFileSync(
      join(cwd, 'day.csv'),
      csvOf([
        ['b', 3, 900],
        ['c', 1, 5],
      ]),
    );
    const replaced = detect(['day.csv']);
    expect([keysIn(replaced.stdout), replaced.status]).toEqual([['b'], 3]);
    expect(replaced.stderr).toContain('day.csv:3: the row is late');
    expect(detect(['day.csv']).status).toBe(0);
  });

  test("--out grows, has one header, and is safe from an old day's command", () => {
    const cwd = folderWith(
      Object.fromEntries(
        [1, 2, 3].map((day) => [
          `${day}.csv`,
          csvOf([
            [`a${day}`, day, 0.5],
            [`a${day}`, day, 900],
          ]),
        ]),
      ),
    );
    for (const [day, out] of [
      [1, 'first'],
      [2, 'first'],
      [3, 'other'],
      [1, 'first'],
    ])
      detectIn(cwd)([`${day}.csv`, '--format', 'csv', '--out', out]);
    expect(readFileSync(join(cwd, 'first'), 'utf8').match(/^[^,]+,[^,]+/gm)).toEqual([
      'rule,key',
      'small-then-large,a1',
      'small-then-large,a2',
    ]);
  });

  test('periods and held rows wait for --drain', () => {
    const cwd = folderWith({
      'r.yaml': 'rules:\n  - id: hourly\n    every: 1h\n    features: { total: { sum: amount } }\n',
    });
    const detect = (args, input) =>
      detectIn(cwd)(['--rules', 'r.yaml', '--max-delay', '1m', '--json', ...args], input);
    expect(
      detect(
        [],
        csvOf([
          ['a', 0, 1],
          ['a', 100, 2],
        ]),
      ),
    ).toMatchObject({ stdout: '', stderr: expect.stringContaining('1 held') });
    expect(detect([], csvOf([['a', 90, 4]])).stdout).toBe('');
    expect(jsonLines(detect(['--drain']).stdout).map(({ values }) => values)).toEqual([{ total: 7 }]);
  });

  test("--dedupe makes a producer's replay safe", () => {
    const detect = (rows) =>
      detectIn(folder)(['--dedupe', 'id'], csvOf(rows, 'accountId,timestamp,amount,id'));
    const folder = folderWith();
    const sent = [
      ['a', 0, 0.5, 't1'],
      ['a', 1, 900, 't2'],
      ['b', 2, 0.5, 't3'],
    ];
    expect(keysIn(detect(sent).stdout)).toEqual(['a']);
    const again = detect([...sent, ['b', 3, 900, 't4']]);
    expect([keysIn(again.stdout), again.status, again.stderr]).toEqual([
      ['b'],
      0,
      expect.stringContaining('3 by --dedupe'),
    ]);
  });

  test('a threshold keeps its state, and a changed window starts anew with a word', () => {
    const cwd = folderWith({
      'old.yaml': countRule(9),
      'lower.yaml': countRule(3),
      'longer.yaml': countRule(2, '2h'),
    });
    detectIn(cwd)(
      ['--rules', 'old.yaml'],
      csvOf([
        ['a', 0, 5],
        ['a', 1, 5],
      ]),
    );
    expect(keysIn(detectIn(cwd)(['--rules', 'lower.yaml'], csvOf([['a', 2, 5]])).stdout)).toEqual(['a']);
    expect(detectIn(cwd)(['--rules', 'longer.yaml'], csvOf([['a', 3, 5]]))).toMatchObject({
      stdout: '',
      stderr: expect.stringMatching(/warning: .*busy/),
    });
  });

  test('on the wall clock, what came due while nothing ran fires before any input', async () => {
    const cwd = folderWith({
      'r.yaml':
        'rules:\n  - id: lonely\n    sequence: [amount < 1, { absent: amount > 1 }]\n    within: 2s\n',
    });
    const args = ['--rules', 'r.yaml', '--clock', 'wall'];
    expect(detectIn(cwd)(args, 'accountId,amount\na,0.5\n').stdout).toBe('');
    const run = startFraudctl(['detect', '--checkpoint', 'state', ...args], { cwd });
    await run.until('Alert{id=a} lonely');
    expect(run.child.exitCode).toBeNull();
  });
});

describe('the folder', () => {
  const twoDays = () => {
    const cwd = folderWith({ '1.csv': csvOf([['a', 0, 0.5]]), '2.csv': csvOf([['a', 1, 900]]) });
    for (const name of ['1.csv', '2.csv']) detectIn(cwd)([name, '--out', 'out']);
    return cwd;
  };

  test('is for its owner alone, and a torn snapshot falls back to the one before', () => {
    const cwd = twoDays();
    const before = readFileSync(join(cwd, 'out'), 'utf8');
    expect([join(cwd, 'state'), ...snapshotsIn(cwd)].map((path) => statSync(path).mode & 0o777)).toEqual([
      0o700, 0o600, 0o600, 0o600,
    ]);
    truncateSync(snapshotsIn(cwd).at(-1), 200);
    expect(detectIn(cwd)(['2.csv', '--out', 'out'])).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/warning: the newest snapshot.*1 alert/s),
    });
    expect(readFileSync(join(cwd, 'out'), 'utf8')).toBe(before);
  });

  test('is refused and left untouched if it is damaged or foreign', () => {
    const cwd = twoDays();
    for (const path of snapshotsIn(cwd)) writeFileSync(path, readFileSync(path).fill(7, 100, 101));
    const foreign = folderWith({ 'state/notes.txt': 'mine' });
    for (const [folder, expected] of [
      [cwd, 'is damaged'],
      [foreign, 'is no checkpoint'],
    ]) {
      const before = contentsOf(join(folder, 'state'));
      expect(detectIn(folder)([], csvOf([['a', 5, 5]]))).toMatchObject({
        status: 2,
        stderr: expect.stringContaining(expected),
      });
      expect(contentsOf(join(folder, 'state'))).toEqual(before);
    }
  });

  test("takes one process at a time, and a dead one's lock is not in the way", async () => {
    const cwd = folderWith();
    const first = startFraudctl(['detect', '--checkpoint', 'state'], { cwd });
    first.child.stdin.write(
      csvOf([
        ['a', 0, 0.5],
        ['a', 1, 900],
      ]),
    );
    await first.until('Alert');
    expect(detectIn(cwd)([])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(`in use by process ${first.child.pid}`),
    });
    first.child.kill('SIGKILL');
    await first.ended();
    expect(detectIn(cwd)([]).status).toBe(0);
  });
});

describe('a live run', () => {
  test('takes a last snapshot at SIGTERM', async () => {
    const cwd = folderWith();
    const run = startFraudctl(['detect', '--checkpoint', 'state'], { cwd });
    run.child.stdin.write(
      csvOf([
        ['a', 0, 0.5],
        ['b', 0, 0.5],
        ['b', 1, 900],
      ]),
    );
    await run.until('Alert{id=b}');
    run.child.kill('SIGTERM');
    expect((await run.ended()).status).toBe(143);
    expect(keysIn(detectIn(cwd)([], csvOf([['a', 2, 900]])).stdout)).toEqual(['a']);
  });

  test('keeps the alerts of a pipe that no snapshot covers, and says what a kill has cost', async () => {
    const cwd = folderWith();
    const run = startFraudctl(['detect', '--checkpoint', 'state', '--out', 'out'], { cwd });
    run.child.stdin.write(
      csvOf([
        ['a', 0, 0.5],
        ['a', 1, 900],
      ]),
    );
    await expect.poll(() => readFileSync(join(cwd, 'out'), 'utf8'), { timeout: 30_000 }).toContain('Alert');
    run.child.kill('SIGKILL');
    await run.ended();
    appendFileSync(join(cwd, 'out'), 'Alert{id=half');
    expect(
      detectIn(cwd)(
        ['--out', 'out'],
        csvOf([
          ['b', 2, 0.5],
          ['b', 3, 900],
        ]),
      ).stderr,
    ).toContain('did not end cleanly');
    expect(keysIn(readFileSync(join(cwd, 'out'), 'utf8'))).toEqual(['a', 'b']);
  });

  test('reloads its rules at SIGHUP, and keeps the old ones if the new are broken', async () => {
    const header = 'accountId,timestamp,amount,shop';
    const cwd = folderWith({ 'r.yaml': countRule(2) });
    const run = startFraudctl(['detect', '--rules', 'r.yaml'], { cwd });
    const reload = async (text, expected) => {
      writeFileSync(join(cwd, 'r.yaml'), text);
      run.child.kill('SIGHUP');
      await run.until(expected, 'stderr');
    };
    run.child.stdin.write(
      csvOf(
        [
          ['a', 0, 5, 'x'],
          ['a', 1, 5, 'x'],
        ],
        header,
      ),
    );
    await run.until('Alert{id=a}');
    await reload('rules: [', 'the old rules keep running');
    await reload(countRule("3 and nowhere = 'y'"), /keep running.*nowhere/);
    await reload(countRule("3 and shop = 'y'"), 'reloaded');
    run.child.stdin.end(
      csvOf(
        [
          ['a', 2, 5, 'y'],
          ['a', 3, 5, 'x'],
        ],
        '',
      ),
    );
    expect(keysIn((await run.ended()).stdout)).toEqual(['a', 'a']);
  });

  test('ends with a snapshot and advice when state nears the heap limit', () => {
    const rows = Array.from({ length: 600_000 }, (_, row) => `card-number-${row},${START + row},0.5\n`);
    const cwd = folderWith({ 'a.csv': `accountId,timestamp,amount\n${rows.join('')}` });
    const result = fraudctl(['detect', 'a.csv', '--within', '30d', '--checkpoint', 'state'], {
      cwd,
      env: { NODE_OPTIONS: '--max-old-space-size=96' },
    });
    expect(result).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/the rule small-then-large holds state.*--max-old-space-size/),
    });
    expect(detectIn(cwd)(['a.csv', '--within', '30d']).stderr).toMatch(
      /after [1-9][\d,]+ rows\n600,000 rows read: 600,000 evaluated/,
    );
  });

  test('follows a file through half lines, rotation, truncation and a restart', async () => {
    const cwd = folderWith();
    const path = join(cwd, 'live.csv');
    const pair = (key, at, header = '') =>
      csvOf(
        [
          [key, at, 0.5],
          [key, at + 1, 900],
        ],
        header,
      );
    const follow = () => startFraudctl(['detect', 'live.csv', '--follow', '--checkpoint', 'state'], { cwd });
    const run = follow();
    await run.until('waiting for it', 'stderr');
    writeFileSync(
      path,
      csvOf([
        ['a', 0, 0.5],
        ['a', 1, 9],
      ]).trimEnd(),
    );
    await setTimeout(300);
    appendFileSync(path, '00\n');
    await run.until('Alert{id=a}');
    renameSync(path, `${path}.1`);
    writeFileSync(path, csvOf([]));
    await run.until('was rotated', 'stderr');
    appendFileSync(`${path}.1`, pair('b', 2));
    await run.until('Alert{id=b}');
    appendFileSync(path, pair('c', 4));
    await run.until('Alert{id=c}');
    writeFileSync(path, pair('d', 6) + pair('e', 8) + csvOf([['f', 10, 0.5]], ''));
    await run.until('Alert{id=e}');
    run.child.kill('SIGINT');
    const first = await run.ended();
    expect([keysIn(first.stdout), first.stderr]).toEqual([
      ['a', 'b', 'c', 'd', 'e'],
      expect.stringContaining('11 rows read: 11 evaluated'),
    ]);

    appendFileSync(path, csvOf([['f', 11, 900]], ''));
    renameSync(path, `${path}.2`);
    writeFileSync(`${path}.3`, pair('missed', 11));
    writeFileSync(path, pair('g', 12));
    const second = follow();
    await second.until('Alert{id=g}');
    expect(keysIn(second.seen.stdout)).toEqual(['f', 'g']);
    await second.until('live.csv.3 seems to have been live.csv', 'stderr');
  });
});
