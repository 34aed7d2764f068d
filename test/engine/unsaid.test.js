/** Slips that would change the alerts, and that nothing else would show. */

import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { programRules } from '../../src/engine/bind-program.js';
import { warningsOf } from '../../src/engine/rule-set.js';
import { RuleLoader } from '../../src/job/data/rule-loader.js';
import { folderWith, fraudctl } from '../support/cli.js';
import { bindText, csvInput, Rig, rowsOf } from './rig.js';

const rule = (when, head = '') => `${head}\nrules:\n  - id: r\n    when: ${when}\n`;
const fileWith = (name, text) => JSON.stringify(join(folderWith({ [name]: text }), name));

async function run(text, values) {
  const bound = programRules(await new RuleLoader().load([{ name: 'rules.yaml', text }])).bind(
    csvInput(['x']),
  );
  const matches = new Rig(bound).feed(rowsOf(...values.map((x, index) => [index, 1, { x }]))).end();
  return { matched: matches.map(({ time }) => values[time / 1000]), warnings: warningsOf(bound) };
}

describe('a pattern that misses by case alone', () => {
  const head = 'lists: { hosts: [Mail.test] }';
  test.each([
    ["x like '%@Mail.test'", "'%@Mail.test'"],
    ["ends_with(x, '@Mail.test')", "'@Mail.test'"],
    ["starts_with(x, 'bob@Ma')", "'bob@Ma'"],
    ["contains(x, 'Mail')", "'Mail'"],
    ['contains(x, @hosts)', 'an entry of @hosts'],
  ])('is warned of in %s', async (when, target) => {
    expect(await run(rule(when, head), ['kim@shop.test', 'bob@Mail.test', 'bob@MAIL.test'])).toEqual({
      matched: ['bob@Mail.test'],
      warnings: [expect.stringContaining(`"x" missed ${target} only by case (first at rows.csv:4)`)],
    });
  });

  test.each(["lower(x) like 'a%'", "x like 'a%' or starts_with(x, 'A')"])('is not in %s', async (when) => {
    expect(await run(rule(when), ['ab', 'Ab', 'b'])).toEqual({ matched: ['ab', 'Ab'], warnings: [] });
  });
});

describe('two columns that differ by their form alone', () => {
  const head = 'features: { last: { previous: x, over: 1d } }';
  test.each([
    [['80.30', '80.3'], 'write last - x != 0', 'last - x != 0'],
    [['-5', '-5.0'], 'write last - x != 0', 'last - x != 0'],
    [['de', 'DE'], 'use lower() on both', 'lower(last) != lower(x)'],
  ])('%j are warned of, with advice that works', async (values, advice, mended) => {
    const { matched, warnings } = await run(rule('last != x', head), values);
    expect(matched).toEqual([values[1]]);
    expect(warnings).toEqual([
      expect.stringContaining('"last" differs from "x" only in case, spacing or zeros'),
    ]);
    expect(warnings[0]).toContain(advice);
    expect(await run(rule(mended, head), values)).toEqual({ matched: [], warnings: [] });
  });

  test('other numbers are not', async () => {
    const values = ['80.3', '80.03', '803', '8030', '-8030', '100.0', '10'];
    expect((await run(rule('last != x', head), values)).warnings).toEqual([]);
  });
});

function detect(rows, rules) {
  const cwd = folderWith({
    'rows.csv': `accountId,timestamp,amount,x\n${rows.join('\n')}\n`,
    'r.yaml': rules,
  });
  return fraudctl(['detect', 'rows.csv', '--rules', 'r.yaml'], { cwd });
}

test('a lookup that misses by its form alone is warned of, with advice that works', () => {
  const rows = ['101,2026-03-02T09:00:00Z,50,102.0', '102,2026-03-02T09:05:00Z,49,'];
  const rules = (key) =>
    rule('got > 0', `features: { got: { sum: amount, over: day, key: "${key}", lookup: accountId } }`);
  expect(detect(rows, rules('x')).stderr).toContain(
    'the lookup "accountId" differs from the key "x" only in case, spacing or zeros (first at rows.csv:3)',
  );
  const { stdout, stderr } = detect(rows, rules("split_part(x, '.', 1)"));
  expect(stdout).toContain('id=102');
  expect(stderr).not.toContain('warning');
});

test('a column that is empty in every row is warned of, unless it has a fallback', () => {
  const rows = Array(20_000).fill('a,2026-03-02T09:00:00Z,5,');
  expect(detect(rows, rule('x > 9')).stderr).toContain(
    'the rules read "x", but found no value in all 20,000 rows',
  );
  expect(detect(rows, rule('coalesce(x, 0) > 9')).stderr).not.toContain('warning');
  expect(detect([...rows, `${rows[0]}1`], rule('x > 9')).stderr).not.toContain('warning');
});

