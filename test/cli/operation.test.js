/** What goes wrong in daily operation, and what must then become of alerts and state. */
import { spawnSync } from 'node:child_process';
import {
  appendFileSync,
  cpSync,
  linkSync,
  readdirSync,
  renameSync,
  rmSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { readSnapshotFile, writeSnapshotFile } from '../../src/job/checkpoint/snapshot-file.js';
import { BIN, fraudctl, jsonLines, startFraudctl } from '../support/cli.js';
import { jobIn, keysIn, pair } from '../support/job.js';
import { csvOf, START } from '../support/run.js';

const DAY = 86_400;
const ndjson = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join('');

describe("a pipe's alerts stay", () => {
  const ENDINGS = {
    '--strict': (job) => job.detect(['--strict'], csvOf([...pair('a', 0), ['x', 2, 'much']])),
    'a failed write': (job) =>
      job.detect(['--rejects', '/dev/full'], csvOf([...pair('a', 0), ['x', 2, 'much']])),
    async 'a kill'(job) {
      const run = job.start([]);
      run.child.stdin.write(csvOf(pair('a', 0)));
      await job.untilLogged('a');
      run.child.kill('SIGKILL');
      await run.ended();
    },
  };
  const cases = Object.keys(ENDINGS).flatMap((ending) => ['a file', 'a pipe'].map((next) => [ending, next]));

  test.each(cases)('after %s, when the next run reads %s', async (ending, next) => {
    const job = jobIn({ 'next.csv': csvOf(pair('b', 10)) });
    await ENDINGS[ending](job);
    const { status, stderr } =
      next === 'a file' ? job.detect(['next.csv']) : job.detect([], csvOf(pair('b', 10)));
    expect([status, job.logged()]).toEqual([0, ['a', 'b']]);
    expect(stderr).toContain('did not end cleanly');
  });

  test.each(['archive.csv', '-'])('and are not doubled when %s brings the same rows', async (name) => {
    const job = jobIn({ 'archive.csv': csvOf([...pair('a', 0), ...pair('b', 10)]) });
    await ENDINGS['a kill'](job);
    job.detect([name], job.read('archive.csv'));
    expect(job.logged()).toEqual(['a', 'b']);
  });

  test('but with --dedupe, those that do not come again are set aside by name', async () => {
    const rows = (key, at) =>
      csvOf(
        pair(key, at).map((row, index) => [...row, key + index]),
        'accountId,timestamp,amount,id',
      );
    const job = jobIn();
    const run = job.start(['--dedupe', 'id']);
    run.child.stdin.write(rows('a', 0));
    await job.untilLogged('a');
    run.child.kill('SIGKILL');
    await run.ended();
    expect(job.detect(['--dedupe', 'id'], rows('b', 10)).stderr).toMatch(
      /1 line .* moved to .*alerts.log.set-aside-1/,
    );
    expect([job.logged(), keysIn(job.read('alerts.log.set-aside-1'))]).toEqual([['b'], ['a']]);
  });
});

describe('an output file', () => {
  const DAYS = { '1.csv': csvOf(pair('a', 0)), '2.csv': csvOf(pair('b', DAY)) };

  test("keeps its lines when the job's folder is moved, and a copy's rollback leaves the original alone", () => {
    const job = jobIn(DAYS);
    job.detect(['1.csv']);
    const copy = jobIn();
    cpSync(job.cwd, copy.cwd, { recursive: true });
    expect(copy.detect(['2.csv'])).toMatchObject({
      status: 0,
      stderr: expect.not.stringContaining('warning'),
    });
    expect(copy.logged()).toEqual(['a', 'b']);
    for (const _ of Object.keys(DAYS)) copy.state('rollback');
    expect([copy.logged(), job.logged()]).toEqual([[], ['a']]);
  });

  test('that a resumed run cannot account for is added to, and a new checkpoint replaces it', () => {
    const job = jobIn({ ...DAYS, 'alerts.log': 'old\n', 'other.log': 'mine' });
    job.detect(['1.csv']);
    expect(job.read('alerts.log')).not.toContain('old');
    expect(job.detect(['2.csv', '--out', 'other.log']).stderr).toMatch(
      /warning: .*other.log holds lines that this checkpoint cannot account for/,
    );
    expect(job.read('other.log')).toMatch(/^mine\n.*Alert\{id=b\}.*\n$/);
  });

  test('that is rotated during a run is begun anew, with its header', async () => {
    const job = jobIn();
    const run = job.start(['--format', 'csv']);
    const accounts = () => job.read('alerts.log').match(/^[^,]+,[^,]+/gm);
    run.child.stdin.write(csvOf(pair('a', 0)));
    await expect.poll(accounts, { timeout: 60_000 }).toEqual(['rule,key', 'small-then-large,a']);
    rmSync(join(job.cwd, 'alerts.log'));
    run.child.stdin.end(csvOf(pair('b', 10), ''));
    expect((await run.ended()).stderr).toContain('alerts.log was moved away');
    expect(accounts()).toEqual(['rule,key', 'small-then-large,b']);
  });

  test('that is rotated after a kill is said to repeat lines', async () => {
    const job = jobIn({ 'live.csv': csvOf(pair('a', 0)) });
    const run = job.start(['live.csv', '--follow']);
    await job.untilLogged('a');
    run.child.kill('SIGKILL');
    await run.ended();
    renameSync(join(job.cwd, 'alerts.log'), join(job.cwd, 'alerts.log.1'));
    await job.start(['live.csv', '--follow']).until('in the old file and in this one', 'stderr');
  });

  test("is never an earlier run's input", () => {
    const job = jobIn(DAYS);
    job.detect(['1.csv']);
    expect([job.detect(['2.csv', '--out', '1.csv']).status, job.read('1.csv')]).toEqual([2, DAYS['1.csv']]);
  });

  const READ = {
    'rules.yaml':
      'lists: { bad: { file: list.txt } }\ntables: { who: { file: table.csv, key: id, on: accountId } }\n' +
      'rules:\n  - { id: r, when: "accountId in @bad or who.limit > 1" }\n',
    'list.txt': 'a\n',
    'table.csv': 'id,limit\na,5\n',
    'labels.txt': 'a\n',
    'own.js': 'export default { processElement() {} };\n',
    'rows.csv': csvOf(pair('a', 0)),
  };
  const READING = 'rows.csv --rules rules.yaml --detector own.js --labels labels.txt --id accountId'.split(
    ' ',
  );

  test.each(Object.keys(READ))('is never %s, by any path or link', (name) => {
    const { cwd, read } = jobIn({ ...READ, 'kept.log': 'kept\n' });
    symlinkSync(name, join(cwd, 'soft'));
    linkSync(join(cwd, name), join(cwd, 'hard'));
    for (const args of [
      ['detect', ...READING, '--out', `./${name}`],
      ['detect', ...READING, '--out', 'kept.log', '--rejects', 'soft'],
      ['replay', ...READING, '--side-output', 'tag=hard'],
    ])
      expect(fraudctl(args, { cwd })).toMatchObject({
        status: 2,
        stderr: expect.stringContaining('is also an input'),
      });
    expect([read(name), read('kept.log')]).toEqual([READ[name], 'kept\n']);
  });

  test.each([
    ['backtest', 'rows.csv', '--rules', 'rules.yaml', '--html', 'list.txt'],
    ['test', 'rules.yaml', '--junit', 'table.csv'],
    ['flink', 'sql', '--source', 'rows.csv', '--rules', 'rules.yaml', '--out', 'rules.yaml'],
    ['detect', 'later.csv', '--follow', '--out', 'later.csv'],
  ])('of %s is never an input either', (...args) => {
    const { cwd, read } = jobIn(READ);
    expect(fraudctl(args, { cwd })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('is also an input'),
    });
    expect(Object.keys(READ).map(read)).toEqual(Object.values(READ));
  });

  test("is not standard output's file as well, nor a snapshot", () => {
    const job = jobIn(DAYS);
    const shell = spawnSync('sh', ['-c', `"$0" "$1" detect 1.csv --rejects f > f`, process.execPath, BIN], {
      cwd: job.cwd,
      encoding: 'utf8',
    });
    expect([shell.status, shell.stderr]).toEqual([
      2,
      expect.stringContaining('also where standard output goes'),
    ]);
    job.detect(['1.csv']);
    const snapshot = join('state', readdirSync(join(job.cwd, 'state')).at(-1));
    expect(job.detect(['2.csv', '--out', snapshot])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("checkpoint's own files"),
    });
  });
});

