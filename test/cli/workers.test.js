import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { ParsePool } from '../../src/sources/reading/parse-pool.js';
import { folderWith, fraudctl } from '../support/cli.js';
import { START } from '../support/run.js';

/** Most line breaks lie inside quotes, and what follows them looks like a row. */
function awkwardFile(rowCount) {
  const lines = ['accountId,timestamp,amount,note'];
  for (let row = 0; row < rowCount; row++) {
    const amount = row % 997 === 0 ? 'much' : ([0.5, 900][[0, 13].indexOf(row % 101)] ?? 20);
    const note = row % 30_000 < 15_000 ? '"one\nz,1767225600,7\ntwo"' : 'plain';
    lines.push(`c${row % 13},${START + row * 50},${amount},${note}${row % 5 === 0 ? '\r' : ''}`);
  }
  return lines.join('\n');
}

test('output and rejected rows are the same for any number of threads', () => {
  const cwd = folderWith({ 'a.csv': awkwardFile(200_000) });
  const results = ['1', '2', '4'].map((workers) => {
    const result = fraudctl(
      [
        'detect',
        'a.csv',
        '--workers',
        workers,
        '--rejects',
        'bad',
        '--small',
        '0.6',
        '--within',
        '1s',
        '--json',
      ],
      { cwd },
    );
    return JSON.stringify({ ...result, rejects: readFileSync(join(cwd, 'bad'), 'utf8') });
  });
  expect(results[0]).toMatch(/"status":0.*fingerprint.*200,000 rows read.*201 rejected/);
  expect(new Set(results).size).toBe(1);
});

test('the pack gives the same alerts for any number of threads', () => {
  const cwd = folderWith();
  fraudctl(['generate', 'cards', '--count', '150000', '--out', 'a.csv'], { cwd });
  const [one, three] = ['1', '3'].map((workers) =>
    fraudctl(['detect', 'a.csv', '--rules', 'cards', '--workers', workers], { cwd }),
  );
  expect(one.stdout).toMatch(/new-merchant.*many-cards-one-ip/s);
  expect(three).toEqual(one);
});

test.each(['throw new Error("broken")', 'process.exit(0)'])(
  'a worker that does %s ends the run with an error',
  async (code) => {
    const pool = new ParsePool(
      1,
      () => [],
      pathToFileURL(join(folderWith({ 'worker.mjs': code }), 'worker.mjs')),
    );
    await expect(pool.collect(true)).rejects.toThrow('a worker thread failed');
    await pool.close();
  },
);
