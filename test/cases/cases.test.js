import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { History } from '../../src/cases/history.js';
import { Random } from '../../src/generate/random.js';
import { folderWith, fraudctl, jsonLines } from '../support/cli.js';
import { csvOf, START } from '../support/run.js';

const HOUR_MS = 3_600_000;
const iso = (time) => new Date(time).toISOString();

function randomRows(count) {
  const random = new Random(5);
  const pick = (...values) => values[random.integer(0, values.length - 1)];
  let time = START;
  return Array.from({ length: count }, (_, index) => {
    // Rows share a moment, and fall on the very ends of periods.
    time += pick(0, 1, 1, 5) * 60_000;
    return {
      accountId: `a${random.integer(0, 149)}`,
      timestamp: iso(time),
      amount: random.integer(-5000, 100_000) / 100,
      label: random.chance(0.1),
      txn_id: `t${index}`,
      shop: random.chance(0.05) ? null : `s${random.integer(0, 30)}`,
      currency: pick('EUR', 'EUR', 'USD'),
      type: pick('sale', 'sale', 'sale', 'hold', 'capture'),
    };
  });
}

/** More than one block of the journal. */
const ROWS = randomRows(5000);
const rowsById = new Map(ROWS.map((row) => [row.txn_id, row]));

function runner(rules) {
  const cwd = folderWith({
    'rules.yaml': rules,
    'rows.ndjson': ROWS.map((row) => `${JSON.stringify(row)}\n`).join(''),
  });
  return (command, ...options) => {
    const { status, stdout, stderr } = fraudctl(
      [command, 'rows.ndjson', '--rules', 'rules.yaml', ...options],
      { cwd },
    );
    expect(status, stderr).toBe(0);
    return stdout;
  };
}

/** `events` are flagged rows and timed alerts: whose case they are in, their time, score and rules, and their rows. */
function referenceCases(events) {
  const names = [...new Set(events.map(({ name }) => name))];
  const cases = names.map((name) => {
    const own = events.filter((event) => event.name === name);
    const rows = [...new Set(own.flatMap((event) => event.rows))];
    const flagged = own.filter(({ decision }) => decision).length;
    const times = [...own.map(({ time }) => time), ...rows.map(({ timestamp }) => timestamp)].sort();
    const [cents, rules] = [{}, {}];
    for (const { currency, amount } of rows)
      cents[currency] = (cents[currency] ?? 0) + Math.round(Math.abs(100 * amount));
    for (const rule of own.flatMap((event) => event.rules)) rules[rule] = (rules[rule] ?? 0) + 1;
    return [
      name,
      {
        score: Math.max(...own.map(({ score }) => score)),
        decision: own.some(({ decision }) => decision === 'block') ? 'block' : 'review',
        times: [times[0], times.at(-1)],
        counts: [flagged, rows.length - flagged, rows.filter(({ label }) => label).length],
        cents,
        rules,
        lines: rows.length + own.length - flagged,
      },
    ];
  });
  return Object.fromEntries(cases);
}

function expectCases(json, events) {
  const { cases, totalCases } = JSON.parse(json);
  const told = cases.map((each) => [
    `${each.by} ${each.key}`,
    {
      score: each.score,
      decision: each.decision,
      times: [each.firstTime, each.lastTime],
      counts: [each.flagged, each.related, each.frauds ?? 0],
      cents: Object.fromEntries(
        each.moneyByCurrency.map(({ currency, money }) => [currency, Math.round(100 * money)]),
      ),
      rules: Object.fromEntries(each.rules.map(({ rule, matches }) => [rule, matches])),
      lines: each.transactions.length + each.alerts.length + each.unlisted,
    },
  ]);
  expect(Object.fromEntries(told)).toEqual(referenceCases(events));
  expect([totalCases, totalCases > 20]).toEqual([cases.length, true]);
  const urgency = ({ score, decision, moneyByCurrency }) =>
    1e9 * score + (decision === 'block' ? 1e7 : 0) + (moneyByCurrency[0]?.money ?? 0);
  expect(cases.map(urgency)).toEqual(cases.map(urgency).sort((a, b) => b - a));
  for (const { by, key, transactions } of cases) {
    const own = events.filter(({ name }) => name === `${by} ${key}`).flatMap(({ rows }) => rows);
    expect(transactions.filter(({ fields }) => !own.includes(rowsById.get(fields.txn_id)))).toEqual([]);
  }
}

function flaggedRows(run, nameOf, isWanted = () => true) {
  return jsonLines(run('score', '--format', 'ndjson', '--keep', 'txn_id'))
    .filter((scored) => scored.decision !== 'allow' && isWanted(scored))
    .map(({ txn_id: id, timestamp: time, score, decision, rules }) => {
      const row = rowsById.get(id);
      return {
        name: nameOf(row),
        time,
        score,
        decision,
        rules: rules.filter((rule) => rule !== 'trial'),
        rows: [row],
      };
    });
}

const byAccount = ({ accountId }) => `accountId ${accountId}`;
const byShop = (row) => (row.shop === null ? byAccount(row) : `shop ${row.shop}`);

