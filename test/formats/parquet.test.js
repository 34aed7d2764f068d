import { closeSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { parquetReadObjects } from 'hyparquet';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, onTestFinished, test } from 'vitest';
import { NO_RULES } from '../../src/engine/rule-set.js';
import { surveyFiles } from '../../src/flink/survey.js';
import { openFile } from '../../src/formats/bytes/open.js';
import { isParquet, openParquet } from '../../src/formats/parquet/parquet-file.js';
import { run } from '../../src/job/run.js';
import { prepareParquetOutput } from '../../src/job/writing/parquet-output.js';
import { UserError } from '../../src/model/errors.js';
import { ParquetTable } from '../../src/output/parquet-writer.js';
import { folderWith, fraudctl, jsonLines, ROOT, startFraudctl } from '../support/cli.js';
import { blocksIn, shellIn } from '../support/manual.js';
import { csvOf, read, runOn, START, settingsFor } from '../support/run.js';

const fixture = (name) => readFileSync(join(ROOT, `test/fixtures/parquet/${name}.parquet`));
const pathOf = (bytes) => join(folderWith({ 'in.parquet': bytes }), 'in.parquet');

function opened(bytes) {
  const file = openFile(pathOf(bytes));
  onTestFinished(() => closeSync(file.fd));
  return file;
}

/** `types` has each column's type by its name. */
function tableOf(types, rows) {
  const pieces = [];
  const columns = Object.entries(types).map(([name, type]) => ({ name, type }));
  const table = new ParquetTable(columns, (bytes) => pieces.push(bytes));
  for (const row of rows) table.add(row);
  table.end();
  return Buffer.concat(pieces);
}

const TYPED = { accountId: 'text', timestamp: 'timestamp', amount: 'double' };
const typedOf = (rows) =>
  tableOf(
    TYPED,
    rows.map(([account, seconds, amount]) => [account, START + 1000 * seconds, amount]),
  );
const objectsIn = (bytes) => parquetReadObjects({ file: new Uint8Array(bytes).buffer });

/** As make.py has them. */
const PLAIN_ROWS = Array.from({ length: 120 }, (_, row) => ({
  accountId: `411111111111111100${row % 7}`,
  timestamp: START + 1500 * row,
  amount: row / 4,
  label: row % 5 === 0 ? undefined : row % 3 === 0,
  merchant: row % 4 === 0 ? null : `café ${row % 11}`,
  tags: row % 6 === 5 ? null : JSON.stringify(Array.from({ length: row % 4 }, (_, item) => row + item)),
  line: row + 1,
}));
const flat = ({ accountId, timestamp, amount, label, fields, line }) => ({
  ...{ accountId, timestamp, amount, label, line },
  ...fields,
});

