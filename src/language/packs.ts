import { fileURLToPath } from 'node:url';
import { packageUrl } from '../model/package-files.js';

export const PACK_NAMES: readonly string[] = ['cards', 'transfers', 'checkout'];

/** The file of a built-in pack; undefined for any other name. */
export function packPath(name: string): string | undefined {
  if (!PACK_NAMES.includes(name)) return undefined;
  return fileURLToPath(packageUrl(`fixtures/rules/${name}.yaml`));
}
