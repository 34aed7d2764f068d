import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { folderWith, fraudctl, startFraudctl } from '../support/cli.js';

const HEADER = 'txn_id,account,time,amount,merchant,status,is_fraud';
const ROWS = [
  't1,a,2026-03-01T09:00:00Z,0.50,kiosk,approved,1',
  't2,a,2026-03-01T09:00:20Z,900,jeweller,approved,1',
  't3,b,2026-03-01T12:00:00Z,150,grocer,approved,0',
  't4,c,2026-03-02T00:00:00Z,20,grocer,approved,0',
  't5,c,2026-03-02T23:59:59Z,600,airline,declined,0',
  't6,a,2026-03-03T00:00:00Z,300,jeweller,approved,1',
  't7,d,2026-03-03T10:00:00Z,700,grocer,approved,',
];
const csv = (rows, header = HEADER) => `${[header, ...rows].join('\n')}\n`;
const withoutLabel = (line) => line.replace(/,[^,]*$/, '');

const FILES = {
  'rows.csv': csv(ROWS),
  'bare.csv': csv(ROWS.map(withoutLabel), withoutLabel(HEADER)),
  'features.yaml': 'features: { n: { count: rows, over: 1h } }',
  'rules.yaml': `
params: { limit: 250 }
rules:
  - { id: large, when: amount > $limit, message: "at {merchant}" }
  - { id: probe, sequence: [amount < 1, amount > 500], within: 1m, score: 2 }
  - { id: daily, every: 1d, features: { spent: { sum: amount } }, when: spent > 800 }`,
};

function backtest(options, files = {}, input = '') {
  const cwd = folderWith({ ...FILES, ...files });
  const args = Array.isArray(options) ? options : options.split(' ');
  return { cwd, ...fraudctl(['backtest', ...args], { cwd, input }) };
}

