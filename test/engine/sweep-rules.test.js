import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bindSweep } from '../../src/engine/bind-sweep.js';
import { NO_RULES } from '../../src/engine/rule-set.js';
import { loadRuleText } from '../../src/language/load.js';
import { randomStream, STREAM_COLUMNS } from './random-rules.js';
import { csvInput, matchesOf, Rig } from './rig.js';

const TEXT = `
params: { least: 2, span: 5s, quiet: 3s, factor: 1 }
columns: { weighted: amount * $factor }
rules:
  - { id: count, features: { n: { count: rows, over: $span } }, when: n >= $least, suppress: $quiet, score: n * $least }
  - { id: plain, when: weighted > $least }
  - { id: steps, sequence: [amount < 1, amount > $least], within: $span, suppress: $quiet }
  - { id: period, every: 4s, features: { total: { sum: weighted } }, when: total > $least }
  - { id: fixed, when: amount > 20 }`;
const INPUT = csvInput(STREAM_COLUMNS);
const sweep = (settings) =>
  bindSweep(
    settings.map((params) => loadRuleText(TEXT, { params })),
    INPUT,
  );

test('settings that agree on a rule share it', () => {
  const [set, ...others] = sweep([1, 2, 2].map((least) => ({ least })));
  expect(others).toEqual([]);
  expect(
    set.rules.filter(({ id }) => id === 'count' || id === 'fixed').map(({ id, settings }) => [id, settings]),
  ).toEqual([
    ['count', [0]],
    ['count', [1, 2]],
    ['fixed', [0, 1, 2]],
  ]);
});

test('each setting gets the matches of a run of its own', () => {
  const setting = fc.record({
    least: fc.constantFrom(1, 2, 3),
    span: fc.constantFrom('2s', '5s'),
    quiet: fc.constantFrom('0', '3s', '9s'),
    factor: fc.constantFrom(1, 10),
  });
  const shown = ({ rule, key, time, score, suppressed = false }) =>
    `${rule} ${key} ${time} ${score} ${suppressed}`;
  fc.assert(
    fc.property(
      fc.array(setting, { minLength: 2, maxLength: 6 }),
      randomStream({ minLength: 20 }),
      (settings, rows) => {
        const compared = sweep(settings);
        const matches = new Rig({ ...NO_RULES.bind(), compared }).feed(rows).end();
        const settingsOf = ({ origin }) => compared[origin.set - 1].rules[origin.index].settings;
        for (const [index, params] of settings.entries()) {
          const shared = matches.filter((match) => settingsOf(match).includes(index));
          expect(shared.map(shown).sort()).toEqual(
            matchesOf(TEXT, rows, INPUT, { params }).map(shown).sort(),
          );
        }
      },
    ),
    { numRuns: 40 },
  );
});
