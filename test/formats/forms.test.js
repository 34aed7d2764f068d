import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { read } from '../support/run.js';

const HEADER = 'accountId,timestamp,amount,shop';
const ROWS = [
  '007,2026-01-13 10:00:00,0.50,Café €',
  '7,2026-01-13 10:00:10,1200.00,Kiosk',
  '007,2026-01-14 09:30:00,-3.25,Kiosk',
];
const CLEAN = `${[HEADER, ...ROWS].join('\n')}\n`;
const EXPECTED = [
  ['007', '2026-01-13T10:00:00.000Z', 0.5],
  ['7', '2026-01-13T10:00:10.000Z', 1200],
  ['007', '2026-01-14T09:30:00.000Z', -3.25],
];
const OBJECTS = ROWS.map((row) =>
  Object.fromEntries(row.split(',').map((value, index) => [HEADER.split(',')[index], value])),
);
const lines = (...texts) => `${texts.flat().join('\n')}\n`;
const separatedBy = (mark) => CLEAN.replaceAll(',', mark);

test.each([
  ['clean', CLEAN],
  ['semicolons and decimal commas', separatedBy(';').replaceAll('.', ',')],
  ['tabs', separatedBy('\t')],
  ['bars', separatedBy('|')],
  ['a sep= line', `sep=~\r\n${separatedBy('~')}`],
  ['a byte order mark', `\uFEFF${CLEAN}`],
  ['CR alone', CLEAN.replaceAll('\n', '\r')],
  ['mixed line ends', `${HEADER}\r\n${ROWS[0]}\n${ROWS[1]}\r${ROWS[2]}`],
  [
    'UTF-16 with tabs and title lines',
    iconv.encode(`Card report\r\nPrinted:\t14 Jan 2026\r\n\r\n${separatedBy('\t')}`, 'utf-16le', {
      addBOM: true,
    }),
  ],
  ['UTF-16, big end first, with no mark', iconv.encode(CLEAN, 'utf-16be')],
  ['Windows-1252', iconv.encode(CLEAN, 'windows-1252')],
  ['gzip', gzipSync(CLEAN)],
  [
    'two gzip members',
    Buffer.concat([gzipSync(lines(HEADER, ROWS[0])), gzipSync(lines(HEADER, ROWS.slice(1)))]),
  ],
  ['titles that name columns', lines('Account,All cards,,', 'Date,2026-01-14,,', ',,,', HEADER, ROWS)],
  [
    'blank rows, a total and a footer',
    lines(HEADER, ROWS[0], '', ',,,', ROWS.slice(1), 'Total,,1197.25,', 'End of report, page 1'),
  ],
  [
    'files joined by cat, with titles and in another order',
    lines(
      HEADER,
      ROWS[0],
      'Second export',
      '\uFEFFshop,amount,timestamp,accountId',
      ROWS.slice(1).map((row) => row.split(',').reverse().join(',')),
    ),
  ],
  ['quotes and padding', CLEAN.replace(/[^,\n]+/g, ' "$&" ')],
  ['a separator that ends each line', CLEAN.replaceAll('\n', ',\n')],
  ['newest first', lines(HEADER, ROWS.toReversed())],
  ['the header last', lines(ROWS, HEADER)],
  ['ids that are protected from a spreadsheet', CLEAN.replaceAll('007', '="007"')],
  ['NDJSON with a byte order mark', `\uFEFF${lines(OBJECTS.map((row) => JSON.stringify(row)))}`],
  [
    'NDJSON in a code fence, with a comment',
    lines(
      '```json',
      '// exported',
      OBJECTS.map((row) => JSON.stringify(row)),
      '```',
    ),
  ],
  ['a JSON array on one line', JSON.stringify(OBJECTS)],
  ['a pretty JSON array', JSON.stringify(OBJECTS, null, 2)],
  ['an array under a key', JSON.stringify({ total: 3, accounts: [{ accountId: '7' }], data: OBJECTS })],
  ['pretty objects one after another', lines(OBJECTS.map((row) => JSON.stringify(row, null, 2)))],
])('%s gives the clean result', async (_, content) => {
  const { plain, rows, warnings } = await read(content);
  expect(plain).toEqual(EXPECTED);
  expect(rows[0].fields.shop).toBe('Café €');
  expect(warnings).toEqual([]);
});

