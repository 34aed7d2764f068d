/** Flink reads the same rows from a file as `detect` does. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, ROOT } from '../../support/cli.js';
import { expectSameAlerts } from './support.js';

const fixture = (name) => readFileSync(join(ROOT, `test/fixtures/parquet/${name}.parquet`));
const showing = (columns, rule = {}) =>
  JSON.stringify({
    rules: [
      {
        id: 'all',
        when: 'true',
        score: 'amount',
        message: columns.map((name) => `{${name}}`).join(' '),
        ...rule,
      },
    ],
  });

test.each([
  ['the words are known', 'Way'],
  ["the credits' words are named", 'Way=crédit,in,입금'],
])('signs, words for null and guards of spreadsheets in CSV, where %s', async (_, sign) => {
  const ways = [
    'OUT',
    'Crédit',
    'CREDIT',
    'cre\u0301dit',
    'ＩＮ',
    'Dr.',
    'money_in',
    'NULL',
    '"NULL"',
    '',
    '입금',
    'Ausgang',
  ];
  const notes = ['NULL', '"NULL"', '\\N', 'NaN', 'null x', "'=1+1", '"\'-5, ""a"""', "'tis", 'NA'];
  const accounts = ['a', "'007", '007'];
  const lines = Array.from(
    { length: 72 },
    (_, row) =>
      `${accounts[row % 3]},${1772928000 + row},${row + 1}.50,${ways[row % ways.length]},${notes[row % notes.length]}\n`,
  );
  const cwd = folderWith({
    'rules.yaml': showing(['note']),
    'rows.csv': `accountId,timestamp,amount,Way,note\n${lines.join('')}`,
  });
  const alerts = await expectSameAlerts('rows.csv', ['--rules', 'rules.yaml', '--sign', sign], cwd);
  expect(alerts).toHaveLength(lines.length);
  expect(alerts.filter(({ score }) => score < 0).length).toBeGreaterThan(20);
});

test('a folder of Parquet files in several packings, with --null and --fraud-values', async () => {
  const features = { frauds: { sum: 'label', over: '1h', delay: '1s' } };
  const cwd = folderWith({
    'rules.yaml': showing(['merchant'], { features }),
    ...Object.fromEntries(['none', 'gzip'].map((name) => [`in/${name}.parquet`, fixture(name)])),
  });
  const args = ['--rules', 'rules.yaml', '--null', 'café 3,café 5', '--fraud-values', 'FALSE'];
  const alerts = await expectSameAlerts('in', args, cwd);
  expect(alerts).toHaveLength(240);
  expect(alerts.filter(({ message }) => message === 'null').length).toBeGreaterThan(60);
  expect(alerts.at(-1).values.frauds).toBeGreaterThan(0);
});

test.each([
  ['flat', 'int8 id38 dec9 dec18 dec38 double ns born online'.split(' ')],
  ['spark', ['amount']],
])('the values of %s.parquet are the same texts', async (name, columns) => {
  const cwd = folderWith({ 'rules.yaml': showing(columns), 'rows.parquet': fixture(name) });
  expect(await expectSameAlerts('rows.parquet', ['--rules', 'rules.yaml'], cwd)).toHaveLength(3);
});
