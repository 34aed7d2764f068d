import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { programRules } from '../../src/engine/bind-program.js';
import { loadRuleTexts, readRuleSource } from '../../src/language/load.js';
import { PACK_NAMES } from '../../src/language/packs.js';
import { folderWith, fraudctl, ROOT } from '../support/cli.js';
import { blocksIn, shellIn } from '../support/manual.js';
import { runOn } from '../support/run.js';

const rulesOf = (...packs) => programRules(loadRuleTexts(packs.map(readRuleSource)));
const yamlOf = (pack) => parse(readRuleSource(pack).text);

async function alertsIn(pack, content, read) {
  const path = join(folderWith({ 'in.txt': content }), 'in.txt');
  return (await runOn([path], { rules: rulesOf(pack), read })).alerts;
}

describe.each(['transfers', 'checkout'])('the %s pack', (pack) => {
  const page = readFileSync(join(ROOT, `docs/${pack}-pack.md`), 'utf8');
  const { rules, params, inputs, lists, tests } = yamlOf(pack);

  test('passes its tests, which have a hit and a near miss of each rule', () => {
    expect(fraudctl(['test', pack, '--quiet'])).toEqual({ status: 0, stdout: '', stderr: '' });
    const rulesTested = (hit) =>
      new Set(tests.filter(({ alerts }) => alerts.length > 0 === hit).flatMap((each) => each.rules));
    const ids = new Set(rules.map(({ id }) => id));
    expect([rulesTested(true), rulesTested(false)]).toEqual([ids, ids]);
  });

  test('has a page with every rule, parameter, spelling and listed word', () => {
    const names = [
      ...rules.map(({ id }) => id),
      ...Object.keys(params),
      ...Object.values(inputs).flatMap(({ spellings }) => spellings),
      ...Object.values(lists).flat(),
    ];
    expect(names.filter((name) => !page.includes(`\`${name}\``))).toEqual([]);
  });

  test('gives the output and the figures that its page shows', () => {
    const blocks = blocksIn(page);
    const replay = shellIn(folderWith(), blocks);
    const sessions = blocks.filter(({ language }) => language === 'console');
    expect(sessions).toHaveLength(3);
    for (const { body } of sessions) expect(replay(body)).toBe(body);
  }, 180_000);

  test('alerts alike alone and beside the other packs', async () => {
    const source = { kind: 'generator', scenario: pack, options: { count: 5000, fraudRate: 0.05 } };
    const ownAlerts = async (...packs) =>
      (await runOn([], { source, rules: rulesOf(...packs) })).alerts
        .filter(({ rule }) => rules.some(({ id }) => id === rule))
        .map(({ rule, key, time, message }) => [rule, key, time, message]);
    const alone = await ownAlerts(pack);
    expect(alone.length).toBeGreaterThan(10);
    expect(await ownAlerts(...PACK_NAMES)).toEqual(alone);
  });
});

test('no two packs share a parameter, so that --param changes only one', () => {
  const names = PACK_NAMES.flatMap((pack) => Object.keys(yamlOf(pack).params));
  expect(names).toEqual([...new Set(names)]);
});

test.each([
  ['PaySim', 'nameOrig,nameDest', 'nameOrig'],
  ["IBM's AML data", 'Account,Account', 'Account'],
])('transfers finds the receiver as %s names it', async (_, names, account) => {
  const csv = `${names},timestamp,amount\nA,B,2026-03-02T09:00:00Z,5000\nB,C,2026-03-02T10:00:00Z,4800\n`;
  expect(await alertsIn('transfers', csv, { account })).toMatchObject([{ rule: 'pass-through', key: 'B' }]);
});

test('checkout finds the card and the BIN in nested charges', async () => {
  const charges = [1, 2, 3, 4, 5, 6].map((n) => ({
    customer: 'cus_1',
    created: 1_772_600_000 + n,
    amount: 100,
    status: 'failed',
    payment_method_details: { card: { fingerprint: `fp${n}`, iin: '400000' } },
  }));
  expect(
    await alertsIn('checkout', JSON.stringify({ data: charges }), { account: 'customer' }),
  ).toMatchObject([
    { rule: 'merchant-card-testing', key: 'all' },
    { rule: 'bin-attack', key: '400000' },
  ]);
});

test('checkout blocks a script from its eighth card on, and only reviews before', async () => {
  const rows = [1, 2, 3, 4, 5, 6, 7, 8].map((n) => `c${n},2026-03-02T09:00:0${n}Z,1,failed,d1`);
  const alerts = await alertsIn(
    'checkout',
    `accountId,timestamp,amount,status,device\n${rows.join('\n')}\n`,
    {},
  );
  expect(alerts.map(({ rule, decision }) => `${rule} ${decision}`)).toEqual([
    'merchant-card-testing review',
    'device-many-cards review',
    'device-script block',
  ]);
});
