import type { ByteEncoding } from '../model/decode-text.js';
import type { DecimalMark } from './options.js';

export type Syntax =
  | {
      readonly kind: 'csv';
      readonly delimiter: string;
      readonly ragged: boolean;
      readonly padded: boolean;
      /** See `OpenFile.isSheet`. */
      readonly isSheet?: boolean;
    }
  | { readonly kind: 'parquet' }
  | { readonly kind: 'ndjson' }
  /** `arrayPath` leads to the array of rows. Null: objects follow one another with no array. */
  | { readonly kind: 'json'; readonly arrayPath: readonly string[] | null };

/** Where an input's rows begin, and how they are cut into cells. */
export interface Layout {
  readonly syntax: Syntax;
  readonly encoding: ByteEncoding;
  /** Unique names. For JSON, the paths in the first rows; with no header, positions from 1. */
  readonly columns: readonly string[];
  readonly hasHeader: boolean;
  readonly dataOffset: number;
  readonly dataLine: number;
}

export interface Roles {
  /** Empty: all rows are one account. */
  readonly account: readonly string[];
  /** Empty: times are not read. */
  readonly time: readonly string[];
  readonly amount: string;
  readonly credit?: string;
  readonly label?: string;
}

/** `open` until a value needs it; `unknown` if nothing settled it, so that such values are rejected. */
export type Choice<T> = T | 'open' | 'unknown';
export type DateOrder = 'dmy' | 'mdy';
export type Question = 'dateOrder' | 'decimal';

export const NUMBER_FORMATS = ['epoch-s', 'epoch-ms', 'epoch-us', 'excel', 'hours', 'days'] as const;
/** `epoch` takes the unit from each number's size; `digits` is 20260131 or 20260131235959. */
export type NumberFormat = (typeof NUMBER_FORMATS)[number] | 'epoch' | 'digits';

export interface ValueForms {
  readonly numbers: NumberFormat;
  readonly timePattern?: string;
  readonly dateOrder: Choice<DateOrder>;
  readonly timezone?: string;
  readonly decimal: Choice<DecimalMark>;
  readonly cents: boolean;
  readonly negatives: 'keep' | 'skip' | 'spend';
}

/** All that a parser needs to know of one input, as plain data that a worker thread can be sent. */
export interface ReadPlan {
  readonly layout: Layout;
  readonly roles: Roles;
  readonly forms: ValueForms;
}

/** What a run needs of each row, beside its account, time and amount. */
export interface Projection {
  readonly fieldNames: readonly string[];
  /** Also JSON fields that the first rows did not have. */
  readonly newFields: boolean;
  readonly label: boolean;
  /** The record's own text, for a row that may yet be rejected as late. */
  readonly raw: boolean;
  /** False when some rule has another key. */
  readonly accountRequired: boolean;
}

export function roleColumns({ account, time, amount, credit, label }: Roles): string[] {
  return [...account, ...time, amount, credit, label].filter((name) => name !== undefined);
}

/** The columns that say more than the account, time, amount and label do. */
export function otherColumns({ layout, roles }: ReadPlan): string[] {
  const used = new Set(roleColumns(roles.account.length > 1 ? { ...roles, account: [] } : roles));
  return layout.columns.filter((name) => !used.has(name));
}
