/** One column's values in one row group, gathered in typed arrays and encoded as Parquet pages. */
import { ByteWriter } from 'hyparquet-writer';
import { writeRleBitPackedHybrid } from 'hyparquet-writer/src/encoding.js';

export interface Encoded {
  readonly values: Uint8Array;
  /** If it is there, `values` are indexes into it. */
  readonly dictionary?: { readonly bytes: Uint8Array; readonly count: number };
  /** The least and the greatest value, by which a reader can pass over a row group. */
  readonly range?: readonly [number, number];
}

/** Takes the values that are not null. */
export interface ColumnValues {
  add(value: string | number | boolean): void;
  encode(): Encoded;
}

export class Bits implements ColumnValues {
  count = 0;
  private readonly bytes: Uint8Array;

  constructor(capacity: number) {
    this.bytes = new Uint8Array(Math.ceil(capacity / 8));
  }

  add(value: string | number | boolean): void {
    if (value) this.bytes[this.count >> 3] |= 1 << (this.count & 7);
    this.count++;
  }

  encode(): Encoded {
    return { values: this.bytes.subarray(0, Math.ceil(this.count / 8)) };
  }
}

/** Doubles, or with `isWhole` integers of 64 bits. */
export class Numbers implements ColumnValues {
  private count = 0;
  private readonly numbers: Float64Array;

  constructor(
    capacity: number,
    private readonly isWhole: boolean,
  ) {
    this.numbers = new Float64Array(capacity);
  }

  add(value: string | number | boolean): void {
    this.numbers[this.count++] = value as number;
  }

  encode(): Encoded {
    const { numbers, count, isWhole } = this;
    const view = new DataView(numbers.buffer);
    let least = Number.POSITIVE_INFINITY;
    let greatest = Number.NEGATIVE_INFINITY;
    // Each number is replaced by its bytes in the file.
    for (let index = 0; index < count; index++) {
      const value = isWhole ? Math.floor(numbers[index]) : numbers[index];
      if (value < least) least = value;
      if (value > greatest) greatest = value;
      if (isWhole) {
        view.setInt32(8 * index, value | 0, true);
        view.setInt32(8 * index + 4, Math.floor(value / 2 ** 32), true);
      } else view.setFloat64(8 * index, value, true);
    }
    // The format asks for -0 as a least zero and +0 as a greatest, so that the range holds both.
    const range = count === 0 ? undefined : ([least || -0, greatest || 0] as const);
    return { values: new Uint8Array(numbers.buffer, 0, 8 * count), range };
  }
}

function plainTexts(texts: readonly string[]): Buffer {
  const bytes = Buffer.allocUnsafe(texts.reduce((most, text) => most + 4 + 3 * text.length, 0));
  let at = 0;
  for (const text of texts) {
    const length = bytes.write(text, at + 4);
    at = bytes.writeUInt32LE(length, at) + length;
  }
  return bytes.subarray(0, at);
}

/** As a dictionary, unless most of them differ. */
export class Texts implements ColumnValues {
  private count = 0;
  private readonly indexes: Int32Array;
  private readonly indexOf = new Map<string, number>();

  constructor(capacity: number) {
    this.indexes = new Int32Array(capacity);
  }

  add(value: string | number | boolean): void {
    const text = String(value);
    let index = this.indexOf.get(text);
    if (index === undefined) {
      index = this.indexOf.size;
      this.indexOf.set(text, index);
    }
    this.indexes[this.count++] = index;
  }

  encode(): Encoded {
    const texts = [...this.indexOf.keys()];
    const indexes = this.indexes.subarray(0, this.count);
    if (2 * texts.length >= this.count)
      return { values: plainTexts(Array.from(indexes, (index) => texts[index])) };
    const bits = Math.max(1, 32 - Math.clz32(texts.length - 1));
    const writer = new ByteWriter();
    writer.appendUint8(bits);
    writeRleBitPackedHybrid(writer, indexes, bits);
    return { values: writer.getBytes(), dictionary: { bytes: plainTexts(texts), count: texts.length } };
  }
}
