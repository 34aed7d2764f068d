import { appendFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Engine } from '../../src/engine/engine.js';
import { warningsOf } from '../../src/engine/rule-set.js';
import { LabelFile } from '../../src/job/labels/label-file.js';
import { folderWith } from '../support/cli.js';
import { batchRowsOf, bindText, csvInput, Rig, rowsOf } from './rig.js';

const INPUT = csvInput(['id', 'is_fraud', 'attack'], ['is_fraud', 'attack']);
const rule = (settings, head = '') => `${head}\nrules: [{ id: r, ${settings} }]`;
const frauds = (of, delay = '10s') =>
  `features: { f: { sum: ${of}, over: 1m, delay: ${delay} } }, when: true`;

describe('a label is refused', () => {
  test.each([
    ['in when', rule('when: label = 1')],
    ['by its column', rule("when: is_fraud = '1'")],
    ['by a column that gives it away', rule('when: attack is not null')],
    ['in where', rule(`where: label = 1, ${frauds('amount')}`)],
    ['in a key', rule('key: attack, when: true')],
    ['in a score', rule('when: true, score: label')],
    ['in a message', rule('when: true, message: "{attack}"')],
    ['in a step', rule('sequence: [{ match: amount > 1, as: a }, a.label = 1], within: 1m')],
    ['in a period', rule('every: 1h, features: { f: { sum: label } }')],
    ['in a feature with no delay', rule(frauds('label', '0'))],
    ['in the previous row', rule('features: { f: { previous: label, over: 1h } }, when: f = 1')],
    ['through derived columns', rule('when: b', 'columns: { a: is_fraud, b: a = 1 }')],
    ['through another spelling', rule('when: bad = 1', 'inputs: { bad: { spellings: [Is Fraud] } }')],
    ['as the amount', rule('when: amount > 0', 'columns: { amount: label }')],
    ['in --where', rule('when: true'), { where: 'attack is null' }],
    ['through --map', rule('when: x = 1'), { maps: ['x=label'] }],
  ])('%s', (_place, text, options) => {
    expect(() => bindText(text, INPUT, options)).toThrow(
      /known only days later; read it in a feature that has a delay/,
    );
  });

  test('sooner than the label delay', () => {
    expect(() => bindText(rule(frauds('is_fraud')), INPUT, { labelDelayMs: 10_001 })).toThrow(
      'known only after 10.001s, but "f" reads it after 10s',
    );
    expect(bindText(rule(frauds('is_fraud')), INPUT, { labelDelayMs: 10_000 }).rules).toHaveLength(1);
  });

  test('when nothing gives labels', () => {
    expect(() => bindText(rule(frauds('label')), csvInput(['id']))).toThrow('the input has no labels');
  });
});

const valuesOf = (rig) => rig.matches.map(({ values }) => values.f);

test('a label counts once its delay has passed, and no row carries a column made of it', () => {
  const bound = bindText(rule(frauds('loss'), 'columns: { loss: label * amount, other: id }'), INPUT);
  const rows = rowsOf(
    [0, 7, { label: true }],
    [1, 5, { label: false }],
    [2, 3],
    [9.999, 1],
    [10, 1],
    [69, 1],
    [70, 1],
  );
  expect(bound.readsLabel).toBe(true);
  const rig = new Rig(bound).feed(rows);
  expect(valuesOf(rig)).toEqual([0, 0, 0, 0, 7, 7, 0]);
  expect(Object.keys(rig.matches[0].transactions[0].fields)).toEqual(['other']);
});

test('--score-where may read the label', () => {
  const bound = bindText(rule('when: true'), INPUT, { scoreWhere: "label = 0 or attack = 'skim'" });
  const rows = rowsOf(
    [0, 1, { label: false }],
    [0, 1, { label: true, attack: 'skim' }],
    [0, 1, { label: true }],
  );
  const verdicts = [];
  new Engine(bound, { evaluated: (_row, _matches, isScored) => verdicts.push(isScored) }).push(
    batchRowsOf(rows),
  );
  expect([bound.readsLabel, bound.columns, verdicts]).toEqual([true, ['attack'], [true, true, false]]);
});

