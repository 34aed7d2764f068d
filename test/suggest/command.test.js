import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, fraudctl } from '../support/cli.js';
import { csvText, history, isLargeOnTheWeb } from './support.js';

const isFraud = (row, random) => random.chance(isLargeOnTheWeb(row) ? 0.7 : row.amount / 4000);
const ROWS = history({ isFraud });

test('its figures are those of backtest, and a pipe with a labels file gives the same bytes', () => {
  const numbered = ROWS.map((row, index) => ({ ...row, txn: `x${index}` }));
  const frauds = numbered.filter(({ label }) => label).map(({ txn }) => txn);
  const cwd = folderWith({ 'in.csv': csvText(numbered), 'frauds.txt': frauds.join('\n') });
  const args = ['--no-refit', '--max-rules', '3'];
  const { status, stdout } = fraudctl(['suggest', 'in.csv', '--out', 'rules.yaml', '--json', ...args], {
    cwd,
  });
  expect(status).toBe(0);
  const { from, rows, frauds: count, total, averagePrecision, interval } = JSON.parse(stdout).heldOut;
  const backtest = fraudctl(['backtest', 'in.csv', '--rules', 'rules.yaml', '--from', from, '--json'], {
    cwd,
  });
  expect(JSON.parse(backtest.stdout)).toMatchObject({ rows, frauds: count, total, averagePrecision });
  expect([interval[0] < averagePrecision, averagePrecision < interval[1]]).toEqual([true, true]);

  const input = csvText(numbered.map(({ label: _, ...row }) => row).reverse());
  const piped = fraudctl(['suggest', '-', '--labels', 'frauds.txt', '--id', 'txn', '--out', '-', ...args], {
    cwd,
    input,
  });
  expect(piped.stdout).toBe(readFileSync(join(cwd, 'rules.yaml'), 'utf8'));
});

test('with nothing to learn it exits with 1, and leaves the file that is there', () => {
  const rows = history({ isFraud: (_row, random) => random.chance(0.04) });
  const cwd = folderWith({ 'in.csv': csvText(rows), 'rules.yaml': 'mine' });
  const { status, stderr } = fraudctl(['suggest', 'in.csv', '--out', 'rules.yaml'], { cwd });
  expect([status, readFileSync(join(cwd, 'rules.yaml'), 'utf8')]).toEqual([1, 'mine']);
  expect(stderr).toMatch(/error: .*so none were written/);
});

test.each([
  [['--out', 'in.csv'], /in\.csv/],
  [['--rules', 'old.yaml', '--out', 'old.yaml'], /old\.yaml/],
  [['--out', 'missing/rules.yaml'], /cannot write missing\/rules\.yaml/],
  [['--out', '-', '--json'], /cannot share standard output/],
])('%j is refused before the search', (args, message) => {
  const cwd = folderWith({ 'in.csv': csvText(ROWS), 'old.yaml': 'rules: [{ id: a, when: amount > 900 }]' });
  const { status, stderr } = fraudctl(['suggest', 'in.csv', ...args], { cwd });
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  expect(stderr).not.toContain('searching');
});
