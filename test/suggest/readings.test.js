import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { folderWith, fraudctl, startFraudctl } from '../support/cli.js';
import { csvText, history, isLargeOnTheWeb } from './support.js';

const ROWS = history({ isFraud: (row, random) => random.chance(isLargeOnTheWeb(row) ? 0.7 : 0.005) });

test('the file and the next command hold the reading options, and an edited file is kept', () => {
  const rows = ROWS.map(({ label, amount, ...row }, index) => ({
    ...row,
    amount: Math.round(100 * amount),
    'To Account': `c${1000 + (index % 150)}`,
    is_fraud: label ? 'ja' : 'nein',
  }));
  const cwd = folderWith({ 'in.csv': csvText(rows), 'r.yaml': '# mine', 'r.yaml.1.bak': '# older' });
  const options = ['--account', 'To Account', '--cents', '--timezone', 'Europe/Berlin'];
  const to = rows[2000].timestamp.slice(0, 10);
  const learn = () =>
    fraudctl(['suggest', 'in.csv', ...options, '--to', to, '--max-rules', '1', '--out', 'r.yaml'], { cwd });
  const read = (name) => readFileSync(join(cwd, name), 'utf8');
  const words = "--account 'To Account' --cents --timezone Europe/Berlin";
  const { stderr } = learn();
  expect(stderr).toContain(`next: fraudctl backtest in.csv ${words} --rules r.yaml --from 20`);
  expect(read('r.yaml')).toContain(`read with: ${words}\n`);
  expect(stderr).toContain('kept in r.yaml.2.bak');
  expect([read('r.yaml.1.bak'), read('r.yaml.2.bak')]).toEqual(['# older', '# mine']);
  expect([learn().status, readdirSync(cwd).length]).toEqual([0, 4]);

  const warnings = (args) =>
    JSON.parse(
      fraudctl(['backtest', 'in.csv', '--rules', 'r.yaml', '--json', ...args], { cwd }).stdout,
    ).warnings.join();
  expect(warnings([])).toContain("r.yaml was learned with --account 'To Account' and with --cents,");
  expect(warnings(options)).not.toContain('was learned');
});

describe('a run is compared with learned_with', () => {
  const input = 'card,shop,time,amount,net\nc1,s1,2026-01-01T10:00:00Z,1200,1100\n';
  test.each([
    ['account: card', ['--account', 'shop'], 'with --account card'],
    ['account: card', ['--account', 'card,shop'], 'with --account card'],
    ['account: "card,shop"', [], 'with --account card,shop'],
    ['account: none', [], 'with --account none'],
    ['amount: net', [], 'with --amount net'],
    ['amount: amount', ['--cents'], 'without --cents'],
    ['negatives: skip', [], 'with --negatives skip'],
    ['where: amount > 1', [], "with --where 'amount > 1'"],
    ['timezone: "+02:00"', [], 'with --timezone +02:00'],
    ['account: card', [], undefined],
    ['timezone: Europe/Berlin', ['--timezone', 'UTC'], undefined],
    ['account: card', ['--account', '1'], undefined],
    ['account: customer, amount: total, cents: true', [], undefined],
    ['cents: false', ['--negatives', 'keep'], undefined],
  ])('{ %s } and %j', (learned, args, way) => {
    const cwd = folderWith({
      'in.csv': input,
      'r.yaml': `learned_with: { ${learned} }\nrules: [{ id: a, when: amount > 5 }]`,
    });
    const { status, stderr } = fraudctl(['detect', 'in.csv', '--rules', 'r.yaml', ...args], { cwd });
    expect([status, /was learned (.*), and this run/.exec(stderr)?.[1]]).toEqual([0, way]);
  });
});

test('labels that match no row are told of', () => {
  const rows = ROWS.slice(0, 50).map(({ label: _, ...row }, index) => ({ ...row, txn: `x${index}` }));
  const cwd = folderWith({ 'in.csv': csvText(rows), 'ids.txt': 'y1\ny2\n' });
  const { stderr } = fraudctl(['suggest', 'in.csv', '--labels', 'ids.txt', '--id', 'txn'], { cwd });
  expect(stderr).toContain('2 of 2 ids in ids.txt matched no row');
  expect(stderr).not.toContain('more history');
});

test('flink compares too', () => {
  const cwd = folderWith({
    'in.csv': csvText(ROWS.slice(0, 5)),
    'r.yaml': 'learned_with: { account: channel }\nrules: [{ id: a, when: amount > 5 }]',
  });
  const { status, stderr } = fraudctl(['flink', 'sql', '--source', 'in.csv', '--rules', 'r.yaml'], { cwd });
  expect([status, stderr]).toEqual([0, expect.stringContaining('learned with --account channel')]);
});

test.each(['suggest', 'profile', 'backtest', 'cases'])(
  '%s says that it was stopped on a pipe',
  async (name) => {
    const run = startFraudctl([name, '-']);
    // More than a pipe holds, so the command is reading once it has all been taken.
    const text = csvText(Array.from({ length: 10 }, () => ROWS).flat());
    await new Promise((resolve) => run.child.stdin.write(text, resolve));
    run.child.kill('SIGINT');
    expect((await run.ended()).stderr).toContain('the run was stopped');
  },
);

test('serve compares too', async () => {
  const cwd = folderWith({
    'r.yaml': 'learned_with: { amount: amount, cents: true }\nrules: [{ id: a, when: amount > 5 }]',
  });
  const run = startFraudctl(['serve', '--rules', 'r.yaml', '--listen', '127.0.0.1:0'], { cwd });
  await run.until('listening on', 'stderr');
  const [url] = /http:\S+/.exec(run.seen.stderr);
  const headers = { 'content-type': 'application/json' };
  await fetch(`${url}/v1/decide`, { method: 'POST', headers, body: '{"accountId":"a","amount":1200}' });
  await run.until('learned with --cents', 'stderr');
});
