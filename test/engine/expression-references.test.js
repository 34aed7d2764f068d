/** Money, networks, patterns and dates, each against a reference that shares no code with the engine. */
import { BlockList, isIP } from 'node:net';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { PartFinder } from '../../src/engine/expressions/part-finder.js';
import { inJavaScript } from '../../src/engine/kernels/kernels.js';
import { Memory } from '../../src/engine/kernels/memory.js';
import { Networks } from '../../src/language/networks.js';
import { likeTest } from '../../src/language/patterns.js';
import { bindText, Rig, rowsOf } from './rig.js';

const RUNS = fc.readConfigureGlobal().numRuns;

/** For each of `inputs`, the values of the expressions. `previous` hands them to the next row's alert unrounded. */
function valuesOf(expressions, inputs, { timezone = 'UTC', ...options } = {}) {
  const features = Object.fromEntries(
    expressions.map((previous, index) => [`f${index}`, { previous, over: '2s' }]),
  );
  const rules = JSON.stringify({ timezone, rules: [{ id: 'r', features, when: 'true' }] });
  const rows = [...inputs, {}].flatMap((fields, index) => rowsOf([index, 1, fields]));
  const matches = new Rig(bindText(rules), { sizes: [500], ...options }).feed(rows).end();
  return matches.slice(1).map(({ values }) => Object.values(values));
}

describe('money', () => {
  const PLACES = 24;
  const ONE = 10n ** BigInt(PLACES);
  /** A decimal is a count of 1e-24, which holds any product of two with twelve places. */
  const numberOf = (units) => Number(`${units}e-${PLACES}`);
  const size = (units) => (units < 0n ? -units : units);
  const decimal = (mostDigits, mostPlaces) =>
    fc
      .tuple(
        fc.integer({ min: 1, max: mostDigits }),
        fc.nat(mostPlaces),
        fc.bigInt(0n, 10n ** 18n),
        fc.boolean(),
      )
      .map(([digits, places, bits, isNegative]) => {
        const units = (bits % 10n ** BigInt(digits)) * 10n ** BigInt(PLACES - places);
        return isNegative ? -units : units;
      });
  const factor = fc.constantFrom(8n, 125n, 1000n, 390_625n, 2n ** 20n, 10n ** 9n).map((whole) => whole * ONE);
  const near = fc.tuple(decimal(17, 12), decimal(6, 6)).map(([a, gap]) => [a, a + gap]);
  /** Whether the double's shortest text is that very decimal. */
  const isExact = (units) => {
    const [digits, exponent] = numberOf(units).toExponential().split('e');
    const places = digits.split('.')[1]?.length ?? 0;
    const isSure = places < 15 || places - Number(exponent) <= 6;
    return (
      isSure &&
      BigInt(digits.replace('.', '')) * 10n ** BigInt(PLACES + Number(exponent) - places) === units &&
      size(units) < 2n ** 53n * ONE
    );
  };
  const pairs = fc
    .sample(
      fc.noBias(
        fc.oneof(
          fc.tuple(decimal(9, 3), decimal(6, 3)),
          fc.tuple(decimal(17, 12), decimal(15, 12)),
          fc.tuple(decimal(12, 12), factor),
          near,
        ),
      ),
      40 * RUNS,
    )
    .filter((pair) => pair.every(isExact) && pair[1] !== 0n);
  const OPERATORS = [
    ['+', (a, b) => a + b, (a, b) => a + b],
    ['-', (a, b) => a - b, (a, b) => a - b],
    ['*', (a, b) => (a * b) / ONE, (a, b) => a * b],
    ['%', (a, b) => a % b, (a, b) => a % b],
  ];
  const expressions = OPERATORS.map(([sign]) => `a ${sign} b`);
  const fieldsOf = ([a, b]) => ({ a: String(a), b: String(b) });

  test.each([
    ['WebAssembly', () => ({}), pairs],
    ['JavaScript', () => ({ memory: new Memory(inJavaScript()) }), pairs.slice(0, 5 * RUNS)],
  ])('has the result of decimals, or else that of doubles, in %s', (_, options, cases) => {
    const results = valuesOf(
      expressions,
      cases.map((pair) => fieldsOf(pair.map(numberOf))),
      options(),
    );
    for (const [column, [sign, onDecimals, onDoubles]] of OPERATORS.entries()) {
      let corrected = 0;
      const wrong = cases.flatMap(([a, b], row) => {
        const exact = onDecimals(a, b);
        const plain = onDoubles(numberOf(a), numberOf(b));
        const isMoney = exact % (ONE / 1_000_000n) === 0n;
        const allowed = !isMoney
          ? [plain]
          : size(exact) < ONE * 10n ** 9n
            ? [numberOf(exact)]
            : [plain, numberOf(exact)];
        if (!allowed.includes(plain)) corrected++;
        return allowed.includes(results[row][column])
          ? []
          : `${numberOf(a)} ${sign} ${numberOf(b)} gave ${results[row][column]}`;
      });
      expect(wrong).toEqual([]);
      expect(corrected).toBeGreaterThan(cases.length / 50);
    }
  });

  test('a third or a seventh is not rounded, however large', () => {
    const amounts = fc
      .sample(fc.noBias(fc.integer({ min: 1, max: 2_000_000_000 })), 10 * RUNS)
      .filter((a) => a % 3 && a % 7);
    const results = valuesOf(
      ['a / 3 * 2', 'a / 7 + 0.01', 'a / 3 % 1'],
      amounts.map((a) => ({ a: String(a) })),
    );
    expect(results).toEqual(amounts.map((a) => [(a / 3) * 2, a / 7 + 0.01, (a / 3) % 1]));
  });
});

