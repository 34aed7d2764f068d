import type { ColumnChunk, CompressionCodec, Encoding, SchemaTree } from 'hyparquet';
import { parquetMetadata, parquetSchema } from 'hyparquet/src/metadata.js';
import { UserError } from '../../model/errors.js';
import { needRoom } from '../../model/heap-room.js';
import { bytesAt, displayName, type OpenFile } from '../bytes/open.js';
import { check, Unsupported } from './faults.js';

const MAGIC = 'PAR1';
/** The footer's length, and the magic. */
const TAIL_BYTES = 8;
const HEAP_BYTES_A_FOOTER_BYTE = 30;
const SEARCH_BYTES = 1024 * 1024;
const ENCRYPTED = 'is encrypted; write the file again without encryption';

/** One leaf column's pages in one row group. */
export interface ColumnPages {
  readonly start: number;
  readonly end: number;
  readonly codec: CompressionCodec;
  readonly encodings: readonly Encoding[];
  /** Nulls and empty lists count too. */
  readonly valueCount: number;
}

export interface RowGroup {
  readonly firstRow: number;
  readonly rowCount: number;
  /** By leaf, in the schema's order. */
  readonly leaves: readonly ColumnPages[];
}

interface Footer {
  readonly schema: SchemaTree;
  /** None is empty. */
  readonly groups: readonly RowGroup[];
  readonly rowCount: number;
}

function footerStart(file: OpenFile): number {
  const tail = bytesAt(file, Math.max(0, file.size - TAIL_BYTES), file.size);
  const magic = tail.toString('latin1', 4);
  if (magic === 'PARE') throw new Unsupported(ENCRYPTED);
  if (magic !== MAGIC || file.size < MAGIC.length + TAIL_BYTES) {
    throw new UserError(
      `${displayName(file.name)}: the Parquet file is cut short, since it has no footer; fetch it again, or wait until it is written`,
    );
  }
  const start = file.size - TAIL_BYTES - tail.readUInt32LE(0);
  check(start >= MAGIC.length, 'it is longer than the file');
  return start;
}

function pagesOf(chunk: ColumnChunk, dataEnd: number): ColumnPages {
  if (chunk.crypto_metadata) throw new Unsupported(ENCRYPTED);
  if (chunk.file_path) throw new Unsupported('only lists other files; name those instead');
  const { meta_data: meta } = chunk;
  check(meta, 'a column has no description');
  // Some writers put 0 for an offset that they do not give.
  const start = Math.min(
    ...[meta.dictionary_page_offset, meta.data_page_offset].map(Number).filter((offset) => offset > 0),
  );
  const end = start + Number(meta.total_compressed_size);
  check(start >= MAGIC.length && start < end && end <= dataEnd, 'a column lies outside the file');
  return {
    start,
    end,
    codec: meta.codec,
    encodings: meta.encodings ?? [],
    valueCount: Number(meta.num_values),
  };
}

/** The last footer of files that `cat` has joined would give the rows of only one. */
function refuseJoinedFiles(file: OpenFile, from: number, to: number): void {
  const joint = MAGIC + MAGIC;
  for (let offset = from; offset < to; offset += SEARCH_BYTES) {
    if (!bytesAt(file, offset, Math.min(to, offset + SEARCH_BYTES + joint.length)).includes(joint)) continue;
    throw new UserError(
      `${displayName(file.name)} is several Parquet files joined end to end; name each as a file of its own`,
    );
  }
}

/** Keeps only what it takes to find the pages, and checks that it adds up. */
export function readFooter(file: OpenFile): Footer {
  const start = footerStart(file);
  const length = file.size - start;
  needRoom(`the footer of ${displayName(file.name)}`, length, HEAP_BYTES_A_FOOTER_BYTE * length);
  // hyparquet wants a buffer that holds nothing else.
  const { buffer } = new Uint8Array(bytesAt(file, start, file.size));
  const metadata = parquetMetadata(buffer, { geoparquet: false });
  const groups: RowGroup[] = [];
  let [rowCount, pagesEnd] = [0, MAGIC.length];
  for (const { num_rows, columns } of metadata.row_groups) {
    check(num_rows >= 0, 'a row group has no number of rows');
    if (Number(num_rows) === 0) continue;
    const leaves = columns.map((chunk) => pagesOf(chunk, start));
    groups.push({ firstRow: rowCount, rowCount: Number(num_rows), leaves });
    rowCount += Number(num_rows);
    for (const { end } of leaves) pagesEnd = Math.max(pagesEnd, end);
  }
  check(rowCount === Number(metadata.num_rows), "the row groups do not add up to the file's rows");
  refuseJoinedFiles(file, pagesEnd, start);
  return { schema: parquetSchema(metadata), groups, rowCount };
}
