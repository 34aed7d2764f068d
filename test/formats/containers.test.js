import { readFileSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { decodeBytes } from '../../src/formats/bytes/decode.js';
import { bytesAt, closeInput } from '../../src/formats/bytes/open.js';
import { openInputs } from '../../src/formats/containers/open-inputs.js';
import { isStillThere, KnownFiles } from '../../src/sources/files/known-files.js';
import { workbookOf, zipOf, zstdOf } from '../support/archives.js';
import { folderWith, fraudctl, ROOT } from '../support/cli.js';
import { jobIn, keysIn, pair } from '../support/job.js';
import { blocksIn, shellIn } from '../support/manual.js';
import { csvOf, read, runOn, START } from '../support/run.js';

const HEADER = ['accountId', 'timestamp', 'amount'];
const [A, B] = [csvOf(pair('a', 0)), csvOf(pair('b', 100))];
/** A, as `zstd -19` packs it, with a checksum. */
const PACKED_A = Buffer.from(
  'KLUv/QRoBQIAUkMMEpDPAQAwyi1GhzpeTtSGmcPjAuA3TMRX/RfnT/zAD2V8bIPXK1/T2Z6jyxCFNa7VAQQAYBBC/anrxdbZBNPMnrs=',
  'base64',
);
const QUIET = { notice() {}, warn() {} };

const styled = (style, value) => `<c s="${style}"><v>${value}</v></c>`;
const sheetOf = (rows) => [
  HEADER,
  ...rows.map(([key, second, amount]) => [key, START + second * 1000, amount]),
];

function flipped(bytes, index) {
  const copy = Buffer.from(bytes);
  copy[index] ^= 1;
  return copy;
}

/** Runs the default rule over `in`, and gives the alerts' keys with all that was said. */
async function detect(files, overrides = {}, folder = folderWith(files)) {
  const { alerts, notices, warnings, counts } = await runOn([join(folder, 'in')], overrides);
  const said = (texts) => texts.join('\n').replaceAll(`${folder}/`, '');
  return { keys: alerts.map(({ key }) => key), notices: said(notices), warnings: said(warnings), counts };
}

async function textsOf(path, say = QUIET) {
  return (await openInputs([path], {}, say)).map((file) => {
    const text = bytesAt(file, 0, file.size).toString();
    closeInput(file);
    return text;
  });
}

async function unpack(bytes, pieceBytes = bytes.length) {
  async function* pieces() {
    for (let at = 0; at < bytes.length; at += pieceBytes) yield bytes.subarray(at, at + pieceBytes);
  }
  let text = '';
  for await (const piece of (await decodeBytes(pieces(), 'in', undefined)).pieces) text += piece;
  return text;
}

describe('gzip and zstd', () => {
  const zeros = Buffer.alloc(9);
  const skippable = Buffer.from('502a4d1802000000ffff', 'hex');

  test.each([
    ['padded gzip members', [gzipSync(A), zeros, gzipSync(B), zeros]],
    ['zstd frames among skippable ones', [skippable, PACKED_A, skippable, zstdOf(B), skippable]],
  ])('%s are all read, wherever the pieces end', async (_, parts) => {
    for (const size of [1, 7, parts[0].length, 1000])
      expect(await unpack(Buffer.concat(parts), size)).toBe(A + B);
  });

  test.each([
    ['gzip and garbage', [gzipSync(A), Buffer.from('x')]],
    ['gzip, padding and garbage', [gzipSync(A), zeros, Buffer.from(B)]],
    ['zstd and garbage', [PACKED_A, Buffer.from(B)]],
    ['a second frame that is cut short', [PACKED_A, PACKED_A.subarray(0, 5)]],
  ])('%s is an error', (_, parts) =>
    expect(unpack(Buffer.concat(parts))).rejects.toThrow('damaged or cut short'),
  );

  test('no flipped bit and no cut changes what zstd gives', async () => {
    for (let index = 4; index < PACKED_A.length; index++) {
      await expect(unpack(PACKED_A.subarray(0, index))).rejects.toThrow('damaged or cut short');
      const outcome = await unpack(flipped(PACKED_A, index)).catch(({ name }) => name);
      expect([A, 'UserError']).toContain(outcome);
    }
  });

  test('zstd gives all of a frame that is larger than its buffers, and refuses one past the limit', async () => {
    expect(await unpack(zstdOf(A, 3))).toBe(A + '\n'.repeat(3 * 128 * 1024));
    await expect(unpack(zstdOf(A, 2000))).rejects.toThrow('more than the limit of 128 MiB');
  });

  test('more zstd files than decoders are merged', async () => {
    const days = Array.from({ length: 40 }, (_, day) => [
      `in/${day}.zst`,
      zstdOf(csvOf(pair(`k${day}`, -day * 9))),
    ]);
    expect((await detect(Object.fromEntries(days))).keys).toEqual(days.map((_, day) => `k${39 - day}`));
  });
});

describe('a zip archive', () => {
  const archive = zipOf({ 'a.csv': A, 'b.csv': { content: B, method: 0 } });

  test('is read with all that it holds, in time order', async () => {
    const members = {
      '/late/b.csv.gz': gzipSync(B),
      'inner.zip': zipOf({ 'a.zst': PACKED_A }),
      'c.xlsx': workbookOf({ S: sheetOf(pair('c', 50)) }),
      '__MACOSX/._c.xlsx': '\0\x05',
      'README.txt': 'Hello',
    };
    const { keys, warnings } = await detect({ in: zipOf(members) });
    expect([keys, warnings]).toEqual([['a', 'c', 'b'], 'not read (no table): in/README.txt']);
  });

  test('gives the same members or an error, whichever byte is damaged', async () => {
    const path = join(folderWith(), 'in.zip');
    for (let index = 4; index < archive.length; index++) {
      writeFileSync(path, flipped(archive, index));
      expect([[A, B], 'UserError']).toContainEqual(await textsOf(path).catch(({ name }) => name));
    }
  });

  test.each([
    [archive.subarray(0, -30), 'damaged or cut short'],
    [Buffer.concat([archive, archive]), 'its list of members is incomplete'],
    [zipOf({ 'a.csv': { content: A, flags: 1 } }), 'in/a.csv has a password'],
    [zipOf({ 'a.csv': { content: A, method: 12 } }), 'packed with bzip2'],
    [zipOf({ 'a.csv': { content: A, size: 2 ** 30 } }), 'more than the limit of 128 MiB'],
    [zipOf({ 'a.csv': { content: A, size: 20 } }), 'its size is not the stated one'],
    [zipOf({ a: zipOf({ b: zipOf({ c: archive }) }) }), 'deeper than the limit of 3'],
    [zipOf({ mimetype: 'x', 'content.xml': '<x/>' }), 'save its table as xlsx or CSV'],
    [gzipSync(archive), 'was packed again'],
  ])('case %# is refused', (bytes, expected) => expect(detect({ in: bytes })).rejects.toThrow(expected));

  test('on a pipe is merged by time, and known to a checkpoint', () => {
    const job = jobIn();
    const input = zipOf({ '1.csv': B, '2.csv': A });
    expect(job.detect([], input).status).toBe(0);
    expect(job.detect([], input).stderr).toContain(
      'standard input/1.csv and 1 more file have already been read',
    );
    expect(job.logged()).toEqual(['a', 'b']);
  });

  test('has its members still there for as long as it is itself', async () => {
    const path = join(folderWith({ 'a.zip': archive }), 'a.zip');
    const files = await openInputs([path], {}, QUIET);
    const known = new KnownFiles().add(files[0], undefined, 'reading');
    for (const file of files) closeInput(file);
    expect(isStillThere(known)).toBe(true);
    writeFileSync(path, zipOf({ 'a.csv': B }));
    expect(isStillThere(known)).toBe(false);
  });
});

describe('a workbook', () => {
  async function cellsOf(cells, options) {
    const path = join(folderWith({ in: workbookOf({ S: cells.map((cell) => [cell]) }, options) }), 'in');
    const warnings = [];
    const [text] = await textsOf(path, { ...QUIET, warn: (warning) => warnings.push(warning) });
    return { lines: text.split('\n').slice(0, -1), warnings };
  }

  test.each([
    [22, 46023.5, '"2026-01-01T12:00:00"'],
    ['yyyy\\-mm\\-dd hh:mm:ss.000', 46023.00001158565, '"2026-01-01T00:00:01.001"'],
    [22, 46023.99999999999, '"2026-01-02T00:00:00"'],
    [14, 46023, '"2026-01-01"'],
    [14, 46023.25, '"2026-01-01T06:00:00"'],
    [14, 59, '"1900-02-28"'],
    ['[$-409]h:mm AM/PM;@', 0.75, '"18:00:00"'],
    ['[h]:mm', 1.5, '"36:00:00"'],
    ['#,##0.00 "days";[Red]-0.00', 12.345, '12.345'],
    ['0.00 USD', 7, '7'],
    ['000000', 42, '"000042"'],
    ['000\\-000', 1234, '"001-234"'],
    [0, '0.30000000000000004', '0.3'],
    [0, '1.1000000000000001E-7', '0.00000011'],
    [0, '4.111111111111111E+15', '4111111111111111'],
    [0, '12345678901234567891', '12345678901234567891'],
    [0, '1767225600.123456', '1767225600.123456'],
  ])('in the format %s has %s as %s', async (format, stored, expected) => {
    expect(await cellsOf([styled(1, stored)], { formats: [format] })).toEqual({
      lines: [expected],
      warnings: [],
    });
  });

  test('may count its days from 1904', async () => {
    const options = { formats: [22], properties: '<workbookPr date1904="true"/>' };
    expect((await cellsOf([styled(1, 44561.5)], options)).lines).toEqual(['"2026-01-01T12:00:00"']);
  });

  test('has its cells in their columns, and its rows of one width', async () => {
    const cells = ['<c r="B1"><v>1</v></c><c r="D1"><v>2</v></c>', '<c r="A2"><v>3</v></c><c r="F2"/>'];
    expect((await cellsOf(cells)).lines).toEqual([',1,,2', '3,,,']);
  });

  test('has texts, truth values, errors and results of formulas', async () => {
    const strings = ['<r><t>a &amp;</t></r><r><t> &#x1F600;</t></r><rPh><t>x</t></rPh>', '<t>1_x0009_"</t>'];
    const cells = {
      '<c t="s"><v>0</v></c>': 'a & 😀',
      '<c t="s"><v>1</v></c>': '"1\t"""',
      '<c t="b"><v>1</v></c>': 'true',
      '<c t="e"><v>#N/A</v></c>': '#N/A',
      '<c t="str"><f>""</f><v></v></c>': '',
      '<c><f>1+1</f><v>2</v></c>': '2',
    };
    expect(await cellsOf(Object.keys(cells), { strings })).toEqual({
      lines: Object.values(cells),
      warnings: [],
    });
  });

  test('tells of formulas with no result, and of ids that were rounded', async () => {
    const cells = ['<c><f>B1</f><v/></c>', '<c><f>B2</f><v>0</v></c>', styled(0, '4.11111111111111E+15')];
    expect(await cellsOf(cells, { properties: '<calcPr fullCalcOnLoad="1"/>' })).toEqual({
      lines: ['#UNCALCULATED', '#UNCALCULATED', '4111111111111110'],
      warnings: [
        expect.stringContaining('2 formulas, first in A1'),
        expect.stringContaining('column A all end in 0'),
      ],
    });
  });

  test('is read below its title, with row numbers as lines', async () => {
    const rows = [
      ['Statement'],
      [],
      [...HEADER, 'note'],
      ['a', styled(1, 46023), 1.234, 'x\ny'],
      [],
      ['b', styled(1, 46024), 2],
    ];
    const result = await read(workbookOf({ S: rows }, { formats: [22] }));
    expect(result.plain).toEqual([
      ['a', '2026-01-01T00:00:00.000Z', 1.234],
      ['b', '2026-01-02T00:00:00.000Z', 2],
    ]);
    expect(result.rows.map(({ line }) => line)).toEqual([4, 6]);
  });

  test('with several tables needs --sheet, even if one is hidden', async () => {
    const sheets = { Cover: [['Made by', 'Ops']], Jan: sheetOf(pair('a', 0)), Feb: sheetOf(pair('b', 9)) };
    const files = { in: workbookOf(sheets, { hidden: ['Feb'] }) };
    const keysOf = async (sheet) => (await detect(files, { read: { sheet } })).keys;
    await expect(keysOf(undefined)).rejects.toThrow('"Jan" and "Feb" (hidden); choose one');
    await expect(keysOf('Mar')).rejects.toThrow('one of "Cover", "Jan" and "Feb"');
    expect([await keysOf('feb'), await keysOf('2'), await keysOf('*')]).toEqual([['b'], ['a'], ['a', 'b']]);
    const { keys, notices } = await detect({ in: workbookOf({ ...sheets, Feb: [] }) });
    expect([keys, notices]).toEqual([['a'], expect.stringContaining('reading "Jan", and not "Cover"')]);
  });

  test.each([
    ['<c t="s"><v>7</v></c>', 'the text of A1 is missing'],
    ['<c r="B1"><v>1</v></c><c r="B1"><v>2</v></c>', 'out of place'],
    ['<c><v>1</c>', 'is a damaged workbook'],
    ['x'.repeat(3 * 2 ** 20), 'longer than the limit of 1 MiB'],
  ])('case %# is refused', (cell, expected) => expect(cellsOf([cell])).rejects.toThrow(expected));
});

describe('a folder', () => {
  test('is read to any depth, once for each file, and names what it passes over', async () => {
    const folder = folderWith({
      'in/day=2/b': B,
      'in/day=10/a.csv': A,
      'in/_SUCCESS': '',
      'in/.old/a.csv': A,
      'in/_temporary/a.csv': A,
      'in/notes.txt': 'Ask Kim, or Sam.\n',
      'in/june.pdf': '%PDF-1.7',
    });
    symlinkSync('..', join(folder, 'in/day=2/up'));
    symlinkSync('day=2/b', join(folder, 'in/a-link.csv'));
    const { keys, warnings, counts } = await detect({}, {}, folder);
    expect([keys, counts.read]).toEqual([['a', 'b'], 4]);
    expect(warnings.split('\n')).toEqual([
      'not read (a name that begins with _): in/_temporary',
      'not read (no table): in/june.pdf and in/notes.txt',
    ]);
  });

  test('stops at files that may hold rows and cannot be read, and names them all', async () => {
    const folder = folderWith({
      'in/a.csv': A,
      'in/b.txt': 'accountId,timestamp\nb,2026-01-01\n',
      'in/c.xls': Buffer.from('d0cf11e0a1b11ae1', 'hex'),
    });
    await expect(detect({}, {}, folder)).rejects.toThrow(
      /b\.txt: no column.*\n.*c\.xls is .*\n2 files cannot be read/,
    );
    for (const name of ['b.txt', 'c.xls'])
      renameSync(join(folder, 'in', name), join(folder, 'in', `_${name}`));
    expect((await detect({}, {}, folder)).keys).toEqual(['a']);
  });

  test('with nothing to read is an error, unless other inputs have something', async () => {
    const folder = folderWith({ 'in/_SUCCESS': '', 'a.csv': A });
    await expect(detect({}, {}, folder)).rejects.toThrow('there is no file to read in');
    const { alerts, warnings } = await runOn([join(folder, 'in'), join(folder, 'a.csv')]);
    expect([alerts.length, warnings]).toEqual([1, [expect.stringContaining('there is no file to read in')]]);
  });

  test('gives a checkpoint only its new files, of whatever kind', async () => {
    const folder = folderWith({ 'in/1.zst': PACKED_A, 'in/2.zip': zipOf({ 'b.csv': B }) });
    const checkpoint = { directory: join(folder, 'in/state'), everyMs: 10_000, drain: false };
    const run = () => detect({}, { checkpoint }, folder);
    expect((await run()).keys).toEqual(['a', 'b']);
    const book = (...rows) => writeFileSync(join(folder, 'in/3.xlsx'), workbookOf({ S: sheetOf(rows) }));
    book(...pair('c', 200));
    expect(await run()).toMatchObject({ keys: ['c'], warnings: '', counts: { read: 2 } });
    book(...pair('c', 200), ...pair('d', 300));
    expect(await run()).toMatchObject({ keys: ['d'], warnings: '', counts: { read: 2 } });
  });

  test('may hold the outputs, which are not read in the next run', () => {
    const cwd = folderWith({ 'a.csv': `${A}b,never,1\n` });
    for (const format of ['csv', 'json', 'log', 'log']) {
      const args = [
        'detect',
        '.',
        '--format',
        format,
        '--out',
        `alerts.${format}`,
        '--rejects',
        'bad.ndjson',
      ];
      expect(fraudctl(args, { cwd })).toMatchObject({
        status: 0,
        stderr: expect.stringContaining('3 rows read'),
      });
    }
    expect(keysIn(readFileSync(join(cwd, 'alerts.log'), 'utf8'))).toEqual(['a']);
  });
});

test('the examples of docs/archives.md give the output that it shows', () => {
  const blocks = blocksIn(readFileSync(join(ROOT, 'docs/archives.md'), 'utf8'));
  const replay = shellIn(folderWith(), blocks);
  expect(blocks).not.toEqual([]);
  for (const { body } of blocks) expect(replay(body)).toBe(body);
});
