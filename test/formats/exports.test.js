// Exports as banks and processors shape them. The rows are made up.
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { programRules } from '../../src/engine/bind-program.js';
import { loadRuleText } from '../../src/language/load.js';
import { folderWith, fraudctl, jsonLines } from '../support/cli.js';
import { read, runOn } from '../support/run.js';

const lines = (...texts) => `${texts.flat().join('\n')}\n`;
const amountsOf = ({ rows }) => rows.map(({ amount }) => amount);
const NONE = { account: 'none' };
const [T1, T2, T3] = ['2026-03-14 09:00:00', '2026-03-14 09:00:10', '2026-03-14 09:00:20'];

function detect(content, rules, options = {}) {
  const path = join(folderWith({ 'in.csv': content }), 'in.csv');
  return runOn([path], { read: options, rules: programRules(loadRuleText(rules)) });
}

describe('the amount', () => {
  test.each([
    [
      'Datum;Uhrzeit;Brutto;Gebühr;Netto;Versand- und Bearbeitungsgebühr',
      '14.03.2026;09:00:00;12,50;-0,40;12,10;0,00',
    ],
    ['Date,Time,Gross,Fee,Net,Shipping and Handling Amount', '03/14/2026,09:00:00,12.50,-0.40,12.10,4.00'],
    [
      'Date,Heure,Brut,Frais,Net,Montant des frais de livraison',
      '14/03/2026,09:00:00,"12,50","0,40","12,10","0,00"',
    ],
    ['Date,Promotion Amount,Total', `${T1},0.00,12.50`],
    ['Data operacji;Opis;Kwota;Saldo po operacji', `${T1};Sklep;12,50;100,00`],
    ['Дата операции;Сумма операции;Остаток', '14 марта 2026 г. 09:00;12,50 руб.;100,00'],
    ['İşlem Tarihi;Açıklama;İşlem Tutarı;Bakiye', '14 Mart 2026 09:00;Market;12,50 TL;100,00'],
    ['Bokföringsdag;Transaktionsdatum;Text;Belopp;Saldo', `2026-03-16;${T1};Kiosk;12,50;100,00`],
    ['Dato;Tekst;Beløb;Saldo', '14.03.2026 09:00;Kiosk;12,50;100,00'],
    ['Datum;Částka;Zůstatek', '14.03.2026 09:00;12,50;100,00'],
    ['交易时间,交易对方,金额(元),余额', `${T1},小店,¥12.50,100.00`],
    ['ご利用日時,ご利用店名,ご利用金額,残高', '2026年3月14日(土) 9時00分,店,12.50,100'],
    ['거래일시,적요,출금액,입금액,잔액', '2026. 3. 14. 오전 9:00,가게,12.50,0,100'],
    ['Data,Descrizione,Addebiti,Accrediti', `${T1},Bar,"12,50",`],
    ['Date,Withdrawal Amt.,Deposit Amt.,Closing Balance', `${T1},12.50,NULL,100.00`],
  ])('is found in %s', async (header, row) => {
    const { plain, warnings } = await read(lines(header, row, row), NONE);
    expect(plain[0]).toEqual(['all', '2026-03-14T09:00:00.000Z', 12.5]);
    expect(warnings).toEqual([]);
  });

  test('is told from a running balance in a language that is not known, with a warning', async () => {
    const result = await read(
      lines('Dagsetning,Upphæð,Staða', `${T1},-0.50,99.50`, `${T2},-9.00,90.50`, `${T3},-1.25,89.25`),
      NONE,
    );
    expect(amountsOf(result)).toEqual([-0.5, -9, -1.25]);
    expect(result.warnings.join()).toContain('"Upphæð" was chosen by its values');
  });

  test.each([
    ['Date,Amount (USD),Total', '0.00,12.50', "--amount Total or --amount 'Amount (USD)'"],
    ['Date,Xa,Xb', '3.20,12.50', '--amount Xa or --amount Xb'],
  ])('stops the run where %s leaves a doubt', async (header, row, expected) => {
    await expect(read(lines(header, `${T1},${row}`, `${T2},${row}`), NONE)).rejects.toThrow(expected);
  });

  test('gets a warning if it is always 0', async () => {
    const { warnings } = await read(lines('account,time,amount,paid', `a,${T1},0,5`, `a,${T2},0,7`));
    expect(warnings.join()).toContain('"amount" is 0 in all of the first rows');
  });

  test.each([
    ['="0.50"', 0.5],
    ['"=""1,200.50"""', 1200.5],
    ['"2,500.00(Dr)"', 2500],
    ['"2,500.00(Cr)"', -2500],
    ['Cr 7.25', -7.25],
    ['7.25Cr', -7.25],
    ['"7,25 H"', -7.25],
    ['"7,25 S"', 7.25],
  ])('%s is read', async (text, amount) =>
    expect(amountsOf(await read(lines('account,time,amount', `a,${T1},${text}`)))).toEqual([amount]),
  );

  test('in minor units goes by the currency of its row', async () => {
    const rows = ['usd', 'jpy', 'KWD', '392', ''].map((currency) => `a,${T1},1250,${currency},EUR`);
    const header = 'account,time,amount,currency,fee_currency';
    expect(amountsOf(await read(lines(header, rows), { cents: true }))).toEqual([
      12.5, 1250, 1.25, 1250, 12.5,
    ]);
    expect(amountsOf(await read(lines('account,time,amount_minor_jpy', `a,${T1},80`)))).toEqual([80]);
  });
});

