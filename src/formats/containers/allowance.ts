import { UserError } from '../../model/errors.js';
import { MAX_TEMPORARY_BYTES } from '../../model/limits.js';
import { displayName, type OpenFile } from '../bytes/open.js';
import { checkUnpackedSize, mebibytes } from '../bytes/unpack-limit.js';

const WAY_OUT = 'unpack it yourself, or export it as CSV';

/** Counts what one file unpacks to, with the archives and workbooks in it. */
export class Allowance {
  private bytes = 0;

  constructor(private readonly outermost: OpenFile) {}

  /** Throws once a limit is passed. */
  spend(bytes: number): void {
    const { name, size } = this.outermost;
    this.bytes += bytes;
    checkUnpackedSize(name, size, this.bytes, WAY_OUT);
    if (this.bytes > MAX_TEMPORARY_BYTES)
      throw new UserError(
        `${displayName(name)} unpacks to more than the limit of ${mebibytes(MAX_TEMPORARY_BYTES)}; ${WAY_OUT}`,
      );
  }
}
