import { createRequire } from 'node:module';

// Importing Node's modules by name would load all that they export lazily.
const require = createRequire(import.meta.url);
const { readFileSync, statSync, writeFileSync } = require('node:fs');
const { fileURLToPath } = require('node:url');
const { Script } = require('node:vm');

const BUNDLE = fileURLToPath(new URL('../dist/bundle/program.cjs', import.meta.url));

/**
 * Only the very Node that made the bytecode may use it. V8 accepts that of another patch release or build of Node,
 * and then crashes.
 */
function bytecodePath() {
  const { size, mtimeMs } = statSync(process.execPath);
  return `${BUNDLE}.${process.version}-${process.arch}-${size}-${Math.floor(mtimeMs)}.cache`;
}

function savedBytecode() {
  try {
    return readFileSync(bytecodePath());
  } catch {
    // Compiling takes only a little longer.
    return undefined;
  }
}

/** Loads the bundled command, with the bytecode that the build saved if that fits. */
export function loadBundle({ withBytecode = true } = {}) {
  const source = `(function (module, require, __filename) {${readFileSync(BUNDLE, 'latin1')}\n})`;
  const cachedData = withBytecode ? savedBytecode() : undefined;
  const script = new Script(source, {
    filename: 'node_modules/fraudctl/dist/bundle/program.cjs',
    cachedData,
  });
  const module = { exports: {} };
  script.runInThisContext()(module, require, BUNDLE);
  return {
    main: module.exports.main,
    saveBytecode: () => writeFileSync(bytecodePath(), script.createCachedData()),
  };
}
