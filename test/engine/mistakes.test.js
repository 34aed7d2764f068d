import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { programRules } from '../../src/engine/bind-program.js';
import { warningsOf } from '../../src/engine/rule-set.js';
import { RuleLoader } from '../../src/job/data/rule-loader.js';
import { loadRuleText, loadRuleTexts, readRuleSource } from '../../src/language/load.js';
import { UserError } from '../../src/model/errors.js';
import { folderWith } from '../support/cli.js';
import { bindText, csvInput, matchesOf, Rig, rowsOf } from './rig.js';

const rule = (...lines) => `rules:\n  - id: r\n${lines.map((line) => `    ${line}\n`).join('')}`;
const COUNT = 'features: { n: { count: rows, over: 1h } }';

test('a mistake shows its file, line, column, the line itself and the nearest name', () => {
  expect(() => bindText(rule("when: amount > 5 and merchnt = 'x'"), csvInput(['merchant']))).toThrow(
    [
      'rules.yaml:3:26: rows.csv has no column "merchnt"; did you mean "merchant"?',
      "  3 |     when: amount > 5 and merchnt = 'x'",
      '    |                          ^',
    ].join('\n'),
  );
});

test.each([
  [rule('whn: amount > 1'), '3:5', 'did you mean "when"?'],
  [rule('when: amount >'), '3:19', 'ends too soon'],
  [rule('when: amount > 1 && amount < 2'), '3:22', 'write "and"'],
  [rule('when: 1 < amount < 2'), '3:22', 'do not chain'],
  [rule('when: amount'), '3:11', 'compare it, as in amount > 0'],
  [rule("when: amount > 'ten'"), '3:20', 'a number is needed'],
  [rule('when: merchant = null'), '3:11', 'write "is null"'],
  [rule("when: lowr(merchant) = 'x'"), '3:11', 'did you mean "lower"?'],
  [rule("when: left(merchant) = 'x'"), '3:11', 'left takes 2 values'],
  [rule('when: sum(amount) > 1'), '3:11', 'declare it under "features"'],
  [`params: { limit: 1 }\n${rule('when: amount > $limt')}`, '4:20', 'did you mean "$limit"?'],
  [`lists: { trusted: [a] }\n${rule('when: accountId in @trustd')}`, '4:24', 'did you mean "@trusted"?'],
  [rule('when: >', '  amount > 1', '  and amont > 2'), '5:11', 'did you mean "amount"?'],
  [rule('when: true', 'severity: hgh'), '4:15', 'did you mean "high"?'],
  [rule('when: true', 'message: "{amount"'), '4:22', 'never closed'],
  [rule('when: true', 'suppress: 10'), '4:15', 'no duration'],
  [rule('features: { n: { count: rows } }', 'when: n > 1'), '3:20', 'needs "over"'],
  [rule('features: { total: { sum: amount, over: 1h } }', 'when: totl > 1'), '4:11', 'did you mean "total"?'],
  [rule(COUNT, 'where: n > 1', 'when: true'), '4:12', 'move this to "when"'],
  [rule('sequence: [amount < 1, amount > 5]'), '2:5', 'needs "within"'],
  [
    rule('sequence: [b.amount < 1, { match: amount > 5, as: b }]', 'within: 1m'),
    '3:16',
    'only the steps after "b"',
  ],
  [rule('sequence: [{ absent: amount < 1 }, amount > 5]', 'within: 1m'), '3:16', 'second of two steps'],
  [rule('every: 1h', 'when: amount > 1'), '4:11', 'only its features and its key'],
  [`timezone: Europe/Pariss\n${rule('when: hour < 5')}`, '1:11', 'did you mean "Europe/Paris"?'],
  [`${rule('when: true')}  - { id: r, when: true }`, '4:11', 'already used at rules.yaml:2:9'],
  [rule('when: true', 'when: false'), '4:5', 'given twice'],
  [rule('when: a: b'), '3:11', 'not valid YAML'],
  [rule(`when: ${'('.repeat(101)}true${')'.repeat(101)}`), '3:112', '100 deep at most'],
  ['', '1:1', 'has no rule'],
])('%j is refused at %s: %s', (text, place, advice) => {
  const load = () => bindText(text, csvInput(['merchant']));
  expect(load).toThrow(`rules.yaml:${place}: `);
  expect(load).toThrow(advice);
});