test.each([
  ['money', 'Date,Amount,Card,Customer ID', '$0.50,c1'],
  ['a brand', 'Date,Amount,Card,Customer ID', 'Visa,c1'],
])('%s is not the account', async (_, header, row) =>
  expect((await read(lines(header, `${T1},0.50,${row}`))).plain[0][0]).toBe('c1'),
);

describe('a sign column', () => {
  const file = (name, debit, credit, amount = '900') =>
    lines(`account,time,${name},amount`, `a,${T1},${debit},0.50`, `a,${T2},${credit},${amount}`);

  test.each([
    ['Direction', 'OUT', 'IN'],
    ['Af Bij', 'Af', 'Bij'],
    ['Debit/Credit Flag', 'D', 'C'],
    ['CdtDbtInd', 'DBIT', 'CRDT'],
    ['Soll/Haben-Kennzeichen', 'S', 'H'],
    ['Sens', 'Débit', 'Crédit'],
    ['收/支', '支出', '收入'],
    ['sign', '-', '+'],
  ])('named %s is applied, with a note', async (name, debit, credit) => {
    const result = await read(file(name, debit, credit));
    expect(amountsOf(result)).toEqual([0.5, -900]);
    expect(result.notices.join()).toContain('--sign none');
    expect(result.rows[1].fields[name]).toBe(credit);
    expect(amountsOf(await read(file(name, debit, credit), { sign: 'none' }))).toEqual([0.5, 900]);
  });

  test.each([
    ['Type', 'debit', 'credit', 'Type'],
    ['Direction', 'úttekt', 'innborgun', 'Direction=úttekt'],
  ])('named %s that leaves a doubt is warned of', async (name, debit, credit, option) => {
    const result = await read(file(name, debit, credit));
    expect(amountsOf(result)).toEqual([0.5, 900]);
    expect(result.warnings.join().replaceAll("'", '')).toContain(`--sign ${option} `);
  });

  test('is left alone beside signed amounts, and where it is the kind of card', async () => {
    for (const content of [file('Direction', 'OUT', 'IN', '-900'), file('card_type', 'debit', 'credit')]) {
      const { rows, warnings, notices } = await read(content);
      expect(rows[0].amount).toBe(0.5);
      expect([...warnings, ...notices].join()).not.toContain('--sign');
    }
  });

  test('is left alone if a rule tells its words apart', async () => {
    const rules = "rules: [{ id: big-credit, when: Direction = 'IN' and amount > 500 }]";
    expect((await detect(file('Direction', 'OUT', 'IN'), rules)).alerts).toHaveLength(1);
  });

  test('can be named, with or without its words', async () => {
    expect(amountsOf(await read(file('Type', 'debit', 'credit'), { sign: 'Type' }))).toEqual([0.5, -900]);
    expect(amountsOf(await read(file('Type', 'sale', 'Refund'), { sign: 'Type=refund,void' }))).toEqual([
      0.5, -900,
    ]);
    await expect(read(file('Type', 'sale', 'refund'), { sign: 'Type' })).rejects.toThrow(
      '"sale" and "refund"',
    );
    expect((await read(file('Type', 'sale', 'refund'), { sign: 'Type=refnud' })).warnings.join()).toContain(
      'none of the first rows',
    );
  });

  test('rejects a later row whose word is not known', async () => {
    const rows = [...Array(600).fill(`a,${T1},OUT,1.50`), `a,${T2},SIDEWAYS,2.50`, `a,${T2},IN,3.50`];
    const { rows: kept, warnings } = await read(lines('account,time,direction,amount', rows));
    expect(kept.at(-1).amount).toBe(-3.5);
    expect(warnings).toEqual([expect.stringContaining(':602: "SIDEWAYS" is no known word')]);
  });
});

