/** The rules that users are given, on generated rows. */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadRuleTexts, readRuleSource } from '../../../src/language/load.js';
import { folderWith, fraudctl } from '../../support/cli.js';
import { comparable, expectSameLines, localAlerts, recordsIn, runOnFlink } from './support.js';

const BUSY = ['--count', '15000', '--accounts', '300', '--fraud-rate', '8%'];

function generate(scenario, options, source, cwd) {
  fraudctl(['generate', scenario, ...options, '--out', 'export.csv'], { cwd });
  fraudctl(['convert', '--seq', '--out', source, 'export.csv'], { cwd });
}

/** Through a folder sink. Gives the ids of the rules that alerted. */
async function sameAlerts(rules, source, cwd) {
  const expected = localAlerts(['export.csv', '--rules', rules], cwd);
  const run = await runOnFlink(['--rules', rules, '--source', source, '--sink', 'alerts', '--wait'], cwd);
  expect(run.status, run.stderr).toBe(0);
  expect(recordsIn(join(cwd, 'alerts-rejects'))).toEqual([]);
  expectSameLines(comparable(recordsIn(join(cwd, 'alerts'))), comparable(expected));
  return new Set(expected.map(({ rule }) => rule));
}

test.each([
  ['cards', 'rows.ndjson', ['--count', '100000']],
  ['transfers', 'rows.parquet', BUSY],
  ['checkout', 'rows.csv', BUSY],
])('every rule of the %s pack, from %s', async (pack, source, options) => {
  const cwd = folderWith();
  generate(pack, options, source, cwd);
  const { rules } = loadRuleTexts([readRuleSource(pack)]);
  expect(await sameAlerts(pack, source, cwd)).toEqual(new Set(rules.map(({ id }) => id)));
});

test.each([
  ['cards', 'rows.csv'],
  ['transfers', 'rows.ndjson'],
])('the rules that suggest writes for %s', async (scenario, source) => {
  const cwd = folderWith();
  generate(scenario, ['--count', '20000', '--accounts', '300', '--fraud-rate', '4%'], source, cwd);
  const { status, stderr } = fraudctl(['suggest', 'export.csv', '--out', 'rules.yaml'], { cwd });
  expect(status, stderr).toBe(0);
  expect((await sameAlerts('rules.yaml', source, cwd)).size).toBeGreaterThan(3);
});