test('what is skipped is counted', async () => {
  const { notices, counts } = await read(
    lines('Report', '', HEADER, ROWS[0], '', HEADER, ROWS[1], 'Total,,5,', 'End of report'),
  );
  expect(notices.join()).toContain('skipped 2 lines before the table');
  expect(counts.notes).toMatchObject({
    blankLine: { count: 1 },
    repeatedHeader: { count: 1, line: 6 },
    otherLine: { count: 2, line: 8 },
  });
});

test.each([
  ['text in the middle of the table', [ROWS[0], 'connection lost', ROWS[1]], 3, 2],
  ['a shop that is named like a total', [ROWS[0], '7,,900,Total Wine'], 3, 1],
  [
    'an unquoted comma where rows may leave a field off',
    ['7,2026-01-13,0.50', '7,2026-01-13,1,200.00', '7,2026-01-13,0.99'],
    3,
    2,
  ],
  ['a last row that is cut short', [ROWS[0], '7,2026-01'], 3, 1],
  ['an unquoted separator in an amount', [ROWS[0], '7,2026-01-13 10:00:10,1,200.00,Kiosk', ROWS[2]], 3, 2],
  ['a first row that is bad', ['7,never,none,Kiosk', ...ROWS], 2, 3],
  ['a quote that never closes', ['7,2026-01-13 09:00:00,5,"Kiosk', ...Array(150).fill(ROWS[1])], 2, 150],
  [
    'a stray quote before a quoted field',
    ['7,"2026-01-13 09:00:00,5,Kiosk', ROWS[0], '7,2026-01-14 09:00:00,5,"Kiosk, east"'],
    2,
    2,
  ],
  ['a record over 1 MiB', [`7,2026-01-13 09:00:00,5,${'x'.repeat(1_100_000)}`, ...ROWS], 2, 3],
])('%s costs that row only', async (_, rows, line, kept) => {
  const { plain, warnings } = await read(lines(HEADER, rows));
  expect(plain).toHaveLength(kept);
  expect(warnings).toEqual([expect.stringContaining(`in.txt:${line}: `)]);
});

test('two stray quotes that swallow rows are told of', async () => {
  const { counts } = await read(
    lines(HEADER, '7,2026-01-13 09:00:00,5,"Kiosk', ROWS[0], '7,2026-01-14 09:00:00,5,screen 5"'),
  );
  expect(counts.notes.swallowedRow).toMatchObject({ line: 2 });
});

test.each([
  ['PK\x03\x04rest of it', 'damaged or cut short'],
  ['\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1', 'Excel'],
  ['<!doctype html>\n<table>', 'HTML'],
  [`${Array.from({ length: 10_001 }, (_, index) => `c${index}`)}\n`, '10,000 columns'],
  [`${'['.repeat(10_000)}${']'.repeat(10_000)}`, 'limit of 64'],
  [gzipSync(CLEAN).toString('latin1').slice(0, -12), 'damaged or cut short'],
])('input %# is refused by name', async (content, expected) => {
  await expect(read(Buffer.from(content, 'latin1'))).rejects.toThrow(expected);
});

test.each(['', '\n\n', `${HEADER}\n`, '[]', '{"data": []}'])('%j holds no rows', async (content) => {
  expect((await read(content)).counts.read).toBe(0);
});