test.each([
  [
    ['9.00,', '0.50,', '-9.00,', ',5.00'],
    [9, 0.5, -9, -5],
  ],
  [
    ['-9.00,', '-0.50,', '9.00,', ',5.00'],
    [9, 0.5, -9, -5],
  ],
])('a reversal among the debits %j is negative', async (sides, amounts) =>
  expect(
    amountsOf(
      await read(
        lines(
          'Card,Date,Debit,Credit',
          sides.map((side) => `1,${T1},${side}`),
        ),
      ),
    ),
  ).toEqual(amounts),
);

describe('words for null', () => {
  const RULES =
    'rules: [{ id: shared, key: device, features: { n: { distinct: accountId, over: 1h } }, when: n > 1 }]';
  const file = (...devices) =>
    lines(
      'accountId,timestamp,amount,device',
      devices.map((device, index) => `a${index},${T1},5.50,${device}`),
    );

  test.each(['NULL', 'null', '\\N', 'NaN'])('%s is no key, in a short file or a long one', async (word) => {
    for (const count of [3, 2000]) {
      const { alerts, counts } = await detect(file(...Array(count).fill(word)), RULES);
      expect(alerts).toEqual([]);
      expect(counts.notes.nullWord).toMatchObject({ count, line: 2 });
    }
  });

  test('quotes, NA and an empty list keep a text', async () => {
    expect((await detect(file('"NULL"', '"NULL"', 'NA', 'NA'), RULES)).alerts).toHaveLength(2);
    expect((await detect(file('NULL', 'NULL'), RULES, { nulls: [] })).alerts).toHaveLength(1);
  });

  test('a word that a rule compares with stays text, with a notice', async () => {
    const { alerts, notices } = await detect(file('NULL', 'd1'), "rules: [{ id: r, when: device = 'NULL' }]");
    expect(alerts).toHaveLength(1);
    expect(notices.join()).toContain('NULL stays text');
  });

  test.each(['unknown', '"NULL"', '00000000-0000-0000-0000-000000000000'])(
    '%s in a key is warned of, with advice that works',
    (word) => {
      const cwd = folderWith({ 'in.csv': file(word, 'd1', word, word), 'r.yaml': RULES });
      const args = ['detect', 'in.csv', '--rules', 'r.yaml'];
      const [, words] = /as "device".*--null '(.*)'/.exec(fraudctl(args, { cwd }).stderr);
      expect(fraudctl([...args, '--null', words], { cwd }).stdout).toBe('');
    },
  );

  test('a placeholder that begins late in a long file is warned of', () => {
    const rows = Array.from({ length: 620_000 }, (_, row) =>
      [row < 600_000 ? `a${row % 999}` : 'unknown', 1_767_225_600 + row, 5].join(),
    );
    const { stderr } = fraudctl(['detect'], { input: lines('account,time,amount', rows) });
    expect(stderr).toContain('many rows have "unknown" as the account');
  });

  test('the text NULL is still text after convert', () => {
    const { stdout } = fraudctl(['convert', '--format', 'csv'], { input: file('"NULL"', 'NULL') });
    expect(jsonLines(fraudctl(['convert'], { input: stdout }).stdout).map(({ device }) => device)).toEqual([
      'NULL',
      null,
    ]);
  });
});

