import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { ChunkParser } from '../../src/formats/rows/chunk-parser.js';
import { BatchBuilder } from '../../src/model/batch-builder.js';
import { RowDecoder } from '../../src/model/row-decoder.js';

const COLUMNS = ['note', 'account', 'time', 'amount', 'label', 'kind'];
const mostly = (usual, ...odd) =>
  fc.oneof({ weight: 12, arbitrary: usual }, { weight: 1, arbitrary: fc.oneof(...odd) });
const textOf = (units, maxLength) => fc.string({ unit: fc.constantFrom(...units), maxLength, size: 'max' });
const instant = fc.integer({ min: -1e13, max: 1e14 });
const iso = fc
  .tuple(instant, fc.constantFrom(19, 20, 21, 23), fc.constantFrom('', 'Z', '456Z', '+05:30', '-19:00'))
  .map(([time, length, zone]) => new Date(time).toISOString().slice(0, length) + zone);
const regularTime = fc.nat().map((seconds) => new Date(seconds * 1000).toISOString());
const damaged = (arbitrary) =>
  fc
    .tuple(arbitrary, fc.nat(30), fc.constantFrom(...'01239:-/ x'))
    .map(([text, at, char]) => text.slice(0, at) + char + text.slice(at + 1));
const monthEnd = fc
  .tuple(fc.constantFrom(1900, 2000, 2023, 2024), fc.nat(13), fc.integer({ min: 28, max: 32 }))
  .map(([year, month, day]) => `${year}-${String(month).padStart(2, '0')}-${day} 00:00:00`);
const epoch = fc
  .integer({ min: 1e7, max: 1e15 })
  .chain((count) => fc.nat(6).map((cut) => String(count).slice(cut)));

const row = fc.record({
  kind: mostly(fc.constantFrom('c', 'D', 'jpy', 'OUT', ''), fc.constantFrom('u', 'KWD', ' c', 'NULL')),
  note: mostly(
    fc.oneof(textOf('ab ,"é', 40), fc.constantFrom('NULL', '\\N', 'NaN ', 'NL', 'none')),
    fc.constantFrom('Opening balance', 'TOTAL', 'Totally', '="7"'),
    textOf("a\n\\'=\t\u0001", 5),
  ),
  account: mostly(fc.nat().map(String), fc.constantFrom('null', 'none'), textOf('1.E+ \'=é"', 7)),
  // WebAssembly is tried less and less where few rows are regular, so most times must be.
  time: fc.oneof({ weight: 8, arbitrary: regularTime }, iso, epoch, monthEnd, damaged(iso), damaged(epoch)),
  amount: mostly(
    fc.integer().map((cents) => (cents / 100).toFixed(2)),
    textOf('0123456789.,-e', 18),
  ),
  label: mostly(
    fc.constantFrom('0', '1', '', 'true', 'FALSE', 'Yes', 'no'),
    fc.constantFrom('2', 'fraud', 'nope', 'null', 'falsy'),
  ),
  style: mostly(fc.constant(0), fc.nat(6)),
});

function csvLine({ style, ...cells }) {
  const quoted = (text) =>
    style === 1 || (/[",\n]/.test(text) && style !== 2) ? `"${text.replaceAll('"', '""')}"` : text;
  const line = COLUMNS.map((name) => quoted(cells[name])).join(style === 3 ? ' , ' : ',');
  return [`${line},`, line.replace(',', ''), ''][style - 4] ?? line;
}

function jsonLine({ style, note, ...cells }) {
  const value = (text) =>
    /^(?:[-\d.e]+|true|null)$/.test(text) && style !== 1 ? text : JSON.stringify(text);
  const members = [
    `"x":{"y":[1,"z"]},"note":${JSON.stringify(note)}`,
    ...Object.entries(cells).map(([name, text]) => `"${name}":${value(text)}`),
  ];
  return `{${(style === 2 ? members.reverse() : members.slice(style === 3 ? 1 : 0)).join(style === 4 ? ', ' : ',')}}${style === 5 ? '}' : ''}`;
}

const forms = fc.record({
  numbers: fc.constantFrom('epoch', 'epoch', 'epoch-s', 'epoch-ms'),
  dateOrder: fc.constant('dmy'),
  timezone: fc.constantFrom(undefined, undefined, '+02:00'),
  decimal: fc.constantFrom('.', '.', '.', ',', 'unknown'),
  cents: fc.boolean(),
  negatives: fc.constantFrom('keep', 'keep', 'skip', 'spend'),
  nulls: fc.constantFrom(undefined, undefined, [], ['none', 'NL']),
  usualSigns: fc.record({ debit: fc.constantFrom(1, 0), credit: fc.constantFrom(1, 0, 0, -1) }),
});
const otherRoles = fc.constantFrom(
  {},
  {},
  { sign: 'kind' },
  { currency: 'kind' },
  { change: 'kind' },
  { captions: ['note'] },
);
const projection = fc.record({
  fieldNames: fc.subarray(['note', 'amount', 'absent']),
  newFields: fc.constant(false),
  label: fc.boolean(),
  raw: fc.boolean(),
  accountRequired: fc.boolean(),
});

test.each([
  [{ kind: 'csv', delimiter: ',', ragged: false, padded: false }, csvLine],
  [{ kind: 'ndjson' }, jsonLine],
])('with WebAssembly, %j gives what it gives without', (syntax, lineOf) => {
  const appends = vi.spyOn(BatchBuilder.prototype, 'append');
  appends.mockClear();
  const decoder = new RowDecoder(['f'], []);
  fc.assert(
    fc.property(
      fc.array(row, { minLength: 10, maxLength: 40 }),
      forms,
      projection,
      fc.constantFrom('\n', '\r\n', '\r'),
      fc.nat(),
      otherRoles,
      (rows, forms, projection, lineEnd, cut, others) => {
        // Blank space at the end makes the stretch long enough for WebAssembly.
        const bytes = Buffer.from(`${rows.map(lineOf).join(lineEnd)}${lineEnd}${' '.repeat(9000)}`);
        const roles = { account: ['account'], time: ['time'], amount: 'amount', label: 'label', ...others };
        const plan = {
          layout: { syntax, encoding: 'utf-8', columns: COLUMNS, hasHeader: true },
          roles,
          forms,
        };
        const stretch = { bytes, start: 0, end: bytes.length - 1, stop: cut % bytes.length, atEnd: false };
        decoder.fieldNames = projection.fieldNames;
        const [fast, slow] = [true, false].map((usesWasm) => {
          const { rows: batch, ...rest } = new ChunkParser(
            { name: 'f', inputNumber: 0, plan, projection },
            usesWasm,
          ).parse(stretch, { offset: 0, line: 1, state: {} });
          const made = Array.from(batch.accountHashes, (hash, index) => [
            hash,
            decoder.transaction(batch, index),
            decoder.raw(batch, index),
          ]);
          return { made, ...rest };
        });
        expect(fast).toEqual(slow);
      },
    ),
  );
  expect(appends.mock.calls.length).toBeGreaterThan(30);
});
