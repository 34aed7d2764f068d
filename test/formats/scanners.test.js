import { parse } from 'csv-parse/sync';
import { stringify } from 'csv-stringify/sync';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { createScanner } from '../../src/formats/records/create-scanner.js';
import { JsonPaths, parseJsonRecord } from '../../src/formats/records/json-record.js';
import { Scan } from '../../src/formats/records/scanner.js';

const cutsArbitrary = fc.array(fc.integer({ min: 1, max: 30 }), { maxLength: 40 });

/** Feeds the text in pieces of the given sizes, as a reader does. */
function scan(text, syntax, cuts = [], paths = []) {
  const bytes = Buffer.from(text);
  const scanner = createScanner({ syntax, encoding: 'utf-8' }, paths, false);
  const records = [];
  let [start, end] = [0, 0];
  scanner.line = 1;
  for (const size of [...cuts, undefined]) {
    end = Math.min(bytes.length, end + (size ?? bytes.length));
    scanner.feed(
      Buffer.concat([bytes.subarray(start, end), Buffer.alloc(1)]),
      0,
      end - start,
      size === undefined,
    );
    for (let result = scanner.next(); result !== Scan.Exhausted; result = scanner.next()) {
      if (result === Scan.Blank) continue;
      records.push({
        line: scanner.recordLine,
        ...(result === Scan.Record ? { cells: scanner.cells.allTexts() } : { fault: scanner.fault }),
      });
    }
    start += scanner.position;
  }
  return records;
}

const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 8 });

describe('CSV', () => {
  const cell = textOf('a', '7', ' ', ',', ';', '\t', '"', '\n', '\r\n', 'é', '€', '😀');
  const table = fc.array(fc.array(cell, { minLength: 2, maxLength: 5 }), { maxLength: 8 });

  test('the scanner reads what csv-parse reads, wherever the bytes are split', () => {
    const style = fc.record({
      delimiter: fc.constantFrom(',', ';', '\t', '|'),
      record_delimiter: fc.constantFrom('\n', '\r\n', '\r'),
      quoted: fc.boolean(),
      eof: fc.boolean(),
    });
    fc.assert(
      fc.property(table, style, cutsArbitrary, (rows, { eof, ...options }, cuts) => {
        const text = stringify(rows, { ...options, eof, quoted_match: /[\r\n]/ });
        const expected = parse(text, {
          delimiter: options.delimiter,
          record_delimiter: options.record_delimiter,
          relax_column_count: true,
        });
        const records = scan(text, { kind: 'csv', delimiter: options.delimiter }, cuts);
        expect(records.map(({ cells }) => cells)).toEqual(
          expected.map((cells) => cells.map((value) => value.trim())),
        );
      }),
    );
  });

  test('any bytes give the same records and lines, wherever they are split', () => {
    const noise = fc.string({
      unit: fc.constantFrom('a', ',', ',', '"', '"', ' ', '\n', '\r', 'é'),
      maxLength: 60,
      size: 'max',
    });
    fc.assert(
      fc.property(noise, cutsArbitrary, (text, cuts) => {
        const syntax = { kind: 'csv', delimiter: ',' };
        expect(scan(text, syntax, cuts)).toEqual(scan(text, syntax));
      }),
    );
  });

  test('a record starts on its own line, after quoted line breaks too', () => {
    expect(scan('a,"x\ny"\r\n\nb,c', { kind: 'csv', delimiter: ',' })).toEqual([
      { line: 1, cells: ['a', 'x\ny'] },
      { line: 4, cells: ['b', 'c'] },
    ]);
  });
});

describe('JSON', () => {
  const paths = ['a', 'b', 'c.a', 'é'];
  const key = fc.constantFrom('a', 'b', 'c', 'é', 'x"y', '__proto__');
  const { object } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      textOf('a', '"', '\\', '\n', '{', ']', '\u2028', '😀'),
      fc.integer(),
      fc.double({ noNaN: true, noDefaultInfinity: true }),
      fc.constantFrom(null, true, false),
      fc.array(tie('value'), { maxLength: 3 }),
      tie('object'),
    ),
    object: fc.dictionary(key, tie('value'), { maxKeys: 4 }),
  }));
  const valueAt = (record, path) => {
    const value = path
      .split('.')
      .reduce((parent, name) => (typeof parent === 'object' ? parent?.[name] : undefined), record);
    return typeof value === 'object' && value !== null ? JSON.stringify(value) : String(value ?? '').trim();
  };

  test.each([
    ['lines', { kind: 'ndjson' }, (rows) => rows.map((row) => JSON.stringify(row)).join('\r\n')],
    ['an array', { kind: 'json', arrayPath: [] }, (rows) => JSON.stringify(rows, null, 1)],
    [
      'an array under a key',
      { kind: 'json', arrayPath: ['data'] },
      (rows) => JSON.stringify({ note: '[{', data: rows, more: [{ a: 1 }] }),
    ],
  ])('%s: the scanner reads what JSON.parse reads, wherever the bytes are split', (_, syntax, write) => {
    fc.assert(
      fc.property(fc.array(object, { maxLength: 6 }), cutsArbitrary, (rows, cuts) => {
        const expected = JSON.parse(JSON.stringify(rows)).map((row) =>
          paths.map((path) => valueAt(row, path)),
        );
        expect(scan(write(rows), syntax, cuts, paths).map(({ cells }) => cells)).toEqual(expected);
      }),
    );
  });

  test('a damaged line is a record exactly when JSON.parse takes it', () => {
    fc.assert(
      fc.property(
        object,
        fc.nat(),
        fc.nat(2),
        fc.constantFrom('', ',', '"', '0', '}', '.', '-', 'e', ':', '\\', ' '),
        (row, at, removed, added) => {
          const json = JSON.stringify(row);
          const place = at % json.length;
          const line = Buffer.from(json.slice(0, place) + added + json.slice(place + removed)).toString();
          fc.pre(line.trim() !== '');
          const fields = parseJsonRecord(line, new JsonPaths(paths));
          const expected =
            typeof fields === 'string' ? undefined : paths.map((path) => fields.get(path)?.text.trim() ?? '');
          expect(scan(line, { kind: 'ndjson' }, [], paths)[0].cells).toEqual(expected);
        },
      ),
    );
  });
});