function figures(options, files) {
  const args = Array.isArray(options) ? options : options.split(' ');
  const { status, stdout, stderr } = backtest([...args, '--json'], files);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

describe('the figures', () => {
  it('come with a warning when only the frauds have a label', () => {
    const files = { 'rows.csv': csv(ROWS.map((row) => row.replace(/,0$/, ','))) };
    expect(figures('rows.csv --rules rules.yaml', files)).toMatchObject({
      rows: 3,
      frauds: 3,
      warnings: [expect.stringContaining('every labelled row is a fraud')],
    });
  });

  it('are those worked out by hand', () => {
    expect(figures('rows.csv --rules rules.yaml --top 1')).toMatchObject({
      rows: 6,
      frauds: 3,
      unscored: { unknownLabel: 1 },
      total: {
        flagged: 3,
        truePositives: 2,
        falsePositives: 1,
        falseNegatives: 1,
        precision: 2 / 3,
        recall: 2 / 3,
        fraudMoneyCaught: 1200,
        fraudMoneyMissed: 0.5,
        goodMoneyStopped: 600,
        alerts: 6,
        alertsPerDay: 2,
      },
      rules: [
        { id: 'large', flagged: 3, truePositives: 2, uniqueCatches: 1, alerts: 4 },
        { id: 'probe', flagged: 1, truePositives: 1, uniqueCatches: 0 },
        { id: 'daily', alertsOnly: true, flagged: 0, precision: null, alerts: 1 },
      ],
      averagePrecision: expect.closeTo((1 + 2 / 3 + 3 / 6) / 3, 12),
      cardPrecision: 1 / 3,
      misses: { rows: [{ line: 2, fields: { merchant: 'kiosk' } }] },
      falseAlarms: { rows: [{ line: 6, matches: [{ rule: 'large', message: 'at airline' }] }] },
    });
  });

  it('come as a table by default', () => {
    const { stdout } = backtest('rows.csv --rules rules.yaml');
    expect(stdout).toContain('6 rows from 2026-03-01 to 2026-03-03, with 3 frauds (50.0%).');
    expect(stdout).toMatch(/^large +3 +2 +1 +1 +66\.7% +66\.7% +1 +1,200 +1 +600 +1\.3$/m);
    expect(stdout).toContain('Average precision: 0.722');
  });

  it('do not depend on the order of a file, though its run starts over', () => {
    const shuffled = { 'rows.csv': csv([0, 1, 3, 5, 2, 6, 4].map((index) => ROWS[index])) };
    const options = 'rows.csv --rules rules.yaml --sweep limit=100,800 --against rules.yaml --examples 0';
    expect(figures(options, shuffled)).toEqual(figures(options));
  });

  it('do not depend on the order of a pipe', () => {
    const piped = (rows) =>
      JSON.parse(backtest('--rules rules.yaml --examples 0 --json', {}, csv(rows)).stdout);
    expect(piped(ROWS.toReversed())).toEqual(figures('rows.csv --rules rules.yaml --examples 0'));
  });

  it("come with the reader's doubts", () => {
    const files = { 'rows.csv': 'account,date,amount,label\na,2026-03-01,€5.10,1\nb,2026-03-02,$9.10,0\n' };
    expect(figures('rows.csv', files).warnings).toEqual([
      expect.stringContaining('several currencies'),
      expect.stringContaining('has dates only'),
    ]);
  });

  it('are volumes when there are no labels', () => {
    expect(figures('bare.csv --rules rules.yaml')).toMatchObject({
      rows: 7,
      frauds: null,
      total: { flagged: 4, alerts: 6, precision: null },
      averagePrecision: null,
    });
  });

  it('count a suppressed match as flagged, and not as an alert', () => {
    const rules = { 'r.yaml': 'rules: [{ id: any, when: amount > 0, suppress: 30d }]' };
    expect(figures('bare.csv --rules r.yaml', rules).total).toMatchObject({ flagged: 7, alerts: 4 });
  });

  it('need no option on the generated cards, where no rule is perfect', () => {
    const input = fraudctl(['generate', 'cards', '--count', '20000']).stdout;
    const { status, stdout } = backtest('- --rules cards --json', {}, input);
    const { rows, total, rules, warnings } = JSON.parse(stdout);
    expect([status, rows, warnings]).toEqual([0, 20_000, []]);
    expect(Math.min(total.precision, total.recall)).toBeGreaterThan(0.2);
    expect(rules.filter(({ precision, recall }) => precision === 1 && recall === 1)).toEqual([]);
  });
});

describe('what is scored', () => {
  it.each([
    ['--from 2026-03-02 --to 2026-03-02', 2, 0],
    ['--to 2026-03-02T00:00', 4, 2],
    ['--to 2026-03-01 --timezone -05:00', 4, 2],
    ['--from 2026-03-03 --timezone Asia/Tokyo', 2, 1],
    ["--score-where status!='declined'", 5, 3],
    ['--exclude-known 2026-03-01 --label-delay 1d', 5, 2],
    ['--exclude-known 2026-03-01 --label-delay 2d', 6, 3],
  ])('with %s', (options, rows, frauds) => {
    expect(figures(`rows.csv ${options}`)).toMatchObject({ rows, frauds });
  });

  it('leaves the state to all rows', () => {
    expect(figures('rows.csv --from 2026-03-01T09:00:10Z').total.truePositives).toBe(1);
    expect(figures('rows.csv --score-where amount>1').total.truePositives).toBe(1);
  });

  it("has a period's alert on the period's own day", () => {
    const alertsOf = (options) => figures(`rows.csv --rules rules.yaml ${options}`).rules[2].alerts;
    expect([alertsOf('--to 2026-03-01'), alertsOf('--from 2026-03-02')]).toEqual([1, 0]);
  });

  it('may be nothing, and then a warning says when the rows are', () => {
    const { stderr } = backtest('rows.csv --from 2027-01-01');
    expect(stderr).toMatch(
      /warning: no row was scored; the input runs from 2026-03-01T09.* to 2026-03-03T10/,
    );
  });
});

describe('labels from a list', () => {
  it('make the other rows genuine, and count the ids that match none', () => {
    const result = figures('bare.csv --rules rules.yaml --labels ids.txt --id txn_id', {
      'ids.txt': 't2\nt7\nt99\n',
    });
    expect(result).toMatchObject({ rows: 7, frauds: 2, total: { truePositives: 2 }, unmatchedLabels: 1 });
    expect(result.warnings).toEqual(['1 of 3 ids in ids.txt matched no row (the first is "t99")']);
  });

  it('may be matched by a derived column, which listed rows then show', () => {
    const options = 'bare.csv --labels ids.txt --id ref --map ref=right(txn_id,1) --keep status,ref';
    expect(figures(options, { 'ids.txt': '2\n6\n' })).toMatchObject({
      frauds: 2,
      misses: { rows: [{ fields: { status: 'approved', ref: '6' } }] },
    });
  });

  it('reach a rule once its delay has passed, as a column does', () => {
    const files = {
      'ids.txt': 't1\nt2\nt6\n',
      'r.yaml': 'rules: [{ id: again, features: { n: { sum: label, over: 9d, delay: 1d } }, when: n > 0 }]',
    };
    for (const source of ['rows.csv', 'bare.csv --labels ids.txt --id txn_id']) {
      expect(figures(`${source} --rules r.yaml --label-delay 1d`, files).total).toMatchObject({
        flagged: 1,
        fraudMoneyCaught: 300,
      });
    }
  });
});

it('--label-time holds a label back from features and from --exclude-known', () => {
  const files = {
    'ids.csv': 'txn_id,reported\nt1,2026-03-02 12:00\nt2,2026-03-09\nt6,2026-03-09\n',
    'r.yaml': 'rules: [{ id: again, features: { n: { sum: label, over: 9d, delay: 1s } }, when: n > 0 }]',
  };
  const options = 'bare.csv --labels ids.csv --id txn_id --label-time reported --rules r.yaml';
  expect(figures(options, files).total).toMatchObject({ flagged: 1, fraudMoneyCaught: 300 });
  expect(figures(`${options} --exclude-known 2026-03-01`, files).unscored.knownAccount).toBe(1);
});

describe('peeking', () => {
  const delayed = (of, delay) =>
    `rules: [{ id: x, features: { n: { distinct: ${of}, over: 9d, delay: ${delay} } }, when: n > 0 }]`;

  it.each([
    ['the label', delayed('label', '6d'), '--rules r.yaml'],
    ["its column's name", 'rules: [{ id: x, when: is_fraud = 1 }]', '--rules r.yaml'],
    ['a derived column', delayed('seen', '1d'), '--rules r.yaml --map seen=is_fraud'],
    ['the old rules', delayed('is_fraud', '1d'), '--rules rules.yaml --against r.yaml'],
    [
      'a swept delay',
      `params: { wait: 7d }\n${delayed('label', '$wait')}`,
      '--rules r.yaml --sweep wait=7d,1d',
    ],
    ['--where', '', '--where is_fraud=1'],
  ])('through %s is refused', (_, text, options) => {
    const { status, stdout, stderr } = backtest(`rows.csv ${options}`, { 'r.yaml': text });
    expect([status, stdout]).toEqual([2, '']);
    expect(stderr).toMatch(/known only/);
  });

  it("through the generator's attack column is refused", () => {
    const input = fraudctl(['generate', 'cards', '--count', '10']).stdout;
    const rules = { 'r.yaml': 'rules: [{ id: x, when: attack is not null }]' };
    expect(backtest('--rules r.yaml', rules, input)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/"attack" tells the label/),
    });
  });
});

