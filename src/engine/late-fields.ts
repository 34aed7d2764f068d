import type { AwaitedField } from '../language/fit-to-input.js';
import { placeOf } from '../language/rule-error.js';
import type { Problem } from '../model/problem.js';
import type { Compiler } from './expressions/compiler.js';

/** Watches for JSON fields that the rules read, but which the first rows did not have. */
export class LateFields {
  private readonly missing: Set<string>;
  /** For the fields that came in the batch at hand, the first row that had each. */
  private readonly arrivals = new Map<string, number>();

  constructor(
    private readonly awaited: readonly AwaitedField[],
    others: readonly string[],
  ) {
    this.missing = new Set([...awaited.map(({ column }) => column.name), ...others]);
  }

  look(compiler: Compiler): void {
    const { all, isDryRun } = compiler.frame;
    if (this.arrivals.size > 0) this.arrivals.clear();
    for (const name of this.missing) {
      const presence = compiler.isPresent(compiler.inputText(name)).evaluate(all);
      const row = presence.subarray(0, all.size).indexOf(1);
      if (row < 0) continue;
      if (!isDryRun) this.missing.delete(name);
      this.arrivals.set(name, row);
    }
  }

  /** The first row of the batch by which they have all come; Infinity if some has not. */
  firstRowWith(names: readonly string[]): number {
    if (names.some((name) => this.missing.has(name) && !this.arrivals.has(name)))
      return Number.POSITIVE_INFINITY;
    return Math.max(...names.map((name) => this.arrivals.get(name) ?? 0));
  }

  haveCome(names: readonly string[]): boolean {
    return !names.some((name) => this.missing.has(name));
  }

  problems(): Problem[] {
    return this.awaited
      .filter(({ column }) => this.missing.has(column.name))
      .map(({ column, nearest }) => {
        const advice = nearest === undefined ? 'check its spelling' : `did you mean "${nearest}"?`;
        const text = `${placeOf(column.at)}: no row had a value for "${column.name}"; ${advice}`;
        return { subject: text, text, lasts: true, missingField: column.name };
      });
  }
}
