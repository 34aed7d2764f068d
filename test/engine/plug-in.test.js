import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { defaultDetector } from '../../src/engine/detectors/default-detector.js';
import { plugInOf } from '../../src/engine/detectors/plug-in.js';
import { bindDetectors } from '../../src/engine/rule-set.js';
import { loadModule } from '../../src/job/load-module.js';
import { folderWith, fraudctl, jsonLines, ROOT } from '../support/cli.js';
import { randomStream } from './random-rules.js';
import { csvInput, Rig, rowsOf } from './rig.js';

const LIBRARY = { marker: 'the library' };

const loadPlugIn = async (path, library, derived) => plugInOf(path, await loadModule(path, library), derived);

async function bind(source, { name = 'mine.ts', files = {}, input = csvInput(['ip']) } = {}) {
  const folder = folderWith({ [name]: source, ...files });
  return (await loadPlugIn(join(folder, name), LIBRARY)).bind(input);
}

async function run(source, options, rows = rowsOf([0, 5, { ip: 'x' }])) {
  return new Rig(await bind(source, options)).feed(rows).end();
}

const collecting = (value) =>
  `export default { processElement(row, context, out) { out.collect(${value}); } };`;

test.each([
  [
    'a class',
    'mine.ts',
    "export default class { text: string = 'hit'; processElement(_r: unknown, _c: unknown, out: any) { out.collect(this.text); } }",
  ],
  ['an object', 'mine.mjs', collecting("'hit'")],
  ['a factory', 'mine.js', "export default () => ({ processElement: (r, c, out) => out.collect('hit') });"],
  [
    'a bare function',
    'mine.mts',
    "export default (row, context, out) => { out.collect({ message: 'hit' }); };",
  ],
  ['CommonJS', 'mine.cjs', "module.exports = class { processElement(r, c, out) { out.collect('hit'); } };"],
  ['top-level await', 'mine.ts', `const text = await Promise.resolve('hit');\n${collecting('text')}`],
])('a module may be %s', async (_form, name, source) => {
  expect(await run(source, { name })).toMatchObject([{ rule: 'mine', key: 'a', message: 'hit' }]);
});

test.each(['ts', 'mjs'])('its own .%s imports get the library too', async (ending) => {
  const files = { [`helper.${ending}`]: "import { marker } from 'fraudctl'; export const text = marker;" };
  const source = `import { text } from './helper.${ending}';\n${collecting('text')}`;
  expect(await run(source, { files })).toMatchObject([{ message: 'the library' }]);
});

test.each(['mine.ts', 'mine.mjs'])('%s is read anew at each load', async (name) => {
  const path = join(folderWith(), name);
  for (const message of ['first', 'second']) {
    writeFileSync(path, collecting(`'${message}'`));
    const bound = (await loadPlugIn(path, LIBRARY)).bind(csvInput([]));
    expect(new Rig(bound).feed(rowsOf([0, 1])).end()).toMatchObject([{ message }]);
  }
});

test.each([
  ["'ip'", ['x']],
  ['(row) => row.amount > 1 ? row.amount : null', ['5']],
])('it may be keyed by %s', async (key, keys) => {
  const source = `export const id = 'own'; export const key = ${key};\n${collecting('')}`;
  const matches = await run(source, {}, rowsOf([0, 5, { ip: 'x' }], [1, 1]));
  expect(matches.map((match) => [match.rule, match.key])).toEqual(keys.map((text) => ['own', text]));
});

test('it sees no label, and cannot change the row that other rules get', async () => {
  const source = `export default { processElement(row, context, out) {
    out.collect(JSON.stringify([row.label, row.fields])); row.amount = 0; row.fields.ip = 'changed'; } };`;
  const rows = rowsOf([0, 5, { label: true, is_fraud: '1', ip: 'x' }]);
  expect(await run(source, { input: csvInput(['ip', 'is_fraud'], ['is_fraud']) }, rows)).toMatchObject([
    { message: '[null,{"ip":"x"}]' },
  ]);
  expect(rows[0]).toMatchObject({ amount: 5, fields: { ip: 'x' } });
});

