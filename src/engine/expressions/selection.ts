/** The engine works on this many rows at a time, so that the columns of an expression stay in the cache. */
export const MAX_ROWS = 1024;

let lastVersion = 0;

/** Some of the rows at hand, as their numbers in rising order. It is filled again for each batch. */
export class Selection {
  readonly rows = new Int32Array(MAX_ROWS);
  size = 0;
  /** No two fillings have the same, so it tells whether a result for these rows is still good. */
  version = 0;
  private parent: Selection | undefined = undefined;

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
    const { rows: given, size } = from;
    const { rows } = this;
    let kept = 0;
    for (let at = 0; at < size; at++) {
      const row = given[at];
      // Writing every row and counting some spares a branch that the processor cannot predict.
      rows[kept] = row;
      kept += +(truths[row] > 0);
    }
    return this.filled(kept, from);
  }

  whereNotNull(from: Selection, values: Float64Array): this {
    const { rows: given, size } = from;
    const { rows } = this;
    let kept = 0;
    for (let at = 0; at < size; at++) {
      const row = given[at];
      rows[kept] = row;
      kept += +!Number.isNaN(values[row]);
    }
    return this.filled(kept, from);
  }
}