describe('columns', () => {
  const FIRST = [['a1', '2026-01-13T10:00:00.000Z', 12.5]];

  test.each([
    ['Card Number,Transaction Date,Billing Amount', 'a1,2026-01-13 10:00,12.50'],
    ['id,dob,balance,CUSTOMER_ID,TX_DATETIME,TX_AMOUNT', '1,1980-02-03,99.00,a1,2026-01-13 10:00,12.50'],
    ['acct_no,Posting Date,Date,Time,Fee Amount,Amt', 'a1,2026-01-15,2026-01-13,10:00,0.30,12.50'],
    ['User,Year,Month,Day,Time,Amount', 'a1,2026,1,13,10:00,$12.50'],
    ['account,createdAt,Debit,Credit', 'a1,1768298400,12.50,'],
    ['account,date,time,amount', 'a1,20260113,100000,12.50'],
    ['account,date,amount', 'a1,2026-01-13-10.00.00.000000,12.50'],
    ['account,date,time,tz,amount', 'a1,2026-01-13,10:00,UTC,12.50'],
    ['account,time,amount_cents', 'a1,20260113100000,1250'],
    ['Kontonummer;Datum;Uhrzeit;Betrag (EUR)', 'a1;13.01.2026;10:00;12,50'],
    ['account,date,amount', 'a1,46035.41666666667,12.50'],
    ['', 'a1,2026-01-13T10:00:00Z,12.50'],
    ['', '{"merchant":{"account":"m"},"card":{"id":"a1"},"created":1768298400,"payment":{"amount":12.5}}'],
  ])('are found in %j %j', async (header, row) =>
    expect((await read(lines(header, row))).plain).toEqual(FIRST),
  );

  test('a notice says what was chosen', async () => {
    const { notices } = await read(lines('cc_num,when,amt,is_fraud', 'a1,2026-01-13,1.5,1'));
    expect(notices.join()).toContain(
      'the account from "cc_num", the time from "when", the amount from "amt" and the label from "is_fraud"',
    );
  });

  test('can be named, joined and counted', async () => {
    const { plain } = await read(lines('u,c,d,t,out,in', '4,2,13/01/2026,10:00,,-3.00'), {
      account: 'U,2',
      time: 'd,t',
      amount: 'out',
      credit: '6',
    });
    expect(plain).toEqual([['4/2', '2026-01-13T10:00:00.000Z', -3]]);
  });

  test.each([
    ['date,amount', '2026-01-13,1', {}, /--account none.*its columns are date, amount/],
    ['account,amount', 'a,1', { hasClockOption: true }, /--time, or use --clock wall/],
    ['user_id,card_number,date,amount', '1,2,2026-01-13,1', {}, /--account user_id or --account card_number/],
    [
      'account,date,amount',
      'a,2026-01-13,1',
      { amount: 'sum' },
      /no column "sum" for --amount; its columns are account, date, amount/,
    ],
    ['account,time,amount', 'a,17,1', {}, /--time-format/],
    ['account,date,amount', 'a,26-01-13,1\na,26-01-14,1', {}, /year first/],
  ])('%s: a doubt names the way out', async (header, row, options, expected) => {
    await expect(read(lines(header, row), options)).rejects.toThrow(expected);
  });

  test('ids that a spreadsheet damaged are counted', async () => {
    const { counts } = await read(
      lines(HEADER, '2.70319E+15,2026-01-13,1,x', '4E+15,2026-01-13,1,x', '2e5,2026-01-13,1,x'),
    );
    expect(counts.notes.damagedId.count).toBe(2);
  });
});

test.each([
  ['keep', [-5, 3]],
  ['skip', [3]],
  ['spend', [5]],
])('--negatives %s', async (negatives, amounts) => {
  const { rows, counts } = await read(lines(HEADER, 'a,2026-01-13,-5,x', 'a,2026-01-14,3,x'), { negatives });
  expect(rows.map((row) => row.amount)).toEqual(amounts);
  expect(counts.read).toBe(2);
});

test('the decimal mark is decided from as much of the file as it takes', async () => {
  const { rows } = await read(
    lines('account;date;amount', Array(5000).fill('a;2026-01-13;1.200'), 'a;2026-01-14;0,5'),
  );
  expect([rows[0].amount, rows.at(-1).amount]).toEqual([1200, 0.5]);
});

test.each([
  [
    'account,date,amount,currency',
    ['a,2026-01-13,1.50,EUR', 'a,2026-01-13,2.50,JPY'],
    'several currencies (EUR, JPY)',
  ],
  ['account,date,amount', ['a,2026-01-13,150', 'a,2026-01-13,250'], '--cents'],
  ['account,date,amount', ['7.0,2026-01-13,1.50'], 'end in .0'],
  [
    'account,date,amount',
    ['4000 1234 5678 9010,2026-01-13,1.50', '4000123456789010,2026-01-13,1.50'],
    'two accounts',
  ],
])('%s %j gets a notice', async (header, rows, expected) => {
  expect((await read(lines(header, rows))).notices.join()).toContain(expected);
});
