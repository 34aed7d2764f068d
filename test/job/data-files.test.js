/** Lists, tables and labels, saved in the ways that transactions are. */

import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, test } from 'vitest';
import { programRules } from '../../src/engine/bind-program.js';
import { entriesOf } from '../../src/flink/sql/reference-data.js';
import { RuleLoader } from '../../src/job/data/rule-loader.js';
import { LabelFile } from '../../src/job/labels/label-file.js';
import { loadRuleText } from '../../src/language/load.js';
import { nodesOf } from '../../src/language/walk.js';
import { csvInput, Rig, rowsOf } from '../engine/rig.js';
import { folderWith, fraudctl } from '../support/cli.js';
import { csvOf, read, runOn } from '../support/run.js';

const utf16 = (text) => Buffer.from(`\uFEFF${text}`, 'utf16le');
const parquetOf = (columns) =>
  Buffer.from(
    parquetWriteBuffer({ columnData: Object.entries(columns).map(([name, data]) => ({ name, data })) }),
  );

async function load(text, files) {
  const loader = new RuleLoader();
  const program = await loader.load([{ name: 'rules.yaml', text, folder: folderWith(files) }]);
  return { program, notices: loader.notices, warnings: loader.warnings };
}

/** The messages that the accounts 007, 8 and 9 get. */
async function lookUp(content, message, { settings = '', head = '' } = {}) {
  const text = `tables: { t: { file: t.csv, key: id, on: accountId${settings} } }\n${head}
rules: [{ id: r, when: true, message: "${message}" }]`;
  const loaded = await load(text, { 't.csv': content });
  const rows = rowsOf(...['007', '8', '9'].map((accountId) => [0, 1, { accountId }]));
  const matches = new Rig(programRules(loaded.program).bind(csvInput([]))).feed(rows).end();
  return { ...loaded, values: matches.map((match) => match.message) };
}