describe('comparing', () => {
  const summary = ({ params, total, unbeaten }) => [...Object.values(params), total.flagged, unbeaten];

  it('sweeps a parameter in one reading of a pipe', () => {
    const { stdout } = backtest(
      '--rules rules.yaml --sweep limit=100..700:300 --json',
      {},
      FILES['rows.csv'],
    );
    expect(JSON.parse(stdout).sweep.map(summary)).toEqual([
      ['100', 4, true],
      ['400', 2, false],
      ['700', 1, true],
    ]);
  });

  it("sweeps the default rule's options", () => {
    expect(figures('rows.csv --sweep within=20s,off --sweep large=500,900').sweep.map(summary)).toEqual([
      ['20s', '500', 0, false],
      ['20s', '900', 0, false],
      ['off', '500', 1, true],
      ['off', '900', 0, false],
    ]);
  });

  it('shows the rows that a change gains and loses', () => {
    const { stdout } = backtest('rows.csv --rules rules.yaml --param limit=700 --against rules.yaml');
    expect(stdout).toMatch(
      /Frauds gained: none\n\nFrauds lost: 1 row, worth 300\.00\n.*\n300\.00 +a .*rows\.csv:7 +large: at jeweller/,
    );
    expect(stdout).toContain('False alarms removed: 1 row, worth 600.00');
  });

  it('warns when the compared rules skip different rows', () => {
    const { warnings } = figures('rows.csv --rules rules.yaml --where amount>$limit --sweep limit=100');
    expect(warnings).toEqual([
      expect.stringMatching(/skipped hold 1 fraud/),
      expect.stringMatching(/disagree on whether to skip 1 row/),
    ]);
  });
});

