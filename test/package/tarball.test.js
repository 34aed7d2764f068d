/** Installs the packed tarball, and runs it on each supported Node. None is the one that built it. */
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { folderWith, ROOT } from '../support/cli.js';
import { keysIn, pair } from '../support/job.js';
import { csvOf } from '../support/run.js';
import { MEMORY_CASES } from './memory-cases.js';

const VERSIONS = ['20.19', '22', '24'];
const project = mkdtempSync(join(tmpdir(), 'fraudctl-package-'));
const installed = join(project, 'node_modules/fraudctl');

/** From conda-forge, once. */
function nodeOf(version) {
  const home = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'fraudctl', `node-${version}`);
  const node = join(home, 'bin/node');
  if (existsSync(node)) return node;
  const { error, status, stderr } = spawnSync('micromamba', [
    'create',
    '-y',
    '-q',
    '-p',
    home,
    '-c',
    'conda-forge',
    `nodejs=${version}`,
  ]);
  if (error)
    throw new Error(`Node ${version} is fetched with micromamba; install that, or put a Node at ${node}`);
  if (status !== 0) throw new Error(`micromamba could not fetch Node ${version}: ${stderr}`);
  return node;
}

function runOn(version, args, cwd, env = {}) {
  const options = { cwd, env: { ...process.env, ...env }, encoding: 'utf8' };
  const { status, stdout, stderr } = spawnSync(
    nodeOf(version),
    [join(installed, 'bin/fraudctl.js'), ...args],
    options,
  );
  return { status, stdout, stderr };
}

beforeAll(() => {
  execFileSync('npm', ['pack', '--silent', '--pack-destination', project], { cwd: ROOT, stdio: 'ignore' });
  const [tarball] = readdirSync(project);
  writeFileSync(join(project, 'package.json'), '{ "private": true }');
  execFileSync('npm', ['install', '--silent', '--no-audit', '--ignore-scripts', `./${tarball}`], {
    cwd: project,
  });
  for (const version of VERSIONS) nodeOf(version);
});

afterAll(() => rmSync(project, { recursive: true, force: true }));

describe.each(VERSIONS)('on Node %s', (version) => {
  test('detect runs the default rule, the pack and a TypeScript detector', () => {
    expect(execFileSync(nodeOf(version), ['--version'], { encoding: 'utf8' })).toContain(`v${version}.`);
    const cwd = folderWith({ 'rows.csv': csvOf(pair('a', 0)) });
    for (const rules of [
      [],
      ['--rules', 'cards'],
      ['--detector', join(installed, 'fixtures/detectors/flag-and-timer.ts')],
    ]) {
      const { status, stdout } = runOn(version, ['detect', 'rows.csv', ...rules], cwd);
      expect([status, keysIn(stdout)]).toEqual([0, ['a']]);
    }
  });

  test('the library runs a job', () => {
    const program = `import { alertLogSink, Job, SmallThenLarge, walkthroughSource } from 'fraudctl';
      const job = new Job();
      job.source('rows', walkthroughSource({ count: 50 })).keyBy('account', (row) => row.accountId)
        .process('rule', new SmallThenLarge()).sink('log', alertLogSink());
      await job.execute();`;
    const stdout = execFileSync(nodeOf(version), ['--input-type=module', '--eval', program], {
      cwd: project,
      encoding: 'utf8',
    });
    expect(keysIn(stdout)).toEqual(['3']);
  });

  test.each(VERSIONS)('a checkpoint is resumed on Node %s', (next) => {
    const [small, large] = pair('a', 0);
    const cwd = folderWith({ '1.csv': csvOf([small]), '2.csv': csvOf([large]) });
    const detector = join(installed, 'fixtures/detectors/flag-and-timer.ts');
    const args = ['--checkpoint', 'state', '--rules', 'cards', '--detector', detector];
    runOn(version, ['detect', '1.csv', ...args], cwd);
    expect(keysIn(runOn(next, ['detect', '2.csv', ...args], cwd).stdout)).toEqual(['a', 'a']);
  });

  test.each(Object.keys(MEMORY_CASES))('a heap of 256 MB is refused in words for %s', (name) => {
    const [cwd, args] = MEMORY_CASES[name]();
    expect(runOn(version, args, cwd, { NODE_OPTIONS: '--max-old-space-size=256' })).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/error: .*memory is nearly used up.*--max-old-space-size/),
    });
  });
});
