/** Whether rows share a millisecond and a key, where Flink and `detect` may differ. */
import { fileFeaturesIn } from '../language/file-features.js';
import type { Expression, Rule, RuleProgram } from '../language/tree.js';

/** At least this many of the latest times are remembered. */
const REMEMBERED_TIMES = 100_000;

/** What two rows of one millisecond have been seen to share. */
export interface Ties {
  readonly time: boolean;
  readonly account: boolean;
  readonly columns: readonly string[];
}

function keysOf(rule: Rule, { features }: RuleProgram): (readonly Expression[])[] {
  const read = [...rule.features, ...fileFeaturesIn(rule, features)];
  // A row that reads under one key meets rows filed under another, so any two may meet.
  return [rule.key, ...read.map(({ key = rule.key, lookup }) => (lookup ? [] : key))];
}

/** The input's columns that are parts of keys. */
export function keyColumns(program: RuleProgram): string[] {
  const parts = program.rules.flatMap((rule) => keysOf(rule, program).flat());
  return [...new Set(parts.flatMap((part) => (part.type === 'column' ? [part.name] : [])))];
}

/** True unless the rows are known, and no two of them can be of one time and one of the rule's keys. */
export function mayTie(rule: Rule, program: RuleProgram, ties: Ties | undefined): boolean {
  if (!ties) return true;
  const mayBeShared = (part: Expression): boolean => {
    if (part.type === 'column') return ties.columns.includes(part.name);
    return part.type === 'field' && part.name === 'accountId' ? ties.account : true;
  };
  return ties.time && keysOf(rule, program).some((key) => key.every(mayBeShared));
}

export class TieFinder {
  /** By time: the values of its only row, or a set of values for each column if it has several rows. */
  private newer = new Map<number, readonly (string | null)[] | Set<string | null>[]>();
  private older: TieFinder['newer'] = new Map();
  private forgottenUpTo = Number.NEGATIVE_INFINITY;
  private isUnsure = false;
  private sharesTime = false;
  private readonly sharedPlaces = new Set<number>();

  constructor(readonly columns: readonly string[]) {}

  /** `values` are the account, and then those of the columns. */
  add(timeMs: number, values: readonly (string | null)[]): void {
    this.isUnsure ||= timeMs <= this.forgottenUpTo;
    const earlier = this.newer.get(timeMs) ?? this.older.get(timeMs);
    if (earlier === undefined) this.remember(timeMs, values);
    else {
      this.sharesTime = true;
      const seen = earlier.map((value) => (value instanceof Set ? value : new Set([value])));
      for (const [place, value] of values.entries()) {
        if (value !== null && seen[place].has(value)) this.sharedPlaces.add(place);
        if (!this.sharedPlaces.has(place)) seen[place].add(value);
      }
      this.newer.set(timeMs, seen);
    }
  }

  /** Undefined if the rows were too far out of order to tell. */
  get ties(): Ties | undefined {
    if (this.isUnsure) return undefined;
    const columns = this.columns.filter((_, index) => this.sharedPlaces.has(index + 1));
    return { time: this.sharesTime, account: this.sharedPlaces.has(0), columns };
  }

  private remember(timeMs: number, values: readonly (string | null)[]): void {
    if (this.newer.size >= REMEMBERED_TIMES) {
      for (const forgotten of this.older.keys()) this.forgottenUpTo = Math.max(this.forgottenUpTo, forgotten);
      [this.older, this.newer] = [this.newer, new Map()];
    }
    this.newer.set(timeMs, values);
  }
}