describe('the cases are those that score and detect imply', () => {
  const DECIDING = `
decisions: { review: 2, block: 6 }
rules:
  - { id: large, when: amount > 900, score: round(amount / 200), suppress: 1d }
  - { id: refund, when: amount < -20, score: 2 }
  - { id: busy-shop, key: shop, features: { n: { count: rows, over: 30m } }, when: n >= 3 }
  - { id: friend, when: "accountId = 'a1'", action: allow }
  - { id: trial, when: amount > 700, shadow: true }`;

  it('by account', () => {
    const run = runner(DECIDING);
    expectCases(run('cases', '--json'), flaggedRows(run, byAccount));
  });

  it('by a column, in a period, from a score up', () => {
    const run = runner(DECIDING);
    const options = ['--by', 'shop', '--from', '2026-01-02', '--to', '2026-01-04', '--min-score', '5'];
    const isWanted = ({ timestamp, score }) =>
      timestamp >= '2026-01-02' && timestamp < '2026-01-05' && score >= 5;
    expectCases(run('cases', '--json', ...options), flaggedRows(run, byShop, isWanted));
  });

  it('with periods and deadlines, whose rows count once', () => {
    const run = runner(`
rules:
  - { id: large, when: amount > 950, score: 2 }
  - { id: shop-hour, key: shop, every: 1h, where: amount > 100, features: { n: { count: rows } }, when: n >= 4, score: 3 }
  - { id: spender, every: 6h, features: { total: { sum: amount } }, when: total > 2500, score: 4 }
  - { id: no-capture, sequence: ["type = 'hold' and amount > 800", { absent: "type = 'capture'" }], within: 2h }`);
    const before = (time, hours) =>
      ROWS.filter(
        ({ timestamp }) => timestamp < time && timestamp >= iso(Date.parse(time) - hours * HOUR_MS),
      );
    const rowsOf = {
      'shop-hour': ({ key, time }) =>
        before(time, 1).filter(({ shop, amount }) => shop === key && amount > 100),
      spender: ({ key, time }) => before(time, 6).filter(({ accountId }) => accountId === key),
      'no-capture': ({ transactions: [{ line }] }) => [ROWS[line - 1]],
    };
    const alerts = jsonLines(run('detect', '--json')).filter(({ rule }) => rule !== 'large');
    expect(new Set(alerts.map(({ rule }) => rule)).size).toBe(3);
    const timed = alerts.map((alert) => {
      const { rule, key, time, score } = alert;
      return {
        name: `${rule === 'shop-hour' ? 'shop' : 'accountId'} ${key}`,
        time,
        score,
        rules: [rule],
        rows: rowsOf[rule](alert),
      };
    });
    expectCases(run('cases', '--json'), [...flaggedRows(run, byAccount), ...timed]);
  });
});

it('cuts a history as sorting the whole of it would', () => {
  const marks = fc.array(
    fc.oneof({ weight: 8, arbitrary: fc.constant(null) }, { weight: 1, arbitrary: fc.nat(3) }),
    { size: 'medium' },
  );
  fc.assert(
    fc.property(marks, fc.integer({ min: 1, max: 12 }), (latestFirst, limit) => {
      fc.pre(latestFirst.some((mark) => mark !== null));
      const history = new History(null, limit);
      for (const [age, mark] of latestFirst.entries()) history.add(age, [], mark);
      const distanceOf = (age) =>
        Math.min(...latestFirst.map((mark, other) => (mark === null ? Infinity : Math.abs(age - other))));
      const best = [...latestFirst.keys()]
        .sort(
          (a, b) => distanceOf(a) - distanceOf(b) || (latestFirst[b] ?? 0) - (latestFirst[a] ?? 0) || b - a,
        )
        .slice(0, limit);
      expect(history.items.map(({ entry }) => entry)).toEqual(best.sort((a, b) => b - a));
    }),
  );
});

describe('the command', () => {
  const CARD = '4111111111111111';
  const input = csvOf(
    [
      ['=1+1', 500, 900, 't4'],
      [CARD, 0, 0.5, 't1'],
      [CARD, 5, 800, 't2'],
      ['=1+1', 490, 0.5, 't3'],
    ],
    'accountId,timestamp,amount,txn',
  );

  it('sorts a pipe, takes the format from --out, guards formulas, and reads a file of labels', () => {
    const cwd = folderWith({ 'frauds.txt': 't2\n' });
    fraudctl(['cases', '--out', 'queue.csv', '--labels', 'frauds.txt', '--id', 'txn'], { input, cwd });
    expect(parse(readFileSync(join(cwd, 'queue.csv')), { columns: true })).toMatchObject([
      { rank: '1', key: "'=1+1", money: '900.00', frauds: '0', rules: 'small-then-large' },
      { rank: '2', key: CARD, money: '800.00', frauds: '1' },
    ]);
  });

  it.each(['table', 'json', 'csv'])('masks the %s and the page', (format) => {
    const cwd = folderWith({
      'rules.yaml':
        'rules: [{ id: large, when: "amount > 500 and accountId != \'x\'", message: "on {accountId}" }]',
    });
    const { stdout } = fraudctl(
      ['cases', '--rules', 'rules.yaml', '--mask', '--format', format, '--html', 'page.html'],
      { input, cwd },
    );
    for (const text of [stdout, readFileSync(join(cwd, 'page.html'), 'utf8')]) {
      expect(text).toContain('************1111');
      expect(text).not.toContain(CARD);
    }
  });

  it('counts the cases that --top leaves out, and the rows that it could not read', () => {
    const { status, stdout } = fraudctl(['cases', '--top', '1', '--json'], {
      input: `${input}b,2026-01-02T00:00:00Z,much,t5\n`,
    });
    expect([status, JSON.parse(stdout)]).toMatchObject([
      3,
      { totalCases: 2, cases: [{ key: '=1+1' }], warnings: ['1 row could not be evaluated'] },
    ]);
  });

  it.each([
    [['--by', 'shop'], 'no column "shop" for --by'],
    [['--keep', 'txn'], 'add --html FILE or --json'],
    [['--exclude-known', '2026-01-01'], 'needs labels'],
  ])('refuses %j', (options, text) => {
    expect(fraudctl(['cases', ...options], { input })).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining(text),
    });
  });
});