describe('networks', () => {
  const octet = fc.constantFrom(0, 1, 127, 128, 255);
  const ipv4 = fc.tuple(octet, octet, octet, octet).map((octets) => octets.join('.'));
  const inFull = fc
    .array(fc.constantFrom('0', '0', '0001', '8000', 'FFFF'), { minLength: 7, maxLength: 7 })
    .map((groups) => `2001:${groups.join(':')}`);
  const ipv6 = fc.oneof(
    inFull,
    inFull.map((text) => new URL(`http://[${text}]`).hostname.slice(1, -1)),
  );
  const mapped = ipv4.map((text) => `::ffff:${text}`);
  const block = fc.oneof(
    fc.tuple(ipv4, fc.nat(32)),
    fc.tuple(ipv6, fc.integer({ min: 3, max: 128 })),
    fc.tuple(mapped, fc.integer({ min: 96, max: 128 })),
    fc.tuple(fc.oneof(ipv4, ipv6)),
  );

  test('hold the addresses that a BlockList does', () => {
    const verdicts = new Set();
    const addresses = fc.array(fc.oneof(ipv4, ipv6, mapped), { minLength: 20, maxLength: 20 });
    fc.assert(
      fc.property(fc.array(block), addresses, (blocks, others) => {
        const reference = new BlockList();
        for (const [address, prefix] of blocks) {
          if (prefix === undefined) reference.addAddress(address, `ipv${isIP(address)}`);
          else reference.addSubnet(address, prefix, `ipv${isIP(address)}`);
        }
        const networks = Networks.of(blocks.map((parts) => parts.join('/')));
        const asked = [...others, ...blocks.map(([address]) => address)];
        const expected = asked.map((address) => reference.check(address, `ipv${isIP(address)}`));
        expect(asked.map((address) => networks.has(address))).toEqual(expected);
        for (const verdict of expected) verdicts.add(verdict);
      }),
    );
    expect(verdicts.size).toBe(2);
  });

  test('read as an address what isIP does', () => {
    const damaged = fc
      .tuple(
        fc.oneof(ipv4, ipv6, mapped),
        fc.nat(30),
        fc.nat(3),
        fc.constantFrom('', ':', '::', '.', '0', '9', 'g', '/8'),
      )
      .map(([text, at, cut, added]) => text.slice(0, at) + added + text.slice(at + cut));
    const texts = fc.sample(damaged, 10 * RUNS);
    expect(texts.filter((text) => (Networks.of([]).has(text) === null) !== (isIP(text) === 0))).toEqual([]);
  });
});

