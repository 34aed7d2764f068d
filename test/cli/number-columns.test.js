/** Numbers in the columns beside the amount. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, fraudctl, jsonLines } from '../support/cli.js';

const rule = (when, head = '') => `${head}\nrules:\n  - { id: r, when: "${when}", message: "{old}" }\n`;
const csv = (rows, separator = ';') =>
  [
    ['accountId', 'timestamp', 'amount', 'old', 'new'],
    ...rows.map((row, index) => ['a', new Date(Date.UTC(2026, 2, 2, 0, index)).toISOString(), ...row]),
  ]
    .map((row) => `${row.join(separator)}\n`)
    .join('');

function detect(input, rules, ...options) {
  const cwd = folderWith({ rows: input, 'r.yaml': rules });
  const { stdout, stderr } = fraudctl(
    ['detect', 'rows', '--rules', 'r.yaml', '--format', 'json', ...options],
    { cwd },
  );
  return { messages: jsonLines(stdout).map(({ message }) => message), stderr };
}

test.each([
  [
    'a decimal comma',
    [
      ['20,10', '1.100,30', '1.080,20'],
      ['20,10', '100,30', '80,21'],
    ],
  ],
  [
    'a currency',
    [
      ['$20.10', '$1,100.30', '$1,080.20'],
      ['$20.10', '$100.30', '$80.21'],
    ],
  ],
  [
    'a form of its own',
    [
      ['20.10', '1.100,30 €', '1080.20'],
      ['20.10', '100,30 €', '80.21'],
    ],
  ],
])('a balance with %s reads as in a plain file', (_, rows) => {
  const { messages, stderr } = detect(csv(rows), rule('old - amount != new'));
  expect(messages).toEqual(['100.30']);
  expect(stderr).not.toContain('warning');
});

test('a value in doubt takes the mark of the amounts, and the warning names a way out that works', () => {
  const input = csv([['1.500,00', '52.370', '']]);
  const unsaid = detect(input, rule('old > 0'));
  expect(unsaid.messages).toEqual(['52370']);
  expect(unsaid.stderr).toMatch(/warning: .*"52.370" was read as 52370.*--column-decimal '?old=\./);
  for (const [mark, message] of [
    ['.', '52.370'],
    [',', '52370'],
    ['none', '52.370'],
  ]) {
    const { messages, stderr } = detect(input, rule('old > 0'), '--column-decimal', `old=${mark}`);
    expect(messages).toEqual([message]);
    expect(stderr).not.toContain('warning');
  }
  expect(detect(input, rule('old > 0'), '--column-decimal', 'old').stderr).toContain('write COLUMN=.');
  expect(detect(input, rule('old > 0'), '--column-decimal', 'olt=.').stderr).toContain('no column "olt"');
});

test('a column that shows a point keeps it, and so does a JSON number', () => {
  const rows = [
    ['1,50', '52.370', ''],
    ['1,50', '4.8952', ''],
  ];
  expect(detect(csv(rows), rule('old < 90'), '--decimal', ',').messages).toEqual(['52.370', '4.8952']);
  const json = '{"accountId":"a","timestamp":"2026-03-02T00:00:00Z","amount":"1,50","old":52.371}\n';
  expect(detect(json, rule('old < 90')).messages).toEqual(['52.371']);
});

test('whole amounts tell nothing, so 1.200 is warned of unless commas separate', () => {
  const rows = [['5', '1.200', '']];
  expect(detect(csv(rows), rule('old < 2')).stderr).toContain('"1.200" was read as 1.2');
  expect(detect(csv(rows, ','), rule('old < 2')).stderr).not.toContain('warning');
});

test('a form that the first rows did not show is read in a long file, or warned of', () => {
  const rows = (amount, last) => [
    ...Array(3000).fill([amount, '500', '']),
    [amount, last, ''],
    [amount, '7', ''],
  ];
  expect(detect(csv(rows('1,50', '12.000,5')), rule('old > 10000')).messages).toEqual(['12000.5']);
  const input = csv(rows('1.50', '$12,000.5'));
  expect(detect(input, rule('old > 10000')).stderr).toMatch(/or pass --column-decimal '?old=\./);
  expect(detect(input, rule('old > 10000'), '--column-decimal', 'old=.').messages).toEqual(['12000.5']);
});

test('a column that is only text stays as it is written, unless = compares it with a number', () => {
  const input = csv([['1,50', '1.200,50', '1.200,50']]);
  expect(detect(input, rule("old = '1.200,50'")).messages).toEqual(['1.200,50']);
  expect(detect(input, rule('new > 0 and old = new')).messages).toEqual(['1200.50']);
});

test('a feature carries a number across a checkpoint, from a file of one form to that of another', () => {
  const [header, first] = csv([['1,50', '0', '1.200,50']]).split('\n');
  const cwd = folderWith({
    'a.csv': `${header}\n${first}\n`,
    'b.csv': `${header}\na;2026-03-02T01:00:00Z;1.50;1,200.50;0\n`,
    'r.yaml': rule('last - b = 0', 'columns: { b: old }\nfeatures: { last: { previous: new, over: 1d } }'),
  });
  const run = (file) =>
    fraudctl(['detect', file, '--rules', 'r.yaml', '--checkpoint', 'state'], { cwd }).stdout;
  expect([run('a.csv'), run('b.csv')]).toEqual(['', expect.stringContaining('r: 1200.50')]);
});

test('convert spells numbers plainly, and leaves ids alone', () => {
  const { stdout, stderr } = fraudctl(['convert'], { input: csv([['1,50', '1.200,50', '12.345.678']]) });
  expect(jsonLines(stdout)).toMatchObject([{ old: '1200.50', new: '12.345.678' }]);
  expect(stderr).toContain('1 value of "old" counted as numbers');
});

test('score, backtest, profile and suggest say what they say of a plain file', () => {
  const outputs = ['en-US', 'de-DE'].map((locale) => {
    const form = new Intl.NumberFormat(locale, { minimumFractionDigits: 2, useGrouping: locale === 'de-DE' });
    const rows = Array.from({ length: 1500 }, (_, index) => {
      const old = ((index * 7919) % 20_000) + 0.25;
      const time = new Date(Date.UTC(2026, 0, 1, index)).toISOString();
      return `a${index % 97};${time};${form.format(5.5)};${form.format(old)};${Number(old > 18_000)}\n`;
    });
    const cwd = folderWith({
      'rows.csv': `accountId;timestamp;amount;old;label\n${rows.join('')}`,
      'r.yaml': rule('old > 10000'),
    });
    const run = (command, ...options) => fraudctl([command, 'rows.csv', ...options], { cwd }).stdout;
    const { columns } = JSON.parse(run('profile', '--format', 'json'));
    run('suggest', '--use', 'old', '--out', 'new.yaml');
    const suggested = readFileSync(join(cwd, 'new.yaml'), 'utf8');
    expect(suggested).toMatch(/when: .*old/);
    return [run('score', '--rules', 'r.yaml'), run('backtest', '--rules', 'r.yaml'), columns, suggested];
  });
  expect(outputs[1]).toEqual(outputs[0]);
}, 60_000);

test('flink refuses such a column by name, and takes what its advice makes', () => {
  const cwd = folderWith({ 'rows.csv': csv([['1.50', '100,30', '$5']]), 'r.yaml': rule('old > 10') });
  const sql = (source) =>
    fraudctl(['flink', 'sql', '--rules', 'r.yaml', '--source', source, '--sink', 'out'], { cwd });
  const { status, stderr } = sql('rows.csv');
  expect([status, stderr]).toEqual([2, expect.stringContaining('"old" has numbers like "100,30"')]);
  fraudctl(/fraudctl (convert .*)/.exec(stderr)[1].replaceAll("'", '').split(' '), { cwd });
  expect(readFileSync(join(cwd, 'rows.ndjson'), 'utf8')).toContain('"old":"100.30"');
  expect(sql('rows.ndjson').status).toBe(0);
});
