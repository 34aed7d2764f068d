import { createRequire } from 'node:module';

// Importing Node's modules by name would load all that they export lazily.
const require = createRequire(import.meta.url);
const { readFileSync, writeFileSync } = require('node:fs');
const { fileURLToPath } = require('node:url');
const { Script } = require('node:vm');

const BUNDLE = fileURLToPath(new URL('../dist/bundle/program.cjs', import.meta.url));
const BYTECODE = `${BUNDLE}.cache`;

/** Loads the bundled command, with the bytecode that the build saved. Another V8 refuses that, and compiles. */
export function loadBundle({ withBytecode = true } = {}) {
  const source = `(function (module, require, __filename) {${readFileSync(BUNDLE, 'latin1')}\n})`;
  const cachedData = withBytecode ? readFileSync(BYTECODE) : undefined;
  const script = new Script(source, {
    filename: 'node_modules/fraudctl/dist/bundle/program.cjs',
    cachedData,
  });
  const module = { exports: {} };
  script.runInThisContext()(module, require, BUNDLE);
  return {
    main: module.exports.main,
    saveBytecode: () => writeFileSync(BYTECODE, script.createCachedData()),
  };
}
