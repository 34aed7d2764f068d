/** What is known of a source's records: from the files themselves, a sample, a table's columns or the options. */

import { existsSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { checkReadOptions } from '../formats/check-options.js';
import type { ReadOptions } from '../formats/options.js';
import { suggest } from '../language/rule-error.js';
import { UserError } from '../model/errors.js';
import type { InputSchema } from '../model/schema.js';
import type { RowForm } from './job.js';
import type { OwnTable } from './own-table.js';
import { describePlace, type Place } from './places.js';
import { isWatchedFolder } from './settings.js';
import type { TimeFormat } from './sql/reading.js';
import { HIDDEN_NAME, type LocalNumbers, surveyFiles } from './survey.js';
import { TieFinder, type Ties } from './ties.js';

/** What the user has said of the source. */
export interface SourceOptions extends Omit<ReadOptions, 'timeFormat'> {
  /** As it was typed. */
  readonly source: string;
  readonly sample?: string;
  readonly timeFormat?: TimeFormat;
  readonly maxDelay?: number;
  /** With no sink, rejected rows are reported as they come. */
  readonly hasSink: boolean;
  readonly keyColumns: readonly string[];
}

export interface KnownSource {
  readonly form: RowForm;
  /** Empty if nothing is known of the columns. */
  readonly inputs: InputSchema['inputs'];
  readonly notices: readonly string[];
  readonly warnings?: readonly string[];
  /** The `--max-delay` with which no row is late, if it was measured. */
  readonly disorderMs?: number;
  readonly ties?: Ties;
  readonly localNumbers?: readonly LocalNumbers[];
}

/** `wanted` are the columns that the rules name. */
export async function learnSource(
  source: Place,
  options: SourceOptions,
  wanted: readonly string[],
): Promise<KnownSource> {
  checkReadOptions(options);
  if (source.type === 'table') return learnTable(source, options, wanted);
  if (
    source.type === 'files' &&
    HIDDEN_NAME.test(basename(source.isLocal ? resolve(source.path) : source.path))
  ) {
    throw new UserError(
      `Flink would read nothing of ${options.source}, since its name begins with . or _; rename it`,
    );
  }
  const isHere = source.type === 'files' && source.isLocal && existsSync(source.path);
  const path = options.sample ?? (isHere ? source.path : undefined);
  if (path !== undefined) {
    const isSource = isHere && path === source.path;
    const isAllThere = isSource && !isWatchedFolder(source);
    const tieFinder = isSource ? new TieFinder(options.keyColumns) : undefined;
    const { form, columns, localNumbers, notices, warnings, disorderMs, malformed, hidden } =
      await surveyFiles(path, options, tieFinder);
    const passedOver = hidden.map((name) => `Flink does not read ${name}, since its name begins with . or _`);
    return {
      // A live source may change the form of its times, and a topic has its offsets for an order.
      form:
        source.type === 'kafka' || isWatchedFolder(source)
          ? {
              ...form,
              ...(source.type === 'kafka' && { parquet: undefined, seq: undefined }),
              timeFormat: options.timeFormat ?? 'auto',
            }
          : form,
      inputs: [
        {
          name: options.sample ?? options.source,
          columns,
          complete: form.csv !== undefined || (form.parquet !== undefined && source.type === 'files'),
        },
      ],
      localNumbers,
      notices,
      warnings: [...warnings, ...(isSource ? [...passedOver, ...(options.hasSink ? malformed : [])] : [])],
      disorderMs: isAllThere && options.maxDelay === undefined ? disorderMs : undefined,
      ties: isAllThere ? tieFinder?.ties : undefined,
    };
  }

  if (source.type === 'files' && /\.(?:xlsx|zip)$/i.test(source.path)) {
    throw new UserError(
      `Flink cannot read ${describePlace(source)}: it is not CSV, NDJSON or Parquet; give it the result of fraudctl convert --seq --out rows.ndjson`,
    );
  }
  const isJsonByName = source.type === 'kafka' || /\.(?:ndjson|jsonl|json)(?:\.gz)?$/i.test(source.path);
  if (
    (options.inputFormat ?? (isJsonByName && options.delimiter === undefined ? 'ndjson' : 'csv')) === 'csv'
  ) {
    throw new UserError(
      `${describePlace(source)} is not on this machine, so its columns are unknown; check the path, give a file like it with --sample FILE, or pass --input-format ndjson`,
    );
  }
  const isMissing = source.type === 'files' && source.isLocal;
  const notices = isMissing ? [`${source.path} is not on this machine, so it must be on the cluster's`] : [];
  return { form: formFromOptions(options), inputs: [], notices };
}

function formFromOptions(options: SourceOptions): RowForm {
  const { account = 'accountId', time = 'timestamp', amount = 'amount', label = 'label' } = options;
  const [sign, credits] = options.sign === 'none' ? [] : (options.sign?.split('=') ?? []);
  return {
    sign,
    creditWords: credits?.split(',').map((word) => word.trim()),
    currency: options.cents ? 'currency' : undefined,
    account: account === 'none' ? [] : account.split(',').map((part) => part.trim()),
    time,
    amount,
    label,
    fraudValues: options.fraudValues,
    nulls: options.nulls,
    timeFormat: options.timeFormat ?? 'auto',
    cents: options.cents ?? false,
    negatives: options.negatives ?? 'keep',
  };
}

function learnTable(table: OwnTable, options: SourceOptions, wanted: readonly string[]): KnownSource {
  const { file, name, watermarkColumn } = table;
  const ownTime =
    watermarkColumn !== undefined && (options.time ?? options.timeFormat ?? options.maxDelay) !== undefined;
  if (ownTime) {
    throw new UserError(
      `${file} has its own watermark; leave that out, or --time, --time-format and --max-delay`,
    );
  }
  if ((options.sample ?? options.inputFormat ?? options.delimiter) !== undefined) {
    throw new UserError(
      `${file} says what its records are; leave --sample, --input-format and --delimiter out`,
    );
  }
  const declared = table.columns.map((column) => column.name);
  // Flink checks the members of a ROW itself.
  const has = (column: string): boolean =>
    declared.includes(column) || declared.includes(column.split('.')[0]);
  const form = formFromOptions({ ...options, time: watermarkColumn ?? options.time });
  const roles = [
    ...form.account.map((part) => ['account', part]),
    ['time', form.time],
    ['amount', form.amount],
    ...(form.sign === undefined ? [] : [['sign', form.sign]]),
  ];
  const [role, lacking] = roles.find(([, column]) => !has(column)) ?? [];
  if (lacking !== undefined) {
    throw new UserError(
      `${file}: ${name} has no column "${lacking}"; with --${role}, ${suggest(lacking, declared)}`,
    );
  }
  return {
    form: {
      ...form,
      label: form.label && has(form.label) ? form.label : undefined,
      currency: form.currency && has(form.currency) ? form.currency : undefined,
      seq: has('seq') ? 'seq' : undefined,
    },
    inputs: [{ name, columns: [...new Set([...declared, ...wanted.filter(has)])], complete: true }],
    notices: [],
  };
}
