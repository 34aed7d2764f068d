import type { ByteWindow } from '../bytes/byte-window.js';
import type { Input } from '../input.js';
import type { Wanted } from '../plan.js';
import type { Unreadable } from '../values/unreadable.js';
import type { Chunk, ChunkSource, Position } from './chunk.js';
import { ChunkParser } from './chunk-parser.js';

export interface ChunkRequest {
  readonly input: Input;
  readonly inputNumber: number;
  readonly wanted: Wanted;
  readonly from: Position;
  readonly chunkBytes: number;
  /** The file is still being written, so a last line with no line break is left for later. */
  readonly grows?: boolean;
}

/** Reads any input front to back. A chunk is handed over as soon as its bytes have come. */
export class StreamChunks implements ChunkSource {
  private window: ByteWindow | undefined;
  private parser: ChunkParser | undefined;
  private position: Position;
  private blocker: Unreadable | undefined;
  private needsBytes = false;
  private isDone = false;

  constructor(private readonly request: ChunkRequest) {
    this.position = request.from;
  }

  async next(): Promise<Chunk | null> {
    const { input, inputNumber, wanted, chunkBytes, grows } = this.request;
    if (this.isDone) return null;
    this.window ??= await input.bytesFrom(this.position.offset, chunkBytes);
    const { window } = this;
    let rejectsBlocker = false;
    if (this.blocker?.awaits !== undefined) {
      rejectsBlocker = !(await input.settle(this.blocker.awaits.question, window, this.position));
      this.parser = undefined;
    } else if ((this.needsBytes || window.length === 0) && !window.atEnd) await window.fill();
    this.parser ??= new ChunkParser({ name: input.name, inputNumber, plan: input.plan, wanted });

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
    this.needsBytes = window.start < stop;
    this.isDone = window.atEnd && this.needsBytes && chunk.blocker === undefined;
    return chunk;
  }

  close(): void {
    this.window?.close();
  }
}