describe('a table', () => {
  const CSV = 'id,limit,town\n007,600.5,Köln\n8,1200,\n';
  const OBJECTS = [
    { id: '007', limit: 600.5, town: 'Köln' },
    { id: 8, limit: 1200, town: null },
  ];

  test.each(
    Object.entries({
      'a title and a footer': `Limits by id\nKey,id\n\n${CSV}\nPrinted on Monday\n`,
      'sep= and blank rows': 'sep=;\r\nid;limit;town\r\n;;\r\n007;600,50;Köln\r\n\r\n8;1.200,00;\r\n;;\r\n',
      'currency signs': 'id\tlimit\ttown\n007\t$600.50\tKöln\n8\t$1,200\t\n',
      'protected ids and null words': `id,limit,town\n="007",600.5,Köln\n'8,1200,NULL\n9,\\N,NaN\n`,
      'other capitals': CSV.replace('id,limit,town', 'ID,Limit,TOWN'),
      'two files joined': 'id,limit,town\n007,600.5,Köln\nlimit,id,town\n1200,8,\n',
      'its lines sorted': '007,600.5,Köln\n8,1200,\nid,limit,town\n',
      'a row twice': `${CSV}8,1200,\n`,
      'empty fields left off': 'id,limit,town\n007,600.5,Köln\n8,1200\n9\n',
      Markdown: '| id | limit | town |\n|---|---|---|\n| 007 | 600.5 | Köln |\n| 8 | 1200 | |\n',
      'UTF-16': utf16(CSV),
      'Windows-1252': Buffer.from(CSV, 'latin1'),
      gzip: gzipSync(CSV),
      NDJSON: OBJECTS.map((row) => JSON.stringify(row)).join('\n'),
      'JSON under a key': JSON.stringify({ pages: [{ n: 1 }], data: OBJECTS }, null, 2),
      Parquet: parquetOf({ id: ['007', '8'], limit: [600.5, 1200], town: ['Köln', null] }),
    }),
  )('is read with %s', async (_form, content) => {
    const { values } = await lookUp(content, '{t.limit + 0} {t.town}');
    expect(values).toEqual(['600.50 Köln', '1200 null', 'null null']);
  });

  test('keeps its digits as text, and gives Flink the numbers that the engine sees', async () => {
    const { values, program } = await lookUp('id;n\n007;0.600,50\n8;1.200,00\n', '{t.n} {t.n + 0}');
    expect(values).toEqual(['0.600,50 null', '1.200,00 1200', 'null null']);
    const lookups = program.rules[0].message.flatMap((part) => (part.type ? nodesOf(part) : []));
    const [asText, asNumber] = lookups.filter(({ type }) => type === 'lookup').map(entriesOf);
    expect([asText[1], asNumber[1]]).toEqual([
      ['8', '1.200,00'],
      ['8', '1200'],
    ]);
  });

  test('is read as numbers through coalesce and derived columns', async () => {
    const head = 'columns: { most: "coalesce(t.own, t.usual)" }';
    const { values } = await lookUp('id;own;usual\n007;;1.200\n8;2,5;1.200\n', '{most * 2}', { head });
    expect(values).toEqual(['2400', '5', 'null']);
  });

  test('has its dates read in the order that the file shows', async () => {
    const { values } = await lookUp('id,since\n007,02/01/1970\n8,13/01/1970\n', '{time(t.since) / 1d}');
    expect(values).toEqual(['1', '12', 'null']);
  });

  test.each([
    ['id;n\n007;1.200\n', 't.n + 0', 'decimal: comma', '1200'],
    ['id,n\n007,"1,200"\n', 't.n + 0', 'decimal: point', '1200'],
    ['id,n\n007,02/01/1970\n', 'time(t.n) / 1d', 'time_format: mdy', '31'],
  ])('%j is ambiguous, and the advice works', async (content, expression, setting, value) => {
    await expect(lookUp(content, `{${expression}}`)).rejects.toThrow(setting);
    expect((await lookUp(content, `{${expression}}`, { settings: `, ${setting}` })).values[0]).toBe(value);
    expect((await lookUp(content, '{t.n}')).values[0]).not.toBe('null');
  });

  test('of rates keeps its decimal point, and says so', async () => {
    const { values, notices } = await lookUp('id,rate\n007,1.085\n', '{t.rate * 100}');
    expect([values[0], notices]).toEqual(['108.50', [expect.stringContaining('set decimal: comma')]]);
  });

  test('keeps a null word that is quoted, or that a rule looks for', async () => {
    const content = 'id,a\n007,NULL\n8,"NULL"\n9,-\n';
    expect((await lookUp(content, '{t.a is null}')).values).toEqual(['true', 'false', 'false']);
    expect((await lookUp(content, "{t.a = 'NULL'}")).values).toEqual(['true', 'true', 'false']);
    const settings = ', nulls: ["-"]';
    expect((await lookUp(content, '{t.a is null}', { settings })).values).toEqual(['false', 'false', 'true']);
  });

  test.each(['', 'id,n\n', '[]'])('%j is empty, which is warned of', async (content) => {
    const { values, warnings } = await lookUp(content, '{t.n + 0}');
    expect([values[0], warnings]).toEqual(['null', [expect.stringContaining('t.csv has no row')]]);
  });

  test.each([
    ['id,n\n1,600,50\n', 't.csv:2: the row has 3 fields, not 2'],
    ['id,n\n1,2\nsome words\n3,4\n', 't.csv:3: the row has 1 field'],
    ['id,n\n1,"2\n3,4\n', 't.csv:2: a quote opens'],
    ['{"id":1,"n":2}\n{"id":\n', 't.csv:2: the record is not valid JSON'],
    ['4000111122223333,5\n', /has no column "id"; give it a header line/],
  ])('%j is refused, since a row would be lost', async (content, problem) => {
    await expect(lookUp(content, '{t.n}')).rejects.toThrow(problem);
  });

  test("is never advised the transactions' flags", async () => {
    const { warnings } = await lookUp(Buffer.from('id,n\n007,\xc4\xe0\n', 'latin1'), '{t.n}');
    expect(warnings).toEqual([expect.stringMatching(/set "encoding"$/)]);
    const settings = ', encoding: windows-1251';
    expect(
      (await lookUp(Buffer.from('id,n\n007,\xc4\xe0\n', 'latin1'), '{t.n}', { settings })).values[0],
    ).toBe('Да');
    await expect(lookUp('', '', { settings: ', encoding: x' })).rejects.toThrow(
      ': "encoding" "x" is not known',
    );
  });
});

