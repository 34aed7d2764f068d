import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { folderWith, fraudctl, jsonLines, startFraudctl } from '../support/cli.js';

const generate = (options) => fraudctl(['generate', ...options.split(' ')]);

describe('generate', () => {
  it('writes the walkthrough by default, in which account 3 alerts once a cycle', () => {
    const { status, stdout, stderr } = generate('--count 100');
    expect([status, stderr]).toEqual([0, '']);
    expect(stdout.split('\n')[0]).toBe(
      '{"accountId":"1","timestamp":"2019-01-01T00:00:00.000Z","amount":42.1}',
    );
    const alerts = jsonLines(fraudctl(['detect', '--json'], { input: stdout }).stdout);
    expect(alerts.map(({ key, time }) => `${key} ${time}`)).toEqual([
      '3 2019-01-01T00:00:02.700Z',
      '3 2019-01-01T00:00:07.700Z',
    ]);
  });

  it('gives the same bytes for the same seed', () => {
    const { stdout } = generate('cards --count 500 --seed 7');
    expect(generate('cards --count 500 --seed 7').stdout).toBe(stdout);
    expect(generate('cards --count 500 --seed 8').stdout).not.toBe(stdout);
  });

  it('passes on --start, --accounts and --fraud-rate', () => {
    const rows = jsonLines(
      generate('cards --count 3000 --start 2030-05-01 --accounts 20 --fraud-rate 20%').stdout,
    );
    expect(rows[0].timestamp).toMatch(/^2030-05-01/);
    expect(new Set(rows.map((row) => row.accountId)).size).toBe(20);
    expect(rows.filter((row) => row.label).length / rows.length).toBeCloseTo(0.2, 1);
  });

  it('writes CSV for a file named so, which reads back as the same rows', () => {
    const cwd = folderWith();
    const { stderr } = fraudctl(['generate', 'cards', '--count', '2000', '--out', 'a.csv'], { cwd });
    expect(stderr).toMatch(/^2,000 rows written, \d+ of them synthetic fraud\n$/);
    expect(readFileSync(join(cwd, 'a.csv'), 'utf8')).toMatch(
      /^accountId,timestamp,amount,label,transactionId,/,
    );
    expect(fraudctl(['convert', 'a.csv'], { cwd }).stdout).toBe(generate('cards --count 2000').stdout);
  });

  it('makes faults of delivery that --max-delay and --dedupe undo', () => {
    const clean = generate('cards --count 3000').stdout;
    const input = generate('cards --count 3000 --disorder 5m --duplicates 0.05').stdout;
    expect(fraudctl(['convert'], { input }).status).toBe(3);
    expect(fraudctl(['convert', '--max-delay', '5m', '--dedupe', 'transactionId'], { input }).stdout).toBe(
      clean,
    );
  });

  it.each([
    ['--accounts 5', /--accounts is for the cards, transfers and checkout scenarios/],
    ['cards --fraud-rate 2', /share from 0 to 0.5/],
    ['cards --duplicates many', /share from 0 to 1/],
    ['card', /walkthrough, cards/],
    ['--start soon', /--start "soon" is no clear time/],
    ['--count 1 --out no/such/folder.csv', /cannot write no\/such\/folder.csv/],
  ])('refuses %s', (options, message) => {
    expect(generate(options)).toEqual({ status: 2, stdout: '', stderr: expect.stringMatching(message) });
  });
});

describe('an endless stream', () => {
  it('ends on a whole line at Ctrl-C', async () => {
    const run = startFraudctl(['generate']);
    await run.until('"accountId":"3"');
    run.child.kill('SIGINT');
    expect(await run.ended()).toMatchObject({
      status: 130,
      stdout: expect.stringMatching(/\}\n$/),
      stderr: '',
    });
  });

  it('ends quietly when its reader goes away', async () => {
    const run = startFraudctl(['generate', 'cards']);
    await run.until('\n');
    run.child.stdout.destroy();
    expect(await run.ended()).toMatchObject({ status: 0, stderr: '' });
  });
});