describe('late files', () => {
  test('a run that evaluated nothing marks nothing as read', () => {
    const job = jobIn({ '4.csv': csvOf(pair('a', 4 * DAY)), '5.csv': csvOf(pair('b', 5 * DAY)) });
    job.detect(['5.csv']);
    for (const _ of ['run', 'retry'])
      expect(job.detect(['4.csv'])).toMatchObject({
        status: 2,
        stderr: expect.stringContaining('run this command with --late evaluate'),
      });
    expect([job.detect(['4.csv', '--late', 'evaluate']).status, job.logged()]).toEqual([0, ['b', 'a']]);
  });

  test('nor does one that could not read a row', () => {
    const job = jobIn({
      'day.csv': 'accountId,timestamp,amount,total\na,1767225600000,x,0.5\na,1767225601000,y,900\n',
    });
    expect(job.detect(['day.csv', '--amount', 'amount']).status).toBe(2);
    expect([job.detect(['day.csv', '--amount', 'total']).status, job.logged()]).toEqual([0, ['a']]);
  });

  test('nor one that follows a stopped live run, whose counts it goes on with', async () => {
    const job = jobIn({ '4.csv': csvOf(pair('a', 4 * DAY)) });
    const run = job.start([]);
    run.child.stdin.write(csvOf(pair('b', 5 * DAY)));
    await job.untilLogged('b');
    run.child.kill('SIGTERM');
    await run.ended();
    expect(job.detect(['4.csv']).stderr).toContain('run this command with --late evaluate');
    job.detect(['4.csv', '--late', 'evaluate']);
    expect(job.logged()).toEqual(['b', 'a']);
  });

  test('the advice says so if a file has been overwritten, and is not repeated once it is stale', () => {
    const job = jobIn({ 'next.csv': csvOf(pair('n', 9 * DAY)) });
    const [, { stderr }] = [pair('a', DAY), [['x', 0, 5], ...pair('b', 2 * DAY)]].map((rows) => {
      writeFileSync(join(job.cwd, 'today.csv'), csvOf(rows));
      return job.detect(['today.csv']);
    });
    expect(stderr).toMatch(/what today.csv held before, which you must fetch again first.*--dedupe/);
    expect(job.detect(['today.csv', 'next.csv']).stderr).not.toContain('warning');
    expect([1, 2, 3].map(() => job.state('rollback').stderr)).toEqual([
      '',
      '',
      expect.stringContaining('today.csv is gone or has other rows'),
    ]);
  });

  test('the advice on files that overlap brings the alert', () => {
    const job = jobIn({
      '1.csv': csvOf([...pair('x', 0), ['a', 100, 0.5], ['y', 150, 5]]),
      '2.csv': csvOf([['a', 110, 900], ...pair('z', 200)]),
    });
    job.detect(['1.csv']);
    const advice = 'run "fraudctl state rollback state" twice, and then this command on 1.csv 2.csv together';
    expect(job.detect(['2.csv'])).toMatchObject({ status: 3, stderr: expect.stringContaining(advice) });
    expect(job.detect(['2.csv', '--max-delay', '40s']).stderr).toMatch(
      new RegExp(`warning: nothing was read.*${advice}`),
    );
    for (const _ of ['2.csv', '1.csv']) job.state('rollback');
    expect([job.detect(['1.csv', '2.csv']).status, job.logged()]).toEqual([0, ['x', 'a', 'z']]);
  });
});

