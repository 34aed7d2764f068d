/**
 * hyparquet-writer packs the pages and writes their headers and the footer. Its own way to make pages is not used,
 * since that is slow with many columns of numbers and leaves out checksums.
 */
import { crc32 } from 'node:zlib';
import { ByteWriter } from 'hyparquet-writer';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { snappyCompress } from 'hyparquet-writer/src/snappy.js';
import { Bits, type ColumnValues, Numbers, Texts } from './parquet-columns.js';

type RowGroup = Parameters<typeof writeMetadata>[1]['row_groups'][number];
type PageHeader = Parameters<typeof writePageHeader>[1];

const MAGIC = Buffer.from('PAR1');
/** A row group waits in memory, so many columns or long texts make it end sooner. */
const A_GROUP = { rows: 32_768, values: 2 ** 21, letters: 2 ** 23 };

const TYPES = {
  text: { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } },
  double: { type: 'DOUBLE' },
  integer: { type: 'INT64' },
  boolean: { type: 'BOOLEAN' },
  timestamp: {
    type: 'INT64',
    converted_type: 'TIMESTAMP_MILLIS',
    logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'MILLIS' },
  },
} as const;

export interface TableColumn {
  readonly name: string;
  /** A timestamp is given as milliseconds since 1970 in UTC. */
  readonly type: keyof typeof TYPES;
}

/** Any column may have nulls. Undefined and NaN are written as null too. */
export type TableValue = string | number | boolean | null | undefined;

interface OpenColumn extends TableColumn {
  readonly isPresent: Bits;
  readonly values: ColumnValues;
  nulls: number;
}

function openColumn({ name, type }: TableColumn, capacity: number): OpenColumn {
  const values =
    type === 'text'
      ? new Texts(capacity)
      : type === 'boolean'
        ? new Bits(capacity)
        : new Numbers(capacity, type !== 'double');
  return { name, type, isPresent: new Bits(capacity), values, nulls: 0 };
}

/** A data page begins with its levels, which tell values from nulls: their length, and one run of packed bits. */
function levelsOf(isPresent: Bits): Uint8Array {
  const bits = isPresent.encode().values;
  const writer = new ByteWriter();
  writer.appendUint32(0);
  writer.appendVarInt(2 * bits.length + 1);
  writer.appendBytes(bits);
  writer.view.setUint32(0, writer.offset - 4, true);
  return writer.getBytes();
}

/** Writes a table as Parquet with Snappy, a row group at a time. The bytes are a valid file once it is ended. */
export class ParquetTable {
  private readonly bytes = new ByteWriter();
  private readonly groups: RowGroup[] = [];
  private readonly capacity: number;
  private open: readonly OpenColumn[];
  private rowCount = 0;
  private letters = 0;

  /** The columns' names must differ. */
  constructor(
    private readonly columns: readonly TableColumn[],
    private readonly write: (bytes: Buffer) => void,
  ) {
    this.capacity = Math.min(A_GROUP.rows, Math.ceil(A_GROUP.values / columns.length));
    this.open = columns.map((column) => openColumn(column, this.capacity));
    // Even a process that is killed then leaves what is plainly an unfinished Parquet file.
    this.bytes.appendBytes(MAGIC);
    this.handOver();
  }

  /** A value for each column. The array is not kept. */
  add(row: readonly TableValue[]): void {
    const { open } = this;
    for (let index = 0; index < open.length; index++) {
      const column = open[index];
      const value = row[index];
      const isPresent = value !== null && value !== undefined && !Number.isNaN(value);
      column.isPresent.add(isPresent);
      if (isPresent) column.values.add(value);
      else column.nulls++;
      if (typeof value === 'string') this.letters += value.length;
    }
    if (++this.rowCount === this.capacity || this.letters > A_GROUP.letters) this.writeGroup();
  }

  end(): void {
    if (this.rowCount > 0) this.writeGroup();
    const { columns, groups } = this;
    writeMetadata(this.bytes, {
      version: 1,
      created_by: 'fraudctl',
      schema: [
        { name: 'root', num_children: columns.length },
        ...columns.map(({ name, type }) => ({ name, repetition_type: 'OPTIONAL' as const, ...TYPES[type] })),
      ],
      num_rows: groups.reduce((sum, group) => sum + group.num_rows, 0n),
      row_groups: groups,
      metadata_length: 0,
    });
    this.bytes.appendBytes(MAGIC);
    this.handOver();
  }

  private writeGroup(): void {
    const chunks = this.open.map((column) => this.writeColumn(column));
    this.groups.push({
      columns: chunks.map((chunk) => ({ file_offset: 0n, meta_data: chunk })),
      total_byte_size: chunks.reduce((sum, chunk) => sum + chunk.total_uncompressed_size, 0n),
      num_rows: BigInt(this.rowCount),
    });
    this.open = this.columns.map((column) => openColumn(column, this.capacity));
    this.rowCount = 0;
    this.letters = 0;
    this.handOver();
  }

  private writeColumn(column: OpenColumn): NonNullable<RowGroup['columns'][number]['meta_data']> {
    const { bytes, rowCount } = this;
    const { type } = TYPES[column.type];
    const { values, dictionary, range } = column.values.encode();
    const encoding = dictionary ? 'RLE_DICTIONARY' : 'PLAIN';
    const start = bytes.offset;
    let saved = 0;
    if (dictionary) {
      saved += this.writePage(dictionary.bytes, {
        type: 'DICTIONARY_PAGE',
        dictionary_page_header: { num_values: dictionary.count, encoding: 'PLAIN' },
      });
    }
    const dataStart = bytes.offset;
    saved += this.writePage(Buffer.concat([levelsOf(column.isPresent), values]), {
      type: 'DATA_PAGE',
      data_page_header: {
        num_values: rowCount,
        encoding,
        definition_level_encoding: 'RLE',
        repetition_level_encoding: 'RLE',
      },
    });
    const [min_value, max_value] = range?.map((value) => (type === 'INT64' ? BigInt(value) : value)) ?? [];
    return {
      type,
      encodings: [...new Set(['PLAIN', 'RLE', encoding] as const)],
      path_in_schema: [column.name],
      codec: 'SNAPPY',
      num_values: BigInt(rowCount),
      total_compressed_size: BigInt(bytes.offset - start),
      total_uncompressed_size: BigInt(bytes.offset - start + saved),
      dictionary_page_offset: dictionary && BigInt(start),
      data_page_offset: BigInt(dataStart),
      statistics: { null_count: BigInt(column.nulls), min_value, max_value },
    };
  }

  /** Returns how many bytes the packing saved. */
  private writePage(page: Uint8Array, header: Omit<PageHeader, `${string}_page_size`>): number {
    const packed = snappyCompress(page);
    writePageHeader(this.bytes, {
      ...header,
      uncompressed_page_size: page.length,
      compressed_page_size: packed.length,
      crc: crc32(packed) | 0,
    });
    this.bytes.appendBytes(packed);
    return page.length - packed.length;
  }

  private handOver(): void {
    this.write(Buffer.from(this.bytes.getBuffer()));
    // Its offset in the file goes on counting.
    this.bytes.index = 0;
  }
}
