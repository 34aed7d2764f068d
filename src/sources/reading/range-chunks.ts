import type { OpenFile } from '../../formats/bytes/open.js';
import type { Chunk, ChunkSource, Position } from '../../formats/rows/chunk.js';
import type { ChunkParser, ParsedChunk } from '../../formats/rows/chunk-parser.js';
import { type Guess, guessRange, parseRange, placeAtLine } from '../../formats/rows/parse-range.js';
import { type ChunkRequest, currentParser } from '../../formats/rows/stream-chunks.js';
import type { ParsePool } from './parse-pool.js';

const RANGES_AHEAD_A_THREAD = 5;

/**
 * Reads a plain file of lines range by range. Later ranges are parsed ahead, by workers and by this thread
 * when it would wait, on the guess that no record crosses into them. A wrong guess is parsed again here,
 * so the result is the same for any number of threads.
 */
export class RangeChunks implements ChunkSource {
  private readonly file: OpenFile;
  private position: Position;
  private parser: ChunkParser | undefined;
  private blocker: ParsedChunk['blocker'];
  /** By range number. Null while a worker has it. */
  private guesses = new Map<number, Guess | null>();
  private nextUnclaimed = 0;
  private chunksRead = 0;

  constructor(
    private readonly request: ChunkRequest,
    private readonly pool: ParsePool | undefined,
  ) {
    this.file = request.input.source as OpenFile;
    this.position = request.from;
  }

  async next(): Promise<Chunk | null> {
    const { request, position, file } = this;
    if (position.offset >= file.size) return null;
    const question = this.blocker?.awaits?.question;
    const rejectsBlocker = question !== undefined && !(await request.input.settle(question, position));
    const parser = currentParser(this.parser, request);
    if (parser !== this.parser) {
      this.parser = parser;
      this.guesses = new Map();
      this.nextUnclaimed = 0;
    }
    const range = Math.floor(position.offset / request.chunkBytes);
    // The first chunk starts no parsing ahead, since a merge of many files may not need the second for a long time.
    const guess =
      this.pool !== undefined && this.chunksRead++ > 0
        ? await this.guessOf(range, parser, this.pool)
        : undefined;
    const isRight =
      guess?.offset === position.offset &&
      Object.keys(position.state).length === 0 &&
      guess.chunk.end.offset > guess.offset;
    const chunk = isRight
      ? placeAtLine(guess.chunk, position.line)
      : parseRange(parser, file, position, (range + 1) * request.chunkBytes, rejectsBlocker);
    this.position = chunk.end;
    this.blocker = chunk.blocker;
    return chunk;
  }

  close(): void {
    this.guesses.clear();
  }

  private async guessOf(range: number, parser: ChunkParser, pool: ParsePool): Promise<Guess | undefined> {
    const { guesses, file } = this;
    const { chunkBytes } = this.request;
    const limit = Math.min(
      range + RANGES_AHEAD_A_THREAD * (pool.size + 1),
      Math.ceil(file.size / chunkBytes),
    );
    this.nextUnclaimed = Math.max(this.nextUnclaimed, range + 1);
    for (let waits = false; ; ) {
      await pool.collect(waits);
      for (; this.nextUnclaimed < limit; this.nextUnclaimed++) {
        const ahead = this.nextUnclaimed;
        const request = { job: parser.job, file, start: ahead * chunkBytes, stop: (ahead + 1) * chunkBytes };
        if (!pool.offer(request, (guess) => guesses.has(ahead) && guesses.set(ahead, guess))) break;
        guesses.set(ahead, null);
      }
      const guess = guesses.get(range);
      if (guess !== null) {
        for (const number of guesses.keys()) if (number <= range) guesses.delete(number);
        return guess;
      }
      waits = this.nextUnclaimed >= limit;
      if (waits) continue;
      const ahead = this.nextUnclaimed++;
      guesses.set(ahead, guessRange(parser, file, ahead * chunkBytes, (ahead + 1) * chunkBytes));
    }
  }
}