describe('changed rules', () => {
  const shopRows = (rows) => csvOf(rows, 'accountId,timestamp,amount,shop');

  test.each([
    [
      'a held row',
      'when: amount > 0',
      "when: amount > 0 and shop = 'x'",
      ['--max-delay', '1h'],
      /1 held row was read without "shop"/,
    ],
    [
      'an open sequence',
      'sequence: [amount < 1, amount > 500], within: 1h',
      'sequence: [{ match: amount < 1, as: a }, amount > 500 and shop = a.shop], within: 1h',
      [],
      /1 row in open sequences was read without "shop"/,
    ],
    [
      'a wait',
      'sequence: [amount < 1, { absent: amount > 1 }], within: 1h',
      'sequence: [amount < 1, { absent: amount > 1 }], within: 1h, message: "{shop}"',
      [],
      /1 row in open sequences was read without "shop"/,
    ],
  ])('count %s that lacks a column', (_, before, after, args, warning) => {
    const job = jobIn({
      'before.yaml': `rules: [{ id: r, ${before} }]`,
      'after.yaml': `rules: [{ id: r, ${after} }]`,
    });
    job.detect(['--rules', 'before.yaml', ...args], shopRows([['a', 0, 0.5, 'x']]));
    expect(job.detect(['--rules', 'after.yaml', ...args], shopRows([['a', 1, 900, 'x']])).stderr).toMatch(
      warning,
    );
  });

  const limited = (within) => ({
    'the default rule': ['--within', within],
    'a sequence': ['--rules', 'sequence.yaml', '--param', `within=${within}`],
  });
  const RULES = {
    'sequence.yaml':
      'params: { within: 1m }\nrules: [{ id: r, sequence: [amount < 1, amount > 500], within: $within }]',
    'absence.yaml':
      'params: { within: 1m }\nrules: [{ id: r, sequence: [amount < 1, { absent: amount > 500 }], within: $within }]',
  };

  test.each([
    ['the default rule', '1m', '10m', ['a']],
    ['the default rule', '10m', '1m', []],
    ['the default rule', '1m', 'off', ['a']],
    ['the default rule', 'off', '1m', []],
    ['a sequence', '1m', '10m', ['a']],
    ['a sequence', '10m', '1m', []],
  ])('%s goes from a limit of %s to %s at once', (rule, before, after, alerts) => {
    const job = jobIn(RULES);
    job.detect(limited(before)[rule], csvOf([['a', 0, 0.5]]));
    job.detect(limited(after)[rule], csvOf([['a', 300, 900]]));
    expect(job.logged()).toEqual(alerts);
  });

  test.each([
    ['1m', '10m', []],
    ['10m', '1m', ['a']],
  ])("and so does an absence's deadline, from %s to %s", (before, after, alerts) => {
    const job = jobIn(RULES);
    job.detect(['--rules', 'absence.yaml', '--param', `within=${before}`], csvOf([['a', 0, 0.5]]));
    job.detect(['--rules', 'absence.yaml', '--param', `within=${after}`], csvOf([['a', 300, 900]]));
    expect(job.logged()).toEqual(alerts);
  });
});

