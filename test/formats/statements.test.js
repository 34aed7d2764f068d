// Statements whose column names mislead, or say too little. The rows are made up.
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { read } from '../support/run.js';

const lines = (...texts) => `${texts.join('\n')}\n`;
const amountsOf = ({ rows }) => rows.map(({ amount }) => amount);
const timesOf = ({ plain }) => plain.map(([, time]) => time.slice(0, 19));
const NONE = { account: 'none' };
const [D1, D2, D3] = ['2026-03-14', '2026-03-15', '2026-03-16'];

/** The arguments with which the refusal says to run again. */
async function advice(content, options = NONE) {
  const error = await read(content, options).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(Error);
  return error.suggestedArgs ?? error.cause.suggestedArgs;
}

describe("the other party's account", () => {
  test.each([
    ['Datum;Zahlungsempfänger*in;IBAN;Betrag', 'Laden;DE02;-12,50', 'Amt;DE03;-7,50', 'it stands after'],
    ['Data;Numer konta;Kwota;Saldo', '11;-12,50;87,50', '22;-7,50;80,00', '"Saldo" runs on'],
  ])('is warned of in %s, until an option settles it', async (header, first, second, cause) => {
    const content = lines(header, `${D1};${first}`, `${D2};${second}`);
    expect((await read(content)).warnings.join()).toContain(`other party's account, since ${cause}`);
    expect((await read(content, NONE)).warnings).toEqual([]);
  });

  test.each([
    ['Date,IBAN,Payee,Amount,Balance', 'DE02,Shop,-12.50,87.50', 'DE03,Bar,-7.50,500.00'],
    ['Date,Payee,Card Number,Amount', 'Shop,4001,12.50', 'Bar,4002,7.50'],
    ['Date,Payee,IBAN,Amount', 'Shop,DE02,12.50', 'Bar,DE02,7.50'],
  ])('is not suspected in %s', async (header, first, second) => {
    expect((await read(lines(header, `${D1},${first}`, `${D2},${second}`))).warnings).toEqual([]);
  });

  test("loses to the statement's own, which loses to a card", async () => {
    const accountBeside = async (name) =>
      (await read(lines(`Auftragskonto;Datum;${name};Betrag`, `own;${D1};other;1,50`))).plain[0][0];
    expect([await accountBeside('Kontonummer'), await accountBeside('Kartennummer')]).toEqual([
      'own',
      'other',
    ]);
  });
});

describe('the time', () => {
  const withDays = (name) => lines(`Bokföringsdag,${name},Belopp`, `${D3},${D1},1.50`, `${D3},${D2},2.50`);

  test('is the day of the payment, not of its booking', async () => {
    expect(timesOf(await read(withDays('Transaktionsdag'), NONE))[0]).toBe(`${D1}T00:00:00`);
  });

  test('gets a warning if an unknown column is a little earlier', async () => {
    expect((await read(withDays('Handlat'), NONE)).warnings.join()).toContain('pass --time Handlat or');
    expect((await read(withDays('Valutadag'), NONE)).warnings).toEqual([]);
  });

  test.each([
    ['Data;Horário', '14/03/2026;10h15', '10:15:00'],
    ['Päivämäärä;Kellonaika', '14.03.2026;10.15.02', '10:15:02'],
    ['Fecha;Hora', '14/03/2026;101502', '10:15:02'],
    ['Tanggal;Jam', "'14/03/2026;10:15", '10:15:00'],
  ])('keeps its time of day in %s', async (header, row, clock) => {
    expect(timesOf(await read(lines(`${header};amount`, `${row};1.50`), NONE))).toEqual([`${D1}T${clock}`]);
  });

  test.each([`${D1},93015`, '14 Mar 2026,101502'])('is a date, with a warning, in %s', async (row) => {
    const result = await read(lines('Fecha,Hora,Importe', `${row},1.50`), NONE);
    expect(timesOf(result)).toEqual([`${D1}T00:00:00`]);
    expect(result.warnings.join()).toContain('every row is at midnight, since "Hora"');
  });

  test('is a date in digits, and not an account number, where there is no header', async () => {
    const content = lines('123456789\t20260314\t-12,50', '123456789\t20260315\t-7,50');
    expect((await read(content)).plain[0]).toEqual(['123456789', `${D1}T00:00:00.000Z`, -12.5]);
  });
});

