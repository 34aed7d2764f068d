import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Backtest } from '../../src/backtest/backtest.js';
import { Ranking } from '../../src/backtest/ranking.js';
import { MAX_SEGMENTS } from '../../src/backtest/segments.js';
import { exampleTable } from '../../src/backtest/tables.js';
import { thresholdFigures } from '../../src/backtest/thresholds.js';
import { scoringSettings } from '../../src/cli/backtest-options.js';
import { programRules } from '../../src/engine/bind-program.js';
import { Engine } from '../../src/engine/engine.js';
import { run } from '../../src/job/run.js';
import { emptyRunCounts } from '../../src/job/run-counts.js';
import { loadRuleText } from '../../src/language/load.js';
import { maskCards, NO_MASK } from '../../src/output/mask.js';
import { batchRowsOf, csvInput } from '../engine/rig.js';
import { folderWith } from '../support/cli.js';
import { csvOf, settingsFor } from '../support/run.js';

const HOUR = 3_600_000;
const sum = (values) => values.reduce((total, value) => total + value, 0);
const ratio = (part, whole) => (whole === 0 ? null : part / whole);
const fraudsIn = (rows) => rows.filter((row) => row.label);

function backtestOf(text, flags, more = {}) {
  const program = loadRuleText(text);
  const current = { rules: programRules(program), written: program.rules };
  return new Backtest({ current, scoring: scoringSettings(flags), mask: NO_MASK, ...more });
}

