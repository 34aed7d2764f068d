export type DecimalMark = '.' | ',';
/** `none` leaves a column as it is written. */
export type ColumnMark = DecimalMark | 'none';

/** What a user may say about an input. Whatever is left out is found from the input itself. */
export interface ReadOptions {
  /** A name, a dotted JSON path or a position from 1; several joined by commas; or `none`. */
  account?: string;
  time?: string;
  amount?: string;
  credit?: string;
  label?: string;
  /** `COLUMN`, `COLUMN=CREDIT,...` or `none`: the column that tells credits from debits. */
  sign?: string;
  /** The labels that mean fraud. Any other then means genuine. */
  fraudValues?: readonly string[];
  /** The texts that mean no value, in quotes or not. Default: the usual ones, outside quotes. */
  nulls?: readonly string[];
  /** A workbook's sheet: a name, or a position from 1. */
  sheet?: string;
  inputFormat?: 'csv' | 'ndjson' | 'json';
  delimiter?: string;
  encoding?: string;
  /** False if the first row is data. */
  header?: boolean;
  decimal?: DecimalMark;
  /** By column: the decimal mark of its numbers, where that is not found rightly. */
  columnDecimals?: Readonly<Record<string, ColumnMark>>;
  cents?: boolean;
  timeFormat?: string;
  /** For times that name no zone. Default: UTC. */
  timezone?: string;
  negatives?: 'keep' | 'skip' | 'spend';
  /** For the wall clock: no time column is needed, and none is read. */
  ignoreTimes?: boolean;
  /** Whether the command has `--clock`, which may then be advised. */
  hasClockOption?: boolean;
  /** The texts that the run's rules compare with. A column whose words they handle is left as it is. */
  comparedTexts?: readonly string[];
}

/** The read options, without those that a run sets by itself. */
export type UserReadOptions = Omit<ReadOptions, 'ignoreTimes' | 'hasClockOption' | 'comparedTexts'>;
