const { readFileSync, statSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { Script } = require('node:vm');

/**
 * Only the very Node that made the bytecode may use it. V8 accepts that of another patch release or build of Node,
 * and then crashes.
 */
function bytecodePath(bundle) {
  const { size, mtimeMs } = statSync(process.execPath);
  return `${bundle}.${process.version}-${process.arch}-${size}-${Math.floor(mtimeMs)}.cache`;
}

function savedBytecode(bundle) {
  try {
    return readFileSync(bytecodePath(bundle));
  } catch {
    // Compiling takes only a little longer.
    return undefined;
  }
}

/** Loads a bundle that can run these arguments, with the bytecode that the build saved if that fits. */
function loadBundle(args, { withBytecode = true } = {}) {
  // Loading takes time for every function in a bundle, so `detect` with the default rule has a smaller one.
  const name = args[0] === 'detect' && !args.includes('--rules') ? 'detect.cjs' : 'program.cjs';
  const bundle = join(__dirname, '../dist/bundle', name);
  const source = `(function (module, require, __filename) {${readFileSync(bundle, 'latin1')}\n})`;
  const cachedData = withBytecode ? savedBytecode(bundle) : undefined;
  const script = new Script(source, {
    filename: `node_modules/fraudctl/dist/bundle/${name}`,
    cachedData,
  });
  const module = { exports: {} };
  script.runInThisContext()(module, require, bundle);
  return {
    main: module.exports.main,
    saveBytecode: () => writeFileSync(bytecodePath(bundle), script.createCachedData()),
  };
}

module.exports = { loadBundle };