describe('a list', () => {
  async function listIn(name, content, settings = '') {
    const text = `lists: { l: { file: ${name}${settings} } }\nrules: [{ id: r, when: accountId in @l }]`;
    const { program, warnings } = await load(text, { [name]: content });
    return { entries: program.rules[0].when.values, warnings };
  }

  test.each([
    ['l.txt', '# staff\r007\r\r Acme, Inc \r'],
    ['l.csv', 'sep=,\n="007",,\n,,\n"Acme, Inc",,\nNULL\n'],
    ['l.txt.gz', gzipSync(utf16('007\nAcme, Inc'))],
    ['l.json', '[\n  "007",\n  null,\n  "Acme, Inc"\n]'],
    ['l.ndjson', '{"id":"007"}\n{"id":"Acme, Inc"}'],
    ['l.parquet', parquetOf({ id: ['007', 'Acme, Inc'] })],
    ['l.csv', 'Blocked\nday;name\n1;007\n2;Acme, Inc\n', ', column: name'],
    ['l.csv', '0,1\na,007\nb,"Acme, Inc"\n', ', column: 1'],
    ['l.csv', '1;007\n2;Acme, Inc\n', ', column: 2'],
  ])('is read from %s (%#)', async (name, content, settings) => {
    expect(await listIn(name, content, settings)).toEqual({ entries: ['007', 'Acme, Inc'], warnings: [] });
  });

  test('takes odd lines as they are', async () => {
    const entries = ['[test] shop', '"open', '#1', 'a|b', '5" disk"', '"Joe" & sons', 'Total', '<none>'];
    expect((await listIn('l.txt', entries.join('\n'))).entries).toEqual(entries);
    expect((await listIn('l.json', '[12345678901234567890]')).entries).toEqual(['12345678901234567890']);
  });

  test('that is empty or has columns is told of', async () => {
    expect((await listIn('l.txt', '# none\n')).warnings).toEqual([expect.stringContaining('has no entry')]);
    const { warnings } = await listIn('l.csv', 'Blocked\ncard,why\n1,lost\n');
    expect(warnings).toEqual([expect.stringContaining('seems to have several columns')]);
    await expect(listIn('l.csv', 'card,why\n1,lost\n')).rejects.toThrow('set "column" to card or why');
  });
});

describe('labels', () => {
  const open = (content, settings) =>
    LabelFile.open({ path: join(folderWith({ 'l.csv': content }), 'l.csv'), idColumn: 'id', ...settings });
  const verdicts = (name, fraud, genuine) => `id,${name}\n007,${fraud}\nt1,${genuine}\nt2,${fraud}\n`;

  test.each([
    ['007\r\n\r\n t2 \r\n'],
    ['Chargebacks, March\n# so far\n="007"\nt2\n'],
    ['ID\n007\nt2'],
    ['["007", "t2"]'],
    ['\ufeffreason,id\n"lost, stolen",007\nother,t2\nnone,\n'],
    ['id;day\n007;1\nt2;2\n'],
    ['id,chargeback\n007,2026-01-05\nt2,2026-01-09\n'],
    ['id,label\n007,stolen\nt2,lost\n'],
    [`Report,\n\n${verdicts('Is Fraud', 'yes', 0)},\nTotal,2\n`],
    [verdicts('label', 'fraudulent', 'non-fraudulent')],
    [verdicts('class', 'Betrug', 'kein Betrug')],
    [verdicts('fraud', '1.00E+00', '0.00E+00')],
    [verdicts('fraud', 'VRAI', 'FAUX')],
    [verdicts('outcome', 'fraud', 'legit')],
    [verdicts('status', 'Confirmed', 'cleared'), { fraudValues: ['confirmed'] }],
    [verdicts('is_fraud', '1', ''), { fraudValues: ['1'] }],
    [verdicts('refunded', 'yes', 'no'), { verdictColumn: 'refunded' }],
    ['id,label\n007,red\nt2,blue\n', { verdictColumn: 'none' }],
    ['day,ref\n1,007\n2,t2\n', { ownIdColumn: 'ref' }],
    [gzipSync('{"id":"007","label":true}\n{"id":"t1","label":false}\n{"id":"t2","label":true}')],
    [parquetOf({ id: ['007', 't1', 't2'], is_fraud: [true, false, true] })],
  ])('are read (%#)', async (content, settings) => {
    const { ids, warnings } = await open(content, settings);
    expect([[...ids], warnings]).toEqual([['007', 't2'], []]);
  });

  test('keep a bar inside an id', async () => {
    expect([...(await open('2026|1\n2026|2\n')).ids]).toEqual(['2026|1', '2026|2']);
  });

  test.each([
    [verdicts('label', 'bad', 'good'), /l.csv:2: "bad" in "label" is no known label.*--fraud-values/],
    [verdicts('class', '1', '2'), /l.csv:3: "2" in "class"/],
    ['id,label\n1,0\n2,\n', 'l.csv:3 has no label in "label"'],
    ['id,label\n1,1\n2,\n', 'has no label'],
    ['id,fraud,chargeback\n1,0,1\n2,1,0\n', 'has labels in fraud and chargeback'],
    ['ids,reason\n1,x\n', /none is "id".*--labels-id: did you mean "ids"/],
    ['t1\nt2,0\nt3\n', 'l.csv:2: the row has 2 fields'],
    [verdicts('status', 'a', 'b'), 'no column of', { fraudValues: ['c'] }],
    ['t1', '--labels-encoding "x" is not known', { form: { encoding: 'x' } }],
  ])('%j are refused', async (content, problem, settings) => {
    await expect(open(content, settings)).rejects.toThrow(problem);
  });

  test.each([
    [verdicts('status', 'won', 'open'), '--labels-verdict status --fraud-values'],
    [verdicts('class', 10, 20), '--labels-verdict class'],
    [verdicts('bad', 1, 0), '--labels-verdict bad'],
    [verdicts('finding', 'guilty', 'cleared'), '--labels-verdict finding'],
    ['id\n', 'lists no id'],
  ])('%j are warned of', async (content, warning) => {
    expect((await open(content)).warnings).toEqual([expect.stringContaining(warning)]);
  });
});