test('further properties of a finding become values, and never steer the run', async () => {
  const [match] = await run(
    collecting('{ score: 2, total: 7, time: 1, suppressed: true, values: { n: NaN } }'),
  );
  expect(match).toMatchObject({
    score: 2,
    time: 0,
    values: { total: 7, time: 1, suppressed: true, n: null },
  });
  expect(match.suppressed).toBe(false);
});

test.each([
  ['export default class {', 'cannot load the detector'],
  ["import x from './absent.js'; export default x;", "Cannot find module './absent.js'"],
  ["\n\nthrow new Error('no key file');", 'no key file (line 3)'],
  ['export class Mine { processElement() {} }', 'has no default export with a processElement'],
  ['export default { processElement1() {}, processElement2() {} }', 'a job of the library'],
  [
    "export default class { constructor() { throw new Error('needs options'); } }",
    'making the detector failed: needs options',
  ],
  [`export const key = 'ipp';${collecting('')}`, 'did you mean "ip"?'],
  [`export const key = 5;${collecting('')}`, 'the export "key" must be'],
  [`export const key = () => ({});${collecting('')}`, '"key" must return text'],
  [collecting("{ severity: 'grave' }"), 'low, medium or high, not grave'],
  [collecting("{ score: '3' }"), 'a finite number'],
  [collecting('{ transactions: [1] }'), 'an array of the rows'],
  [collecting('{ values: { rows: [] } }'), 'value "rows" must be'],
  ['export default { async processElement() {} }', 'must be synchronous'],
  ['export default { processElement(r, c) { c.timerService.registerEventTimeTimer(5); } }', 'has no onTimer'],
])('%j is refused: %s', async (source, advice) => {
  await expect(run(source)).rejects.toThrow(advice);
});

test("the tutorial's last stage is the default rule", async () => {
  const stage = await loadPlugIn(join(ROOT, 'fixtures/detectors/flag-and-timer.ts'), LIBRARY);
  const builtIn = bindDetectors([defaultDetector({ small: 1, large: 500, withinMs: 60_000 })]);
  const alertsOf = (bound, rows) =>
    new Rig(bound)
      .feed(rows)
      .end()
      .map(({ key, time }) => [key, time]);
  fc.assert(
    fc.property(randomStream(), (quick) => {
      const rows = quick.map((row) => ({ ...row, timestamp: row.timestamp * 20 }));
      expect(alertsOf(stage.bind(csvInput([])), rows)).toEqual(alertsOf(builtIn, rows));
    }),
  );
});

describe('on the command line', () => {
  const CSV =
    'card,time,amount,ip,is_fraud\n41,2026-01-01T00:00:00Z,5.5,x,1\n42,2026-01-01T00:00:01Z,6.5,y,0\n';

  test('it runs beside rules, with the library, derived columns and side outputs', () => {
    const cwd = folderWith({
      'rows.csv': CSV,
      'rules.yaml': "columns: { twice: amount * 2 }\nrules: [{ id: by-name, when: card = '42' }]",
      'mine.ts': `import { OutputTag } from 'fraudctl';
        export default (row, context, out) => { context.output(new OutputTag('seen'), row.fields); if (row.amount < 6) out.collect({}); };`,
    });
    const args =
      'detect rows.csv --account card --rules rules.yaml --detector mine.ts --json --side-output seen=seen.json';
    const { status, stdout } = fraudctl(args.split(' '), { cwd });
    expect([status, jsonLines(stdout)]).toMatchObject([
      0,
      [
        { rule: 'mine', key: '41', score: 1, transactions: [{ line: 2 }] },
        { rule: 'by-name', key: '42' },
      ],
    ]);
    const [seen] = jsonLines(readFileSync(join(cwd, 'seen.json'), 'utf8'));
    expect([seen.ip, seen.twice, seen.is_fraud]).toEqual(['x', '11', undefined]);
  });

  test('a throw names the detector, the key and the row', () => {
    const cwd = folderWith({
      'rows.csv': CSV,
      'mine.ts': "export default (row) => {\n  if (row.amount > 6) throw new Error('boom');\n};",
    });
    const { status, stderr } = fraudctl('detect rows.csv --account card --detector mine.ts'.split(' '), {
      cwd,
    });
    expect(status).toBe(2);
    expect(stderr).toContain('rows.csv:3: "mine" failed at key "42": boom');
    expect(stderr).toContain('mine.ts:2');
  });
});
