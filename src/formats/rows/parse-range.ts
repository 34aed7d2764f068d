import { MAX_RECORD_BYTES } from '../../model/limits.js';
import { type OpenFile, readExactly } from '../bytes/open.js';
import { LF } from '../records/ascii.js';
import { loadWasmModule } from '../wasm/wasm-module.js';
import type { Position } from './chunk.js';
import type { ChunkParser, ParsedChunk } from './chunk-parser.js';

/** Read beyond a range, for the record that crosses its end. */
const USUAL_SLACK_BYTES = 4096;
const LONG_RANGE_BYTES = 64 * 1024;

let shared = Buffer.alloc(0);

function read(file: OpenFile, from: number, to: number): [bytes: Buffer, length: number, atEnd: boolean] {
  const length = Math.min(to, file.size) - from;
  const bytes = bufferFor(length);
  readExactly(file, bytes.subarray(0, length), from);
  return [bytes, length, to >= file.size];
}

/** A long range is read straight to where the WebAssembly parser wants it. */
function bufferFor(length: number): Buffer {
  const input = length >= LONG_RANGE_BYTES ? loadWasmModule()?.input : undefined;
  if (input !== undefined && length < input.length) return input;
  if (shared.length <= length) shared = Buffer.allocUnsafeSlow(length + 2 * USUAL_SLACK_BYTES);
  return shared;
}

/** Parses records of a plain file that begin from `from` on and before `stop`: at least one, if any is left. */
export function parseRange(
  parser: ChunkParser,
  file: OpenFile,
  from: Position,
  stop: number,
  rejectsBlocker: boolean,
): ParsedChunk {
  for (let slack = USUAL_SLACK_BYTES; ; slack += MAX_RECORD_BYTES) {
    const [bytes, end, atEnd] = read(file, from.offset, stop + slack);
    const chunk = parser.parse(
      { bytes, start: 0, end, stop: stop - from.offset, atEnd },
      from,
      rejectsBlocker,
    );
    if (atEnd || chunk.blocker !== undefined || chunk.end.offset > from.offset) return chunk;
  }
}

/** A chunk that was parsed without knowing what came before. Its lines count from 0. */
export interface Guess {
  readonly offset: number;
  readonly chunk: ParsedChunk;
}

/** Assumes that a record begins after the first line break from `start` on, which a quoted one can belie. */
export function guessRange(parser: ChunkParser, file: OpenFile, start: number, stop: number): Guess {
  const base = start - 1;
  const [bytes, end, atEnd] = read(file, base, stop + USUAL_SLACK_BYTES);
  const first = bytes.subarray(0, end).indexOf(LF) + 1 || end;
  const offset = base + first;
  const chunk = parser.parse(
    { bytes, start: first, end, stop: stop - base, atEnd },
    { offset, line: 0, state: {} },
  );
  return { offset, chunk };
}

/** Gives a guess that proved right its line numbers. */
export function placeAtLine(chunk: ParsedChunk, line: number): ParsedChunk {
  chunk.rows.firstLine = line;
  const moved = <T extends { line: number }>(item: T): T => ({ ...item, line: item.line + line });
  const { state } = chunk.end;
  return {
    ...chunk,
    rejections: chunk.rejections.map(([beforeRow, rejection]) => [beforeRow, moved(rejection)]),
    notes: Object.fromEntries(Object.entries(chunk.notes).map(([kind, note]) => [kind, moved(note)])),
    end: {
      ...moved(chunk.end),
      state: state.undecided ? { ...state, undecided: state.undecided.map(moved) } : state,
    },
  };
}
