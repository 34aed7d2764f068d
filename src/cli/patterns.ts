import { readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

function matchesOf(name: string): string[] {
  const source = basename(name)
    .replace(/[^\w*?]/g, '\\$&')
    .replaceAll('*', '.*')
    .replaceAll('?', '.');
  const pattern = new RegExp(`^${source}$`, 'i');
  try {
    const names = readdirSync(dirname(name)).filter((each) => !each.startsWith('.') && pattern.test(each));
    return names.sort().map((each) => join(dirname(name), each));
  } catch {
    return [];
  }
}

/** The shells of Windows leave `*` and `?` to the program. A pattern that fits nothing stays, and is then not found. */
export function expandPatterns(
  names: readonly string[],
  platform: string = process.platform,
): readonly string[] {
  if (platform !== 'win32') return names;
  return names.flatMap((name) => {
    const matches = /[*?]/.test(basename(name)) ? matchesOf(name) : [];
    return matches.length > 0 ? matches : name;
  });
}