describe('--follow', () => {
  test.each(['SIGKILL', 'SIGTERM'])('reads all of a file that was rotated around a %s', async (signal) => {
    const job = jobIn({ 'live.csv': csvOf(pair('a', 0)) });
    const path = join(job.cwd, 'live.csv');
    const first = job.start(['live.csv', '--follow']);
    await job.untilLogged('a');
    renameSync(path, `${path}.1`);
    writeFileSync(path, csvOf(pair('b', 10)));
    await job.untilLogged('b');
    first.child.kill(signal);
    await first.ended();
    appendFileSync(`${path}.1`, csvOf(pair('c', 20), ''));
    appendFileSync(path, csvOf(pair('d', 30), ''));
    // The new file's first rows may be read again, and are then behind those of the old one.
    job.start(['live.csv', '--follow', '--late', 'evaluate']);
    await job.untilLogged('d');
    expect(job.logged().sort()).toEqual(['a', 'b', 'c', 'd']);
  });
});

describe('a live run says while it runs', () => {
  const rowAt = (second, more = {}) => ({
    accountId: 'a',
    timestamp: START + 1000 * second,
    amount: 5,
    ...more,
  });
  const rows = (from, more) => ndjson(Array.from({ length: 30 }, (_, index) => rowAt(from + index, more)));

  test.each([
    ['a field is renamed', rows(100, { Risk: '1' }), 'the last 30 rows had no value for "risk"'],
    ['a field is unreadable', rows(100, { risk: 'high' }), /risk.? could not be read as a number/],
    ['most rows are late', rows(-100, { risk: '1' }).repeat(2), /\d+ of the last \d+ rows were late/],
    [
      'the amount is renamed',
      rows(100, { amount: undefined, risk: '1' }).repeat(2),
      /\d+ of the last \d+ rows were rejected/,
    ],
  ])('that %s', async (_, later, warning) => {
    const { cwd } = jobIn({ 'r.yaml': 'rules: [{ id: r, when: risk > 5 }]' });
    const run = startFraudctl(['detect', '--rules', 'r.yaml'], { cwd });
    run.child.stdin.write(rows(0, { risk: '9' }));
    await run.until('Alert');
    run.child.stdin.write(later);
    await run.until(warning, 'stderr');
    expect(run.child.exitCode).toBeNull();
  });

  test('that the labels file has broken, and has been mended', async () => {
    const { cwd } = jobIn({
      'r.yaml': 'rules: [{ id: r, features: { bad: { sum: label, over: 1d, delay: 1s } }, when: bad >= 0 }]',
      'labels.csv': 'id,note\nt1,x\n',
    });
    const run = startFraudctl(['detect', '--rules', 'r.yaml', '--labels', 'labels.csv', '--id', 'id'], {
      cwd,
    });
    run.child.stdin.write(ndjson([rowAt(0, { id: 't1' })]));
    await run.until('Alert');
    writeFileSync(join(cwd, 'labels.csv'), 'id,note\nt1,x,y,z\n');
    await run.until(/labels.csv:2.*were used\n/, 'stderr');
    writeFileSync(join(cwd, 'labels.csv'), 'id,note\nt1,x\nt2,y\n');
    await run.until('until it was mended', 'stderr');
  });

  test.each([[['--account', 'card', '--time', 'at', '--amount', 'usd']], [[]]])(
    'that it waits for a row after a heartbeat: %j',
    async (names) => {
      const run = startFraudctl(['detect', ...names]);
      run.child.stdin.write(ndjson([{ type: 'heartbeat', at: START }]));
      await run.until('no record so far has an amount', 'stderr');
      const fields = names.length > 0 ? ['card', 'at', 'usd'] : ['accountId', 'timestamp', 'amount'];
      run.child.stdin.end(
        ndjson([0.5, 900].map((amount) => ({ [fields[0]]: 'a', [fields[1]]: START, [fields[2]]: amount }))),
      );
      const { status, stdout, stderr } = await run.ended();
      expect([status, keysIn(stdout), stderr]).toEqual([
        3,
        ['a'],
        expect.stringContaining('2 evaluated, 0 skipped, 1 rejected'),
      ]);
    },
  );
});

