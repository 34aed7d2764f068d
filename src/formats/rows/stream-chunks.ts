import type { ByteWindow } from '../bytes/byte-window.js';
import type { Input } from '../input.js';
import type { Projection } from '../plan.js';
import type { Unreadable } from '../values/unreadable.js';
import type { Chunk, ChunkSource, Position } from './chunk.js';
import { ChunkParser } from './chunk-parser.js';

export interface ChunkRequest {
  readonly input: Input;
  readonly inputNumber: number;
  /** Asked for each chunk, because new rules may want more. */
  projection(): Projection;
  readonly from: Position;
  readonly chunkBytes: number;
  /** The file is still being written, so a last line with no line break is left for later. */
  readonly grows?: boolean;
}

/** The same parser, unless the input's form or the run's needs have changed. */
export function currentParser(parser: ChunkParser | undefined, request: ChunkRequest): ChunkParser {
  const { name, plan } = request.input;
  const projection = request.projection();
  if (parser?.job.plan === plan && parser.job.projection === projection) return parser;
  return new ChunkParser({ name, inputNumber: request.inputNumber, plan, projection });
}

/** Reads any input front to back. A chunk is handed over as soon as its bytes have come. */
export class StreamChunks implements ChunkSource {
  private window: ByteWindow | undefined;
  private parser: ChunkParser | undefined;
  private position: Position;
  private blocker: Unreadable | undefined;
  /** How far the bytes went when the parser last ran out of records. */
  private exhaustedAt = -1;
  private isDone = false;

  constructor(private readonly request: ChunkRequest) {
    this.position = request.from;
  }

  async next(): Promise<Chunk | null> {
    const { input, chunkBytes, grows } = this.request;
    if (this.isDone) return null;
    this.window ??= await input.bytesFrom(this.position.offset, chunkBytes);
    const { window } = this;
    let rejectsBlocker = false;
    if (this.blocker?.awaits !== undefined) {
      rejectsBlocker = !(await input.settle(this.blocker.awaits.question, this.position));
    } else if (!window.atEnd && (window.length === 0 || window.offset + window.length === this.exhaustedAt)) {
      await window.fill();
    }
    this.parser = currentParser(this.parser, this.request);

    const { bytes, start, end } = window;
    const isLast = start + chunkBytes >= end;
    const stop = isLast ? end + 1 : start + chunkBytes;
    const chunk = this.parser.parse(
      { bytes, start, end, stop, atEnd: window.atEnd && !grows },
      this.position,
      rejectsBlocker,
    );
    window.consume(chunk.end.offset - this.position.offset);
    this.position = chunk.end;
    this.blocker = chunk.blocker;
    const isExhausted = window.start < stop && chunk.blocker === undefined;
    this.exhaustedAt = isExhausted ? window.offset + window.length : -1;
    this.isDone = window.atEnd && isExhausted;
    return chunk;
  }

  close(): void {
    this.window?.close();
  }
}
