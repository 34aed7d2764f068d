import type { Memory } from '../kernels/memory.js';
import { type Column, newId } from './column.js';
import type { Frame } from './frame.js';
import { Selection } from './selection.js';

/**
 * The rows that meet a list of conditions. Filters form a tree with one condition a level, so rules whose
 * conditions begin alike share that work, and a later condition sees only the rows that are left.
 */
export class Filter {
  readonly id = newId();
  private readonly children = new Map<Column, Filter>();
  private madeFrom = -1;

  private constructor(
    private readonly memory: Memory,
    private readonly selection: Selection,
    private readonly step?: { readonly parent: Filter; readonly condition: Column },
  ) {}

  static of({ memory, all }: Frame): Filter {
    return new Filter(memory, all);
  }

  and(...conditions: readonly Column[]): Filter {
    return conditions.reduce((filter: Filter, condition) => filter.child(condition), this);
  }

  select(): Selection {
    const { step, selection } = this;
    if (step === undefined) return selection;
    const from = step.parent.select();
    if (this.madeFrom !== from.version) {
      const { condition } = step;
      if (from.size === 0) selection.filled(0, from);
      else if (condition.select !== undefined) condition.select(from, selection);
      else selection.whereTrue(from, condition.evaluate(from));
      this.madeFrom = from.version;
    }
    // Where no row was dropped, results for either selection serve the other.
    return selection.size === from.size ? from : selection;
  }

  private child(condition: Column): Filter {
    if (condition.constant === 1) return this;
    const child =
      this.children.get(condition) ??
      new Filter(this.memory, new Selection(this.memory), { parent: this, condition });
    this.children.set(condition, child);
    return child;
  }
}
