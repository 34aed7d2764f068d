import { isUtf8 } from 'node:buffer';
import { decodeBytes } from '../bytes/decode.js';
import {
  bytesAt,
  closeInput,
  fileBytes,
  type OpenFile,
  type OpenInput,
  pipeBytes,
  STANDARD_INPUT,
} from '../bytes/open.js';
import { checkReadOptions } from '../check-options.js';
import { openInputs } from '../containers/open-inputs.js';
import { sameName } from '../form/header-names.js';
import { takeSample } from '../form/plan-input.js';
import type { SampleBytes } from '../form/sample.js';
import { isParquet, openParquet, type ParquetFile } from '../parquet/parquet-file.js';
import type { TableRequest } from './table.js';
import type { TableBuilder } from './table-builder.js';

const PIECE_BYTES = 1024 * 1024;
const BYTE_ORDER_MARK = Buffer.from('\uFEFF');

/** A file, a member of an archive or a sheet. Text is unpacked and decoded, and all there. */
export type Part = SampleBytes | { readonly name: string; readonly parquet: ParquetFile };

/** Opens the path as transactions are opened. A part can be read until the next is asked for. */
export async function* partsOf(request: TableRequest, table: TableBuilder): AsyncGenerator<Part> {
  const { path, key, options, remarks } = request;
  checkReadOptions(options);
  const inputs = await openInputs(
    // `-` names a file here, since standard input is reserved for the transactions.
    [path === STANDARD_INPUT ? `./${path}` : path],
    {
      sheet: options.sheet,
      mayBeWanted: key === undefined ? async () => true : (sheet) => hasColumn(sheet, key),
    },
    { notice: (text) => remarks.notices.add(text), warn: (text) => remarks.warnings.add(text) },
  );
  try {
    for (const input of inputs) {
      if (input.kind === 'file' && isParquet(input))
        yield { name: input.name, parquet: await openParquet(input) };
      else yield await loadText(input, request, table);
    }
  } finally {
    for (const input of inputs) closeInput(input);
  }
}

async function hasColumn(sheet: OpenFile, keyColumn: string): Promise<boolean> {
  const end = Math.min(sheet.size, PIECE_BYTES);
  const bytes = Buffer.concat([bytesAt(sheet, 0, end)], end + 1);
  const start = { name: sheet.name, bytes, start: 0, end, atEnd: end === sheet.size };
  const sample = takeSample({ ...start, encoding: 'utf-8', isSheet: true, keyColumn }, {});
  return 'layout' in sample && sample.layout.columns.some((name) => sameName(name, keyColumn));
}

async function loadText(
  input: OpenInput,
  { options, remarks }: TableRequest,
  table: TableBuilder,
): Promise<SampleBytes> {
  const { name } = input;
  const isSheet = input.kind === 'file' && input.isSheet;
  const raw = input.kind === 'pipe' ? pipeBytes(input) : fileBytes(input, 0, PIECE_BYTES);
  const { pieces, encoding } = await decodeBytes(raw, name, isSheet ? 'utf-8' : options.encoding);
  const all: Buffer[] = [];
  let end = 0;
  // Counted as they come, so that a device that never ends, or a file that unpacks to far more, meets the limit too.
  for await (const piece of pieces) {
    table.countBytes(piece.length);
    end += piece.length;
    all.push(piece);
  }
  const bytes = Buffer.concat(all, end + 1);
  if (options.encoding === undefined && !isUtf8(bytes)) {
    remarks.warnings.add(
      `${name} is not UTF-8, and is read as Windows-1252; if that is wrong, pass --encoding`,
    );
  }
  const start = bytes.subarray(0, BYTE_ORDER_MARK.length).equals(BYTE_ORDER_MARK)
    ? BYTE_ORDER_MARK.length
    : 0;
  return { name, bytes, start, end, atEnd: true, encoding, isSheet };
}