describe('the lock', () => {
  async function holderOf(job) {
    const holder = job.start([]);
    holder.child.stdin.write(csvOf(pair('a', 0)));
    await job.untilLogged('a');
    const name = readdirSync(join(job.cwd, 'state')).find((each) => each.startsWith('lock-'));
    return { holder, name };
  }

  test.each([
    ['another machine whose clock is behind', () => 'lock-1-abc-1', ''],
    ['another machine of the same name', (name) => name.replace(/\d+/, '4194000'), 'another boot'],
  ])('is respected when it is that of %s', async (_, nameOf, content) => {
    const job = jobIn();
    const { holder, name } = await holderOf(job);
    holder.child.stdin.end();
    await holder.ended();
    const path = join(job.cwd, 'state', nameOf(name));
    writeFileSync(path, content);
    const touch = () => utimesSync(path, new Date(Date.now() - 40_000), new Date(Date.now() - 40_000));
    touch();
    const heartbeat = setInterval(touch, 500);
    onTestFinished(() => clearInterval(heartbeat));
    expect(await job.start([]).ended()).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('is in use'),
    });
  });

  test('ends a run that has lost it, before that writes again', async () => {
    const job = jobIn({ 'next.csv': csvOf(pair('b', 10)) });
    const { holder, name } = await holderOf(job);
    holder.child.kill('SIGSTOP');
    rmSync(join(job.cwd, 'state', name));
    job.detect(['next.csv']);
    const snapshots = readdirSync(join(job.cwd, 'state'));
    holder.child.stdin.end(csvOf(pair('c', 20), ''));
    holder.child.kill('SIGCONT');
    expect(await holder.ended()).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('lost its lock'),
    });
    expect([job.logged(), readdirSync(join(job.cwd, 'state'))]).toEqual([['a', 'b'], snapshots]);
  });
});

