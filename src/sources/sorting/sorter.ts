import { checksum } from '../../formats/bytes/checksum.js';
import type { Scratch } from '../../formats/bytes/scratch.js';
import type { ChunkSource } from '../../formats/rows/chunk.js';
import { Batch } from '../../model/batch.js';
import { BatchBuilder } from '../../model/batch-builder.js';
import { UserError } from '../../model/errors.js';
import { type Bookmark, Split } from '../split.js';
import { sortedOrder } from './radix-sort.js';

const RUN_BYTES = 24 * 1024 * 1024;
/** A merge holds one block of every run. */
const BLOCK_ROWS = 2048;
const BLOCK_TEXT_BYTES = 128 * 1024;

/** Where a sorted run of blocks lies in the scratch space. */
export type Run = readonly [start: number, end: number];

/** Writes rows as sorted runs. A merge of their splits is the sorted whole. */
export class Sorter {
  /** In the order that decides between equal times. */
  readonly runs: Run[] = [];
  private readonly builder = new BatchBuilder();
  private slices: { batch: Batch; from: number; to: number }[] = [];
  private heldBytes = 0;
  private isBottomUp = false;
  private firstRunOfInput = 0;

  constructor(
    private readonly scratch: Scratch,
    private readonly runBytes: number = RUN_BYTES,
  ) {}

  beginInput(isBottomUp: boolean): void {
    this.isBottomUp = isBottomUp;
    this.firstRunOfInput = this.runs.length;
  }

  endInput(): void {
    if (this.slices.length > 0) this.writeRun();
  }

  rows(batch: Batch, from: number, to: number): void {
    if (this.slices.at(-1)?.batch !== batch) this.heldBytes += batch.buffer.byteLength;
    this.slices.push({ batch, from, to });
    if (this.heldBytes >= this.runBytes) this.writeRun();
  }

  private writeRun(): void {
    const { slices, builder, scratch } = this;
    const count = slices.reduce((sum, { from, to }) => sum + to - from, 0);
    const times = new Float64Array(count);
    const sliceOf = new Int32Array(count);
    const rowOf = new Int32Array(count);
    let place = this.isBottomUp ? count - 1 : 0;
    for (const [index, { batch, from, to }] of slices.entries()) {
      for (let row = from; row < to; row++, place += this.isBottomUp ? -1 : 1) {
        times[place] = batch.timestamps[row];
        sliceOf[place] = index;
        rowOf[place] = row;
      }
    }
    const start = scratch.size;
    const order = sortedOrder(times);
    for (let index = 0; index < count; index++) {
      builder.copyRow(slices[sliceOf[order[index]]].batch, rowOf[order[index]]);
      if (builder.size < BLOCK_ROWS && builder.textEnd < BLOCK_TEXT_BYTES && index + 1 < count) continue;
      const block = new Uint8Array(builder.finish().buffer);
      const head = Buffer.alloc(8);
      head.writeUInt32LE(block.length, 0);
      head.writeUInt32LE(checksum(block), 4);
      scratch.append(head);
      scratch.append(block);
    }
    this.runs.splice(this.isBottomUp ? this.firstRunOfInput : this.runs.length, 0, [start, scratch.size]);
    for (const { batch, to } of slices) if (to === batch.size) batch.release();
    this.slices = [];
    this.heldBytes = 0;
  }
}

function runBlocks(scratch: Scratch, from: number, end: number): ChunkSource {
  let offset = from;
  return {
    async next() {
      if (offset >= end) return null;
      const head = scratch.read(offset, 8);
      const length = head.readUInt32LE(0);
      const block = offset + 8 + length <= end ? scratch.read(offset + 8, length) : undefined;
      if (block === undefined || checksum(block) !== head.readUInt32LE(4)) {
        throw new UserError(
          `the sorted rows in ${scratch.name} are damaged; delete that file, and run again`,
        );
      }
      offset += 8 + length;
      return {
        rows: new Batch(block.buffer as ArrayBuffer),
        rejections: [],
        notes: {},
        end: { offset, line: 0, state: {} },
      };
    },
    close() {},
  };
}

export function splitsOfRuns(
  scratch: Scratch,
  runs: readonly Run[],
  bookmarks?: readonly Bookmark[],
): Split[] {
  return runs.map((span, index) => {
    const from = bookmarks?.[index] ?? { position: { offset: span[0], line: 0, state: {} }, taken: 0 };
    return new Split(runBlocks(scratch, from.position.offset, span[1]), from, span);
  });
}
