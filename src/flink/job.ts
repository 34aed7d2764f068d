import type { RuleProgram } from '../language/tree.js';
import type { ParquetColumns } from './parquet-columns.js';
import type { Place } from './places.js';
import type { TimeFormat } from './sql/reading.js';
import type { Options } from './sql/statement.js';
import type { Ties } from './ties.js';

export interface CsvSyntax {
  readonly delimiter: string;
  readonly columns: readonly string[];
  readonly hasHeader: boolean;
}

/** How the source's records are read as transactions. Columns are names, or dotted JSON paths. */
export interface RowForm {
  /** With neither, a record is a JSON object, or a row of the user's own table. */
  readonly csv?: CsvSyntax;
  readonly parquet?: ParquetColumns;
  /** The words for no value, if the user has named them. */
  readonly nulls?: readonly string[];
  /** Several are joined with `/`. None: all rows are one account. */
  readonly account: readonly string[];
  readonly time: string;
  readonly amount: string;
  readonly label?: string;
  /** The labels that mean fraud, if the user has named them. */
  readonly fraudValues?: readonly string[];
  /** Orders rows of equal time. A topic needs none: it has partitions and offsets. */
  readonly seq?: string;
  readonly timeFormat: TimeFormat;
  readonly cents: boolean;
  /** With `cents`: the column that says how many decimals an amount has, or their number. */
  readonly currency?: string;
  readonly minorDigits?: number;
  readonly sign?: string;
  readonly creditWords?: readonly string[];
  /** Whether a debit, or a credit, counts by its size alone. If not, a negative one is a reversal. */
  readonly takesSize?: Readonly<Record<'debit' | 'credit', boolean>>;
  /** The field that says what a database's change was. */
  readonly change?: string;
  readonly negatives: 'keep' | 'skip' | 'spend';
}

/** Where a job takes up from the one that it replaces. */
export interface Handover {
  /** Earlier alerts were the old job's to raise. */
  readonly fromMs: number;
  /** The time of the old job's last alert. */
  readonly lastMs: number;
  /** The digests of the alerts that the old job raised from `fromMs` on. */
  readonly digests: readonly string[];
  /** The rules with `suppress` that are new or changed. Their earlier matches raised no alert, so they suppress none. */
  readonly freshRules: readonly string[];
}

/** All that a script is made from. */
export interface FlinkJob {
  readonly name: string;
  readonly program: RuleProgram;
  readonly source: Place;
  readonly form: RowForm;
  /** Absent unless all rows were seen. */
  readonly ties?: Ties;
  /** Absent: alerts and rejected rows are the result of a query. */
  readonly sinks?: { readonly alerts: Place; readonly rejects: Place };
  readonly maxDelayMs: number;
  /** 0: a quiet partition is waited for without end. */
  readonly idleMs: number;
  /** Earlier rows only build state. */
  readonly fromMs?: number;
  readonly handover?: Handover;
  /** A row alerts only if its matches' scores add up to this. */
  readonly minScore?: number;
  readonly parallelism?: number;
  readonly checkpointEveryMs?: number;
  readonly checkpointFolder?: string;
  /** `--set`. These win over the script's own. */
  readonly settings: Options;
}

export function hasSeq({ source, form }: FlinkJob): boolean {
  return source.type === 'kafka' || form.seq !== undefined;
}
