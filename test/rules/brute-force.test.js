import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { defaultDetector } from '../../src/engine/detectors/default-detector.js';
import { RANDOM_RULES, randomStream, ruleFileOf, STREAM_COLUMNS } from './random-rules.js';
import { referenceMatches } from './reference.js';
import { bindText, csvInput, Rig } from './rig.js';

const bind = (rule) => bindText(ruleFileOf([rule]), csvInput(STREAM_COLUMNS));
const byKey = (a, b) => (a.key < b.key ? -1 : a.key > b.key ? 1 : 0);

/** Only a standard deviation is not exact. */
function comparable(rule, { key, time, score, suppressed, values, lines }) {
  if (suppressed) return { key, time, score, suppressed };
  const entries = Object.entries(values).map(([name, value]) => [
    name,
    rule.features[name].stddev && value !== null ? Math.round(value * 1e5 + 0.123) : value,
  ]);
  return { key, time, score, values: Object.fromEntries(entries), lines };
}

describe.each(Object.entries(RANDOM_RULES))('random %s rules', (_kind, rules) => {
  test('give the matches and feature values of a rescan of all rows', () => {
    let alerts = 0;
    fc.assert(
      fc.property(rules, randomStream(), fc.boolean(), (rule, rows, explaining) => {
        const all = new Rig(bind(rule), { explaining }).feed(rows).end();
        const actual = all
          .filter(({ undecided }) => !undecided)
          .map((match) => ({ ...match, lines: match.transactions?.map(({ line }) => line) }));
        const expected = referenceMatches(rule, rows);
        const shown = (matches) => matches.map((match) => comparable(rule, match)).sort(byKey);
        expect(shown(actual)).toEqual(shown(expected.matches));
        expect(all.length - actual.length).toBe(expected.undecided);
        expect(actual.map(({ time }) => time)).toEqual(actual.map(({ time }) => time).sort((a, b) => a - b));
        alerts += actual.length;
      }),
    );
    expect(alerts).toBeGreaterThan(100);
  });

  test('hold no state and no timer once their keys are quiet', () => {
    fc.assert(
      fc.property(rules, randomStream({ minLength: 1 }), (rule, rows) => {
        const rig = new Rig(bind(rule)).feed(rows);
        rig.runtime.advanceInStep(rows.at(-1).timestamp + 5 * 45_000);
        expect(rig.held).toBe(0);
      }),
    );
  });

  test('keep the promise of "opens"', () => {
    fc.assert(
      fc.property(rules, randomStream({ maxLength: 10 }), (rule, rows) => {
        const bound = bind(rule);
        const rig = new Rig(bound).feed(rows.filter((row) => bound.detectors[0].opens?.(row) === false));
        expect([rig.held, rig.end()]).toEqual([0, []]);
      }),
    );
  });
});

test('the default rule as a rule file gives the alerts of the built-in', () => {
  const text = `rules:
    - { id: small-then-large, sequence: [amount < $small, amount > $large], within: $within, severity: high }
params: { small: 1, large: 500, within: 1m }`;
  const shown = (bound, rows) =>
    new Rig(bound)
      .feed(rows)
      .end()
      .map(({ rule, key, time, severity, score = 1, message, transactions }) => ({
        rule,
        key,
        time,
        severity,
        score,
        message,
        transactions,
      }));
  let alerts = 0;
  fc.assert(
    fc.property(
      randomStream(),
      fc.constantFrom(1, 2),
      fc.constantFrom(2, 20, 500),
      fc.integer({ min: 1, max: 12 }),
      (rows, small, large, seconds) => {
        const builtIn = shown(
          { detectors: [defaultDetector({ small, large, withinMs: seconds * 1000 })] },
          rows,
        );
        const params = { small, large, within: `${seconds}s` };
        expect(shown(bindText(text, undefined, { params }), rows)).toEqual(builtIn);
        alerts += builtIn.length;
      },
    ),
  );
  expect(alerts).toBeGreaterThan(100);
});