describe('text that misses by its form alone', () => {
  test.each([
    ["x = 'declined'", ['declined', 'DECLINED'], ['declined'], "'declined'"],
    ["x = '1.200,50'", ['7', '1200.50'], [], "'1.200,50'"],
    ["'declined' != x", ['declined', 'Declined'], ['Declined'], "'declined'"],
    ['x in [742, 5411]', ['742', '0742'], ['742'], 'an entry of its list'],
    ['x in @codes', ['7', '5411.0'], [], 'an entry of @codes'],
    ['x in @codes', ['7', '5,411'], [], 'an entry of @codes'],
    ['x in @codes', ['7', '５４１１'], [], 'an entry of @codes'],
  ])('is warned of in %s', async (when, values, matched, target) => {
    expect(await run(rule(`"${when}"`, 'lists: { codes: [5411] }'), values)).toEqual({
      matched,
      warnings: [
        `"x" differs from ${target} only in case, spacing or zeros (first at rows.csv:3), and so did not match; write both alike, or use lower()`,
      ],
    });
  });

  test("is warned of in a table's key, without the card number", async () => {
    const head = `tables: { t: { file: ${fileWith('t.csv', 'id,n\n4000111122223333,1\n')}, key: id, on: x } }`;
    const { matched, warnings } = await run(rule('t.n = 1', head), [
      '4000111122223333',
      '4000 1111 2222 3333',
    ]);
    expect(matched).toEqual(['4000111122223333']);
    expect(warnings).toEqual([expect.stringContaining('"x" differs from a key of the table t only')]);
    expect(warnings[0]).not.toContain('3333');
  });

  test.each(["lower(x) = 'no'", "x = 'no' or x = 'NO'", "x in ['no', 'NO']"])(
    'is no matter in %s',
    async (when) => {
      expect(await run(rule(when), ['no', 'NO', 'yes', null])).toEqual({
        matched: ['no', 'NO'],
        warnings: [],
      });
    },
  );
});

describe("a list's file", () => {
  const listed = (name, text) => rule('x in @l', `lists: { l: { file: ${fileWith(name, text)} } }`);

  test('may quote its entries', async () => {
    const values = ['007', 'Acme, "the" shop', 'other'];
    expect((await run(listed('l.csv', '"007"\n"Acme, ""the"" shop"\n'), values)).matched).toEqual(
      values.slice(0, 2),
    );
  });

  test('may hold commas, but not columns', async () => {
    expect((await run(listed('l.txt', 'Acme, Inc\n'), ['Acme, Inc'])).matched).toEqual(['Acme, Inc']);
    await expect(run(listed('l.csv', 'card,reason\n1,stolen\n'), [])).rejects.toThrow('has several columns');
  });
});

test.each([
  [rule('amount > 1m'), '1m is a duration, not money'],
  [rule('x = declined'), `no column "declined"; if it is text, write 'declined'`],
  [`${rule('true')}    message: Order #{x} is large`, 'reads " #" as the start of a comment'],
])('refuses %j', (text, problem) => {
  expect(() => bindText(text, csvInput(['x']))).toThrow(problem);
});

test.each([
  ['amout=amount / 100', ['no rule reads "amout" of --map; did you mean "amount"?']],
  ['faild=true', ['no rule reads "faild" of --map; did you mean "failed"?']],
  ['failed=true', []],
  ['shown=x', []],
])('--map %s', (map, notices) => {
  const text = rule('failed', "columns: { failed: x = 'no' }");
  expect(bindText(text, csvInput(['x']), { maps: [map] }).notices).toEqual(notices);
});

describe('on the command line', () => {
  const ROWS = 'accountId,timestamp,amount\na,2026-03-02 09:00:00,5.5\n';
  const command = (line, files) =>
    fraudctl(line.split(' '), { cwd: folderWith({ 'rows.csv': ROWS, ...files }) });

  test.each(['detect', 'backtest'])('%s says that --timezone does not reach hour', (name) => {
    const line = `${name} rows.csv --rules r.yaml --timezone Europe/Paris`;
    expect(command(line, { 'r.yaml': rule('hour = 9') }).stderr).toContain('put "timezone: Europe/Paris" in');
    expect(command(line, { 'r.yaml': rule('hour = 9', 'timezone: Europe/Paris') }).stderr).not.toContain(
      'UTC',
    );
  });

  test('a test that passes through a misspelt column says so', () => {
    const tests = 'tests: [{ name: quiet, rows: [{ at: 0s, staus: declined }], alerts: [] }]';
    const { stdout } = command('test r.yaml', { 'r.yaml': rule("status = 'declined'", tests) });
    expect(stdout).toContain('note: the rows have "staus", but the rules read "status"');
  });

  test('a detector may not return its finding', () => {
    const files = { 'd.mjs': "export default { processElement: () => ({ message: 'large' }) };" };
    const { status, stderr } = command('detect rows.csv --detector d.mjs', files);
    expect([status, stderr]).toEqual([2, expect.stringContaining('pass it to out.collect')]);
  });
});