describe('the time', () => {
  const timeOf = async (header, cells, options) =>
    (await read(lines(`account,amount,${header}`, `a,1.50,${cells}`), options)).plain[0]?.[1];

  test.each([
    ['Date(UTC+8)', '2026-03-14 17:00:00'],
    ['Time (GMT-05:30)', '2026-03-14 03:30:00'],
    ['Date (Europe/Berlin)', '2026-03-14 10:00:00'],
    ['time', '2026-03-14T10:00:00[Europe/Paris]'],
    ['time', '2026-03-14T10:00:00+01:00[Europe/Paris]'],
    ['time', '2026-03-14 18:00:00 Asia/Tokyo'],
    ['time', '2026-03-14 10:00:00 (CET)'],
    ['time', '2026-03-14 17:00:00 (UTC+8)'],
    ['time', '2026-03-14 02:00:00 Pacific Time (US & Canada)'],
    ['time', '20260314090000[0:GMT]'],
    ['time', '20260314040000.000[-5:EST]'],
    ['time', '20260314143000[+5.5:IST]'],
    ['time', '2026-W11-6T09:00:00Z'],
    ['time', '2026-073T09:00:00Z'],
    ['time', '14/03/2569 09:00'],
    ['time', '2569-03-14 09:00:00'],
    ['time', '"=""2026-03-14 09:00:00"""'],
  ])('under %s, %s is read', async (header, text) =>
    expect(await timeOf(header, text)).toBe('2026-03-14T09:00:00.000Z'),
  );

  test.each([
    '2026-03-14 09:00+02:99',
    '2025-W53-1T09:00',
    '2026-366T09:00',
    '2026-03-14T09:00[Europe/Nowhere]',
  ])('%s is no time', async (text) =>
    expect(
      (await read(lines('account,time,amount', `a,${T1},1`, `a,${text},1`))).counts.rejected.malformed,
    ).toBe(1),
  );

  test('+02:99 is no zone', () =>
    expect(fraudctl(['convert', '--timezone', '+02:99']).stderr).toContain('is no time zone'));

  test.each([
    ['Date,Time,Time Zone', '2026-03-14,02:00:00,PDT'],
    ['Date,Time,Time Zone', '2026-03-14,02:00:00,Pacific Time (US & Canada)'],
    ['Datum,Zeitzone', '2026-03-14 10:00:00,Europe/Berlin'],
    ['time,where', '2026-03-14 11:00:00,+02:00'],
    ['time,tz', '2026-03-14 14:30:00,IST'],
    ['Date (PST)', '2026-03-14 02:00:00'],
  ])('a zone under %s is named in a warning, whose advice works', async (header, cells) => {
    const { warnings } = await read(lines(`account,amount,${header}`, `a,1.50,${cells}`));
    const [, option, value] = /--(time|timezone) ('[^']+'|[^ ;]+)/.exec(warnings.join());
    expect(await timeOf(header, cells, { [option]: value.replaceAll("'", '') })).toBe(
      '2026-03-14T09:00:00.000Z',
    );
  });
});

describe('rows that are no transactions', () => {
  const HEADER = 'Account,Date,Details,Amount';
  const PAID = [`1,${T1},Kiosk,0.50`, `1,${T2},New Balance,10.00`];

  test.each([
    [
      'dated balances',
      [`1,${T1},Opening balance,1000.00`, ...PAID, `1,${T3},CLOSING BALANCE as of 14/03/2026,989.50`],
      2,
    ],
    ['balances with no date', ['1,,Alter Kontostand,1000.00', ...PAID, '1,,Solde final,989.50'], 2],
    ['a dated sum', [...PAID, `1,${T3},Total,10.50`], 1],
    ['a line with only a remark', [PAID[0], ',,Call us,', PAID[1]], 1],
  ])('%s are skipped and counted', async (_, rows, count) => {
    const result = await read(lines(HEADER, rows));
    expect(amountsOf(result)).toEqual([0.5, 10]);
    const { otherLine, balanceRow } = result.counts.notes;
    expect((balanceRow ?? otherLine).count).toBe(count);
    expect(result.warnings).toEqual([]);
  });

  test('a closing balance is found at the end of a long file', async () => {
    const { rows } = await read(lines(HEADER, Array(3000).fill(PAID[0]), `1,${T3},Closing balance,989.50`));
    expect(rows).toHaveLength(3000);
  });

  test('a filling station and a memo do not hide a payment', async () => {
    expect((await read(lines(HEADER, PAID, `1,${T3},TOTAL,61.20`))).rows).toHaveLength(3);
    expect(
      (
        await read(
          lines('Account,Date,Memo,Amount', PAID, PAID, `1,${T2},Closing balance,900.00`, PAID, PAID),
        )
      ).rows,
    ).toHaveLength(9);
  });

  test("an order's further lines are skipped and counted", async () => {
    const header = 'Name,Email,Created at,Total,Lineitem name,Lineitem price';
    const rows = [
      `#1,a@x.test,${T1},30.00,Cup,10.00`,
      `#1,a@x.test,${T1},,Pot,20.00`,
      `#2,b@x.test,${T2},10.00,Cup,10.00`,
    ];
    const result = await read(lines(header, rows), { account: 'Email' });
    expect(amountsOf(result)).toEqual([30, 10]);
    expect(result.counts).toMatchObject({ rejected: { malformed: 0 }, notes: { lineItem: { count: 1 } } });
  });

  const payment = (id) => ({
    account_id: 'a',
    amount: id + 0.5,
    created_at: 1_773_478_800_000_000 + id * 1e6,
  });
  const debezium = (op, id) => ({
    before: op === 'd' ? payment(id) : null,
    after: op === 'd' ? null : payment(id),
    source: { ts_ms: 1_773_478_900_000 },
    op,
    ts_ms: 1_773_478_900_000,
  });
  test.each([
    ['Debezium', debezium, null],
    [
      'Debezium with schemas',
      (...args) => ({ schema: { type: 'struct' }, payload: debezium(...args) }),
      { schema: null, payload: null },
    ],
    [
      'Debezium without its envelope',
      (op, id) => ({ ...payment(id), __op: op, __source_ts_ms: 1_773_478_900_000 }),
      null,
    ],
    [
      'Maxwell',
      (op, id) => ({
        database: 'shop',
        type: { c: 'insert', r: 'bootstrap-insert', u: 'update', d: 'delete' }[op],
        ts: 1_773_478_900,
        data: payment(id),
      }),
      null,
    ],
  ])(
    'of the changes that %s reports, only new rows count, at their own time',
    async (_, record, tombstone) => {
      const records = [record('d', 0), tombstone, record('r', 1), record('u', 1), record('c', 2)];
      const { plain, counts } = await read(lines(records.map((each) => JSON.stringify(each))));
      expect(plain).toEqual([
        ['a', '2026-03-14T09:00:01.000Z', 1.5],
        ['a', '2026-03-14T09:00:02.000Z', 2.5],
      ]);
      expect(counts).toMatchObject({ rejected: { malformed: 0 }, notes: { change: { count: 3 } } });
    },
  );
});