test.each([
  [{ params: { limt: 2 } }, 'no parameter "limt"; did you mean "limit"?'],
  [{ params: { limit: 'many' } }, 'it must be a number'],
  [{ params: { span: '10' } }, 'it must be a duration'],
  [{ maps: ['bin'] }, 'write NAME=EXPRESSION'],
  [{ where: 'amount >> 1' }, '--where:1:9'],
])('the option %j is refused', (options, advice) => {
  expect(() => loadRuleText(`params: { limit: 1, span: 1m }\n${rule('when: true')}`, options)).toThrow(
    advice,
  );
});

test('a damaged rule file loads or is refused, and never crashes', () => {
  const { text } = readRuleSource('cards');
  const body = text.slice(0, text.indexOf('tests:'));
  const damage = fc.tuple(
    fc.noBias(fc.nat(body.length)),
    fc.nat(6),
    fc.constantFrom('', ...' \n:-[]{}()$@`\'",*&!#.0x'),
  );
  let refused = 0;
  fc.assert(
    fc.property(damage, ([at, length, insert]) => {
      try {
        new Rig(bindText(body.slice(0, at) + insert + body.slice(at + length)))
          .feed(rowsOf([0, 0.5], [1, 950]))
          .end();
      } catch (error) {
        expect(error).toBeInstanceOf(UserError);
        refused++;
      }
    }),
    { numRuns: 80 },
  );
  expect(refused).toBeGreaterThan(20);
});

describe('a rule file is data', () => {
  test.each(['constructor', '__proto__', 'toString', 'hasOwnProperty'])('%s is an ordinary name', (name) => {
    const before = Object.getOwnPropertyNames(Object.prototype);
    const text = `
params: { ${name}: 2 }
lists: { ${name}: [${name}] }
columns: { copy: ${name} }
rules:
  - id: ${name}
    key: ${name}
    where: copy in @${name} and ${name}.polluted is null
    features:
      ${name}: { distinct: ${name}, over: 1h }
    when: ${name} < $${name}
  - { id: missing, when: ${name} is null }`;
    const [withIt, without] = rowsOf([0, 1], [1, 1]);
    const matches = matchesOf(text, [{ ...withIt, fields: JSON.parse(`{"${name}":"${name}"}`) }, without]);
    expect(matches.map(({ rule: id, key, values }) => [id, key, JSON.stringify(values)])).toEqual([
      [name, name, `{"${name}":1}`],
      ['missing', 'a', '{}'],
    ]);
    expect(() => loadRuleText(rule(`when: ${name}(1)`))).toThrow(`no function "${name}"`);
    expect(Object.getOwnPropertyNames(Object.prototype)).toEqual(before);
  });

  test('code in a text, a column or a value stays text', () => {
    const code = ['$', '{globalThis.ran = true}`); globalThis.ran = true; //'].join('');
    const column = `\`${code.replaceAll('`', '``')}\``;
    const text = JSON.stringify({
      rules: [{ id: 'r', when: `${column} = '${code}'`, message: `{${column}}` }],
    });
    expect(matchesOf(text, rowsOf([0, 1, { [code]: code }]))).toMatchObject([{ message: code }]);
    expect(globalThis.ran).toBeUndefined();
  });

  test('YAML tags, alias bombs and huge files are refused', () => {
    const levels = Array.from(
      { length: 30 },
      (_, n) => `  l${n + 1}: &l${n + 1} [${Array(9).fill(`*l${n}`)}]`,
    );
    expect(() => loadRuleText(['lists:', '  l0: &l0 [x]', ...levels].join('\n'))).toThrow(
      'aliases of this file expand',
    );
    expect(() => loadRuleText(rule('when: !!js/function "() => true"'))).toThrow('as a tag');
    expect(() => loadRuleText(`rules: ${'['.repeat(50_000)}`)).toThrow(UserError);
    expect(() => loadRuleText('#'.repeat(2 ** 20 + 1))).toThrow('over 1 MiB');
  });
});