describe('a file of labels', () => {
  const open = (text, now) =>
    LabelFile.open({ path: join(folderWith({ 'ids.csv': text }), 'ids.csv'), idColumn: 'id' }, now);

  test('needs its id column in the input', async () => {
    const labels = await open('');
    expect(() => bindText(rule(frauds('label')), csvInput(['Id']), { labels })).toThrow(
      '--id: rows.csv has no column "id"; did you mean "Id"?',
    );
  });

  test('counts a chargeback until a row of the key has read the label, across snapshots too', async () => {
    const text = rule(`features: {
      n: { count: rows, where: label = 1, over: 1m, delay: 10s },
      ids: { distinct: id, where: label = 1, over: 1m, delay: 10s },
      most: { max: amount, where: label = 1, over: 1m, delay: 10s },
      last: { previous: id, where: label = 0, over: 1m, delay: 10s } }, when: true`);
    for (const reloads of [false, true]) {
      let now = 0;
      const labels = await open('t0\n', () => now);
      const bind = () => bindText(text, csvInput(['id']), { labels });
      // By second 20 both delays have passed, but only a has read its label.
      const rig = new Rig(bind()).feed(
        rowsOf([0, 7, { id: 't1' }], [1, 5, { accountId: 'b', id: 't2' }], [20, 1]),
      );
      appendFileSync(labels.path, 't1\nt2\n');
      now = 5000;
      await labels.refresh();
      if (reloads) rig.reload(bind());
      rig.feed(rowsOf([21, 1], [21, 1, { accountId: 'b' }]));
      expect(rig.matches.slice(-2).map(({ values }) => ({ ...values }))).toEqual([
        { n: 0, ids: 0, most: null, last: 't1' },
        { n: 1, ids: 1, most: 5, last: null },
      ]);
    }
  });

  test('is asked when the delay has passed, so a chargeback that came meanwhile counts', async () => {
    let now = 0;
    const labels = await open('t0\n', () => now);
    const text = rule(
      'features: { f: { sum: amount, where: bad, over: 1m, delay: 10s } }, when: true',
      'columns: { bad: label = 1 }',
    );
    const bound = bindText(text, csvInput(['id']), { labels });
    const rig = new Rig(bound).feed(rowsOf([0, 7, { id: 't1' }], [1, 5, { id: 't2' }], [2, 3, { id: 't0' }]));
    appendFileSync(labels.path, 't1\n');
    now = 5000;
    await labels.refresh();
    rig.feed(rowsOf([11, 1]));
    rmSync(labels.path);
    now = 10_000;
    await labels.refresh();
    expect(valuesOf(rig.feed(rowsOf([12, 1])))).toEqual([0, 0, 0, 7, 10]);
    expect([bound.readsLabel, bound.columns]).toEqual([false, ['id']]);
    expect(warningsOf(bound)).toEqual([expect.stringContaining('the labels read before were used')]);
  });
});