test('a backtest takes the options for labels, and says once what it found in the files', () => {
  const cwd = folderWith({
    'rows.csv': csvOf(
      [
        ['a', 0, 700, 't1'],
        ['a', 1, 601, 't2'],
      ],
      'accountId,timestamp,amount,tx',
    ),
    'r.yaml': `params: { n: 1 }\ntables: { t: { file: t.csv, key: id, on: accountId } }
lists: { l: { file: /dev/null } }\nrules: [{ id: r, when: amount > t.limit * $n and tx not in @l }]`,
    't.csv': 'id;limit\na;600,50\n',
    'l.csv': 'ref~state\nt1~bad\nt2~good\n',
  });
  const labels = '--labels l.csv --id tx --labels-id ref --labels-delimiter ~ --fraud-values bad';
  const args = `backtest rows.csv --rules r.yaml --sweep n=1,2 --against r.yaml --json ${labels}`;
  const { status, stdout, stderr } = fraudctl(args.split(' '), { cwd });
  expect([status, stderr.match(/has no entry|decimal comma/g)]).toEqual([
    0,
    ['decimal comma', 'has no entry'],
  ]);
  expect(JSON.parse(stdout)).toMatchObject({ frauds: 1, rows: 2 });
});

describe('a rule file', () => {
  const RULES = 'rules:\n  - id: r\n    when: amount > 5\n    message: "5\u00A0€"\n';

  test.each([
    ['CR line ends', RULES.replaceAll('\n', '\r')],
    ['no-break spaces', RULES.replace(/^[ -]+(?:\w+: )/gm, (start) => start.replaceAll(' ', '\u00A0'))],
    ['a Markdown fence', `\`\`\`yaml\r\n${RULES}\`\`\`\r\n`],
  ])('is read with %s', (_form, text) => {
    expect(loadRuleText(text).rules).toMatchObject([
      { id: 'r', when: { text: 'amount > 5' }, message: ['5\u00A0€'] },
    ]);
    expect(() => loadRuleText(text.replace('> 5', '>'))).toThrow(/^rules.yaml:[34]:19/);
  });
});

test('a no-break space that cannot be mended is named', () => {
  expect(() => loadRuleText('rules: [{ id:\u00A0r, when: true }]')).toThrow('a no-break space');
});

describe('the first line of transactions', () => {
  test('may be all there is, beside a file that has rows', async () => {
    const header = 'cc_num,trans_date,trans_time,amt\n';
    const folder = folderWith({ 'a.csv': header, 'b.csv': `${header}1,2026-03-14,09:00:00,0.50\n` });
    const { counts, notices } = await runOn(['a.csv', 'b.csv'].map((name) => join(folder, name)));
    expect(counts.read).toBe(1);
    expect(notices).toContainEqual(expect.stringContaining('a.csv: there are no rows'));
    await expect(read('just,some,words\n')).rejects.toThrow('no column looks like');
  });

  test('is a row if it is like the next, even with a usual name in it', async () => {
    const content = 'DEBIT,2026_03_14 at 9,SHOP,-0.50\nDEBIT,2026_03_14 at 10,SHOP,-900.00\n';
    const { plain } = await read(content, {
      account: 'none',
      time: '2',
      amount: '4',
      timeFormat: "yyyy_MM_dd 'at' H",
    });
    expect(plain.map(([, , amount]) => amount)).toEqual([-0.5, -900]);
  });
});
