import type { UserReadOptions } from '../formats/options.js';
import type { Answer } from '../job/requests/request.js';
import type { Alert } from '../model/alert.js';

type FieldOptions = Pick<
  UserReadOptions,
  | 'account'
  | 'time'
  | 'amount'
  | 'credit'
  | 'sign'
  | 'label'
  | 'fraudValues'
  | 'nulls'
  | 'decimal'
  | 'columnDecimals'
  | 'cents'
  | 'timeFormat'
  | 'timezone'
  | 'negatives'
>;

export interface EngineOptions extends FieldOptions {
  /** The path of a rule file, the name of a pack, or a list of them. */
  rules: string | readonly string[];
  /** As `--param`. A duration is text, such as `'10m'`. */
  params?: Readonly<Record<string, string | number | boolean>>;
  /** As `--map`: expressions, by the names of the columns that they define. */
  map?: Readonly<Record<string, string>>;
  /** As `--where`. Other transactions are allowed, and leave no trace. */
  where?: string;
  /** A folder that keeps the state, and every transaction that has been answered. */
  checkpoint?: string;
  /** The time between snapshots. Default: a minute. */
  checkpointEveryMs?: number;
  /** After this long without a transaction, time moves on at the clock's pace. Default: never. */
  idleMs?: number;
  /** How far past the clock a transaction may be dated. Default: five minutes. */
  maxAheadMs?: number;
  /** Told of the alerts that belong to no transaction: deadlines, and the ends of periods. */
  onAlert?(alert: Alert): void;
  /** Told of what may make the rules miss something. Default: `console.warn`. */
  onWarning?(text: string): void;
  /** Told what the command line calls a note, such as which of a pack's rules wait for their fields. */
  onNotice?(text: string): void;
}

/** Any other field is there for the rules, which name a nested one by its dotted path. */
export interface TransactionInput {
  /** Give a long id as text or as a bigint, since a number would lose digits. */
  accountId?: string | number | bigint;
  /** A number counts seconds or milliseconds since 1970, as its size shows. Default: the clock's time. */
  timestamp?: number | string | Date;
  amount?: number | string;
  // biome-ignore lint/suspicious/noExplicitAny: with `unknown`, a value whose type is an interface would not fit.
  [field: string]: any;
}

export interface DecideOptions {
  /** Gives the answer that the transaction would get, and leaves no trace of it. */
  dryRun?: boolean;
}

export interface DecisionEngine {
  /** Throws if the transaction cannot be read or the checkpoint cannot be written. It has then not counted. */
  decide(transaction: TransactionInput, options?: DecideOptions): Answer;
  /** Takes a last snapshot, and frees the checkpoint. */
  close(): Promise<void>;
}

/** Loads rule files, to decide on one transaction after another with the results that `fraudctl score` gives. */
export async function createEngine(options: EngineOptions): Promise<DecisionEngine> {
  // A program that only runs jobs does not pay for the rule language.
  const { OpenEngine } = await import('./open-engine.js');
  return OpenEngine.open(options);
}
