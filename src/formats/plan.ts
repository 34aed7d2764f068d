import type { ByteEncoding } from '../model/decode-text.js';
import type { ColumnMark, DecimalMark } from './options.js';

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
  /** Tells credits from debits. */
  readonly sign?: string;
  /** Set only if amounts count the smallest unit, whose size depends on it. */
  readonly currency?: string;
  /** In a database's log of changes: says whether a record is a new row. */
  readonly change?: string;
  /** Where a statement may call a row a balance or a total. */
  readonly captions?: readonly string[];
  /** Filled on the further lines of an order, which have no amount of their own. */
  readonly item?: string;
}

/** The sign that most amounts on one side have, so that the other marks a reversal. 0 takes only their size. */
export type UsualSign = 1 | -1 | 0;

/** `open` until a value needs it; `unknown` if nothing settled it, so that such values are rejected. */
export type Choice<T> = T | 'open' | 'unknown';
export type DateOrder = 'dmy' | 'mdy';
export type Question = 'dateOrder' | 'decimal';

export const NUMBER_FORMATS = ['epoch-s', 'epoch-ms', 'epoch-us', 'excel', 'hours', 'days'] as const;
/** `epoch` takes the unit from each number's size; `digits` is 20260131 or 20260131235959. */
export type NumberFormat = (typeof NUMBER_FORMATS)[number] | 'epoch' | 'digits';

/** What the user or the first rows say of the numbers in one column. */
export interface NumberColumn {
  readonly name: string;
  /** Unset if its values do not tell. */
  readonly mark?: ColumnMark;
  readonly isGiven?: boolean;
  /** A number of it that is not plain, such as `$1,200.50`. */
  readonly example?: string;
  /** Nearly all its values are numbers, and they do not look like ids. */
  readonly isNumeric?: boolean;
  /** Some value reads in two ways, as `1.200` does. */
  readonly isAmbiguous?: boolean;
}

export interface ValueForms {
  readonly numbers: NumberFormat;
  readonly timePattern?: string;
  readonly dateOrder: Choice<DateOrder>;
  readonly timezone?: string;
  readonly decimal: Choice<DecimalMark>;
  readonly numberColumns?: readonly NumberColumn[];
  readonly cents: boolean;
  readonly negatives: 'keep' | 'skip' | 'spend';
  /** With `cents`: the decimals of the one currency that the amount's name gives. */
  readonly minorDigits?: number;
  readonly usualSigns?: Readonly<Record<'debit' | 'credit', UsualSign>>;
  /** The sign column's words for a credit, if the user has named them. */
  readonly creditWords?: readonly string[];
  /** Years count from 543 BC. */
  readonly isBuddhist?: boolean;
  /** The first rows show that `Total` is a sum here, and not a filling station. */
  readonly hasDatedTotals?: boolean;
  readonly fraudValues?: readonly string[];
  /** The words for no value, if the user has named them. */
  readonly nulls?: readonly string[];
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
  /** Whether to keep JSON fields that the first rows did not have. */
  readonly newFields: boolean;
  readonly label: boolean;
  /** The record's own text, for a row that may yet be rejected as late. */
  readonly raw: boolean;
  /** False when some rule has another key. */
  readonly accountRequired: boolean;
  /** A row with no time is kept, with NaN for it. */
  readonly mayLackTime?: boolean;
  /** Usual words for null that stay text, because a rule compares with them. */
  readonly textWords?: readonly string[];
  /** The fields that the rules read as numbers, which are therefore spelled plainly. */
  readonly numberFields?: readonly string[];
  /** So is every other field that seems to hold numbers. */
  readonly findsNumbers?: boolean;
}

function roleColumns({ account, time, amount, credit, label }: Roles): string[] {
  return [...account, ...time, amount, credit, label].filter((name) => name !== undefined);
}

/** Those columns, and the others without which a row would be misread. */
export function neededColumns(roles: Roles): string[] {
  const { sign, currency, change } = roles;
  return [...roleColumns(roles), sign, currency, change].filter((name) => name !== undefined);
}

/** The columns that say more than the account, time, amount and label do. */
export function otherColumns({ layout, roles }: ReadPlan): string[] {
  const used = new Set(roleColumns(roles.account.length > 1 ? { ...roles, account: [] } : roles));
  return layout.columns.filter((name) => !used.has(name));
}
