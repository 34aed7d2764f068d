/**
 * Each folder under fixtures/checkpoints/format-N holds a checkpoint that the first build of that format
 * wrote, the arguments that resume it, and what that same build then printed.
 */
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { folderWith, fraudctl, ROOT } from '../support/cli.js';

const FIXTURES = join(ROOT, 'fixtures/checkpoints');

/** The expected alerts were written before alerts had this field. */
const withoutDecisions = (text) => text.replace(/"decision":(?:"review"|null),/g, '');

describe.each(readdirSync(FIXTURES))('a checkpoint of %s opens whole', (format) => {
  const cases = readdirSync(join(FIXTURES, format)).filter((name) =>
    existsSync(join(FIXTURES, format, name, 'state')),
  );

  test.for(cases)('%s', (name, { skip }) => {
    const cwd = folderWith();
    cpSync(join(FIXTURES, format), cwd, { recursive: true });
    const read = (file) => readFileSync(join(cwd, name, file), 'utf8');
    const args = read('arguments.txt').trim().split(' ');
    // A checkpoint knows its output by absolute path, and only /proc has one that moves with the folder.
    const hasOutputFile = args.includes('--out');
    if (hasOutputFile && process.platform !== 'linux') skip();

    const resumed = fraudctl(['detect', ...args, '--checkpoint', `${name}/state`, '--drain', '--json'], {
      cwd,
    });
    expect(resumed.stderr).toContain('resuming from the checkpoint');
    expect(resumed.stderr).not.toContain('warning');
    expect(withoutDecisions(hasOutputFile ? read('alerts.ndjson') : resumed.stdout)).toBe(
      read('expected.ndjson'),
    );
    expect(resumed.status).toBe(0);
  });
});
