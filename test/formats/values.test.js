import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { AmountReader } from '../../src/formats/values/amount-reader.js';
import { TimeReader } from '../../src/formats/values/time-reader.js';
import { Unreadable } from '../../src/formats/values/unreadable.js';

const amount = (text, decimal = '.', cents = false) => new AmountReader({ decimal, cents }).read(text, false);
const timeReader = (forms) => new TimeReader({ numbers: 'epoch', dateOrder: 'open', ...forms });

describe('amounts', () => {
  test.each([
    ['12.50', 12.5],
    ['$-77.00', -77],
    ['-$77.00', -77],
    ['(12.50)', -12.5],
    ['($1,200.50)', -1200.5],
    ['12.50-', -12.5],
    ['9E+2', 900],
    ['5e-1', 0.5],
    ['.5', 0.5],
    ['+3', 3],
    ["-CHF2'000.50", -2000.5],
    ['1,20,000.00', 120_000],
    ['12.50 USD', 12.5],
    ['−4.20', -4.2],
    ['１２.５', 12.5],
    ['8.00 CR', -8],
  ])('%s with a point', (text, expected) => expect(amount(text)).toBe(expected));

  test.each([
    ['1.200,00', 1200],
    ['1 200,00 €', 1200],
    ['1\u00a0200,5', 1200.5],
    ['-0,50', -0.5],
    ['12,-', 12],
  ])('%s with a comma', (text, expected) => expect(amount(text, ',')).toBe(expected));

  test.each([
    '',
    'NaN',
    'null',
    'Infinity',
    '0x10',
    '12abc',
    'AV+Q',
    '1.2.3',
    '--5',
    '1e999',
    '12%',
    '50¢',
    '1,2,3',
    '5 5',
    '-',
  ])('%j is no amount', (text) => expect(amount(text)).toBeInstanceOf(Unreadable));

  test('cents are divided without a rounding error', () => expect(amount('1999', '.', true)).toBe(19.99));

  test('what is read from the bytes equals what is read as text', () => {
    const text = fc.string({ unit: fc.constantFrom(...'0123456789012345.,-'), minLength: 1, maxLength: 17 });
    fc.assert(
      fc.property(text, fc.constantFrom('.', ',', 'open'), fc.boolean(), (text, decimal, cents) => {
        const reader = new AmountReader({ decimal, cents });
        const into = new Float64Array(1);
        if (reader.readBytes(Buffer.from(text), 0, text.length, false, into, 0))
          expect(into[0]).toBe(reader.read(text, false));
      }),
      { numRuns: 3000 },
    );
  });
});

describe('times', () => {
  test.each([
    ['2026-03-04T05:06:07.0899Z', {}, '2026-03-04T05:06:07.089Z'],
    ['2026-03-04 05:06:07+05:30', {}, '2026-03-03T23:36:07.000Z'],
    ['2026-03-04 05:06:07 -0800', {}, '2026-03-04T13:06:07.000Z'],
    ['1772600767', {}, '2026-03-04T05:06:07.000Z'],
    ['1772600767.25', {}, '2026-03-04T05:06:07.250Z'],
    ['1772600767089', {}, '2026-03-04T05:06:07.089Z'],
    ['1772600767089999', {}, '2026-03-04T05:06:07.089Z'],
    ['04.03.2026 17:06', { dateOrder: 'dmy' }, '2026-03-04T17:06:00.000Z'],
    ['3/4/26 12:06 AM', { dateOrder: 'mdy' }, '2026-03-04T00:06:00.000Z'],
    ['3/4/99 12:06:07 pm', { dateOrder: 'mdy' }, '1999-03-04T12:06:07.000Z'],
    ['4 Mar 2026', {}, '2026-03-04T00:00:00.000Z'],
    ['March 4th, 2026 5:06 PM', {}, '2026-03-04T17:06:00.000Z'],
    ['Wed, 04 Mar 2026 05:06:07 GMT', {}, '2026-03-04T05:06:07.000Z'],
    ['4. März 2026', {}, '2026-03-04T00:00:00.000Z'],
    ['46085.25', { numbers: 'excel' }, '2026-03-04T06:00:00.000Z'],
    ['25', { numbers: 'hours' }, '1970-01-02T01:00:00.000Z'],
    ['260304', { timePattern: 'yyMMdd' }, '2026-03-04T00:00:00.000Z'],
    ['2026-07-01 12:00', { timezone: 'Europe/Berlin' }, '2026-07-01T10:00:00.000Z'],
    ['2026-01-01 12:00', { timezone: 'Europe/Berlin' }, '2026-01-01T11:00:00.000Z'],
    ['2026-07-01T12:00Z', { timezone: 'Europe/Berlin' }, '2026-07-01T12:00:00.000Z'],
  ])('%s', (text, forms, expected) => expect(timeReader(forms).read(text)).toBe(Date.parse(expected)));

  test.each(['', 'yesterday', '2026-02-30', '2026-01-01 25:00', '12', '03/04/2026', '2026-01-01 12:00 CST'])(
    '%j cannot be read as it stands',
    (text) => expect(timeReader().read(text)).toBeInstanceOf(Unreadable),
  );

  test('ISO and epoch times come out of the bytes as out of the text', () => {
    const instant = fc.integer({ min: 1e12, max: 4e12 });
    const written = fc.oneof(
      instant.map(String),
      instant.map((time) => String(Math.floor(time / 1000))),
      fc
        .tuple(
          instant,
          fc.constantFrom('', 'Z', '+02:00', '-09:30'),
          fc.constantFrom(19, 21, 23),
          fc.constantFrom('T', ' '),
        )
        .map(
          ([time, zone, length, mark]) =>
            new Date(time).toISOString().slice(0, length).replace('T', mark) + zone,
        ),
    );
    fc.assert(
      fc.property(written, fc.constantFrom(undefined, 'America/New_York'), (text, timezone) => {
        const reader = timeReader({ timezone });
        const into = new Float64Array(1);
        expect(reader.readBytes(Buffer.from(text), 0, text.length, into, 0)).toBe(true);
        expect(into[0]).toBe(reader.read(text));
      }),
    );
  });
});
