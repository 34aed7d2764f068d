import type { Encoding, PageHeader } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { checksum } from '../bytes/checksum.js';
import { bytesAt, type OpenFile } from '../bytes/open.js';
import { decompress } from './codecs.js';
import { readerOf, readRuns, readValues, type Values } from './encodings.js';
import { check, Unsupported } from './faults.js';
import type { ColumnPages } from './footer.js';
import type { Leaf } from './schema.js';

const USUAL_HEADER_BYTES = 1024;
/** A header may hold its page's least and greatest value. */
const MOST_HEADER_BYTES = 16 * 1024 * 1024;

/** An entry is a value, a null or an empty list. */
export interface Page {
  readonly entries: number;
  /** Undefined outside lists. */
  readonly repetitions: Uint8Array | undefined;
  /** Undefined if every entry is a value. */
  readonly definitions: Uint8Array | undefined;
  /** The values of the entries that have one. With `indexes`, it is the dictionary. */
  readonly values: Values;
  readonly indexes: Int32Array | undefined;
}

interface PageParts {
  readonly repetitions: Buffer;
  readonly definitions: Buffer;
  readonly values: Buffer;
  readonly encoding: Encoding;
}

function readLevels(bytes: Buffer, highest: number, count: number): Uint8Array | undefined {
  return highest === 0 ? undefined : readRuns(bytes, 32 - Math.clz32(highest), new Uint8Array(count));
}

function countOf(levels: Uint8Array, highest: number): number {
  let count = 0;
  for (let index = 0; index < levels.length; index++) {
    if (levels[index] === highest) count++;
    else check(levels[index] < highest, 'a page has an impossible level');
  }
  return count;
}

/** Reads the pages of one leaf column in one row group, in their order. */
export class PageReader {
  /** The entries of the pages that are still to come. */
  entriesLeft: number;
  private offset: number;
  private dictionary: Values | undefined;

  constructor(
    private readonly file: OpenFile,
    private readonly pages: ColumnPages,
    private readonly leaf: Leaf,
  ) {
    this.offset = pages.start;
    this.entriesLeft = pages.valueCount;
  }

  /** Whole pages among the next `toPass` entries are passed over without being read. */
  next(toPass: number): Page {
    const leftAfterPassing = this.entriesLeft - toPass;
    for (;;) {
      const header = this.readHeader();
      const start = this.offset;
      this.offset += header.compressed_page_size;
      check(this.offset >= start && this.offset <= this.pages.end, 'a page lies outside its column');
      if (header.type === 'INDEX_PAGE') continue;
      if (header.type === 'DICTIONARY_PAGE') {
        this.readDictionary(header, this.readBody(header, start));
        continue;
      }
      const entries = (header.data_page_header ?? header.data_page_header_v2)?.num_values ?? -1;
      check(entries >= 0 && entries <= this.entriesLeft, 'a page has the wrong number of values');
      this.entriesLeft -= entries;
      if (this.entriesLeft >= leftAfterPassing) continue;
      const body = this.readBody(header, start);
      const parts = header.data_page_header ? this.partsOfV1(header, body) : this.partsOfV2(header, body);
      return this.decode(parts, entries);
    }
  }

  /** Only parsing it tells its length. */
  private readHeader(): PageHeader {
    const room = Math.min(this.pages.end - this.offset, MOST_HEADER_BYTES);
    check(room > 0 && this.entriesLeft > 0, 'it has fewer values than there are rows');
    for (let length = USUAL_HEADER_BYTES; ; length *= 16) {
      const reader = readerOf(bytesAt(this.file, this.offset, this.offset + Math.min(length, room)));
      try {
        const header = parquetHeader(reader);
        this.offset += reader.offset;
        return header;
      } catch {
        check(length < room, "a page's header cannot be read");
      }
    }
  }

  private readBody({ crc }: PageHeader, start: number): Buffer {
    const body = bytesAt(this.file, start, this.offset);
    check(crc === undefined || checksum(body) === crc >>> 0, "a page's checksum is wrong");
    return body;
  }

  private readDictionary(header: PageHeader, body: Buffer): void {
    const count = header.dictionary_page_header?.num_values ?? -1;
    check(count >= 0, 'a dictionary has no size');
    const bytes = decompress(this.pages.codec, body, header.uncompressed_page_size);
    this.dictionary = readValues(bytes, 'PLAIN', count, this.leaf.element);
  }

  /** All of it is packed, and each kind of levels begins with its length. */
  private partsOfV1({ data_page_header: own, uncompressed_page_size }: PageHeader, body: Buffer): PageParts {
    check(own, 'a page has no header');
    let rest = decompress(this.pages.codec, body, uncompressed_page_size);
    const levels = (highest: number, encoding: Encoding): Buffer => {
      if (highest === 0) return rest;
      if (encoding === 'BIT_PACKED')
        throw new Unsupported('has levels in an obsolete encoding; write it again');
      const bytes = rest.subarray(4, 4 + rest.readUInt32LE(0));
      rest = rest.subarray(4 + bytes.length);
      return bytes;
    };
    const repetitions = levels(this.leaf.repetition, own.repetition_level_encoding);
    const definitions = levels(this.leaf.definition, own.definition_level_encoding);
    return { repetitions, definitions, values: rest, encoding: own.encoding };
  }

  /** Only the values are packed, and the header has the lengths of the levels. */
  private partsOfV2(
    { data_page_header_v2: own, uncompressed_page_size }: PageHeader,
    body: Buffer,
  ): PageParts {
    check(own, 'a page has no header');
    const middle = own.repetition_levels_byte_length;
    const end = middle + own.definition_levels_byte_length;
    const codec = own.is_compressed === false ? 'UNCOMPRESSED' : this.pages.codec;
    return {
      repetitions: body.subarray(0, middle),
      definitions: body.subarray(middle, end),
      values: decompress(codec, body.subarray(end), uncompressed_page_size - end),
      encoding: own.encoding,
    };
  }

  private decode(parts: PageParts, entries: number): Page {
    const { leaf, dictionary } = this;
    const repetitions = readLevels(parts.repetitions, leaf.repetition, entries);
    const levels = readLevels(parts.definitions, leaf.definition, entries);
    const count = levels === undefined ? entries : countOf(levels, leaf.definition);
    const definitions = count === entries ? undefined : levels;
    if (count === 0 || !parts.encoding?.endsWith('_DICTIONARY')) {
      const values = readValues(parts.values, parts.encoding, count, leaf.element);
      return { entries, repetitions, definitions, values, indexes: undefined };
    }
    check(dictionary, 'its dictionary is missing');
    const indexes = readRuns(parts.values.subarray(1), parts.values.readUInt8(0), new Int32Array(count));
    for (let index = 0; index < count; index++)
      check(indexes[index] >>> 0 < dictionary.count, 'a value is not in its dictionary');
    return { entries, repetitions, definitions, values: dictionary, indexes };
  }
}
