import type { Transaction } from '../model/transaction.js';
import { maskNumber, maskValue, NO_MASK } from './mask.js';
import type { TableColumn, TableValue } from './parquet-writer.js';
import { type ExtraValue, fieldNames, ownColumns, type TransactionStyle } from './transaction-format.js';

const OWN_TYPES: Readonly<Record<string, TableColumn['type']>> = {
  accountId: 'text',
  timestamp: 'timestamp',
  amount: 'double',
  label: 'boolean',
  seq: 'integer',
};

const EXTRA_TYPES = { number: 'double', text: 'text', truth: 'boolean', list: 'text' } as const;

interface TransactionTable {
  readonly columns: readonly TableColumn[];
  values(row: Transaction, extras?: readonly ExtraValue[]): TableValue[];
}

/** Transactions as typed columns. The input's other fields are texts, as rules see them. */
export function transactionTable(style: TransactionStyle): TransactionTable {
  const { columns, hasLabel, seq, mask = NO_MASK, extras = [] } = style;
  const own = ownColumns(style);
  const names = fieldNames(style);
  // A column of numbers cannot hold the stars of a number that could be a card's.
  const shownNumber = (value: number): number | null => {
    const shown = maskNumber(value, mask);
    return typeof shown === 'number' ? shown : null;
  };
  let count = 0;
  return {
    columns: [
      ...own.map((name) => ({ name, type: OWN_TYPES[name] })),
      ...columns.map((column) => ({ name: names.of(column), type: 'text' as const })),
      ...extras.map(({ name, kind }) => ({ name, type: EXTRA_TYPES[kind] })),
    ],
    values(row, extraValues = []) {
      const { accountId, timestamp, amount, label } = row;
      const values: TableValue[] = [mask(accountId), timestamp, shownNumber(amount)];
      if (hasLabel) values.push(label);
      if (seq) values.push(++count);
      for (const column of columns) {
        const text = row.fields[column] ?? null;
        values.push(text === null ? null : mask(text));
      }
      for (const value of extraValues) {
        if (typeof value === 'number') values.push(shownNumber(value));
        else values.push(Array.isArray(value) ? value.join(' ') : maskValue(value as TableValue, mask));
      }
      return values;
    },
  };
}
