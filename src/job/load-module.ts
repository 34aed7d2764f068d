import { resolve } from 'node:path';
import type { ModuleExports } from '../engine/detectors/plug-in.js';
import { readTextFile } from '../language/text-file.js';
import { UserError } from '../model/errors.js';

const MAX_MODULE_BYTES = 16 * 1024 * 1024;

/**
 * Runs a TypeScript or JavaScript module, anew at each call. Its `import ... from 'fraudctl'` gets
 * `library`, so it works where the package is not installed, and never meets a second copy of the runtime.
 */
export async function loadModule(path: string, library: object): Promise<ModuleExports> {
  if (!/\.[cm]?[jt]s$/.test(path)) {
    const advice = /\.ya?ml$/.test(path) ? 'a rule file goes with --rules' : 'name a .ts or .js file';
    throw new UserError(`--detector ${path} is not a TypeScript or JavaScript module; ${advice}`);
  }
  const source = readTextFile(path, MAX_MODULE_BYTES, 'a detector');
  const filename = resolve(path);
  const { createJiti } = await import('jiti');
  const jiti = createJiti(filename, {
    virtualModules: { fraudctl: library },
    moduleCache: false,
    // Its place would be the shared temporary folder, where others could plant code.
    fsCache: false,
    interopDefault: false,
  });
  try {
    return (await jiti.evalModule(source, { filename, async: true, forceTranspile: true })) as ModuleExports;
  } catch (error) {
    throw new UserError(`cannot load the detector ${path}: ${describeFailure(error, filename)}`, {
      cause: error,
    });
  }
}

function describeFailure(error: unknown, filename: string): string {
  if (!(error instanceof Error)) return String(error);
  const message = error.message.split('\nRequire stack')[0].replace(/\s+/g, ' ').trim();
  const line = error.stack?.split(`${filename}:`)[1]?.match(/^\d+/)?.[0];
  const place = line && !message.includes(filename) ? ` (line ${line})` : '';
  return `${message}${place}; mend the module`;
}
