import { UserError } from '../../model/errors.js';
import { UNPACKED_BYTES } from '../../model/limits.js';
import { formatCount } from '../../model/text.js';
import { displayName } from './open.js';

export function mebibytes(bytes: number): string {
  return `${formatCount(bytes / 2 ** 20)} MiB`;
}

/** Refuses what is made to fill a disk or keep a run busy. `wayOut` is for data that is honest after all. */
export function checkUnpackedSize(name: string, packed: number, unpacked: number, wayOut: string): void {
  const { least, ratio } = UNPACKED_BYTES;
  if (unpacked <= Math.max(least, ratio * packed)) return;
  throw new UserError(
    `${displayName(name)} unpacks to more than the limit of ${mebibytes(least)} or ${ratio} times its size; if you trust it, ${wayOut}`,
  );
}