test('a backslash before a quote is read as MySQL means it', async () => {
  const shops = ['"Joe\\"s \\"Bar\\", Leeds"', '"TV 55\\""', '"a\\",b"', '"C:\\"'];
  const { rows } = await read(
    lines(
      '"account","time","shop","amount"',
      shops.map((shop) => `"a","${T1}",${shop},"1.50"`),
    ),
  );
  expect(rows.map(({ fields }) => fields.shop)).toEqual(['Joe"s "Bar", Leeds', 'TV 55"', 'a",b', 'C:\\']);
});

test('--fraud-values names the labels that mean fraud', async () => {
  const rows = ['Confirmed', 'cleared', '', '1'].map((label) => `a,${T1},1.50,${label}`);
  const result = await read(lines('account,time,amount,label', rows), { fraudValues: ['confirmed'] });
  expect(result.rows.map(({ label }) => label)).toEqual([true, false, undefined, false]);
});

describe('one error names all the options, as a command that works', () => {
  const manyRows = (row) => Array(3000).fill(row);

  test.each([
    [
      'columns and forms',
      lines(
        'user_id,card_number,Start Date,Auth Date,Gross,Total',
        'u,c,03/04/2026,03/04/2026,"1,200","1,200"',
      ),
      5,
      1200,
    ],
    ['both forms of a long file', lines('account;date;amount', manyRows('a;03/04/2026;1.200')), 2, 1200],
    [
      'a form that the last row settles',
      lines('date;amount', manyRows('03/04/2026;1.200'), '13/04/2026;1.200'),
      2,
      1200,
    ],
    ['steps and no account', lines('step,amount', '17,12.50'), 3, 12.5],
    ['GBK', iconv.encode(lines('交易时间,金额', `${T1},12.50`), 'gbk'), 2, 12.5],
    ['Shift_JIS', iconv.encode(lines('カード番号,利用日時,利用金額', `7,${T1},1250`), 'shift_jis'), 1, 1250],
    ['Windows-1251', iconv.encode(lines('Карта;Дата;Сумма', `7;${T1} IST;12,50`), 'windows-1251'), 2, 12.5],
  ])('%s', (_, content, count, amount) => {
    const cwd = folderWith({ 'in.csv': content });
    const { status, stderr } = fraudctl(['convert', 'in.csv'], { cwd });
    const args = /^ +fraudctl (.*)$/m
      .exec(stderr)[1]
      .match(/'[^']*'|\S+/g)
      .map((word) => word.replaceAll("'", ''));
    expect([status, args.length]).toEqual([2, 2 + 2 * count]);
    const again = fraudctl(args, { cwd });
    expect([again.status, jsonLines(again.stdout)[0].amount]).toEqual([0, amount]);
  });
});

test('convert takes the --where that it advises', () => {
  const input = lines('account,time,amount,Währung', `a,${T1},1.50,EUR`, `a,${T2},250,JPY`);
  const [, condition] = /--where "(.*)"$/m.exec(fraudctl(['convert', '--sort'], { input }).stderr);
  expect(jsonLines(fraudctl(['convert', '--where', condition], { input }).stdout)).toHaveLength(1);
});