describe('against a model of the rules', () => {
  /** Each rule's settings, where it matches, and its score. */
  const RULES = {
    some: ['when: amount > 1', (row) => row.amount > 1, 1],
    much: ['when: amount > 10, score: 2', (row) => row.amount > 10, 2],
    abroad: ["when: shop = 'y', score: 1.5", (row) => row.fields.shop === 'y', 1.5],
    trusted: ["when: accountId = 'b', score: -1", (row) => row.accountId === 'b', -1],
    stolen: ['when: amount = 7, action: block', (row) => row.amount === 7, 1],
    staff: [
      "when: accountId = 'c' and amount > 6, action: allow",
      (row) => row.accountId === 'c' && row.amount > 6,
      0,
    ],
    trial: ['when: amount < 6, shadow: true', (row) => row.amount < 6, 0],
  };
  const DAILY = '{ id: daily, every: 1d, features: { n: { count: rows } }, when: n >= 4, suppress: 3d }';
  const textOf = (decisions) =>
    `${decisions ? 'decisions: { review: 2, block: 4 }' : ''}
rules: [${Object.entries(RULES).map(([id, [settings]]) => `{ id: ${id}, ${settings} }`)}, ${DAILY}]`;

  function judged(row, { decisions, minScore = -Infinity }, removed) {
    const ids = Object.keys(RULES).filter((id) => id !== 'trial' && id !== removed && RULES[id][1](row));
    const score = ids.includes('staff') ? 0 : sum(ids.map((id) => RULES[id][2]));
    const reviews = decisions ? score >= 2 : ids.length > 0;
    const blocks = ids.includes('stolen') || (decisions && score >= 4);
    const decision = ids.includes('staff') || !(reviews || blocks) ? 'allow' : blocks ? 'block' : 'review';
    return { ids, score, decision, isFlagged: decision !== 'allow' && score >= minScore };
  }

  function figures(rows, isFlagged) {
    const flagged = rows.filter(isFlagged);
    const [caught, frauds] = [fraudsIn(flagged).length, fraudsIn(rows).length];
    return {
      flagged: flagged.length,
      truePositives: caught,
      falsePositives: flagged.length - caught,
      precision: ratio(caught, flagged.length),
      recall: ratio(caught, frauds),
      falsePositiveRate: ratio(flagged.length - caught, rows.length - frauds),
    };
  }

  const streams = fc
    .array(
      fc.record({
        accountId: fc.constantFrom('a', 'b', 'c', 'd', 'e'),
        timestamp: fc.nat(71).map((hours) => hours * HOUR),
        amount: fc.constantFrom(1, 1, 5, 7, 20),
        label: fc.constantFrom(true, false, false, false, undefined),
        fields: fc.record({ shop: fc.constantFrom('x', 'x', 'y', '__proto__', null) }),
      }),
      { maxLength: 40, size: 'max' },
    )
    .map((rows) =>
      rows
        .toSorted((a, b) => a.timestamp - b.timestamp)
        .map((row, line) => ({ ...row, file: 'rows.csv', line })),
    );
  const policies = fc.record({ decisions: fc.boolean(), minScore: fc.constantFrom(undefined, 2.5) });

  function checkAccounts(result, all, rows, judge) {
    const accountsOf = (some) => new Set(some.map((row) => row.accountId));
    const defrauded = accountsOf(fraudsIn(rows));
    const byAccount = (flaggedRows) => {
      const flagged = [...accountsOf(flaggedRows)];
      const caught = accountsOf(fraudsIn(flaggedRows)).size;
      return {
        flagged: flagged.length,
        truePositives: caught,
        precision: ratio(caught, flagged.length),
        recall: ratio(caught, defrauded.size),
      };
    };
    const dayOf = (row) => `${row.accountId} ${Math.floor(row.timestamp / (24 * HOUR))}`;
    const isBusy = (row) => all.filter((other) => dayOf(other) === dayOf(row)).length >= 4;
    // A busy day flags its account even if that day's own rows have no label.
    const ofBusyDays = all.filter((row) => isBusy(row) && accountsOf(rows).has(row.accountId));
    const flags = (id, row) =>
      id === 'trial' ? RULES.trial[1](row) : judge(row).isFlagged && judge(row).ids.includes(id);
    expect(result.defraudedAccounts).toBe(defrauded.size);
    expect(result.accounts).toEqual(
      byAccount([...rows.filter((row) => judge(row).isFlagged), ...ofBusyDays]),
    );
    expect(result.rules.map(({ accounts }) => accounts)).toEqual([
      ...Object.keys(RULES).map((id) =>
        id === 'staff' ? null : byAccount(rows.filter((row) => flags(id, row))),
      ),
      byAccount(ofBusyDays),
    ]);
  }

  it('gives the figures by account, segment, threshold and decision, and without each rule', () => {
    const check = (all, policy) => {
      const backtest = backtestOf(textOf(policy.decisions), { minScore: policy.minScore, by: 'Shop' });
      const counts = emptyRunCounts();
      const bound = backtest.rules.bind(csvInput(['shop', 'label'], ['label']));
      const engine = new Engine(bound, backtest.start({ keep: [] }), { counts });
      if (all.length > 0) engine.push(batchRowsOf(all));
      engine.endInput();
      const result = backtest.conclude({ counts, ruleIds: [], warnings: [] }).findings;

      const rows = all.filter((row) => row.label !== undefined);
      const judge = (row, removed) => judged(row, policy, removed);
      const isFlagged = (row) => judge(row).isFlagged;
      const total = figures(rows, isFlagged);
      expect(result.total).toMatchObject(total);
      checkAccounts(result, all, rows, judge);

      for (const { id, ifRemoved } of result.rules) {
        const without = figures(rows, (row) => judge(row, id).isFlagged);
        const change = {
          fraudsLost: total.truePositives - without.truePositives,
          falseAlarmsSaved: total.falsePositives - without.falsePositives,
        };
        expect(ifRemoved).toEqual(id === 'trial' || id === 'daily' ? null : change);
      }

      expect(sum(result.by.segments.map((segment) => segment.rows))).toBe(rows.length);
      expect(sum(result.by.segments.map(({ alerts }) => alerts))).toBe(
        result.total.alerts - result.rules.at(-1).alerts,
      );
      for (const segment of result.by.segments) {
        const own = rows.filter((row) => row.fields.shop === segment.value);
        expect(segment).toMatchObject({
          rows: own.length,
          frauds: fraudsIn(own).length,
          ...figures(own, isFlagged),
        });
      }

      const inUse = [...(policy.decisions ? [2, 4] : []), policy.minScore];
      const scores = [...new Set([...rows.map((row) => judge(row).score), ...inUse])].filter(
        (score) => score > 0,
      );
      expect(result.thresholds).toEqual(
        scores
          .sort((a, b) => b - a)
          .map((score) => ({ score, ...figures(rows, (row) => judge(row).score >= score) })),
      );

      expect(result.decisions).toMatchObject(
        ['block', 'review', 'allow'].map((decision) => {
          const own = rows.filter((row) => judge(row).decision === decision);
          const frauds = fraudsIn(own);
          return {
            decision,
            rows: own.length,
            frauds: frauds.length,
            fraudMoney: sum(frauds.map((row) => row.amount)),
          };
        }),
      );
    };
    fc.assert(fc.property(streams, policies, check), { numRuns: 50 });
  });
});

it('picks a few round thresholds among many scores, and counts each exactly', () => {
  const scored = fc.record({
    score: fc.integer({ min: -500, max: 99_999 }).map((n) => n / 7),
    fraud: fc.boolean(),
  });
  const check = (rows) => {
    const ranking = new Ranking();
    for (const { score, fraud } of rows) ranking.add(score, fraud);
    const frauds = rows.filter(({ fraud }) => fraud).length;
    const lines = thresholdFigures(
      ranking,
      { labelled: true, frauds: { rows: frauds }, genuine: { rows: rows.length - frauds } },
      [],
    );
    expect(lines.length).toBeLessThanOrEqual(12);
    expect(lines.at(-1).flagged).toBe(rows.filter(({ score }) => score > 0).length);
    for (const { score, flagged } of lines)
      expect(flagged).toBe(rows.filter((row) => row.score + 1e-9 >= score).length);
  };
  fc.assert(fc.property(fc.array(scored, { minLength: 40, maxLength: 200 }), check), { numRuns: 30 });
});

