import { fstatSync } from 'node:fs';
import { checksumOfRange } from '../../formats/bytes/checksum.js';
import type { OpenFile } from '../../formats/bytes/open.js';
import { wholeLines } from '../../formats/bytes/whole-lines.js';
import type { Input } from '../../formats/input.js';
import { UserError } from '../../model/errors.js';
import type { Readers } from '../reading/readers.js';
import { extend, headChecksum, type KnownFile } from './known-files.js';

const TAIL_BYTES = 256;

function tailChecksum(file: OpenFile, size: number): number {
  return checksumOfRange(file, Math.max(0, size - TAIL_BYTES), size);
}

/** An open file that is still being written. Its record covers the whole lines that have been seen. */
export class GrowingFile {
  private tail: number;
  private seenSize: number;
  /** A record from a checkpoint may cover lines that were seen and not yet read. */
  private hasNews: boolean;

  /** `input` is the file's form, if that is known from the file before it. */
  constructor(
    readonly file: OpenFile,
    readonly known: KnownFile,
    public input: Input | undefined,
  ) {
    this.tail = tailChecksum(file, known.size);
    this.seenSize = known.size;
    this.hasNews = known.size > 0;
  }

  /** The bytes that have been seen and not evaluated. */
  get unreadBytes(): number {
    return this.seenSize - (this.known.bookmark?.position.offset ?? this.known.size);
  }

  /** Whether it no longer begins with what has been seen of it. */
  get isTruncated(): boolean {
    const [file, { size, headChecksum: head }] = [this.asItIs(), this.known];
    return file.size < size || tailChecksum(file, size) !== this.tail || headChecksum(file, size) !== head;
  }

  asItIs(): OpenFile {
    return { ...this.file, name: this.known.name, size: fstatSync(this.file.fd).size };
  }

  /** True if `input` now has lines after the bookmark in `known`. */
  async hasGrown(readers: Readers): Promise<boolean> {
    const { known } = this;
    const file = this.asItIs();
    if (file.size < known.size) return false;
    const whole = file.size === this.seenSize ? { ...file, size: known.size } : wholeLines(file, known.size);
    this.seenSize = file.size;
    if (whole.size === known.size && !this.hasNews) return false;
    this.hasNews = false;
    const tail = tailChecksum(whole, whole.size);
    extend(known, whole);
    this.tail = tail;
    this.input ??= (await readers.learn([whole], true))[0];
    if (this.input === undefined) return false;
    if (!this.input.isPlainFile) {
      throw new UserError(
        `--follow cannot follow ${known.name}, which is packed or in another encoding than UTF-8; pipe it in instead`,
      );
    }
    this.input.source = whole;
    return true;
  }
}
