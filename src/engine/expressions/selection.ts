import { MAX_ROWS } from '../kernels/assembly/layout.js';
import type { Memory } from '../kernels/memory.js';

let lastVersion = 0;

/** Some of the rows at hand, as their numbers in rising order. It is filled again for each batch. */
export class Selection {
  readonly rows: Int32Array;
  /** The address of `rows`, for kernels. */
  readonly address: number;
  size = 0;
  /** Unique to each filling, so it tells whether a cached result for these rows is still valid. */
  version = 0;
  private parent: Selection | undefined = undefined;

  constructor(private readonly memory: Memory) {
    this.rows = memory.ints(MAX_ROWS);
    this.address = this.rows.byteOffset;
  }

  /** Call it when `rows` have been written. They are all among those of `parent`. */
  filled(size: number, parent: Selection | undefined): this {
    this.size = size;
    this.parent = parent;
    this.version = ++lastVersion;
    return this;
  }

  only(row: number, parent: Selection): this {
    this.rows[0] = row;
    return this.filled(1, parent);
  }

  /** Whether a result for that filling covers these rows. */
  isWithin(version: number): boolean {
    for (let next: Selection | undefined = this; next !== undefined; next = next.parent) {
      if (next.version === version) return true;
    }
    return false;
  }

  /** The rows of `from` on which `truths` is true. Null is not. */
  whereTrue(from: Selection, truths: Float64Array): this {
    return this.filled(
      this.memory.kernels.whereTrue(from.address, from.size, truths.byteOffset, this.address),
      from,
    );
  }

  whereNotTrue(from: Selection, truths: Float64Array): this {
    return this.filled(
      this.memory.kernels.whereNotTrue(from.address, from.size, truths.byteOffset, this.address),
      from,
    );
  }

  /** `from` may be this selection itself, which is then narrowed. */
  whereNull(from: Selection, values: Float64Array, isNull: boolean): this {
    const size = this.memory.kernels.whereNull(
      from.address,
      from.size,
      values.byteOffset,
      +isNull,
      this.address,
    );
    return this.filled(size, from === this ? this.parent : from);
  }
}