describe('labels with their times', () => {
  const open = (text, settings) =>
    LabelFile.open({
      path: join(folderWith({ 'ids.csv': text }), 'ids.csv'),
      idColumn: 'id',
      timeColumn: 'at',
      ...settings,
    });
  const timesOf = async (text, settings) =>
    [...(await open(`id,at,is_fraud\n${text}`, settings)).knownAt].map(([id, time]) => [
      id,
      new Date(time).toISOString(),
    ]);

  test('are known from their earliest report, and a date from its end', async () => {
    const text = 't1,2026-03-09 10:00,1\nt1,2026-03-07 10:00,1\nt2,,0\nt3,2026-03-08,1\n';
    expect(await timesOf(text, { timezone: 'America/New_York' })).toEqual([
      ['t1', '2026-03-07T15:00:00.000Z'],
      ['t3', '2026-03-09T04:00:00.000Z'],
    ]);
    expect(await timesOf('t1,03/04/2026,1\n', { timeFormat: 'dmy' })).toEqual([
      ['t1', '2026-04-04T00:00:00.000Z'],
    ]);
  });

  test.each([
    ['t1,2026-03-09,1\nt2,,1\n', {}, /ids.csv:3 is a fraud with no time in "at"/],
    ['t1,2026-03-09,1\nt2,soon,1\n', {}, /ids.csv:3: cannot read the time "soon"/],
    ['t1,03/04/2026,1\n', {}, /pass --labels-time-format dmy/],
    ['t1,2026-03-09,1\n', { timeColumn: 'when' }, /--label-time: .* has no column "when"/],
  ])('refuse %j', (text, settings, message) => expect(timesOf(text, settings)).rejects.toThrow(message));

  const sum = (values) => values.reduce((total, value) => total + value, 0);
  const WINDOW = 'over: 20s, delay: 2s';
  /** Each definition, with its value given the amounts of the known frauds and the labels of all rows in the window. */
  const FEATURES = {
    n: ['count: rows, where: label = 1', (frauds) => frauds.length],
    total: ['sum: amount, where: label = 1', sum],
    kinds: ['distinct: amount, where: label = 1', (frauds) => new Set(frauds).size],
    most: ['max: amount, where: label = 1', (frauds) => (frauds.length > 0 ? Math.max(...frauds) : null)],
    oldest: ['first: amount, where: label = 1', (frauds) => frauds[0] ?? null],
    least: [
      'percentile: amount, rank: 0, where: label = 1',
      (frauds) => (frauds.length > 0 ? Math.min(...frauds) : null),
    ],
    last: ['previous: label', (_, labels) => labels.at(-1) ?? null],
    genuine: ['count: rows, where: label = 0', (frauds, labels) => labels.length - frauds.length],
  };
  const streams = fc.array(
    fc.record({
      second: fc.integer({ min: 0, max: 60 }),
      // The last is too large for a sum that subtracts.
      amount: fc.constantFrom(1, 2, 5, 5, 2 ** 60),
      accountId: fc.constantFrom('a', 'b', 'c'),
      payee: fc.constantFrom('a', 'b'),
      lag: fc.option(fc.integer({ min: 0, max: 25 }), { freq: 2 }),
    }),
    { maxLength: 50, size: 'max' },
  );
  const batchSizes = fc.array(fc.constantFrom(1, 7, 100), { minLength: 1, maxLength: 3 });

  test.each(['accountId', 'payee'])('count from then on and never sooner, read under %s', (lookup) => {
    const definitions = Object.entries(FEATURES).map(
      ([name, [text]]) => `${name}: { ${text}, ${WINDOW}, lookup: ${lookup} }`,
    );
    const text = rule('when: true', `features: { ${definitions.join(', ')} }`);
    const check = (drawn, sizes, reloadAt) => {
      const all = drawn
        .toSorted((a, b) => a.second - b.second)
        .map((row, index) => ({ ...row, id: `t${index}` }));
      const knownAt = new Map(
        all.filter(({ lag }) => lag !== null).map(({ id, second, lag }) => [id, 1000 * (second + lag)]),
      );
      const labels = {
        idColumn: 'id',
        version: 0,
        knownAt,
        isFraud: (id) => knownAt.has(id),
        problems: () => [],
      };
      const bind = () => bindText(text, csvInput(['id', 'payee']), { labels });
      const rows = rowsOf(
        ...all.map(({ second, amount, accountId, id, payee }) => [second, amount, { accountId, id, payee }]),
      );
      const rig = new Rig(bind(), { sizes }).feed(rows.slice(0, reloadAt));
      rig.reload(bind());
      rig.feed(rows.slice(reloadAt));
      const expected = all.map((reader) => {
        const ages = (row) => reader.second - row.second;
        const window = all.filter(
          (row) => row.accountId === reader[lookup] && ages(row) >= 2 && ages(row) < 22,
        );
        const isKnown = (row) => row.lag !== null && row.lag <= ages(row);
        const frauds = window.filter(isKnown).map(({ amount }) => amount);
        const known = window.map((row) => Number(isKnown(row)));
        return Object.fromEntries(
          Object.entries(FEATURES).map(([name, [, of]]) => [name, of(frauds, known)]),
        );
      });
      const rounded = (values) => ({ ...values, total: Number(values.total.toPrecision(12)) });
      expect(rig.rows.map(({ values }) => rounded(values))).toEqual(expected.map(rounded));
    };
    fc.assert(fc.property(streams, batchSizes, fc.nat(60), check), { numRuns: 30 });
  });
});
