/** Which columns of a Parquet file Flink can read, and as what. */
import type { SchemaElement } from 'hyparquet';
import type { OpenFile } from '../formats/bytes/open.js';
import type { ColumnPages } from '../formats/parquet/footer.js';

const CODECS = ['UNCOMPRESSED', 'SNAPPY', 'GZIP', 'ZSTD'];
/** The last two are those of the levels, which mark nulls. */
const ENCODINGS = ['PLAIN', 'PLAIN_DICTIONARY', 'RLE_DICTIONARY', 'RLE', 'BIT_PACKED'];
const TEXT_ANNOTATIONS = ['STRING', 'UTF8', 'ENUM', 'JSON'];
const SECOND_DIGITS = { MILLIS: 3, MICROS: 6, NANOS: 9 };
const MOST_DECIMAL_DIGITS = 38;
/** The script gives the table `source` columns of these names. */
const OWN_NAMES = ['row_time', 'arrival', 'file_path'];

export interface StoredColumn {
  /** As the file spells it. */
  readonly name: string;
  readonly sqlType: string;
  /** For a timestamp. One that is a BIGINT counts seconds with that many decimals. */
  readonly time?: { readonly digits: number; readonly isUtc: boolean };
}

/** By the names that `detect` gives them. A text says why Flink cannot read that column. */
export type ParquetColumns = readonly (readonly [name: string, column: StoredColumn | string])[];

export async function parquetColumnsOf(file: OpenFile): Promise<ParquetColumns> {
  const [{ readFooter }, { columnsOf }] = await Promise.all([
    import('../formats/parquet/footer.js'),
    import('../formats/parquet/schema.js'),
  ]);
  const { schema, groups } = readFooter(file);
  const outermost = new Set(schema.children.map(({ element }) => element));
  return columnsOf(schema).map(({ name, type, field: { element, leaves } }) => {
    if (type === 'list' || type === 'map' || !outermost.has(element)) return [name, 'is nested'];
    if (OWN_NAMES.includes(element.name))
      return [name, "has a name that Flink's script needs; rename it first"];
    const pages = groups.map((group) => group.leaves[leaves[0].index]);
    const stored = storedAs(element);
    return [
      name,
      pageObstacle(element, pages) ??
        (stored ? { name: element.name, ...stored } : 'has a type that Flink reads otherwise'),
    ];
  });
}

function pageObstacle({ type }: SchemaElement, pages: readonly ColumnPages[]): string | undefined {
  for (const { codec, encodings } of pages) {
    if (!CODECS.includes(codec)) return `is packed with ${codec}`;
    const hasRuns = type === 'BOOLEAN' && !encodings.includes('PLAIN');
    const other = hasRuns ? 'RLE' : encodings.find((encoding) => !ENCODINGS.includes(encoding));
    if (other !== undefined) return `has the encoding ${other}`;
  }
  return undefined;
}

function storedAs(element: SchemaElement): Omit<StoredColumn, 'name'> | undefined {
  const { type, logical_type: logical, converted_type: converted } = element;
  const annotation = logical?.type ?? converted ?? '';
  if (type === 'BOOLEAN' || type === 'FLOAT' || type === 'DOUBLE') return { sqlType: type };
  if (type === 'INT96') return { sqlType: 'TIMESTAMP(9)', time: { digits: 9, isUtc: true } };
  if (TEXT_ANNOTATIONS.includes(annotation)) return { sqlType: 'STRING' };
  if (annotation === 'DATE') return { sqlType: 'DATE' };
  if (annotation === 'DECIMAL') {
    const { precision = 0, scale = 0 } = logical?.type === 'DECIMAL' ? logical : element;
    // Flink goes by the digits to choose how it holds a value, and fails if the file holds it otherwise.
    const digits = type === 'INT32' ? 9 : type === 'INT64' ? 18 : MOST_DECIMAL_DIGITS;
    return precision > digits ? undefined : { sqlType: `DECIMAL(${digits}, ${scale})` };
  }
  if (logical?.type === 'TIMESTAMP')
    return {
      sqlType: 'BIGINT',
      time: { digits: SECOND_DIGITS[logical.unit], isUtc: logical.isAdjustedToUTC },
    };
  if (annotation === 'TIMESTAMP_MILLIS' || annotation === 'TIMESTAMP_MICROS')
    return { sqlType: 'BIGINT', time: { digits: annotation.endsWith('MILLIS') ? 3 : 6, isUtc: true } };
  // Flink would read the upper half of an unsigned integer's range as negative.
  const fitsSigned =
    logical?.type === 'INTEGER'
      ? logical.isSigned || logical.bitWidth < 32
      : /^(?:INT_\d+|UINT_8|UINT_16)?$/.test(annotation);
  if (!fitsSigned) return undefined;
  return type === 'INT32' ? { sqlType: 'INT' } : type === 'INT64' ? { sqlType: 'BIGINT' } : undefined;
}
