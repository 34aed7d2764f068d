import type { Kind, Value } from '../../language/tree.js';
import { MAX_ROWS } from '../kernels/assembly/layout.js';
import { type Memory, NO_DOUBLES } from '../kernels/memory.js';
import type { Dictionary } from '../state/dictionary.js';
import type { Selection } from './selection.js';

/**
 * An expression's values for the rows at hand. Every kind is a double: text is its id in the dictionary,
 * true is 1, false is 0, and null is NaN.
 */
export interface Column {
  /** Equal expressions are one column, and so have one id. */
  readonly id: number;
  readonly kind: Kind;
  /** True if it counts unreadable values. It is then evaluated on just the rows on which it is needed. */
  readonly canWarn: boolean;
  /** Set if the value is the same on every row. */
  readonly constant: number | undefined;
  /**
   * By row number. Only the selected rows' values mean anything, and they last until the next batch. The
   * array lies in the engine's memory, unless no row was selected.
   */
  evaluate(selection: Selection): Float64Array;
  /** For a condition: a shortcut that fills `into` with the rows on which it holds, and writes no values. */
  select?(from: Selection, into: Selection): void;
  /** For a number that is slow to work out: one that is never smaller, and quick. */
  upperBound?: Column;
}

/** Writes `out[row]` for each selected row. */
export type Computation = (selection: Selection, out: Float64Array) => void;

let lastId = 0;

export function newId(): number {
  return ++lastId;
}

/** Runs a computation, unless it has been run on these rows already. */
export class ComputedColumn implements Column {
  readonly id = newId();
  readonly constant = undefined;
  select: Column['select'] = undefined;
  private values = NO_DOUBLES;
  private covered = -1;

  constructor(
    private readonly memory: Memory,
    readonly kind: Kind,
    readonly canWarn: boolean,
    private readonly compute: Computation,
  ) {}

  evaluate(selection: Selection): Float64Array {
    if (selection.size === 0 || selection.isWithin(this.covered)) return this.values;
    if (this.values === NO_DOUBLES) this.values = this.memory.doubles(MAX_ROWS);
    this.compute(selection, this.values);
    this.covered = selection.version;
    return this.values;
  }
}

/** A column whose values are worked out elsewhere. */
export function givenColumn(kind: Kind, evaluate: Column['evaluate'], canWarn: boolean = false): Column {
  return { id: newId(), kind, canWarn, constant: undefined, evaluate };
}

export function constantColumn(memory: Memory, kind: Kind, constant: number): Column {
  let values = NO_DOUBLES;
  const evaluate = (): Float64Array => {
    if (values === NO_DOUBLES) values = memory.doubles(MAX_ROWS).fill(constant);
    return values;
  };
  return { id: newId(), kind, canWarn: false, constant, evaluate };
}

export function decode(cell: number, kind: Kind, texts: Dictionary): Value {
  if (Number.isNaN(cell)) return null;
  return kind === 'number' ? cell : kind === 'text' ? texts.textOf(cell) : cell === 1;
}

export function encode(value: Value, texts: Dictionary): number {
  return value === null ? Number.NaN : typeof value === 'string' ? texts.idOf(value) : Number(value);
}
