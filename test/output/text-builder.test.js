import fc from 'fast-check';
import { expect, it } from 'vitest';
import { TextBuilder } from '../../src/output/text-builder.js';
import { transactionFormat } from '../../src/output/transaction-format.js';
import '../support/seed.js';

const EDGES = [0, 1e-7, 1e-6, 0.1 + 0.2, 1 / 3, 10, 999_999_999.999_999, 1e9, 2 ** 31, 1e21, Infinity, NaN];
const decimals = fc
  .tuple(fc.maxSafeInteger(), fc.integer({ min: 1, max: 16 }), fc.integer({ min: 0, max: 8 }))
  .map(([whole, digits, places]) => (whole % 10 ** digits) / 10 ** places);

function built(builder, parts) {
  for (const part of parts) {
    if (typeof part === 'number') builder.addNumber(part);
    else builder.add(part);
  }
  return builder.take();
}

it('writes the numbers at the edges of its short form as String does', () => {
  for (const value of EDGES.flatMap((edge) => [edge, -edge]))
    expect(built(new TextBuilder(), [value])).toBe(String(value));
});

it('joins any numbers and texts, however long, and begins anew each time', () => {
  const builder = new TextBuilder();
  const part = fc.oneof(decimals, fc.double(), fc.string(), fc.string({ unit: 'grapheme' }));
  fc.assert(
    fc.property(fc.array(part, { maxLength: 200, size: 'max' }), (parts) => {
      expect(built(builder, parts)).toBe(parts.join(''));
    }),
  );
});

it.each([
  ['csv', [',"a,b",1.5,x y\n', ',"a,b",,\n', ",'=é,2,x\n"]],
  ['ndjson', ['"a,b","n":1.5,"l":["x","y"]}\n', '"a,b","n":null,"l":[]}\n', '"=é","n":2,"l":["x"]}\n']],
])('ends each %s line with its own extras, whether or not they repeat', (name, endings) => {
  const extras = [
    { name: 't', kind: 'text' },
    { name: 'n', kind: 'number' },
    { name: 'l', kind: 'list' },
  ];
  const format = transactionFormat(name, { columns: [], hasLabel: false, extras });
  const row = { accountId: 'a', timestamp: 0, amount: 1, fields: {} };
  const lines = [
    ['a,b', 1.5, ['x', 'y']],
    ['a,b', null, []],
    ['=é', 2, ['x']],
  ].map((values) => format.line(row, values));
  expect(lines.map((line, index) => line.slice(-endings[index].length))).toEqual(endings);
});
