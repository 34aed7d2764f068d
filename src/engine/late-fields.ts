import type { AwaitedField } from '../language/fit-to-input.js';
import { placeOf } from '../language/rule-error.js';
import type { Transaction } from '../model/transaction.js';
import { fieldOf } from './expressions/frame.js';

/** Watches for JSON fields that the rules read, but which the first rows did not have. */
export class LateFields {
  private readonly missing: Set<string>;

  constructor(
    private readonly awaited: readonly AwaitedField[],
    others: readonly string[],
  ) {
    this.missing = new Set([...awaited.map(({ column }) => column.name), ...others]);
  }

  get anyMissing(): boolean {
    return this.missing.size > 0;
  }

  look(row: Transaction): void {
    for (const name of this.missing) if (fieldOf(row, name) !== null) this.missing.delete(name);
  }

  haveCome(names: readonly string[]): boolean {
    return !names.some((name) => this.missing.has(name));
  }

  warnings(): string[] {
    return this.awaited
      .filter(({ column }) => this.missing.has(column.name))
      .map(({ column, nearest }) => {
        const advice = nearest === undefined ? 'check its spelling' : `did you mean "${nearest}"?`;
        return `${placeOf(column.at)}: no row had a value for "${column.name}"; ${advice}`;
      });
  }
}