describe('derived columns of several files', () => {
  const file = (id, limit) => ({
    name: `${id}.yaml`,
    text: `params: { limit: ${limit} }\ncolumns: { big: amount > $limit, shop: lower(shop) }\nrules: [{ id: ${id}, when: big }]`,
  });

  test('may share a name only if they mean the same', () => {
    expect(loadRuleTexts([file('a', 5), file('b', 5)]).columns).toHaveLength(2);
    expect(() => loadRuleTexts([file('a', 5), file('b', 6)])).toThrow(
      'b.yaml:2:12: column "big" is defined otherwise at a.yaml:2:17',
    );
  });

  test("tell when they hide an input's column that they do not read", () => {
    expect(bindText(file('a', 5).text, csvInput(['big', 'shop'])).notices).toEqual([
      `the column "big" of rules.yaml hides the input's; to read the input's, pass --map big=big`,
    ]);
  });
});

describe('lists and tables', () => {
  const files = {
    'rules.yaml': `
lists: { trusted: { file: trusted.txt } }
tables: { customer: { file: customers.csv, key: id, on: accountId } }
rules:
  - id: r
    where: accountId not in @trusted
    when: amount > coalesce(customer.limit, 1000)
    message: "{customer.name}"`,
    'trusted.txt': '# staff\r\n0742\r\n',
    'customers.csv': 'id,name,limit\n742,"Shop, Ltd",100\n0742,Staff,1\n9,,\n',
  };
  const load = (changes) =>
    new RuleLoader().load([readRuleSource(join(folderWith({ ...files, ...changes }), 'rules.yaml'))]);

  test('are found beside the rule file, and keep their digits', async () => {
    const rows = rowsOf(
      ...['742', '0742', '9', 'unknown'].map((accountId) => [0, 500, { accountId }]),
      [0, 2000],
    );
    const matches = new Rig(programRules(await load()).bind(csvInput([]))).feed(rows).end();
    expect(matches.map(({ key, message }) => [key, message])).toEqual([
      ['742', 'Shop, Ltd'],
      ['a', 'null'],
    ]);
  });

  test.each([
    ['id,name,limit\n1,a,1\n1,b,2\n', 'keep one row a key'],
    ['ids,name,limit\n', 'did you mean "ids"?'],
    ['id,name,limits\n', 'did you mean "limits"?'],
    ['id,name,limit\n1,a\n', 'customers.csv:2: the row has 2 fields, not 3'],
  ])('the table %j is refused', async (table, advice) => {
    await expect(load({ 'customers.csv': table })).rejects.toThrow(advice);
  });
});

describe('JSON fields that the first rows lack', () => {
  const input = { inputs: [{ name: '-', columns: ['merchant'], complete: false }], labelColumns: [] };

  test('are warned of at the end, unless they came', () => {
    const bound = bindText(rule("when: amount > 5 and (merchnt = 'x' or ip = 'y')"), input);
    new Rig(bound).feed(rowsOf([0, 1], [1, 1, { ip: 'z' }]));
    expect(warningsOf(bound)).toEqual([
      'rules.yaml:3:27: no row had a value for "merchnt"; did you mean "merchant"?',
    ]);
  });

  test("wake a pack's rule when they come", () => {
    const bound = bindText(`partial: true\n${rule('when: ip is null')}`, input);
    const rig = new Rig(bound).feed(rowsOf([0, 1]));
    expect(bound.rules[0].isLeftOut()).toBe(true);
    expect(rig.feed(rowsOf([1, 1, { ip: 'z' }], [2, 1])).end()).toMatchObject([{ time: 2000 }]);
  });
});
