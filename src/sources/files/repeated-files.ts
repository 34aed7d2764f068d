import { checksumOfRange } from '../../formats/bytes/checksum.js';
import { displayName, type OpenFile } from '../../formats/bytes/open.js';

/** A file that is given twice, as a pattern easily does with a copy, doubles every count and sum. */
export function repeatedFileWarnings(files: readonly OpenFile[]): string[] {
  const sums = new Map<OpenFile, number>();
  const sumOf = (file: OpenFile): number => {
    if (!sums.has(file)) sums.set(file, checksumOfRange(file, 0, file.size));
    return sums.get(file) as number;
  };
  const bySize = new Map<number, OpenFile[]>();
  return files.flatMap((file) => {
    const earlier = bySize.get(file.size) ?? [];
    const twin = earlier.find((other) => sumOf(other) === sumOf(file));
    earlier.push(file);
    bySize.set(file.size, earlier);
    return twin === undefined
      ? []
      : `${displayName(file.name)} has the same content as ${displayName(twin.name)}, so its rows count twice; name it once`;
  });
}
