import { readdirSync, type Stats, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileError, UserError } from '../../model/errors.js';
import { inodeOf } from '../../model/files-read.js';
import { isHidden, judgeName, PASSED_OVER, type PassedOver } from './found-files.js';

/** The logs of table formats, whose folders keep files that were deleted or replaced. */
const TABLE_LOGS: Readonly<Record<string, string>> = { _delta_log: 'Delta Lake', '.hoodie': 'Hudi' };

/** Digits count as numbers, so that `day-2` comes before `day-10`. It does not depend on the locale. */
export function compareNames(a: string, b: string): number {
  const [x, y] = [a, b].map((name) => name.replace(/\d+/g, (digits) => digits.padStart(20, '0')));
  return x === y ? Number(a > b) - Number(a < b) : Number(x > y) - Number(x < y);
}

function attempt<T>(path: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw fileError(`read ${path}`, error);
  }
}

/** The files under a folder, by name. Links are followed, and what several lead to is given once. */
export function* filesUnder(
  root: string,
  passOver: (path: string, why: PassedOver) => void,
): Generator<string> {
  const seen = new Set<string>();
  const isNew = (path: string): boolean => {
    const stats = attempt(path, () => statSync(path, { bigint: true }));
    // Some network file systems number no files.
    return stats.ino === 0n || seen.size < seen.add(inodeOf(stats)).size;
  };
  const links: string[] = [];

  function* visit(path: string, name: string): Generator<string> {
    const stats: Stats = attempt(path, () => statSync(path));
    const why =
      judgeName(name, stats.isDirectory()) ??
      (stats.isFile() || stats.isDirectory() ? undefined : PASSED_OVER.special);
    if (why !== undefined) passOver(path, why);
    else if (!isNew(path)) passOver(path, PASSED_OVER.link);
    else if (stats.isFile()) yield path;
    else yield* list(path);
  }

  function* list(folder: string): Generator<string> {
    const entries = attempt(folder, () => readdirSync(folder, { withFileTypes: true }));
    for (const entry of entries.sort((a, b) => compareNames(a.name, b.name))) {
      const { name } = entry;
      if (Object.hasOwn(TABLE_LOGS, name))
        throw new UserError(
          `${folder} is a ${TABLE_LOGS[name]} table, whose files hold old versions of rows too; export it as Parquet or CSV`,
        );
      if (isHidden(name)) continue;
      if (entry.isSymbolicLink()) links.push(join(folder, name));
      else yield* visit(join(folder, name), name);
    }
  }

  isNew(root);
  yield* list(root);
  // Links come last, so that a file goes by its own name and not by `latest.csv`.
  for (const link of links) yield* visit(link, basename(link));
}
