import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { defaultDetector } from '../../src/engine/detectors/default-detector.js';
import { bindDetectors } from '../../src/engine/rule-set.js';
import {
  ANY_RULE,
  calendarStream,
  RANDOM_RULES,
  RICH_RULES,
  RIG_OPTIONS,
  randomStream,
  richFile,
  ruleFileOf,
  STREAM_COLUMNS,
} from './random-rules.js';
import { referenceRun } from './reference.js';
import { bindText, csvInput, Rig, rowsOf, shown } from './rig.js';

const bind = (rules) => bindText(ruleFileOf(rules), csvInput(STREAM_COLUMNS));
const byKey = (a, b) => (a.key < b.key ? -1 : a.key > b.key ? 1 : 0);

/** Only a standard deviation is not exact. */
function comparable(features, values) {
  const entries = Object.entries(values).map(([name, value]) => [
    name,
    features[name].stddev && value !== null ? Math.round(value * 1e5 + 0.123) : value,
  ]);
  return Object.fromEntries(entries);
}

/**
 * Runs the rules in one plan, and holds each to a rescan of all rows. With `restartAt`, the engine is restored from
 * a snapshot before that row. Returns the number of matches.
 */
function expectReference(rules, rows, options, file = {}, restartAt = undefined) {
  const bound = () => bindText(ruleFileOf(rules, file), csvInput(STREAM_COLUMNS));
  const rig = new Rig(bound(), options);
  if (restartAt !== undefined) rig.feed(rows.slice(0, restartAt)).reload(bound());
  const all = rig.feed(rows.slice(restartAt)).end();
  const alerts = new Set(rig.alerts);
  const expected = referenceRun({ ...file, rules }, rows);
  for (const [index, rule] of rules.entries()) {
    const actual = all
      .filter((match) => match.rule === `r${index}`)
      .map((match) => {
        const { key, time, score, suppressed, values, transactions } = match;
        const lines = transactions.map(({ line }) => line);
        return alerts.has(match) ? { key, time, score, values, lines } : { key, time, score, suppressed };
      });
    const features = { ...file.features, ...rule.features };
    const sorted = (matches) =>
      matches.map((match) => ({ ...match, values: comparable(features, match.values ?? {}) })).sort(byKey);
    expect(sorted(actual)).toEqual(sorted(expected.rules[index].matches));
    expect(rig.engine.counts.byRule.get(`r${index}`).undecided).toBe(expected.rules[index].undecided);
  }
  const verdicts = (list) =>
    list.map(({ decision, score, values }) => [
      decision,
      Math.round(score * 1e6) + 0,
      comparable(file.features, values),
    ]);
  expect(verdicts(rig.rows)).toEqual(verdicts(expected.rows));
  const times = all.map(({ time }) => time);
  expect(times).toEqual(times.toSorted((a, b) => a - b));
  expect(rig.alerts).toEqual(all.filter((match) => alerts.has(match)));
  expect(rig.warnings).toEqual([]);
  return all.length;
}

test.each([...Object.entries(RICH_RULES), ['mixed', fc.oneof(...Object.values(RICH_RULES))]])(
  'random files of %s rules with keyed features, calendars and decisions give what a rescan does, across a snapshot',
  (_kind, rule) => {
    let matches = 0;
    const restartAt = fc.option(fc.nat(60), { nil: undefined, freq: 3 });
    fc.assert(
      fc.property(
        richFile(rule),
        calendarStream({ maxLength: 60 }),
        RIG_OPTIONS,
        restartAt,
        (file, rows, options, at) => {
          matches += expectReference(file.rules, rows, options, file, at);
        },
      ),
    );
    expect(matches).toBeGreaterThan(100);
  },
);

test('a percentile of a busy key gives what sorting does, while its log moves', () => {
  const [amounts] = fc.sample(fc.noBias(fc.array(fc.nat(300), { minLength: 30_000, maxLength: 30_000 })), 1);
  const rig = new Rig(bindText('features: { p: { percentile: amount, rank: 75, over: 1001s } }'), {
    sizes: [8000, 77],
  });
  rig.feed(rowsOf(...amounts.map((amount, index) => [index, amount])));
  for (let row = 1000; row < amounts.length; row += 97)
    expect(rig.rows[row].values.p).toBe(amounts.slice(row - 1000, row + 1).sort((a, b) => a - b)[750]);
});

describe.each(Object.entries(RANDOM_RULES))('random %s rules', (_kind, rules) => {
  test('give the matches and feature values of a rescan of all rows', () => {
    let matches = 0;
    fc.assert(
      fc.property(rules, randomStream(), RIG_OPTIONS, (rule, rows, options) => {
        matches += expectReference([rule], rows, options);
      }),
    );
    expect(matches).toBeGreaterThan(100);
  });

  test('hold no key once it is quiet', () => {
    let heldBefore = 0;
    fc.assert(
      fc.property(rules, randomStream({ minLength: 1 }), (rule, rows) => {
        const rig = new Rig(bind([rule])).feed(rows);
        heldBefore += rig.keysHeld;
        rig.engine.advanceTo(rows.at(-1).timestamp + 45_000);
        expect(rig.keysHeld).toBe(0);
      }),
    );
    expect(heldBefore).toBeGreaterThan(50);
  });
});

test('rules that share a plan each give the matches of a rescan', () => {
  const rules = fc.array(ANY_RULE, { minLength: 2, maxLength: 8 });
  // A rule with one part of another shares that rule's keys, logs or windows.
  const withTwins = rules.map((list) => [
    ...list,
    ...list.map((rule, index) => ({ ...rule, where: list[(index + 1) % list.length].where })),
  ]);
  fc.assert(fc.property(withTwins, randomStream(), RIG_OPTIONS, (...args) => expectReference(...args) >= 0));
});

