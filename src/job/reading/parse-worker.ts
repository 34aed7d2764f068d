import { type MessagePort, parentPort } from 'node:worker_threads';
import { ChunkParser } from '../../formats/rows/chunk-parser.js';
import { guessRange } from '../../formats/rows/parse-range.js';
import type { ParseReply, ParseRequest } from './parse-pool.js';

const port = parentPort as MessagePort;
let parser: ChunkParser;

port.on('message', ({ job, file, start, stop }: ParseRequest) => {
  if (job !== undefined) parser = new ChunkParser(job);
  const { offset, chunk } = guessRange(parser, file, start, stop);
  const { rows, ...rest } = chunk;
  port.postMessage({ offset, rows: rows.buffer, rest } satisfies ParseReply, [rows.buffer]);
});
port.postMessage('ready' satisfies ParseReply);
