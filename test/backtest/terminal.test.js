import { expect, it } from 'vitest';
import { terminalText } from '../../src/backtest/terminal.js';
import { fraudctl } from '../support/cli.js';

it('cuts its tables to fit a narrow screen, and loses no figure', () => {
  const input = fraudctl(['generate', 'cards', '--count', '3000']).stdout;
  const result = JSON.parse(fraudctl(['backtest', '--rules', 'cards', '--json'], { input }).stdout);
  const linesAt = (width) => terminalText(result, { width, escape: String, bold: String }).split('\n');
  const totalsAt = (width) =>
    linesAt(width)
      .filter((line) => line.startsWith('all rules'))
      .map((line) => line.split(/ {2,}/).slice(1));

  expect(linesAt(70).filter((line) => line.length > 70)).toEqual([]);
  expect(totalsAt(70).length).toBeGreaterThan(1);
  expect([totalsAt(70).flat()]).toEqual(totalsAt(Infinity));
});
