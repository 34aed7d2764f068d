/** The aggregates over a span. Each has an accumulator for each key, and a kernel that applies events to them. */

import type { Aggregate } from '../../language/tree.js';
import { Fold } from '../kernels/assembly/layout.js';
import { type Memory, NO_DOUBLES, NO_INTS, type NumberArray } from '../kernels/memory.js';
import { SEED } from '../state/hash-tables.js';
import type { Log, LogArray } from './log.js';
import type { Repeats } from './repeats.js';

/** In a log, NaN is an entry that does not count. This one counts, and its value is null. */
export const NULL_SAMPLE = Number.POSITIVE_INFINITY;

export const FOLDS: Readonly<Record<Exclude<Aggregate, 'distinct' | 'median' | 'percentile'>, Fold>> = {
  count: Fold.Sum,
  sum: Fold.Sum,
  avg: Fold.Average,
  min: Fold.Least,
  max: Fold.Greatest,
  stddev: Fold.Deviation,
  first: Fold.First,
  previous: Fold.Last,
};

export abstract class Window {
  protected readonly memory: Memory;

  /** `cells` will have `width` cells for each slot. The first says how many of the key's entries count. */
  constructor(
    protected readonly log: Log,
    protected cells: NumberArray,
    private readonly width: number,
  ) {
    this.memory = log.memory;
  }

  get byteLength(): number {
    return this.cells.byteLength;
  }

  /** Makes room for the keys of the batch at hand. */
  prepare(): void {
    this.cells = this.memory.grown(this.cells, this.width * this.log.keys.capacity);
  }

  /**
   * Applies that many events, and writes the value at each reading row to the address `out`. False if it cannot
   * give exact values, and must be replaced.
   */
  abstract slide(count: number, current: number, out: number): boolean;

  prefetch(eventCount: number): void {
    this.log.keys.prefetch(this.cells, this.width, eventCount);
  }

  holds(slot: number): boolean {
    return this.cells[this.width * slot] > 0;
  }

  close(): void {
    this.memory.free(this.cells);
  }
}

export class CountWindow extends Window {
  constructor(log: Log) {
    super(log, NO_INTS, 1);
  }

  slide(count: number, current: number, out: number): boolean {
    this.memory.kernels.slideCount(count, current, this.cells.byteOffset, out);
    return true;
  }
}

/** It subtracts what leaves, so it gives up on a huge value, which would leave a trace when it has gone. */
export class SumWindow extends Window {
  constructor(
    log: Log,
    private readonly values: LogArray,
    private readonly averages: boolean,
  ) {
    super(log, NO_DOUBLES, 3);
  }

  slide(count: number, current: number, out: number): boolean {
    const values = this.values.cells.byteOffset;
    return (
      this.memory.kernels.slideSum(count, current, +this.averages, values, this.cells.byteOffset, out) === 1
    );
  }
}

export class DistinctWindow extends Window {
  private covered = 0;

  constructor(
    log: Log,
    private readonly repeats: Repeats,
  ) {
    super(log, NO_INTS, 1);
  }

  override get byteLength(): number {
    return super.byteLength + this.repeats.byteLength;
  }

  override prepare(): void {
    super.prepare();
    this.repeats.update();
  }

  slide(count: number, current: number, out: number): boolean {
    const gaps = this.repeats.gaps.cells.byteOffset;
    this.covered = this.memory.kernels.slideDistinct(
      count,
      current,
      gaps,
      this.covered,
      this.cells.byteOffset,
      out,
    );
    return true;
  }
}

/** The value of the key's latest entry, for `previous` with a delay or a lookup. */
export class LatestWindow extends Window {
  constructor(
    log: Log,
    private readonly values: LogArray,
  ) {
    super(log, NO_DOUBLES, 2);
  }

  slide(count: number, _current: number, out: number): boolean {
    this.memory.kernels.slideLatest(count, this.values.cells.byteOffset, this.cells.byteOffset, out);
    return true;
  }
}

export class FirstWindow extends Window {
  private readonly gaps: LogArray<Int32Array>;

  constructor(
    log: Log,
    private readonly values: LogArray,
  ) {
    super(log, NO_DOUBLES, 3);
    this.gaps = log.addArray(Int32Array);
  }

  slide(count: number, current: number, out: number): boolean {
    const [values, gaps] = [this.values.cells.byteOffset, this.gaps.cells.byteOffset];
    this.memory.kernels.slideFirst(count, current, values, gaps, this.log.base, this.cells.byteOffset, out);
    return true;
  }

  override close(): void {
    super.close();
    this.log.removeArray(this.gaps);
  }
}

/** A median or a percentile. Its kernel, in assembly/ranks.ts, says how it works. */
export class RankWindow extends Window {
  private readonly nodes: LogArray;

  constructor(
    log: Log,
    private readonly values: LogArray,
    private readonly rank: number,
  ) {
    super(log, NO_INTS, 2);
    this.nodes = log.addArray(Float64Array, 3);
  }

  slide(count: number, current: number, out: number): boolean {
    const [values, nodes] = [this.values.cells.byteOffset, this.nodes.cells.byteOffset];
    const baseId = this.log.base % 2 ** 31;
    this.memory.kernels.slideRanks(
      count,
      current,
      values,
      nodes,
      baseId,
      SEED,
      this.rank,
      this.cells.byteOffset,
      out,
    );
    return true;
  }

  override close(): void {
    super.close();
    this.log.removeArray(this.nodes);
  }
}