const textOf = (signs, maxLength) => fc.string({ unit: fc.constantFrom(...signs), maxLength });

test('like agrees with a regular expression', () => {
  const SOURCES = {
    a: 'a',
    b: 'b',
    '😀': '😀',
    '.': '\\.',
    '%': '.*',
    _: '.',
    '!%': '%',
    '!_': '_',
    '!!': '!',
  };
  const pattern = fc.array(fc.constantFrom('%', '%', 'a', ...Object.keys(SOURCES)), { maxLength: 6 });
  const texts = fc.sample(textOf('aaab😀.%_!\n', 6), 200);
  let held = 0;
  fc.assert(
    fc.property(pattern, (signs) => {
      const reference = new RegExp(`^${signs.map((sign) => SOURCES[sign]).join('')}$`, 'su');
      const expected = texts.filter((text) => reference.test(text));
      expect(texts.filter(likeTest(signs.join(''), '!'))).toEqual(expected);
      held += expected.length;
    }),
  );
  expect(held).toBeGreaterThan(1000);
});

test('patterns that would backtrack for years come to an end', () => {
  const expressions = ["matches(note, '^(a+)+$')", `note like '${'%a'.repeat(30)}%c'`];
  expect(valuesOf(expressions, [{ note: `${'a'.repeat(20_000)}b` }])).toEqual([[false, false]]);
});

test('like takes its longest pattern', () => {
  expect(valuesOf([`note like '${'_'.repeat(1000)}'`], [{ note: 'é😀'.repeat(500) }])).toEqual([[true]]);
});

test('a list in contains finds what a search for each entry does', () => {
  const texts = fc.sample(textOf('abc😀', 12), 100);
  fc.assert(
    fc.property(fc.array(textOf('abc😀', 5)), (entries) => {
      const finder = PartFinder.of(entries);
      expect(texts.filter((text) => finder.isIn(text))).toEqual(
        texts.filter((text) => entries.some((entry) => entry !== '' && text.includes(entry))),
      );
    }),
  );
});

test.each([
  ['America/New_York', '2026-03-08', '2026-11-01'],
  // The clocks change at midnight.
  ['America/Santiago', '2026-04-05', '2026-09-06'],
  ['Australia/Lord_Howe', '2026-04-04', '2026-10-03'],
  // It had no 30 December 2011.
  ['Pacific/Apia', '2011-12-30', '1969-12-31'],
  ['Asia/Kathmandu', '2027-01-01', '2024-02-29'],
])('dates in %s are those of Intl', (timezone, ...days) => {
  const format = new Intl.DateTimeFormat('en-US', {
    timeZone: timezone,
    year: 'numeric',
    month: '2-digit',
    day: '2-digit',
  });
  const quarters = fc.tuple(
    fc.constantFrom(...days),
    fc.integer({ min: -100, max: 150 }),
    fc.constantFrom(0, -1),
  );
  const times = fc
    .sample(fc.noBias(quarters), 3 * RUNS)
    .map(([day, count, ms]) => Date.parse(day) + count * 900_000 + ms);
  const inputs = times.map((time) => ({ t: String(time) }));
  expect(
    valuesOf(['date(t)', 'year(t)', 'month(t)', 'day(t)'], inputs, { timezone, fewestKeysToSweep: 1 }),
  ).toEqual(
    times.map((time) => {
      const [month, day, year] = format.format(time).split('/');
      return [`${year}-${month}-${day}`, Number(year), Number(month), Number(day)];
    }),
  );
});
