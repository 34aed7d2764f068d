import { spawnSync } from 'node:child_process';
import { cpSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { expandPatterns } from '../../src/cli/patterns.js';
import { run } from '../../src/job/run.js';
import { folderWith, fraudctl, ROOT, startFraudctl } from '../support/cli.js';
import { jobIn, pair } from '../support/job.js';
import { csvOf, settingsFor } from '../support/run.js';

// As Windows and some network file systems answer.
vi.mock('node:fs', async (original) => {
  const fs = await original();
  const fail = (code) => {
    throw Object.assign(new Error(code), { code });
  };
  return {
    ...fs,
    ftruncateSync: () => fail('EPERM'),
    fsyncSync: (fd) => (fs.fstatSync(fd).isDirectory() ? fail('EINVAL') : fs.fsyncSync(fd)),
  };
});

test('a run needs neither to cut an open file nor to sync a folder', async () => {
  const job = jobIn({ 'rows.csv': csvOf(pair('a', 0)), 'alerts.log': 'Alert{id=old}\n' });
  const checkpoint = { directory: join(job.cwd, 'state'), everyMs: 1000, drain: false };
  await run(settingsFor([join(job.cwd, 'rows.csv')], { checkpoint }), {
    start({ open }) {
      const sink = open(join(job.cwd, 'alerts.log'));
      return { alert: ({ key }) => sink.write(`Alert{id=${key}}\n`) };
    },
    notice() {},
    warn() {},
  });
  expect(job.logged()).toEqual(['a']);
});

test('lines end in LF where the system ends them in CRLF', () => {
  const cwd = folderWith({ 'crlf.cjs': "Object.defineProperty(require('os'), 'EOL', { value: '\\r\\n' });" });
  const input = csvOf([...pair('a', 0), ['b', 5, 'much']]);
  const { stdout } = fraudctl(['detect', '--json', '--rejects', '-'], {
    cwd,
    input,
    env: { NODE_OPTIONS: '--require ./crlf.cjs' },
  });
  expect(stdout).toMatch(/^\{[^\r\n]*\}\n\{[^\r\n]*\}\n$/);
});

test('patterns are expanded where no shell does it', () => {
  const folder = folderWith({ 'b.csv': '', 'a (1).CSV': '', 'a.csv.gz': '', '.hidden.csv': '' });
  const names = [join(folder, '*.csv'), join(folder, 'a (?).csv'), join(folder, '*.json')];
  expect(expandPatterns(names, 'win32')).toEqual(
    ['a (1).CSV', 'b.csv', 'a (1).CSV', '*.json'].map((name) => join(folder, name)),
  );
  expect(expandPatterns(names, 'linux')).toEqual(names);
});

test('bytecode is used only by the Node that made it, and may be missing', () => {
  const copy = folderWith();
  for (const name of ['bin', 'dist', 'package.json'])
    cpSync(join(ROOT, name), join(copy, name), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
  const bundle = join(copy, 'dist/bundle');
  const caches = readdirSync(bundle).filter((name) => name.endsWith('.cache'));
  expect(caches).not.toEqual([]);
  for (const name of caches) {
    expect(name).toContain(process.version);
    rmSync(join(bundle, name));
    writeFileSync(join(bundle, name.replace(process.version, 'v20.0.0')), 'not bytecode');
  }
  expect(spawnSync(process.execPath, [join(copy, 'bin/fraudctl.js'), '--version']).status).toBe(0);
});

test('help that nobody reads ends quietly', async () => {
  const help = startFraudctl(['generate', '--help']);
  help.child.stdout.destroy();
  expect(await help.ended()).toMatchObject({ status: 0, stderr: '' });
});

test('FORCE_COLOR colours a pipe, and never a named file', () => {
  const job = jobIn();
  const detect = (FORCE_COLOR, ...args) =>
    fraudctl(['detect', ...args], { cwd: job.cwd, input: csvOf(pair('a', 0)), env: { FORCE_COLOR } });
  detect('1', '--out', 'alerts.log');
  const outputs = [detect('1').stdout, detect('0').stdout, job.read('alerts.log')];
  expect(outputs.map((text) => text.includes('\x1b['))).toEqual([true, false, false]);
});
