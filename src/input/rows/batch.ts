/** The low two bits of a row's origin. */
export enum LabelCode {
  Unknown,
  Genuine,
  Fraud,
}

export const LENGTH_BYTES = 3;
const HEADER_BYTES = 8;
const BYTES_A_ROW = 3 * 8 + 4 * 4;

const WORTH_RELEASING_BYTES = 64 * 1024;

let closedPort: InstanceType<typeof MessageChannel>['port1'] | undefined;

export const HASH_SEED = 0x811c9dc5 | 0;
export const HASH_PRIME = 0x01000193;

/** FNV-1a. */
export function hashBytes(bytes: Uint8Array, start: number, end: number): number {
  let hash = HASH_SEED;
  for (let index = start; index < end; index++) hash = Math.imul(hash ^ bytes[index], HASH_PRIME);
  return hash;
}

/** The hash that a batch has for this account. */
export function hashAccount(account: string): number {
  let hash = HASH_SEED;
  for (let index = 0; index < account.length; index++) {
    const code = account.charCodeAt(index);
    if (code > 0x7f) {
      const bytes = Buffer.from(account);
      return hashBytes(bytes, 0, bytes.length);
    }
    hash = Math.imul(hash ^ code, HASH_PRIME);
  }
  return hash;
}

/**
 * Rows as columns in one buffer, which a thread can hand over and a file can hold.
 *
 * A row's text is its account, and then values that each begin with their length: the wanted fields
 * in order, the raw record, and pairs of a name and a value. What is not needed is left off the end.
 */
export class Batch {
  readonly size: number;
  readonly timestamps: Float64Array;
  readonly amounts: Float64Array;
  /** Counted from `firstLine`. */
  readonly lines: Float64Array;
  /** Set once the place of a batch that was parsed ahead is known. It is not part of the buffer. */
  firstLine = 0;
  readonly accountHashes: Int32Array;
  readonly accountEnds: Int32Array;
  /** Four times the input's number, plus the LabelCode. */
  readonly origins: Int32Array;
  /** One more than there are rows. */
  readonly textStarts: Int32Array;
  readonly text: Buffer;

  constructor(readonly buffer: ArrayBuffer) {
    const [size, textBytes] = new Int32Array(buffer, 0, 2);
    const integers = HEADER_BYTES + 24 * size;
    this.size = size;
    this.timestamps = new Float64Array(buffer, HEADER_BYTES, size);
    this.amounts = new Float64Array(buffer, HEADER_BYTES + 8 * size, size);
    this.lines = new Float64Array(buffer, HEADER_BYTES + 16 * size, size);
    this.accountHashes = new Int32Array(buffer, integers, size);
    this.accountEnds = new Int32Array(buffer, integers + 4 * size, size);
    this.origins = new Int32Array(buffer, integers + 8 * size, size);
    this.textStarts = new Int32Array(buffer, integers + 12 * size, size + 1);
    this.text = Buffer.from(buffer, integers + 16 * size + 4, textBytes);
  }

  lineOf(row: number): number {
    return this.firstLine + this.lines[row];
  }

  /** Gives the memory back now. Left to the collector, used batches pile up by tens of megabytes. */
  release(): void {
    if (this.buffer.byteLength < WORTH_RELEASING_BYTES) return;
    if (closedPort === undefined) {
      closedPort = new MessageChannel().port1;
      closedPort.close();
    }
    // Node 20 has no ArrayBuffer.transfer, but what is sent to a closed port is freed.
    closedPort.postMessage(null, [this.buffer]);
  }

  static allocate(size: number, textBytes: number): Batch {
    const { buffer } = Buffer.allocUnsafeSlow(HEADER_BYTES + BYTES_A_ROW * size + 4 + textBytes);
    new Int32Array(buffer, 0, 2).set([size, textBytes]);
    const batch = new Batch(buffer as ArrayBuffer);
    batch.textStarts[0] = 0;
    return batch;
  }
}

export type Columns = Omit<Batch, 'size' | 'buffer' | 'release' | 'firstLine' | 'lineOf'>;
