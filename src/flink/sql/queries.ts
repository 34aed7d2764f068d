import { rowScope, type Scope } from './expression.js';
import { comment, type Names } from './quoting.js';
import { indented, type Statement, view } from './statement.js';

export interface View {
  readonly name: string;
  readonly statement: Statement;
}

/** A view or a query of rows, each with its time attribute `row_time`. */
export interface Rows {
  readonly view: string;
  readonly columns: readonly string[];
}

/** What the rules need to know of the `transactions` view. */
export interface Transactions extends Rows {
  readonly names: Names;
  /** Whether `seq` tells rows of one time apart. */
  readonly hasSeq: boolean;
}

/**
 * The queries of one view, each built on those before it. They are the items of a WITH and not views themselves,
 * because Flink checks all that a view is built on anew for each view.
 */
export class Queries {
  readonly scope: Scope;
  private readonly items: string[] = [];

  /** `owner` is a rule's id, or words for what several rules share. */
  constructor(
    private readonly owner: string,
    readonly transactions: Transactions,
  ) {
    this.scope = rowScope(transactions.names);
  }

  /** Returns the query's name. */
  add(role: string, purpose: string, query: string): string {
    const name = this.transactions.names.fresh('rule', `${this.owner} ${role}`);
    this.items.push(`${comment(purpose)}\n${name} AS (\n${indented([query])}\n)`);
    return name;
  }

  /** The view of a last query. */
  finish(role: string, purpose: string, query: string): View {
    const name = this.transactions.names.fresh('rule', `${this.owner} ${role}`);
    const whole = this.items.length === 0 ? query : `WITH\n${this.items.join(',\n')}\n${query}`;
    return { name, statement: view(name, `${this.owner}: ${purpose}`, whole) };
  }
}

/** One exact number that sorts by time, and then by place in the input. */
export function orderOf(milliseconds: string, seq: string): string {
  return `CAST(${milliseconds} AS DECIMAL(15, 0)) * 10000000000 * 10000000000 + ${seq}`;
}

export const ORDER_TEXT_LENGTH = 36;

/** The same as a text of fixed length, so that more can follow it. */
export function orderText(milliseconds: string, seq: string): string {
  return `LPAD(CAST(${orderOf(milliseconds, seq)} AS STRING), ${ORDER_TEXT_LENGTH}, '0')`;
}
