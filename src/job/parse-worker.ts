import { type MessagePort, parentPort, threadId } from 'node:worker_threads';
import { TextCoder } from '../engine/rows/text-coder.js';
import { ChunkParser } from '../formats/rows/chunk-parser.js';
import { guessRange } from '../formats/rows/parse-range.js';
import type { Batch, TextCodes } from '../model/batch.js';
import { UserError } from '../model/errors.js';
import { RowDecoder } from '../model/row-decoder.js';
import type { ParseReply, ParseRequest } from '../sources/reading/parse-pool.js';

const port = parentPort as MessagePort;
let parser: ChunkParser;
let decoder: RowDecoder;
/** Null once there was no memory for it. The engine does without codes. */
let coder: TextCoder | null | undefined;

function codesOf(rows: Batch, fields: readonly (string | null)[]): TextCodes | undefined {
  if (fields.length === 0 || coder === null) return undefined;
  try {
    coder ??= new TextCoder(threadId);
    return coder.code(rows, decoder, fields);
  } catch (error) {
    if (!(error instanceof UserError || error instanceof RangeError)) throw error;
    coder = null;
    return undefined;
  }
}

port.on('message', ({ job, file, start, stop, fieldsToCode = [] }: ParseRequest) => {
  if (job !== undefined) {
    parser = new ChunkParser(job);
    decoder = new RowDecoder([], job.projection.fieldNames);
  }
  const { offset, chunk } = guessRange(parser, file, start, stop);
  const { rows, ...rest } = chunk;
  const codes = codesOf(rows, fieldsToCode);
  const buffers = [rows, ...(codes?.byField.values() ?? [])].map(({ buffer }) => buffer as ArrayBuffer);
  port.postMessage({ offset, rows: rows.buffer, codes, rest } satisfies ParseReply, [...new Set(buffers)]);
});
port.postMessage('ready' satisfies ParseReply);
