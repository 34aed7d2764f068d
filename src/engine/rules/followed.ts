import type { Value } from '../../language/tree.js';
import type { Transaction } from '../../model/transaction.js';
import type { StepTest } from '../../rules/engine/kinds/step-test.js';
import type { Frame } from '../expressions/frame.js';

const MAX_SCANNED = 8;

interface Index {
  readonly positions: Map<Value, number[]>;
  /** Where the items that are not in it yet begin. */
  end: number;
  holes: number;
}

/**
 * Finds, among a key's waiting items, those that a row follows. Where the step asks for equal values, as in
 * `order = first.order`, a long list is indexed by them. The index is no state: it is made again at will.
 */
export class Followed<T> {
  private readonly indexes = new WeakMap<object, Index>();

  constructor(
    private readonly test: StepTest,
    private readonly rowsOf: (item: T) => readonly Transaction[],
  ) {}

  /** Takes them out of the list, which begins at `start`, and leaves nulls. The row must be admitted. */
  take(items: (T | null)[], start: number, frame: Frame): T[] {
    const { follows, link } = this.test;
    const taken: T[] = [];
    const stays = (position: number): boolean => {
      const item = position < start ? null : items[position];
      if (item === null) return false;
      frame.matched = this.rowsOf(item);
      if (follows !== null && !follows(frame)) return true;
      taken.push(item);
      items[position] = null;
      return false;
    };
    if (link === null || items.length - start <= MAX_SCANNED) {
      this.forget(items);
      for (let position = start; position < items.length; position++) stays(position);
      return taken;
    }
    const index = this.updatedIndex(items, start, frame, link);
    const value = link.ofRow(frame);
    const left = index.positions.get(value)?.filter(stays) ?? [];
    if (left.length > 0) index.positions.set(value, left);
    else index.positions.delete(value);
    index.holes += taken.length;
    return taken;
  }

  /** After `take`: whether it is time to replace the list by one without its nulls. */
  isSparse(items: readonly unknown[]): boolean {
    return 2 * (this.indexes.get(items)?.holes ?? items.length) >= items.length;
  }

  /** For a list whose items have moved. */
  forget(items: object): void {
    this.indexes.delete(items);
  }

  private updatedIndex(
    items: (T | null)[],
    start: number,
    frame: Frame,
    link: NonNullable<StepTest['link']>,
  ): Index {
    const index = this.indexes.get(items) ?? { positions: new Map(), end: 0, holes: 0 };
    this.indexes.set(items, index);
    for (let position = Math.max(start, index.end); position < items.length; position++) {
      const item = items[position];
      if (item === null) {
        index.holes++;
        continue;
      }
      frame.matched = this.rowsOf(item);
      const value = link.ofEarlier(frame);
      if (value !== null && !index.positions.get(value)?.push(position))
        index.positions.set(value, [position]);
    }
    index.end = items.length;
    return index;
  }
}

export function withoutHoles<T>(items: readonly (T | null)[]): T[] {
  return items.filter((item) => item !== null);
}
