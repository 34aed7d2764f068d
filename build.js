// Builds dist/: the library with its types, the command as a bundle (which starts sooner than a hundred
// modules), and the WebAssembly modules. A step whose sources have not changed is skipped.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(dirname(fileURLToPath(import.meta.url)));
/** The first two are many small files that most runs load. The last one's default export cannot be required. */
const BUNDLED_PACKAGES = ['commander', 'yaml', 'string-width'];
const PARSER_SOURCES = 'src/formats/wasm/assembly';
const KERNEL_SOURCES = 'src/engine/kernels/assembly';
const WASM_FEATURES = [
  'simd',
  'threads',
  'bulk-memory',
  'sign-ext',
  'nontrapping-float-to-int',
  'mutable-globals',
].map((name) => `--enable-${name}`);

function folderOf(name) {
  const folders = createRequire(import.meta.url).resolve.paths(name);
  const folder = folders.map((modules) => join(modules, name)).find((path) => existsSync(path));
  if (folder === undefined) throw new Error(`${name} is not installed; run npm ci`);
  return folder;
}

function runTool(name, command, ...args) {
  const folder = folderOf(name);
  const { bin } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  execFileSync(process.execPath, [join(folder, bin[command]), ...args], { stdio: ['ignore', 2, 2] });
}

/**
 * V8 inlines nothing in WebAssembly, and the loops call small functions at every row. The limit must be over the size
 * of the operators' shared loop, or each of them would choose its operator anew at every row.
 */
function assemble(folder, module) {
  runTool('assemblyscript', 'asc', '--config', `${folder}/asconfig.json`, '--outFile', module);
  const inlining = ['--always-inline-max-function-size', '20000', '--inline-functions-with-loops'];
  runTool('binaryen', 'wasm-opt', module, ...WASM_FEATURES, '-O3', ...inlining, '-o', module);
}

/** commander loads this module, and with it much of Node, for subcommands that are programs of their own. None is. */
const isChildProcess = ({ path, importer }) =>
  path === 'node:child_process' && /node_modules.commander/.test(importer);
const isOtherCommand = ({ path, importer, kind }) =>
  kind === 'dynamic-import' && basename(importer) === 'program.ts' && path !== './detect.js';

/** An esbuild plugin that puts an empty module in the place of the imports that a test picks. */
function leavingOut(tests) {
  return {
    name: 'leave-out',
    setup(build) {
      build.onResolve({ filter: /./ }, (imported) =>
        tests.some((test) => test(imported)) ? { path: imported.path, namespace: 'empty' } : undefined,
      );
      build.onLoad({ filter: /./, namespace: 'empty' }, () => ({ contents: '' }));
    },
  };
}

async function bundle(name, entry, packages, leftOut = []) {
  const { build } = await import('esbuild');
  const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  const outfile = `dist/bundle/${name}.cjs`;
  const { metafile } = await build({
    entryPoints: [entry],
    outfile,
    metafile: true,
    bundle: true,
    platform: 'node',
    format: 'cjs',
    external: Object.keys(dependencies).filter((each) => !packages.includes(each)),
    minifySyntax: true,
    minifyWhitespace: true,
    lineLimit: 200,
    plugins: [leavingOut([isChildProcess, ...leftOut])],
    // A script that is made from saved bytecode cannot import.
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': 'bundleUrl' },
    banner: { js: "'use strict'; const bundleUrl = require('node:url').pathToFileURL(__filename).href;" },
  });
  const folders = Object.keys(metafile.inputs).flatMap((path) => /.*node_modules\/[^/]+/.exec(path) ?? []);
  for (const folder of new Set(folders)) {
    const licence = readdirSync(folder).find((file) => /^licen[cs]e/i.test(file));
    appendFileSync(outfile, `/*! ${basename(folder)}\n${readFileSync(join(folder, licence), 'utf8')}*/\n`);
  }
  // One letter beyond ASCII would make V8 decode the whole file, and keep two bytes for each of its letters.
  const escaped = (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`;
  writeFileSync(outfile, readFileSync(outfile, 'utf8').replace(/[\u0080-\uffff]/g, escaped));
}

/** Functions are compiled at their first call, so the usual ones are run first. */
function saveBytecode(...runs) {
  const script = `
    const runs = ${JSON.stringify(runs)};
    const { main, saveBytecode } = (await import('./bin/bundle.js')).loadBundle(runs[0], { withBytecode: false });
    for (const args of runs) await main(args);
    saveBytecode();`;
  execFileSync(process.execPath, ['--input-type=module', '--eval', script], { stdio: 'pipe' });
}

async function step(name, folder, build) {
  const hash = createHash('sha256');
  const sources = readdirSync(folder, { recursive: true }).filter((path) => /\.\w+$/.test(path));
  for (const path of [
    ...sources.sort().map((source) => join(folder, source)),
    'build.js',
    'tsconfig.json',
    'package-lock.json',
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
await step('parser-wasm', PARSER_SOURCES, () => assemble(PARSER_SOURCES, 'dist/rows.wasm'));
await step('kernels-wasm', KERNEL_SOURCES, () => {
  const [module, fallback] = ['dist/kernels.wasm', 'dist/kernels.wasm.cjs'];
  assemble(KERNEL_SOURCES, module);
  // The same kernels as JavaScript, for where WebAssembly cannot run.
  runTool('binaryen', 'wasm2js', module, '--emscripten', ...WASM_FEATURES, '-O2', '-o', fallback);
  appendFileSync(fallback, '\nmodule.exports = instantiate;\n');
});
await step('typescript', 'src', async () => {
  for (const name of readdirSync('dist'))
    if (!name.includes('wasm')) rmSync(join('dist', name), { recursive: true });
  runTool('typescript', 'tsc');
  await bundle('program', 'src/cli/program.ts', BUNDLED_PACKAGES);
  await bundle('detect', 'src/cli/program.ts', BUNDLED_PACKAGES, [isOtherCommand]);
  await bundle('parse-worker', 'src/job/parse-worker.ts', []);
  if (!process.features.require_module) return;
  const detect = ['detect', 'fixtures/transactions.csv'];
  saveBytecode(detect);
  saveBytecode([...detect, '--rules', 'cards'], detect);
});
