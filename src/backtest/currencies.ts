import type { BoundRules } from '../engine/rule-set.js';
import { isCurrencyName } from '../formats/form/usual-names.js';
import { nodesOf } from '../language/walk.js';
import type { InputSchema } from '../model/schema.js';
import { shellWord } from '../model/text.js';
import { fieldOf, type Transaction } from '../model/transaction.js';

const MOST_NAMED = 5;
/** A currency's name, sign or ISO number. This rules out the dates in a German "Valuta" column. */
export const CURRENCY = /^(?:\D{1,30}|\d{2,3})$/;
/** Beside `Amount (EUR)`, a column of currencies is about another amount. */
const NAMES_CURRENCY = /\((?:in )?(?!UTC|GMT)(?:[A-Z]{3}|\p{Sc})\)$/u;

/** Notices when the money that is added up is in several currencies. */
export class Currencies {
  readonly columns: readonly string[];
  private readonly seen = new Set<string>();

  constructor({ inputs, others = [] }: InputSchema, { preparation }: BoundRules) {
    const offered = [...new Set(inputs.flatMap(({ columns }) => columns))];
    const upToAmount = preparation.columns.findLastIndex(({ name }) => name === 'amount') + 1;
    const isConverted = preparation.columns
      .slice(0, upToAmount)
      .flatMap(({ value }) => nodesOf(value))
      .some((node) => node.type === 'column' && isCurrencyName(node.name));
    const isNamed = offered.some((name) => !others.includes(name) && NAMES_CURRENCY.test(name));
    // At most one currency column for each input.
    const own = inputs.flatMap(({ columns }) => columns.find(isCurrencyName) ?? []);
    this.columns = isConverted || isNamed ? [] : [...new Set(own)];
  }

  /** Takes the rows whose amounts enter a sum. They are few, and reading a field of every row would be slow. */
  add(row: Transaction): void {
    if (this.seen.size > MOST_NAMED) return;
    for (const column of this.columns) {
      const text = fieldOf(row, column);
      if (text === null || !CURRENCY.test(text)) continue;
      this.seen.add(text.toUpperCase());
      return;
    }
  }

  /** Undefined unless there are several. */
  get names(): string | undefined {
    const { seen } = this;
    if (seen.size < 2) return undefined;
    return [...seen].slice(0, MOST_NAMED).sort().join(', ') + (seen.size > MOST_NAMED ? ' and more' : '');
  }

  warnings(): string[] {
    const { names } = this;
    if (names === undefined) return [];
    return [
      `the totals of money add up several currencies (${names}) as they stand; --by ${shellWord(this.columns[0])} gives each its own line, and a derived column named amount can convert them`,
    ];
  }
}
