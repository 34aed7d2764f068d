import { guardFormula } from '../model/formula-guard.js';
import { formatAmount } from '../model/text.js';
import type { Transaction } from '../model/transaction.js';
import { csvCell, csvLine } from './lines.js';
import { type Mask, maskNumber, maskValue, NO_MASK } from './mask.js';
import { TextBuilder } from './text-builder.js';
import { isoTime } from './time-text.js';

export const TRANSACTION_FORMATS = ['csv', 'ndjson', 'parquet'] as const;
export type TransactionFormatName = (typeof TRANSACTION_FORMATS)[number];

const NO_EXTRAS: readonly ExtraValue[] = [];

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
  /** Columns that come after the fields. */
  readonly extras?: readonly ExtraColumn[];
}

export interface ExtraColumn {
  readonly name: string;
  /** A list is an array in JSON, and elsewhere its items with spaces between. */
  readonly kind: 'number' | 'text' | 'truth' | 'list';
}

/** A list must not change once it has been written. */
export type ExtraValue = number | string | boolean | null | readonly string[];

/** `line` gives a whole line. `extras` has a value for each of the style's extra columns. */
interface TransactionFormat {
  readonly header: string;
  line(row: Transaction, extras?: readonly ExtraValue[]): string;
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

export function fieldNames(style: TransactionStyle): OutputNames {
  return new OutputNames(
    [...ownColumns(style), ...(style.extras ?? []).map(({ name }) => name)],
    style.columns,
  );
}

function extraCell(value: ExtraValue, mask: Mask): string {
  if (typeof value === 'number') return String(maskNumber(value, mask));
  if (typeof value === 'string') return csvCell(guardFormula(mask(value)));
  return Array.isArray(value) ? value.join(' ') : String(value ?? '');
}

function extraJson(value: ExtraValue, mask: Mask): string {
  const shown = maskValue(value, mask);
  return typeof shown === 'number' ? String(shown) : JSON.stringify(shown);
}

/** Gives the end of a line: each extra after its prefix, and then `ending`. */
function extrasFormat(
  prefixes: readonly string[],
  textOf: (value: ExtraValue, mask: Mask) => string,
  mask: Mask,
  ending: string,
): (values: readonly ExtraValue[]) => string {
  const builder = new TextBuilder();
  // Most rows have the decision and the rules of the row before.
  const lastValues: (ExtraValue | undefined)[] = prefixes.map(() => undefined);
  const lastTexts = prefixes.map(() => '');
  return (values) => {
    for (let index = 0; index < values.length; index++) {
      const value = values[index];
      builder.add(prefixes[index]);
      if (typeof value === 'number' && mask === NO_MASK) builder.addNumber(value);
      else {
        if (value !== lastValues[index]) lastTexts[index] = textOf(value, mask);
        lastValues[index] = value;
        builder.add(lastTexts[index]);
      }
    }
    builder.add(ending);
    return builder.take();
  };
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
): TransactionFormat {
  const { columns, allFields, hasLabel, seq, mask = NO_MASK, extras = [] } = style;
  const own = ownColumns(style);
  const names = fieldNames(style);
  let count = 0;
  if (name === 'csv') {
    const commas = extras.map(() => ',');
    const extraCells = extrasFormat(commas, extraCell, mask, '\n');
    return {
      header: csvLine([
        ...own,
        ...columns.map((column) => guardFormula(names.of(column))),
        ...extras.map(({ name }) => name),
      ]),
      line(row, values = NO_EXTRAS) {
        const { accountId, timestamp, amount, label } = row;
        const cells = [
          guardFormula(mask(accountId)),
          isoTime(timestamp),
          amountText(maskNumber(amount, mask)),
        ];
        if (hasLabel) cells.push(String(label ?? ''));
        if (seq) cells.push(String(++count));
        for (const column of columns) cells.push(guardFormula(mask(row.fields[column] ?? '')));
        return values.length === 0 ? csvLine(cells) : csvLine(cells).slice(0, -1) + extraCells(values);
      },
    };
  }
  const keyText = (column: string): string => `,${JSON.stringify(names.of(column))}:`;
  const keys = new Map(columns.map((column) => [column, keyText(column)]));
  const extraKeys = extras.map(({ name }) => `,${JSON.stringify(name)}:`);
  const extraMembers = extrasFormat(extraKeys, extraJson, mask, '');
  const valueText = (value: string | null = null): string =>
    value === null ? 'null' : JSON.stringify(mask(value));
  return {
    header: '',
    line(row, values = NO_EXTRAS) {
      const { accountId, timestamp, amount, label } = row;
      let text = `{"accountId":${valueText(accountId)},"timestamp":"${isoTime(timestamp)}","amount":${mask === NO_MASK ? amount : JSON.stringify(maskNumber(amount, mask))}`;
      if (hasLabel) text += `,"label":${label ?? null}`;
      if (seq) text += `,"seq":${++count}`;
      for (const [column, key] of keys) text += key + valueText(row.fields[column]);
      if (values.length > 0) text += extraMembers(values);
      if (allFields) {
        const { fields } = row;
        for (const column in fields)
          if (!keys.has(column)) text += keyText(column) + valueText(fields[column]);
      }
      return `${text}}\n`;
    },
  };
}