test('a long stream with many keys gives the matches of a rescan, while keys and texts are swept', () => {
  const rules = fc.array(ANY_RULE, { minLength: 4, maxLength: 4 });
  let matches = 0;
  fc.assert(
    fc.property(rules, fc.noBias(randomStream({ minLength: 2500, maxLength: 2500 })), (some, short) => {
      // Accounts and merchants come and go, so their ids and slots are used again.
      const era = (index, length) => Math.floor(index / length);
      const rows = short.map(({ accountId, fields, ...row }, index) => ({
        ...row,
        accountId: accountId && `${accountId}-${era(index, 40)}`,
        fields: {
          ...fields,
          merchant: fields.merchant === 'm2' ? `a longer name ${era(index, 25)}` : fields.merchant,
        },
      }));
      matches += expectReference(some, rows, { sizes: [1500, 3, -40, 7, 90], fewestKeysToSweep: 2 });
    }),
    { numRuns: 8, endOnFailure: true },
  );
  expect(matches).toBeGreaterThan(1000);
});

test('sequences and absences that few rows begin give the matches of a rescan', () => {
  const bound = bindText(`rules:
    - { id: strict, sequence: [amount < 1, amount > 500], within: 5m }
    - { id: absent, key: [shop, accountId], sequence: [amount < 1, { absent: amount > 500 }], within: 5m }`);
  const specs = fc.record({ account: fc.nat(40), amount: fc.nat(39), shop: fc.constantFrom('x', 'é') });
  const [drawn] = fc.sample(fc.noBias(fc.array(specs, { minLength: 40_000, maxLength: 40_000 })), 1);
  const rows = rowsOf(
    ...drawn.map(({ account, amount, shop }, index) => [
      index,
      // In some stretches so many rows begin a match that none is passed over.
      amount < (index % 5000 < 500 ? 12 : 2) ? 0.5 : amount > 30 ? 900 : 20,
      { accountId: `é${account + (index >> 8)}`, shop },
    ]),
  );
  const expected = { strict: [], absent: [] };
  for (const [index, row] of rows.entries()) {
    if (row.amount >= 1) continue;
    const later = rows.slice(index + 1, index + 300).filter(({ accountId }) => accountId === row.accountId);
    if (later[0]?.amount > 500) expected.strict.push(row.line);
    const isAnswered = later.some(({ amount, fields }) => amount > 500 && fields.shop === row.fields.shop);
    if (!isAnswered && index + 300 < rows.length) expected.absent.push(row.line);
  }
  const rig = new Rig(bound, { sizes: [700, 90, -200], fewestKeysToSweep: 2 });
  const matches = rig.feed(rows.slice(0, 22_222)).reload(bound).feed(rows.slice(22_222)).end();
  for (const [id, lines] of Object.entries(expected)) {
    const found = matches.filter(({ rule }) => rule === id).map(({ transactions }) => transactions[0].line);
    expect(lines.length).toBeGreaterThan(300);
    expect(found.toSorted((a, b) => a - b)).toEqual(lines);
  }
});

test('a comparison with a distance gives what its value does, however near the limit', () => {
  const degrees = (most) => fc.oneof(fc.constantFrom(0, most, 1e-5), fc.integer({ min: -most, max: most }));
  const places = fc.sample(
    fc.record({ a: degrees(90), b: degrees(360), c: degrees(90), d: degrees(360) }),
    2000,
  );
  const rowAt = (amount, place) => [
    0,
    amount,
    Object.fromEntries(Object.entries(place).map(([name, x]) => [name, `${x}`])),
  ];
  const matchesOf = (rule, specs) =>
    new Rig(bindText(JSON.stringify({ rules: [{ id: 'r', ...rule }] }))).feed(rowsOf(...specs)).end();
  const distance = 'distance_km(a, b, c, d)';
  const measured = matchesOf(
    { when: 'true', score: distance },
    places.map((place) => rowAt(0, place)),
  );
  const atLimit = places.map((place, index) => rowAt(measured[index].score, place));
  expect(matchesOf({ when: `${distance} >= amount` }, atLimit)).toHaveLength(places.length);
  expect(matchesOf({ when: `${distance} > amount` }, atLimit)).toHaveLength(0);
});

test('matches are the same to the last digit wherever batches end', () => {
  fc.assert(
    fc.property(
      fc.array(ANY_RULE, { minLength: 1, maxLength: 4 }),
      randomStream(),
      RIG_OPTIONS,
      (rules, rows, options) => {
        const run = (settings) => new Rig(bind(rules), settings).feed(rows).end().map(shown);
        expect(run(options)).toEqual(run({}));
      },
    ),
  );
});

test('the default rule as a rule file gives the alerts of the built-in', () => {
  const text = `rules:
    - { id: small-then-large, sequence: [amount < $small, amount > $large], within: $within, severity: high }
params: { small: 1, large: 500, within: 1m }`;
  let alerts = 0;
  fc.assert(
    fc.property(
      randomStream(),
      fc.constantFrom(1, 2),
      fc.constantFrom(2, 20, 500),
      fc.integer({ min: 1, max: 12 }),
      RIG_OPTIONS,
      (rows, small, large, seconds, options) => {
        const run = (bound) => new Rig(bound, options).feed(rows).end().map(shown);
        const builtIn = run(bindDetectors([defaultDetector({ small, large, withinMs: seconds * 1000 })]));
        expect(run(bindText(text, undefined, { params: { small, large, within: `${seconds}s` } }))).toEqual(
          builtIn,
        );
        alerts += builtIn.length;
      },
    ),
  );
  expect(alerts).toBeGreaterThan(100);
});