describe('reading', () => {
  test.each(['none', 'snappy', 'gzip', 'zstd', 'brotli', 'lz4', 'delta', 'int96'])(
    'the file %s.parquet gives its rows',
    async (name) => {
      expect((await read(fixture(name))).rows.map(flat)).toEqual(PLAIN_ROWS);
    },
  );

  test('every type has its exact text', async () => {
    const file = await openParquet(opened(fixture('types')));
    const names = [...file.columns.map(({ name }) => name), 'items.0.n', 'extra.ip', 'absent'];
    const rows = [...file.texts(names)];
    expect(Object.fromEntries(names.map((name, cell) => [name, rows.map((row) => row[cell])]))).toEqual({
      int64: ['9223372036854775807', '-9223372036854775808', '9007199254740993'],
      uint64: ['18446744073709551615', '0', ''],
      uint32: ['4294967295', '1000000000', ''],
      int8: ['-128', '127', ''],
      id38: ['9'.repeat(38), `-${'1'.repeat(38)}`, '7'],
      dec9: ['12.50', '-0.05', ''],
      dec18: ['99999999999999.9999', '-1234567.0001', '0.0000'],
      dec38: ['17.29000000000000000000', '-0.00000000000000000001', '0.00000000000000000000'],
      float: ['17.29', '1e-10', '1.2345679e+8'],
      double: ['0.30000000000000004', '', '4.611686018427388e+18'],
      ms: ['2026-01-01T00:00:00Z', '1969-12-31T23:59:59.999Z', 'infinity'],
      us: ['2026-01-01T00:00:00.000001', '9999-12-31T23:59:59.999999', ''],
      ns: ['2026-01-01T00:00:00.999999999Z', '1969-12-31T23:59:59.999999999Z', ''],
      date: ['2026-02-28', '1969-12-31', ''],
      clock32: ['00:00:00', '23:59:59.999', ''],
      clock64: ['01:02:03.000000001', '00:00:00', ''],
      uuid: ['01234567-89ab-cdef-0123-456789abcdef', '', ''],
      binary: ['text', '00ff', ''],
      nothing: ['', '', ''],
      'card.holder.id': ['5', '', ''],
      'card.uses': ['[[1],[],null]', '', ''],
      items: ['[{"sku":"a\\"b","n":1152921504606846976},null]', '[]', ''],
      extra: ['{"ip":"10.0.0.1","os":null}', '{}', ''],
      'items.0.n': ['1152921504606846976', '', ''],
      'extra.ip': ['10.0.0.1', '', ''],
      absent: ['', '', ''],
    });
  });

  test('any amount and time is read back as it was written', async () => {
    const cents = fc.integer().map((count) => count / 100);
    const amounts = fc.oneof(cents, fc.double({ noNaN: true, min: -1e20, max: 1e20 }));
    const times = fc.integer({ min: -2e12, max: 2e13 });
    const rows = fc.sample(fc.tuple(fc.constant('a'), times, amounts), 2000).sort((a, b) => a[1] - b[1]);
    const seen = (await read(tableOf(TYPED, rows))).rows;
    expect(seen.map(({ timestamp, amount }) => [timestamp, amount])).toEqual(
      rows.map(([, time, amount]) => [time, amount + 0]),
    );
  });

  test('rows can be read in any order', async () => {
    const file = await openParquet(opened(fixture('snappy')));
    const rows = file.rows(['merchant', 'tags']);
    for (const row of [25, 24, 26, 69, 70, 119, 0, 50, ...fc.sample(fc.nat(119), 100)]) {
      rows.read(row);
      expect(rows.cells.allTexts()).toEqual([PLAIN_ROWS[row].merchant ?? '', PLAIN_ROWS[row].tags ?? '']);
    }
  });

  test('repeated values stay right in a row group with megabytes of text', async () => {
    const rows = Array.from({ length: 3000 }, (_, row) => [`shop ${row % 13}`, `${row}`.padEnd(900, 'x')]);
    const file = await openParquet(opened(tableOf({ shop: 'text', note: 'text' }, rows)));
    expect([...file.texts(['shop', 'note'])].join()).toBe(rows.join());
  });

  test('a date and a clock are joined in --timezone, and a decimal has a point whatever texts have', async () => {
    const options = { account: 'parties.0.id', timezone: 'Europe/Berlin', decimal: ',' };
    expect((await read(fixture('statement'), options)).plain).toEqual([
      ['7', '2026-07-01T10:00:00.000Z', 1.2],
      ['9', '2026-07-01T10:00:02.000Z', 3],
    ]);
  });

  test('a typed time in UTC is moved by neither --timezone nor --time-format', async () => {
    const { plain } = await read(typedOf([['a', 0, 1]]), {
      timezone: 'Asia/Tokyo',
      timeFormat: 'dd.MM.yyyy',
    });
    expect(plain).toEqual([['a', '2026-01-01T00:00:00.000Z', 1]]);
  });

  test('a reject names its row, and has all of it as JSON', async () => {
    const rejectsPath = join(folderWith(), 'rejects.ndjson');
    await runOn([pathOf(fixture('statement'))], { read: { account: 'payer.id' }, rejectsPath });
    expect(jsonLines(readFileSync(rejectsPath, 'utf8'))).toMatchObject([
      {
        line: 2,
        message: expect.stringContaining('the amount is empty'),
        raw: '{"payer.id":"b","date":"2026-07-01","time":"12:00:01","amount":null,"parties":[{"id":8}]}',
      },
      { line: 3, message: expect.stringContaining('the account is empty') },
    ]);
  });

  test('a row over the limit for a record is rejected, and the next is read', async () => {
    const rows = ['x', 'x'.repeat(2 ** 20 + 1), 'y'].map((note, row) => ['a', START + row, 1, note]);
    const result = await read(tableOf({ ...TYPED, note: 'text' }, rows));
    expect(result.rows.map(({ fields }) => fields.note)).toEqual(['x', 'y']);
    expect(result.warnings.join()).toMatch(/:2: the row's values are longer than the limit of 1 MiB/);
  });

  test('texts far down the file settle the decimal mark and the order of dates', async () => {
    const rows = [...Array(1500).fill(['a', '01/02/2026', '1,200']), ['a', '13/02/2026', '7,5']];
    const types = { account: 'text', date: 'text', amount: 'text' };
    const { plain } = await read(tableOf(types, rows));
    expect([plain.length, plain[0]]).toEqual([1501, ['a', '2026-02-01T00:00:00.000Z', 1.2]]);
    await expect(read(tableOf(types, rows.slice(0, -1)))).rejects.toThrow(/nothing shows/);
  });

  test('an unsorted file is sorted, and merged with a CSV file', async () => {
    const folder = folderWith({
      'a.parquet': typedOf([
        ['b', 9, 900],
        ['a', 0, 0.5],
      ]),
      'b.csv': csvOf([
        ['a', 1, 900],
        ['b', 8, 0.5],
      ]),
    });
    const { alerts } = await runOn(['a.parquet', 'b.csv'].map((name) => join(folder, name)));
    expect(alerts.map(({ key }) => key)).toEqual(['a', 'b']);
  });

  test('a checkpoint goes on in the middle of a row group', async () => {
    const columnData = [
      { name: 'accountId', data: Array.from({ length: 30_000 }, (_, row) => `a${row % 50}`) },
      { name: 'timestamp', data: Array.from({ length: 30_000 }, (_, row) => new Date(START + row)) },
      { name: 'amount', data: Array.from({ length: 30_000 }, (_, row) => row + 0.5) },
    ];
    const path = pathOf(
      Buffer.from(parquetWriteBuffer({ columnData, rowGroupSize: 18_000, pageSize: 9000 })),
    );
    const checkpoint = { directory: join(folderWith(), 'state'), everyMs: 60_000, drain: true };
    const amounts = [];
    const stops = [];
    for (const stopAt of [100, 13_000, 0]) {
      const stop = new AbortController();
      const row = ({ amount }) => amounts.push(amount) === stopAt && stop.abort();
      const client = { start: () => ({ row }), notice() {}, warn: expect.fail, signal: stop.signal };
      await run(settingsFor([path], { rules: NO_RULES, checkpoint }), client);
      stops.push(amounts.length);
    }
    expect(stops[1]).toBeLessThan(18_000);
    expect(amounts).toEqual(columnData[2].data);
  });

  test('a CSV header that begins like the magic is no Parquet', () => {
    expect(isParquet(opened('PAR1,time,amount\n'))).toBe(false);
    expect(isParquet(opened('PARENT,time,amount\n'))).toBe(false);
  });

  test('--follow refuses it', async () => {
    const source = { kind: 'files', names: [pathOf(fixture('none'))], follow: true };
    await expect(runOn([], { source })).rejects.toThrow(/Parquet; leave --follow out/);
  });
});

describe('damage', () => {
  const whole = fixture('snappy');

  test.each([4, 5, 1000, whole.length - 1])('a file cut to %i bytes is refused', async (length) => {
    await expect(read(whole.subarray(0, length))).rejects.toThrow(/in\.txt: the Parquet file is cut short/);
  });

  test('files that are joined end to end are refused', async () => {
    await expect(read(Buffer.concat([whole, whole]))).rejects.toThrow(/several Parquet files joined/);
  });

  test("a page's checksum is checked", async () => {
    const bytes = Buffer.from(fixture('none'));
    bytes[bytes.indexOf('café')] ^= 1;
    await expect(read(bytes)).rejects.toThrow(/damaged in column "merchant" near row 1 \(a page's checksum/);
  });

  test.each(['snappy', 'int96'])('a changed byte in %s.parquet is told, or loses no row', async (name) => {
    const good = fixture(name);
    const path = pathOf(good);
    for (const [at, bit] of fc.sample(fc.tuple(fc.nat(good.length - 1), fc.nat(7)), 100)) {
      const bytes = Buffer.from(good);
      bytes[at] ^= 1 << bit;
      writeFileSync(path, bytes);
      const file = openFile(path);
      const outcome = await openParquet(file)
        .then((parquet) => [...parquet.texts(parquet.columns.map((column) => column.name))].length)
        .catch((error) => (error instanceof UserError ? 'told' : error));
      closeSync(file.fd);
      expect(['told', 120], `bit ${bit} of byte ${at}`).toContain(outcome);
    }
  });
});

describe('writing', () => {
  test('each type has its values and nulls, across row groups', async () => {
    const types = { a: 'text', 'b.c': 'double', d: 'timestamp', e: 'boolean', f: 'integer' };
    const nulls = [null, Number.NaN, undefined, null, Number.NaN];
    const rows = Array.from({ length: 33_000 }, (_, row) =>
      row === 1 ? nulls : [`é${row % 3}`, row / 8, START + row, row % 2 === 0, -row],
    );
    const objects = await objectsIn(tableOf(types, rows));
    expect([objects.length, objects[1], objects[32_999]]).toEqual([
      33_000,
      { a: null, 'b.c': null, d: null, e: null, f: null },
      { a: 'é2', 'b.c': 4124.875, d: new Date(START + 32_999), e: false, f: -32_999n },
    ]);
  });

  test('a changed byte in what was written is told', async () => {
    const bytes = typedOf([['alice', 0, 1]]);
    bytes[bytes.indexOf('alice')] ^= 1;
    await expect(read(bytes)).rejects.toThrow(/checksum is wrong/);
  });

  test('convert masks, numbers the rows, and leaves a valid file when --strict stops it', async () => {
    const rows = [
      ['4111111111111111', 0, 1.5, 1, '5500000000000004'],
      ['b', 1, 2, '', ''],
      ['c', 2, 'x', 0, ''],
    ];
    const cwd = folderWith({ 'in.csv': csvOf(rows, 'accountId,timestamp,amount,label,seq') });
    const { status } = fraudctl(['convert', 'in.csv', '--mask', '--seq', '--strict', '-o', 'o.parquet'], {
      cwd,
    });
    expect(status).toBe(2);
    expect((await objectsIn(readFileSync(join(cwd, 'o.parquet')))).map(Object.values)).toEqual([
      ['************1111', new Date(START), 1.5, true, 1n, '************0004'],
      ['b', new Date(START + 1000), 2, null, 2n, null],
    ]);
  });

  test('no rows give a valid file', async () => {
    const cwd = folderWith();
    expect(fraudctl(['convert', '--out', 'o.parquet'], { cwd }).status).toBe(0);
    const bytes = readFileSync(join(cwd, 'o.parquet'));
    expect([await objectsIn(bytes), (await read(bytes)).rows]).toEqual([[], []]);
  });

  test.skipIf(process.platform === 'win32')('Ctrl-C leaves the rows so far', async () => {
    const cwd = folderWith();
    const running = startFraudctl(['convert', '--out', 'o.parquet'], { cwd });
    running.child.stdin.write(
      csvOf([
        ['a', 0, 1],
        ['b', 1, 'x'],
      ]),
    );
    await running.until('cannot read the amount', 'stderr');
    running.child.kill('SIGINT');
    expect((await running.ended()).status).toBe(130);
    expect((await read(readFileSync(join(cwd, 'o.parquet')))).plain).toEqual([
      ['a', '2026-01-01T00:00:00.000Z', 1],
    ]);
  });

  test('a terminal is refused, and so is sharing standard output', async () => {
    const { isTTY } = process.stdout;
    onTestFinished(() => void Object.assign(process.stdout, { isTTY }));
    process.stdout.isTTY = true;
    await expect(prepareParquetOutput(undefined)).rejects.toThrow(/terminal; name a file with --out/);
    process.stdout.isTTY = false;
    await expect(prepareParquetOutput('-', '-')).rejects.toThrow(/cannot share standard output/);
  });
});

test.each([
  ['a workbook or a zip archive', Buffer.from('PK\x03\x04\x14\0\0\0')],
  ['packed with zstd', Buffer.from('28b52ffd00000000', 'hex')],
])('flink refuses what is %s, and says how to convert it', async (what, bytes) => {
  await expect(surveyFiles(pathOf(bytes), {}, true)).rejects.toThrow(
    `it is ${what}; give it the result of fraudctl convert`,
  );
});

test('the examples of docs/parquet.md give the output that it shows', () => {
  const blocks = blocksIn(readFileSync(join(ROOT, 'docs/parquet.md'), 'utf8'));
  const replay = shellIn(folderWith(), blocks);
  const sessions = blocks.filter(({ language }) => language === 'console');
  expect(sessions).not.toEqual([]);
  for (const { body } of sessions) expect(replay(body)).toBe(body);
}, 60_000);
