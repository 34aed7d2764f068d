import { guardFormula } from '../model/formula-guard.js';
import { formatAmount } from '../model/text.js';
import type { Transaction } from '../model/transaction.js';
import { csvLine } from './lines.js';
import { type Mask, maskNumber, NO_MASK } from './mask.js';
import { isoTime } from './time-text.js';

export const TRANSACTION_FORMATS = ['csv', 'ndjson', 'parquet'] as const;
export type TransactionFormatName = (typeof TRANSACTION_FORMATS)[number];

/** Both give whole lines. */
export interface LineFormat<T> {
  readonly header: string;
  line(value: T): string;
}

export interface TransactionStyle {
  /** The fields to write. NDJSON can also take whichever each row has. */
  readonly columns: readonly string[];
  readonly allFields?: boolean;
  readonly hasLabel: boolean;
  /** Adds a column that counts the rows, from 1. */
  readonly seq?: boolean;
  readonly mask?: Mask;
}

/** Gives a column that is named like one of the output's own another name. */
export class OutputNames {
  private readonly renamed = new Map<string, string>();

  constructor(own: readonly string[], columns: readonly string[]) {
    for (const name of own) {
      let count = 2;
      while (columns.includes(`${name}_${count}`)) count++;
      this.renamed.set(name, `${name}_${count}`);
    }
  }

  of(column: string): string {
    return this.renamed.get(column) ?? column;
  }
}

export function formatByEnding(path: string | undefined): TransactionFormatName {
  if (/\.(?:parquet|parq|pq)$/i.test(path ?? '')) return 'parquet';
  return /\.csv$/i.test(path ?? '') ? 'csv' : 'ndjson';
}

/** The output's columns that come before the input's other fields. */
export function ownColumns({ hasLabel, seq }: TransactionStyle): string[] {
  return ['accountId', 'timestamp', 'amount', ...(hasLabel ? ['label'] : []), ...(seq ? ['seq'] : [])];
}

/** 1.200 could be read back as twelve hundred. */
function amountText(amount: number | string): string {
  if (typeof amount === 'string') return amount;
  const text = formatAmount(amount);
  return /\.\d{3}$/.test(text) ? `${text}0` : text;
}

export function transactionFormat(
  name: Exclude<TransactionFormatName, 'parquet'>,
  style: TransactionStyle,
): LineFormat<Transaction> {
  const { columns, allFields, hasLabel, seq, mask = NO_MASK } = style;
  const own = ownColumns(style);
  const names = new OutputNames(own, columns);
  let count = 0;
  if (name === 'csv') {
    return {
      header: csvLine([...own, ...columns.map((column) => guardFormula(names.of(column)))]),
      line({ accountId, timestamp, amount, label, fields }) {
        const cells = [
          guardFormula(mask(accountId)),
          isoTime(timestamp),
          amountText(maskNumber(amount, mask)),
        ];
        if (hasLabel) cells.push(String(label ?? ''));
        if (seq) cells.push(String(++count));
        for (const column of columns) cells.push(guardFormula(mask(fields[column] ?? '')));
        return csvLine(cells);
      },
    };
  }
  const keyText = (column: string): string => `,${JSON.stringify(names.of(column))}:`;
  const keys = new Map(columns.map((column) => [column, keyText(column)]));
  const valueText = (value: string | null = null): string =>
    value === null ? 'null' : JSON.stringify(mask(value));
  return {
    header: '',
    line({ accountId, timestamp, amount, label, fields }) {
      let text = `{"accountId":${valueText(accountId)},"timestamp":"${isoTime(timestamp)}","amount":${mask === NO_MASK ? amount : JSON.stringify(maskNumber(amount, mask))}`;
      if (hasLabel) text += `,"label":${label ?? null}`;
      if (seq) text += `,"seq":${++count}`;
      for (const [column, key] of keys) text += key + valueText(fields[column]);
      if (allFields) {
        for (const column in fields)
          if (!keys.has(column)) text += keyText(column) + valueText(fields[column]);
      }
      return `${text}}\n`;
    },
  };
}