describe('on a file', () => {
  const LARGE = 'params: { big: 100 }\nrules: [{ id: large, when: amount > $big }]';

  async function findings(text, header, rows, flags = {}, more = {}) {
    const path = join(folderWith({ 'rows.csv': csvOf(rows, `accountId,timestamp,${header}`) }), 'rows.csv');
    const backtest = backtestOf(text, flags, more);
    const client = { start: (attempt) => backtest.start(attempt), notice() {}, warn() {} };
    return backtest.conclude(await run(settingsFor([path], { rules: backtest.rules }), client)).findings;
  }

  const MIXED = [
    ['a', 0, 500, 1, 'eur'],
    ['b', 1, 5, 0, 'GBP'],
    ['c', 2, 900, 0, 'JPY'],
  ];

  it('says when the money that it adds up is in several currencies', async () => {
    const warningsOf = async (text, header) => (await findings(text, header, MIXED)).warnings;
    expect(await warningsOf(LARGE, 'amount,label,currency')).toEqual([
      expect.stringMatching(/several currencies \(EUR, JPY\) as they stand; --by currency/),
    ]);
    expect(await warningsOf(LARGE, 'Amount (EUR),label,currency')).toEqual([]);
    const converting = `columns: { amount: "amount * if(currency = 'JPY', 0.2, 1)" }\n${LARGE}`;
    expect(await warningsOf(converting, 'amount,label,currency')).toEqual([]);
  });

  it('warns of unfilled windows, open deadlines, and labels that cannot be right', async () => {
    const text = `rules:
  - { id: busy, features: { n: { count: rows, over: 1d }, m: { sum: is_fraud, over: 1s, delay: 1s } }, when: n > m }
  - { id: silent, sequence: [amount > 600, { absent: amount < 1 }], within: 1h }`;
    const labels = { path: 'ids.csv', idColumn: 'id', ids: new Set(['t1']), knownAt: new Map([['t1', 0]]) };
    const rows = MIXED.map((row) => [...row.slice(0, -1), 't1']).slice(1);
    const flags = { from: '2026-01-01T00:00:02Z' };
    expect((await findings(text, 'amount,is_fraud,id', rows, flags, { labels })).warnings).toEqual(
      [
        '1 row had the id of an earlier fraud',
        '2 labels in ids.csv came before the transaction',
        'the rules read "is_fraud", which tells the label sooner',
        'busy looks 1d back',
        'the input ended before 1 deadline of silent',
      ].map((words) => expect.stringContaining(words)),
    );
  });

  it('lets an absence catch an account only for a fraud in its wait', async () => {
    const text = `rules:
  - { id: own, key: [shop, accountId], sequence: [amount > 100, { absent: amount < 1 }], within: 1m }
  - { id: shared, key: shop, sequence: [amount > 100, { absent: amount < 1 }], within: 1m }`;
    const rows = [
      ['b', 0, 5, 1, 's'],
      ['a/1', 1, 500, 1, 's'],
      ['b', 2, 500, 0, 's'],
      ['c', 99, 5, 0, 's'],
    ];
    const { rules } = await findings(text, 'amount,label,shop', rows);
    expect(rules.map(({ accounts }) => accounts)).toEqual([
      { flagged: 2, truePositives: 1, precision: 0.5, recall: 0.5 },
      null,
    ]);
  });

  it('shows the values beside a default message, masked, and leaves the message alone', async () => {
    const text = `params: { big: 100 }
columns: { twice: amount * 2 }
rules:
  - { id: large, when: "amount > $big and twice > 0 and note != 'x'" }
  - { id: worded, when: amount > $big, message: too much }`;
    const rows = [['a', 0, 500.5, 0, '4111111111111111']];
    const { falseAlarms } = await findings(text, 'amount,label,note', rows, {}, { mask: maskCards });
    expect(falseAlarms.rows[0].matches[0].message).toBe("amount > $big and twice > 0 and note != 'x'");
    expect(exampleTable(falseAlarms).rows[0].cells.at(-1)).toBe(
      "large: amount > $big and twice > 0 and note != 'x' (amount = 500.50, $big = 100, twice = 1001, note = '************1111'); worded: too much",
    );
  });

  it('refuses more segments than its limit', async () => {
    const rows = Array.from({ length: MAX_SEGMENTS + 1 }, (_, n) => ['a', n, 1.5, `shop${n}`]);
    await expect(findings(LARGE, 'amount,shop', rows, { by: 'shop' })).rejects.toThrow(
      '--by shop: that column has over 10,000 values',
    );
  });
});