describe('the exit code', () => {
  it.each([
    ['--min-precision 0.66 --min-recall 60%', 0],
    ['--min-precision 0.67', 1],
    ['--min-recall 0.67', 1],
    ['--min-precision 0 --min-score 99', 1],
  ])('with %s is %d', (options, status) => {
    const run = backtest(`rows.csv --rules rules.yaml ${options}`);
    expect([run.status, /is not met/.test(run.stderr)]).toEqual([status, status === 1]);
  });

  it('is 3 for a bad row, which the figures mention', () => {
    const { status, stdout } = backtest('rows.csv --min-recall 1 --json', {
      'rows.csv': csv([...ROWS, 't8,a,never,5,x,y,1']),
    });
    expect([status, JSON.parse(stdout).warnings]).toEqual([3, ['1 row could not be evaluated']]);
  });

  it('stays 1 when nobody reads the table', async () => {
    const run = startFraudctl(['backtest', '--min-recall', '1']);
    run.child.stdout.destroy();
    run.child.stdin.end(FILES['rows.csv']);
    expect((await run.ended()).status).toBe(1);
  });

  it('is 130 after Ctrl-C on a pipe that is to be sorted, whose whole lines are still scored', async () => {
    const run = startFraudctl(['backtest', '--json']);
    const rows = Array.from({ length: 20_000 }, () => ROWS[0]);
    // So much that the write is done only once the command reads, and so listens for the signal.
    await new Promise((resolve) => run.child.stdin.write(`${csv(rows)}t9,a,20`, resolve));
    run.child.kill('SIGINT');
    const { status, stdout, stderr } = await run.ended();
    expect([status, JSON.parse(stdout).warnings[0]]).toEqual([130, expect.stringMatching(/was stopped/)]);
    expect(stderr).toMatch(/\b\d+,\d{3} evaluated, 0 skipped, 0 rejected/);
  });

  it('is 130 after Ctrl-C, with figures that say they are partial', async () => {
    const run = startFraudctl(['backtest', '--json', '--max-delay', '0']);
    run.child.stdin.write(csv([...ROWS, 't8,a,never,5,x,y,1']));
    await run.until('warning:', 'stderr');
    run.child.kill('SIGINT');
    const { status, stdout } = await run.ended();
    expect([status, JSON.parse(stdout).warnings[0]]).toEqual([130, expect.stringMatching(/was stopped/)]);
  });

  it.each([
    ['bare.csv --min-recall 0.5', /--min-recall needs labels.*--label/],
    ['rows.csv --from 2026-03-02 --to 2026-03-01', /is before --from/],
    ['rows.csv --rules rules.yaml --sweep limt=1,2', /no parameter "limt".*limit/],
    ['rows.csv --sweep limit=1,2', /sweep small, large or within/],
    ['rows.csv --sweep within=5', /within cannot be "5"/],
    ['bare.csv --labels rows.csv --id is_fraud', /--id: bare.csv has no column "is_fraud"/],
    ['rows.csv --rules features.yaml', /has features but no rule, so there is nothing to backtest/],
    ['rows.csv --by shop', /no column "shop" for --by; its columns are txn_id/],
    ['rows.csv --label-time at', /--label-time goes with --labels/],
    ['rows.csv --html rows.csv', /is also an input/],
    ['rows.csv --html a --out a', /two outputs/],
    ['rows.csv --html -', /cannot share standard output/],
    ['rows.csv --html no/report.html', /cannot write no\/report.html/],
  ])('is 2 for %s', (options, message) => {
    expect(backtest(options)).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(message),
    });
  });
});

describe("the input's text", () => {
  const CARD = '4111111111111111';
  const files = {
    'rows.csv': csv([`t1,${CARD},2026-03-01,300,\u001b[2J ${CARD},approved,0`]),
    'ids.txt': `${CARD}\n`,
  };
  const options = 'rows.csv --rules rules.yaml --against rules.yaml --param limit=900 --by merchant';

  it('cannot steer a terminal', () => {
    const { stdout } = backtest(options, files);
    expect([stdout.includes('\u001b'), stdout.includes('\\u001b[2J')]).toEqual([false, true]);
  });

  it.each(['table', 'json'])('is masked in every output, with --format %s', (format) => {
    const more = `--mask --html r.html --format ${format} --labels ids.txt --id txn_id --where accountId!='9${CARD}'`;
    const { cwd, stdout, stderr } = backtest(`${options} ${more}`, files);
    for (const text of [stdout, stderr, readFileSync(join(cwd, 'r.html'), 'utf8')]) {
      expect(text).toContain('************1111');
      expect(text).not.toContain(CARD);
    }
  });
});

it('under decisions, the table and the report say which matches count', () => {
  const cwd = folderWith({
    'in.csv': 'accountId,timestamp,amount,label\na,2026-01-01T10:00:00Z,20,0\n',
    'r.yaml': 'decisions: { review: 2 }\nrules: [{ id: weak, when: amount > 5 }]',
  });
  const { stdout } = fraudctl(['backtest', 'in.csv', '--rules', 'r.yaml', '--html', 'r.html'], { cwd });
  for (const text of [stdout, readFileSync(join(cwd, 'r.html'), 'utf8')])
    expect(text).toContain('counts only the rows that were decided review or block');
});
