import type { Transaction } from '../model/transaction.js';
import { maskNumber, NO_MASK } from './mask.js';
import type { TableColumn, TableValue } from './parquet-writer.js';
import { OutputNames, ownColumns, type TransactionStyle } from './transaction-format.js';

const OWN_TYPES: Readonly<Record<string, TableColumn['type']>> = {
  accountId: 'text',
  timestamp: 'timestamp',
  amount: 'double',
  label: 'boolean',
  seq: 'integer',
};

export interface TransactionTable {
  readonly columns: readonly TableColumn[];
  /** A new array, to which a caller may add values of its own. */
  values(row: Transaction): TableValue[];
}

/** Transactions as typed columns. The input's other fields are texts, as rules see them. */
export function transactionTable(style: TransactionStyle): TransactionTable {
  const { columns, hasLabel, seq, mask = NO_MASK } = style;
  const own = ownColumns(style);
  const names = new OutputNames(own, columns);
  let count = 0;
  return {
    columns: [
      ...own.map((name) => ({ name, type: OWN_TYPES[name] })),
      ...columns.map((column) => ({ name: names.of(column), type: 'text' as const })),
    ],
    values({ accountId, timestamp, amount, label, fields }) {
      const shown = maskNumber(amount, mask);
      // A column of numbers cannot hold the stars of an amount that could be a card's number.
      const values: TableValue[] = [mask(accountId), timestamp, typeof shown === 'number' ? shown : null];
      if (hasLabel) values.push(label);
      if (seq) values.push(++count);
      for (const column of columns) {
        const text = fields[column] ?? null;
        values.push(text === null ? null : mask(text));
      }
      return values;
    },
  };
}
