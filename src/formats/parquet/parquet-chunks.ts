import type { Chunk, ChunkSource, Position } from '../rows/chunk.js';
import type { ChunkParser, ParsedChunk } from '../rows/chunk-parser.js';
import { type ChunkRequest, currentParser } from '../rows/stream-chunks.js';
import type { ParquetFile } from './parquet-file.js';
import type { ParquetScanner } from './parquet-scanner.js';

const NO_BYTES = Buffer.alloc(0);

/** Reads a Parquet file front to back. A position's offset is a row's index. */
export class ParquetChunks implements ChunkSource {
  private parser: ChunkParser | undefined;
  private position: Position;
  private blocker: ParsedChunk['blocker'];

  constructor(
    private readonly request: ChunkRequest,
    private readonly file: ParquetFile,
  ) {
    this.position = request.from;
  }

  async next(): Promise<Chunk | null> {
    const { request, position, file } = this;
    const end = file.rowCount;
    if (position.offset >= end) return null;
    const question = this.blocker?.awaits?.question;
    const rejectsBlocker = question !== undefined && !(await request.input.settle(question, position));
    const parser = currentParser(this.parser, request);
    if (parser !== this.parser) (parser.scanner as ParquetScanner).open(file, request.chunkBytes);
    this.parser = parser;
    const stretch = { bytes: NO_BYTES, start: position.offset, end, stop: end, atEnd: true };
    const chunk = parser.parse(stretch, position, rejectsBlocker);
    this.position = chunk.end;
    this.blocker = chunk.blocker;
    return chunk;
  }

  close(): void {
    this.parser = undefined;
  }
}
