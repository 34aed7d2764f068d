import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { pairAlerts } from '../../src/engine/rule-tests/compare.js';
import { loadRuleTexts, readRuleSource } from '../../src/language/load.js';
import { folderWith, fraudctl, jsonLines, startFraudctl } from '../support/cli.js';

const run = (line, cwd, input) => fraudctl(line.split(' '), { cwd, input });

describe('fraudctl test', () => {
  const FAILING = `
params: { limit: 500 }
rules:
  - { id: large, features: { mean: { avg: amount, over: 1h } }, when: amount > $limit }
  - { id: silent, sequence: [amount < 0, { absent: typ = 'x' }], within: 1m }
tests:
  - name: passes with <its own> "limit"
    params: { limit: 5 }
    rows: [{ at: 0s, amount: 1 }, { at: 1s, amount: 3 }, { at: 2s, amount: 6 }]
    alerts: [{ rule: large, values: { mean: 3.33 } }]
  - name: "fails \\e[31m"
    rows: [{ at: 0s, amount: 501, type: x }, { at: 1s, amount: -1 }]
    alerts: [{ rule: large, at: 1s }, { rule: silent }]
`;

  test('shows expected beside actual, says what may be why, and exits with 1', () => {
    const cwd = folderWith({ 'rules.yaml': FAILING });
    const { status, stdout, stderr } = run('test rules.yaml --junit report.xml', cwd);
    expect(stdout.split('\n')).toEqual([
      'rules.yaml: 2 rules, 2 tests',
      '  ok   passes with <its own> "limit"',
      '  FAIL fails \\u001b[31m (rules.yaml:11)',
      '       expected      | actual',
      '     ! large: at 1s  | large: key a, at 0s, "mean 501"',
      '     ! silent        | (no alert)',
      '       note: the test ended before 1 deadline; add "until" with a later time to reach it',
      '       note: the rules read typ, which no row of this test has',
      '',
    ]);
    expect(stderr).toContain('no test row has the column "typ"; did you mean "type"?');
    expect([status, stderr.endsWith('1 passed, 1 failed\n')]).toEqual([1, true]);
    const report = readFileSync(join(cwd, 'report.xml'), 'utf8');
    expect(report).toContain('<testsuite name="rules.yaml" tests="2" failures="1" errors="0">');
    expect(report).toContain(
      'name="passes with &#60;its own&#62; &#34;limit&#34;" file="rules.yaml" line="7"/>',
    );
    expect(report).not.toContain('\u001b');
  });

  test('a file with a mistake is exit 2, and the others still run', () => {
    const cwd = folderWith({
      'all/a.yaml': 'rules: [{ id: a, when: label = 1 }]',
      'all/b.yml': 'rules: [{ id: b, when: true }]',
      'all/c.txt': '',
    });
    const { status, stdout, stderr } = run('test all --junit report.xml', cwd);
    expect([status, stdout]).toEqual([2, 'all/b.yml: 1 rule, 0 tests\n']);
    expect(stderr).toContain('all/a.yaml:1:24: a label is known only days later');
    expect(readFileSync(join(cwd, 'report.xml'), 'utf8')).toContain('tests="1" failures="0" errors="1"');
  });

  test('--junit never overwrites a rule file', () => {
    const cwd = folderWith({ 'a.yaml': FAILING, 'b.yaml': FAILING });
    expect(run('test --junit a.yaml b.yaml', cwd).status).toBe(2);
    expect(readFileSync(join(cwd, 'a.yaml'), 'utf8')).toBe(FAILING);
  });

  test('a vague expectation leaves the alert that an exact one needs', () => {
    const alerts = [
      { rule: 'r', key: 'a' },
      { rule: 'r', key: 'b' },
    ];
    expect(pairAlerts([{ rule: 'r' }, { rule: 'r', key: 'a' }], alerts).map(({ fits }) => fits)).toEqual([
      true,
      true,
    ]);
    expect(
      pairAlerts(
        [
          { rule: 'r', key: 'a' },
          { rule: 'r', key: 'a' },
        ],
        alerts,
      ).map(({ fits }) => fits),
    ).toEqual([true, false]);
  });
});

describe('the cards pack', () => {
  test('passes its tests, which make every rule alert', () => {
    expect(run('test cards --quiet')).toEqual({ status: 0, stdout: '', stderr: '' });
    expect(loadRuleTexts([readRuleSource('cards')]).rules.filter(({ description }) => !description)).toEqual(
      [],
    );
  });

  test('names the rules that it leaves out', () => {
    const { status, stdout, stderr } = run(
      'detect --rules cards',
      undefined,
      'accountId,timestamp,amount,Client IP\na,2026-01-01T00:00:00Z,0.5,\na,2026-01-01T00:00:09Z,900,\n',
    );
    expect([status, stdout]).toEqual([0, expect.stringContaining('small-then-large')]);
    expect(stderr).toContain(
      'left out: many-cards-one-device (no device), new-merchant (no merchant), new-country (no country), decline-ratio (no status), impossible-travel (no lat or lon)',
    );
  });

  test('raises every rule on generated cards', () => {
    const cwd = folderWith();
    expect(run('generate cards --count 100000 --out cards.csv', cwd).status).toBe(0);
    const raised = new Set(
      jsonLines(run('detect cards.csv --rules cards --json', cwd).stdout).map(({ rule }) => rule),
    );
    expect([...raised].sort()).toEqual(
      loadRuleTexts([readRuleSource('cards')])
        .rules.map(({ id }) => id)
        .sort(),
    );
  });
});

