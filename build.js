// Builds dist/: the library with its types, the command as a bundle (which starts sooner than a hundred
// modules), and the WebAssembly reader. A step whose sources have not changed is skipped.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(dirname(fileURLToPath(import.meta.url)));
const WASM_SOURCES = 'src/input/express/wasm';

function runTool(name, command, ...args) {
  const folders = createRequire(import.meta.url).resolve.paths(name);
  const folder = folders.map((modules) => join(modules, name)).find((path) => existsSync(path));
  if (folder === undefined) throw new Error(`${name} is not installed; run npm ci`);
  const { bin } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  execFileSync(process.execPath, [join(folder, bin[command]), ...args], { stdio: ['ignore', 2, 2] });
}

async function step(name, folder, build) {
  const hash = createHash('sha256');
  const sources = readdirSync(folder, { recursive: true }).filter((path) => /\.\w+$/.test(path));
  for (const path of [
    ...sources.sort().map((source) => join(folder, source)),
    'build.js',
    'tsconfig.json',
    'package.json',
  ]) {
    hash.update(path).update(readFileSync(path));
  }
  const [stamp, digest] = [`dist/.${name}-built`, hash.digest('hex')];
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  rmSync(stamp, { force: true });
  await build();
  writeFileSync(stamp, digest);
}

mkdirSync('dist', { recursive: true });
await step('wasm', WASM_SOURCES, () =>
  runTool('assemblyscript', 'asc', '--config', `${WASM_SOURCES}/asconfig.json`),
);
await step('typescript', 'src', async () => {
  for (const name of readdirSync('dist'))
    if (!name.includes('wasm')) rmSync(join('dist', name), { recursive: true });
  runTool('typescript', 'tsc');
  const { build } = await import('esbuild');
  await build({
    entryPoints: { program: 'src/cli/program.ts', 'parse-worker': 'src/job/reading/parse-worker.ts' },
    outdir: 'dist/bundle',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
  });
});
