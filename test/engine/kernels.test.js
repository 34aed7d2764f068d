import fc from 'fast-check';
import { expect, test } from 'vitest';
import { inJavaScript } from '../../src/engine/kernels/kernels.js';
import { Memory } from '../../src/engine/kernels/memory.js';
import { Dictionary } from '../../src/engine/state/dictionary.js';
import { fraudctl } from '../support/cli.js';
import { ANY_RULE, randomStream, ruleFileOf } from './random-rules.js';
import { bindText, matchesOf, Rig, rowsOf, shown } from './rig.js';

test('without WebAssembly the kernels give the same matches', () => {
  const memory = new Memory(inJavaScript());
  let matches = 0;
  fc.assert(
    fc.property(
      fc.array(ANY_RULE, { minLength: 3, maxLength: 5 }).map(ruleFileOf),
      randomStream(),
      (text, rows) => {
        const run = (options) => new Rig(bindText(text), options).feed(rows).end().map(shown);
        const expected = run({});
        expect(run({ memory, sizes: [9], fewestKeysToSweep: 1 })).toEqual(expected);
        matches += expected.length;
      },
    ),
    { numRuns: 60 },
  );
  expect(matches).toBeGreaterThan(500);
});

test('the command runs where there is no WebAssembly', () => {
  const args = ['detect', '--generate', 'cards', '--count', '20000', '--rules', 'cards', '--json', '--quiet'];
  const usual = fraudctl(args);
  expect(usual.stdout).toContain('impossible-travel');
  expect(fraudctl(args, { env: { NODE_OPTIONS: '--jitless' } })).toMatchObject({
    status: 0,
    stdout: usual.stdout,
  });
});

test('arrays begin empty and never overlap, however they are freed', () => {
  const step = fc.tuple(fc.nat(5), fc.oneof(fc.nat(40), fc.nat(300_000)), fc.boolean());
  fc.assert(
    fc.property(fc.array(step, { maxLength: 60, size: 'max' }), (steps) => {
      const memory = new Memory();
      const arrays = Array.from({ length: 6 }, () => memory.ints(0));
      const holdsOnly = (array, value) => array.every((cell) => cell === value);
      for (const [index, length, grows] of steps) {
        const kept = grows ? arrays[index].length : 0;
        if (!grows) memory.free(arrays[index]);
        arrays[index] = grows ? memory.grown(arrays[index], length) : memory.ints(length);
        expect(holdsOnly(arrays[index].subarray(kept), 0)).toBe(true);
        arrays[index].fill(index + 1, kept);
      }
      expect(arrays.map((array, index) => holdsOnly(array, index + 1))).not.toContain(false);
      memory.free(...arrays);
      expect(memory.usedBytes).toBe(0);
    }),
    { numRuns: 40 },
  );
});

/** Texts that differ late, in length alone, or only in their blank space. */
const nearlyEqualTexts = fc
  .tuple(
    fc.constantFrom(0, 1, 7, 8, 15, 16, 23, 24, 25, 31, 60),
    fc.string({ unit: fc.constantFrom(...'ab \0é\u00a0😀'), maxLength: 3 }),
  )
  .map(([length, end]) => 'x'.repeat(length) + end);

test('a dictionary gives equal texts one id, and different texts different ones', () => {
  fc.assert(
    fc.property(fc.array(nearlyEqualTexts, { maxLength: 300, size: 'max' }), (texts) => {
      const dictionary = new Dictionary(new Memory(), 1);
      const ids = texts.map((text) => dictionary.idOf(text));
      expect(ids.map((id) => dictionary.textOf(id))).toEqual(texts);
      expect(new Set(ids).size).toBe(new Set(texts).size);
    }),
  );
});

test('a field means the same from its bytes as its trimmed text does', () => {
  const text = `rules:
  - { id: key, key: x, features: { n: { count: rows, over: 1d } }, when: "x != 'x '", message: "{x} {x is null} {n}" }
  - { id: number, when: true, message: "{y + 0} {y is null}" }`;
  const number = fc.string({ unit: fc.constantFrom(...'0123456789..-+e '), maxLength: 18 });
  fc.assert(
    fc.property(
      fc.array(fc.tuple(nearlyEqualTexts, number), { minLength: 1, maxLength: 100, size: 'max' }),
      (cells) => {
        const rows = (clean) =>
          rowsOf(...cells.map(([x, y], second) => [second, 1, { x: clean(x), y: clean(y) }]));
        const asObjects = new Rig(bindText(text), { sizes: [-100] }).feed(rows((cell) => cell.trim())).end();
        expect(matchesOf(text, rows(String)).map(shown)).toEqual(asObjects.map(shown));
      },
    ),
  );
});
