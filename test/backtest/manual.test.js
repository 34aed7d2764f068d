import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { folderWith, fraudctl, ROOT } from '../support/cli.js';
import { blocksIn, shellIn } from '../support/manual.js';

it.each(['backtest.md', 'generate.md', 'profile.md', 'cases.md'])(
  'the examples of %s give the output that it shows',
  (page) => {
    const blocks = blocksIn(readFileSync(join(ROOT, 'docs', page), 'utf8'));
    const replay = shellIn(folderWith(), blocks);
    const sessions = blocks.filter(({ language }) => language === 'console');
    expect(sessions.length).toBeGreaterThan(1);
    for (const { body } of sessions) expect(replay(body)).toBe(body);
  },
  180_000,
);

it("the handbook's rules pass their tests", () => {
  const { status, stdout, stderr } = fraudctl(['test', 'fixtures/rules/handbook.yaml']);
  expect([status, stdout + stderr]).toEqual([0, expect.stringContaining('3 passed, 0 failed')]);
});