describe('fraudctl init', () => {
  test.each(['', ' --rules cards'])('writes files on which its own advice runs%s', (option) => {
    const cwd = folderWith();
    const advice = run(`init new/rules${option}`, cwd).stderr.match(/(?<=fraudctl ).*/g);
    const [tested, detected] = advice.map((line) => run(line, cwd));
    expect([tested.status, detected.status]).toEqual([0, 0]);
    expect(detected.stdout).toMatch(/small-then-large.*\n.*record-purchase/);
    expect(readFileSync(join(cwd, 'new/rules/rules.yaml'), 'utf8')).toContain('$schema=./rules.schema.json');
  });

  test('writes nothing if a file is in the way', () => {
    const cwd = folderWith({ 'sample.csv': 'mine' });
    expect(run('init .', cwd)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('already has sample.csv'),
    });
    expect(run('init sample.csv', cwd)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('is a file'),
    });
    expect(readdirSync(cwd)).toEqual(['sample.csv']);
  });
});

describe('the options for rules', () => {
  const FILES = {
    'rows.csv': `id,accountId,timestamp,amount,ip
t1,a,2026-01-01T00:00:00Z,0.5,x
t2,a,2026-01-01T00:00:10Z,20,y
t3,a,2026-01-01T00:00:20Z,900,x
t4,b,2026-01-09T00:00:00Z,900,x
`,
    'large.yaml':
      'params: { limit: 500 }\nrules: [{ id: large, key: ip, when: amount > $limit, suppress: 30d }]',
    'some.yaml': 'rules: [{ id: some, when: amount > 10 and ip is not null, score: 2 }]',
    'known.yaml':
      'rules: [{ id: known, key: ip, features: { f: { sum: label, over: 9d, delay: 7d } }, when: f > 0 }]',
    'ids.txt': 't3\n',
    'large.js': 'export default (row) => {};',
  };

  test.each([
    ['--rules large.yaml', 'large:4'],
    ['--rules large.yaml --no-suppress', 'large:4 large:5'],
    ['--rules large.yaml --param limit=10', 'large:3 large:4'],
    ['--rules large.yaml --map ip=accountId', 'large:4 large:5'],
    ['--rules large.yaml --rules some.yaml --min-score 3', 'large:4 some:4 some:5'],
    ['--rules some.yaml --from 2026-01-02', 'some:5'],
    ['--rules known.yaml --labels ids.txt --id id', 'known:5'],
    ["--where ip='x'", 'small-then-large:4'],
  ])('%s', (options, expected) => {
    const { status, stdout } = run(`detect rows.csv --json ${options}`, folderWith(FILES));
    expect([
      status,
      jsonLines(stdout)
        .map(({ rule, transactions }) => `${rule}:${transactions.at(-1).line}`)
        .join(' '),
    ]).toEqual([0, expected]);
  });

  test.each([
    ['--rules large.yaml --large 5', 'sets the default rule'],
    ['--param limit=1', 'add --rules'],
    ['--rules large.yaml --param limit', 'NAME=VALUE'],
    ['--rules card', 'the pack cards'],
    ['--rules absent.yaml', 'no such file'],
    ['--rules known.yaml', 'the input has no labels'],
    ['--rules known.yaml --labels ids.txt', 'needs --id'],
    ['--detector large.yaml', 'goes with --rules'],
    ['--rules large.yaml --detector large.js', 'already used by large.yaml'],
    ['--where true --where false', '--where once'],
  ])('%s is refused', (options, advice) => {
    const { status, stdout, stderr } = run(`detect rows.csv ${options}`, folderWith(FILES));
    expect([status, stdout, stderr]).toEqual([2, '', expect.stringContaining(advice)]);
    expect(stderr).not.toMatch(/^\s+at /m);
  });

  test('a mistake is reported while the input is still silent', async () => {
    const live = startFraudctl(['detect', '--rules', 'bad.yaml'], {
      cwd: folderWith({ 'bad.yaml': 'rules: [{ id: r, whn: true }]' }),
    });
    expect(await live.ended()).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('did you mean "when"?'),
    });
  });

  test('SIGHUP takes a new threshold and list, and keeps the windows', async () => {
    const rules = (least) => `lists: { watched: { file: list.txt } }
rules: [{ id: r, features: { n: { count: rows, over: 1h } }, when: n >= ${least} or accountId in @watched }]`;
    const cwd = folderWith({ 'rules.yaml': rules(9), 'list.txt': 'w\n' });
    const live = startFraudctl(['detect', '--rules', 'rules.yaml'], { cwd });
    const send = (...accounts) =>
      live.child.stdin.write(
        accounts
          .map(
            (accountId) =>
              `${JSON.stringify({ accountId, timestamp: '2026-01-01T00:00:00Z', amount: 1.5 })}\n`,
          )
          .join(''),
      );
    send('a', 'a', 'w');
    await live.until('id=w');
    writeFileSync(join(cwd, 'rules.yaml'), rules(3));
    writeFileSync(join(cwd, 'list.txt'), 'b\n');
    live.child.kill('SIGHUP');
    await live.until('reloaded', 'stderr');
    send('a', 'w', 'b');
    live.child.stdin.end();
    expect((await live.ended()).stdout.match(/id=.*/g)).toEqual([
      'id=w} r: n 1',
      'id=a} r: n 3',
      'id=b} r: n 1',
    ]);
  });
});