test('an instance of a class is warned of under any key, and at any depth', () => {
  const detector = `class Sum {}
    export default {
      open(context) { this.state = context.valueState('s'); },
      processElement({ accountId }) { this.state.update([...Array(500).fill({}), accountId === 'z' ? new Sum() : 0]); },
    };`;
  const rows = csvOf([...'abz'].map((key) => [key, 0, 5]));
  expect(jobIn({ 'd.js': detector }).detect(['--detector', 'd.js'], rows).stderr).toContain(
    'the state "s" of d holds a Sum',
  );
});

describe('--mask', () => {
  const CARD = '4111222233334444';
  const groups = (mark) => CARD.match(/\d{4}/g).join(mark);
  const rows = [
    'accountId,timestamp,amount,note,card,label',
    ...[`77.${CARD}`, groups('.'), groups('\u00a0'), groups('\u2011')].map(
      (note) => `a,${START},5,${note},${CARD},1`,
    ),
    `a,${START},${CARD},x,1,0`,
    `a,${START},77.${CARD},x,1,0`,
    `a,${START},${'x'.repeat(29)}${CARD},x,1,0`,
  ].join('\n');
  const rules =
    'rules: [{ id: r, features: { most: { max: card, over: 1h }, top: { max: amount, over: 1h } }, when: most > 0, message: "{note} {amount}" }]';

  test.each([
    'detect --rules r.yaml --keep note --rejects -',
    'detect --rules r.yaml --keep note --json',
    'detect --rules r.yaml --keep note --format csv',
    'replay --rules r.yaml --keep note',
    'replay --rules r.yaml --keep note --json',
    'convert',
    'convert --format csv',
    'backtest --rules r.yaml',
    'backtest --rules r.yaml --json',
    'backtest --rules r.yaml --html - --out /dev/null',
  ])('leaves only the last four digits in %s', (command) => {
    const { cwd } = jobIn({ 'rows.csv': rows, 'r.yaml': rules });
    const { stdout, stderr } = fraudctl([...command.split(' '), 'rows.csv', '--mask'], { cwd });
    expect(stdout).toContain('*');
    expect((stdout + stderr).replace(/[^\w*\n]/g, '')).not.toMatch(/41112222|22223333/);
  });

  test('leaves times and usual numbers as they are', () => {
    const { cwd } = jobIn({
      'r.yaml': 'rules: [{ id: r, features: { at: { max: timestamp, over: 1h } }, when: at > 0 }]',
    });
    const [alert] = jsonLines(
      fraudctl(['detect', '--rules', 'r.yaml', '--json', '--mask'], { cwd, input: csvOf([['a', 0, 12.5]]) })
        .stdout,
    );
    expect([alert.values, alert.transactions[0].amount]).toEqual([{ at: START }, 12.5]);
  });
});

test('a snapshot of a newer Node is refused in words, and leaves no lock', () => {
  const job = jobIn();
  job.detect([], csvOf(pair('a', 0)));
  const names = readdirSync(join(job.cwd, 'state'));
  const path = join(job.cwd, 'state', names.at(-1));
  const frames = [...readSnapshotFile(path).frames];
  // The second byte is the version of V8's format.
  frames[0][1] = 99;
  writeSnapshotFile(path, frames);
  expect(job.detect([])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^error: .* was written under a newer Node[^\n]*\n$/),
  });
  expect(readdirSync(join(job.cwd, 'state'))).toEqual(names);
});

test('long evidence of a hot key takes no more memory as the rows go on', () => {
  const rows = Array.from({ length: 4000 }, (_, row) => ['a', row, 5]);
  const { cwd } = jobIn({
    'rows.csv': csvOf(rows),
    'r.yaml': 'rules: [{ id: r, features: { n: { count: rows, over: 1d } }, when: n > 0, evidence: 1000 }]',
    'peak.cjs': "process.on('exit', () => console.error('peak', process.resourceUsage().maxRSS));",
  });
  const args = ['detect', 'rows.csv', '--rules', 'r.yaml', '--json', '--out', '/dev/null'];
  const { stderr } = fraudctl(args, { cwd, env: { NODE_OPTIONS: '--require ./peak.cjs' } });
  expect(stderr).toContain('4,000 alerts');
  // The alerts have 330 MB.
  expect(Number(/peak (\d+)/.exec(stderr)[1])).toBeLessThan(250_000);
});
