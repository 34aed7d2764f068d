/** The low two bits of a row's origin. */
export enum LabelCode {
  Unknown,
  Genuine,
  Fraud,
}

export const LENGTH_BYTES = 3;
/** The number of rows, the text's length, and whether times never fall. */
const HEADER_BYTES = 16;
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
 * Some of a batch's texts as numbers, from the thread that parsed it. Within one edition of that thread's codebook
 * a code always stands for the same text, and 0 for none.
 */
export interface TextCodes {
  readonly thread: number;
  readonly edition: number;
  /** Every code is under it. */
  readonly end: number;
  /** By field's name, or null for the account; then by row. */
  readonly byField: ReadonlyMap<string | null, Int32Array>;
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
  /** They only save work, and are not part of the buffer either. */
  codes: TextCodes | undefined = undefined;
  readonly accountHashes: Int32Array;
  readonly accountEnds: Int32Array;
  /** Four times the input's number, plus the LabelCode. */
  readonly origins: Int32Array;
  /** One more than there are rows. */
  readonly textStarts: Int32Array;
  readonly text: Buffer;
  private readonly header: Int32Array;

  constructor(readonly buffer: ArrayBuffer) {
    this.header = new Int32Array(buffer, 0, 4);
    const [size, textBytes] = this.header;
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

  /** True only if `noteOrder` found that the times never fall. */
  get isRising(): boolean {
    return this.header[2] === 1;
  }

  /**
   * Notes whether the times never fall. That is cheap on the thread that has just written them, and slow on any
   * other.
   */
  noteOrder(): void {
    const { timestamps } = this;
    let row = 1;
    while (row < timestamps.length && timestamps[row - 1] <= timestamps[row]) row++;
    this.header[2] = row >= timestamps.length ? 1 : 0;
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
    const [codes] = this.codes?.byField.values() ?? [];
    closedPort.postMessage(null, codes ? [this.buffer, codes.buffer as ArrayBuffer] : [this.buffer]);
  }

  static allocate(size: number, textBytes: number): Batch {
    const { buffer } = Buffer.allocUnsafeSlow(HEADER_BYTES + BYTES_A_ROW * size + 4 + textBytes);
    new Int32Array(buffer, 0, 4).set([size, textBytes, 0, 0]);
    const batch = new Batch(buffer as ArrayBuffer);
    batch.textStarts[0] = 0;
    return batch;
  }
}

export const ROW_COLUMNS = [
  'timestamps',
  'amounts',
  'lines',
  'accountHashes',
  'accountEnds',
  'origins',
] as const;

export type Columns = Pick<Batch, (typeof ROW_COLUMNS)[number] | 'textStarts' | 'text'>;
