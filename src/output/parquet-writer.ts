import { ByteWriter, ParquetWriter } from 'hyparquet-writer';

const ROWS_A_GROUP = 32_768;
/** Wide rows and long texts make a row group end sooner, since it waits on the heap. */
const HEAP_BYTES_A_GROUP = 24 * 1024 * 1024;
const HEAP_BYTES_A_VALUE = 24;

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

/** Writes a table as Parquet with Snappy, a row group at a time. The bytes are a valid file once it is ended. */
export class ParquetTable {
  private readonly bytes = new ByteWriter();
  private readonly writer: ParquetWriter;
  private readonly isWhole: readonly boolean[];
  private values: (TableValue | bigint)[][];
  private rowCount = 0;
  private heapBytes = 0;

  /** The columns' names must differ. */
  constructor(
    private readonly columns: readonly TableColumn[],
    private readonly write: (bytes: Buffer) => void,
  ) {
    const schema = [
      { name: 'root', num_children: columns.length },
      ...columns.map(({ name, type }) => ({ name, repetition_type: 'OPTIONAL' as const, ...TYPES[type] })),
    ];
    this.writer = new ParquetWriter({ writer: this.bytes, schema, createdBy: 'fraudctl' });
    this.isWhole = columns.map(({ type }) => TYPES[type].type === 'INT64');
    this.values = columns.map(() => []);
    // Even a process that is killed then leaves what is plainly an unfinished Parquet file.
    this.handOver();
  }

  /** A value for each column. The array is not kept. */
  add(row: readonly TableValue[]): void {
    const { values, isWhole } = this;
    for (let column = 0; column < values.length; column++) {
      const value = row[column];
      if (value === undefined || Number.isNaN(value)) values[column].push(null);
      else
        values[column].push(isWhole[column] && value !== null ? BigInt(Math.floor(value as number)) : value);
      if (typeof value === 'string') this.heapBytes += value.length;
    }
    this.heapBytes += HEAP_BYTES_A_VALUE * values.length;
    if (++this.rowCount === ROWS_A_GROUP || this.heapBytes > HEAP_BYTES_A_GROUP) this.writeGroup();
  }

  end(): void {
    if (this.rowCount > 0) this.writeGroup();
    this.writer.finish();
    this.handOver();
  }

  private writeGroup(): void {
    const columnData = this.columns.map(({ name, type }, column) => ({
      name,
      data: this.values[column],
      // Looking for repeats pays only in texts.
      encoding: type === 'text' ? undefined : ('PLAIN' as const),
      // Readers pass over row groups by their times and numbers. Comparing texts would take longer than it saves.
      statistics: type !== 'text',
      offsetIndex: false,
    }));
    this.writer.write({ columnData, rowGroupSize: this.rowCount });
    this.values = this.columns.map(() => []);
    this.rowCount = 0;
    this.heapBytes = 0;
    this.handOver();
  }

  private handOver(): void {
    this.write(Buffer.from(this.bytes.getBuffer()));
    // Its offset in the file goes on counting.
    this.bytes.index = 0;
  }
}