describe('debits and credits in two columns', () => {
  const twoSided = (names) =>
    lines(`Date,${names},Rest`, `${D1},12.50,,87.50`, `${D2},,20.00,107.50`, `${D3},7.50,,100.00`);

  test.each([
    'Withdrawn,Paid In',
    'Lastschrift in CHF,Gutschrift in CHF',
    'Ut fra konto,Inn på konto',
    'Số tiền ghi nợ,Số tiền ghi có',
  ])('are known as %s', async (names) => {
    expect(amountsOf(await read(twoSided(names), NONE))).toEqual([12.5, -20, 7.5]);
  });

  test.each([
    ['Xa,Xb', 'Xa', 'Xb'],
    ['CR,DR', 'DR', 'CR'],
    ['Amount Sent,Amount Received', 'Amount Sent', 'Amount Received'],
  ])('are offered together as %s', async (names, amount, credit) => {
    expect(await advice(twoSided(names))).toEqual(['--amount', amount, '--credit', credit]);
  });

  test('are not seen in the parts of a whole', async () => {
    const content = lines('Date,Xa,Xb,Xc', `${D1},1.50,,1.50`, `${D2},,2.25,2.25`, `${D3},9.00,,9.00`);
    expect(await advice(content)).not.toContain('--credit');
  });

  test('show that a file is Shift_JIS', async () => {
    const content = iconv.encode(
      lines('日付,支払い金額,預かり金額', `${D1},100,`, `${D2},,200`),
      'shift_jis',
    );
    expect(await advice(content)).toEqual(['--encoding', 'shift_jis']);
  });
});

describe('a sign column', () => {
  const signed = (name, debit, credit) =>
    lines(`date,amount,${name}`, `${D1},1.50,${debit}`, `${D2},2.50,${credit}`, `${D3},3.50,${debit}`);

  test.each([
    ['Deebet/Kreedit', 'D', 'K'],
    ['Terhelés/Jóváírás', 'T', 'J'],
    ['Borç/Alacak', 'B', 'A'],
    ['B/A', 'B', 'A'],
    ['Debit/Credit', 'RC', 'RD'],
  ])('%s is read with %s and %s', async (name, debit, credit) => {
    for (const sign of [undefined, name])
      expect(amountsOf(await read(signed(name, debit, credit), { ...NONE, sign }))).toEqual([1.5, -2.5, 3.5]);
  });

  test('of unknown words has each offered, the rarest first', async () => {
    const content = signed('Direction', 'x', 'y');
    expect((await read(content, NONE)).warnings.join()).toContain('--sign Direction=y or --sign Direction=x');
    expect(await advice(content, { ...NONE, sign: 'Direction' })).toEqual(['--sign', 'Direction=y']);
  });
});

describe('the amount', () => {
  test.each([
    ["Avant commission,Net,Montant de l'assurance", '12.50,12.10,0.30', 'Avant commission'],
    ['Source amount (after fees),Target amount (after fees)', '12.50,13.60', 'Source amount (after fees)'],
  ])('may speak of fees, as in %s', async (names, row, likeliest) => {
    expect(await advice(lines(`Date,${names}`, `${D1},${row}`, `${D2},${row}`))).toEqual([
      '--amount',
      likeliest,
    ]);
  });

  test('gets a warning if it may be part of a larger one', async () => {
    const { warnings } = await read(
      lines('Date,Paid,Packaging amount', `${D1},12.50,0.90`, `${D2},40.00,1.20`),
      NONE,
    );
    expect(warnings.join()).toContain('pass --amount Paid or');
  });

  test('is never guessed to be a counter of rows', async () => {
    expect(await advice(lines('Nr,Date,Xa', `1,${D1},500`, `2,${D2},70`))).toEqual(['--amount', 'Xa']);
  });

  test('is negative after a triangle', async () => {
    expect(amountsOf(await read(lines('日付,金額', `${D1},△1250`, `${D2},▲30`), NONE))).toEqual([-1250, -30]);
  });

  test.each([
    ['Betrag,Valuta', '14.03.2026', '15.03.2026'],
    ['Amount (EUR),Currency', 'EUR', 'USD'],
    ['Amount,Currency', 'EUR', 'NULL'],
  ])('is of one currency in %s', async (names, first, second) => {
    const { notices } = await read(
      lines(`Date,${names}`, `${D1},1.50,${first}`, `${D2},2.50,${second}`),
      NONE,
    );
    expect(notices.join()).not.toContain('several currencies');
  });
});

test.each([
  [['Primo saldo', 'Ultimo saldo']],
  [['Balance as at 15 Mar 2026', 'Balance as of March 15, 2026', 'STATEMENT CLOSING BALANCE']],
  [['Algsaldo', 'Käive', 'lõppsaldo']],
])('the balances %j are skipped, and shops are not', async (captions) => {
  const shops = [`${D1},New Balance,1.50`, `${D1},Balance Yoga 12,2.50`];
  const content = lines('Date,Details,Amount', ...shops, ...captions.map((text) => `${D2},"${text}",99.00`));
  expect(amountsOf(await read(content, NONE))).toEqual([1.5, 2.5]);
});
