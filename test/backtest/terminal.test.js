import { expect, it } from 'vitest';
import { terminalText } from '../../src/backtest/terminal.js';
import { folderWith, fraudctl } from '../support/cli.js';

it('cuts its tables to fit a narrow screen, and loses no figure', () => {
  const input = fraudctl(['generate', 'cards', '--count', '3000']).stdout;
  const result = JSON.parse(fraudctl(['backtest', '--rules', 'cards', '--json'], { input }).stdout);
  const linesAt = (width) => terminalText(result, { width, escape: String, bold: String }).split('\n');
  const totalsAt = (width) =>
    linesAt(width)
      .filter((line) => line.startsWith('all rules'))
      .map((line) => line.split(/ {2,}/).slice(1));

  expect(linesAt(70).filter((line) => line.length > 70)).toEqual([]);
  expect(totalsAt(70).length).toBeGreaterThan(totalsAt(Infinity).length);
  expect(totalsAt(70).flat()).toEqual(totalsAt(Infinity).flat());
});

it('lines up characters that are two columns wide', () => {
  const cwd = folderWith({ 'old.yaml': 'rules: [{ id: any, when: amount > 0, message: x }]' });
  const input = 'account,time,amount\n東京都渋谷区,2026-03-01,2\nabcdefghijkl,2026-03-01,1\n';
  const { stdout } = fraudctl(['backtest', '--against', 'old.yaml'], { cwd, input });
  expect(stdout).toMatch(/東京都渋谷区 {2}2026.*\n.*abcdefghijkl {2}2026/);
});
