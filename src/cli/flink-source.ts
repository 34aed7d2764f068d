/** What is known of a source's records: from the files themselves, a sample, a table's columns or the options. */

import { existsSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import type { RowForm } from '../flink/job.js';
import type { OwnTable } from '../flink/own-table.js';
import { describePlace, type Place } from '../flink/places.js';
import { checkReadOptions } from '../formats/check-options.js';
import type { ReadOptions } from '../formats/options.js';
import { suggest } from '../language/rule-error.js';
import { UserError } from '../model/errors.js';
import type { InputSchema } from '../model/schema.js';
import type { FlinkFlags } from './flink-options.js';
import { HIDDEN_NAME, surveyFiles } from './flink-survey.js';
import { readOptionsOf } from './input-options.js';

export interface KnownSource {
  readonly form: RowForm;
  /** Empty if nothing is known of the columns. */
  readonly inputs: InputSchema['inputs'];
  readonly notices: readonly string[];
  readonly warnings?: readonly string[];
  /** The `--max-delay` with which no row is late, if it was measured. */
  readonly disorderMs?: number;
}

/** `wanted` are the columns that the rules name. */
export async function learnSource(
  source: Place,
  flags: FlinkFlags,
  wanted: readonly string[],
  comparedTexts: readonly string[],
): Promise<KnownSource> {
  if (source.type === 'table') return learnTable(source, flags, wanted);
  if (
    source.type === 'files' &&
    HIDDEN_NAME.test(basename(source.isLocal ? resolve(source.path) : source.path))
  ) {
    throw new UserError(
      `Flink would read nothing of ${flags.source}, since its name begins with . or _; rename it`,
    );
  }
  const isHere = source.type === 'files' && source.isLocal && existsSync(source.path);
  const path = flags.sample ?? (isHere ? source.path : undefined);
  if (path !== undefined) {
    const isSource = isHere && path === source.path;
    const measures =
      isSource && flags.maxDelay === undefined && !source.properties.has('source.monitor-interval');
    const { form, columns, notices, warnings, disorderMs, malformed, hidden } = await surveyFiles(
      path,
      { ...readOptions(flags), comparedTexts },
      isSource,
    );
    const passedOver = hidden.map((name) => `Flink does not read ${name}, since its name begins with . or _`);
    return {
      // A live source may change the form of its times, and a topic has its offsets for an order.
      form:
        source.type === 'kafka' ? { ...form, seq: undefined, timeFormat: flags.timeFormat ?? 'auto' } : form,
      inputs: [{ name: flags.sample ?? flags.source, columns, complete: form.csv !== undefined }],
      notices,
      // With no sink, rejected rows are told as they come.
      warnings: [
        ...warnings,
        ...(isSource ? [...passedOver, ...(flags.sink === undefined ? [] : malformed)] : []),
      ],
      disorderMs: measures ? disorderMs : undefined,
    };
  }

  if (source.type === 'files' && /\.(?:parquet|xlsx|zip)$/i.test(source.path)) {
    throw new UserError(
      `Flink cannot read ${describePlace(source)}: it is not CSV or NDJSON; give it the result of fraudctl convert --seq --out rows.ndjson`,
    );
  }
  const isJsonByName = source.type === 'kafka' || /\.(?:ndjson|jsonl|json)(?:\.gz)?$/i.test(source.path);
  if ((flags.inputFormat ?? (isJsonByName && flags.delimiter === undefined ? 'ndjson' : 'csv')) === 'csv') {
    throw new UserError(
      `${describePlace(source)} is not on this machine, so its columns are unknown; check the path, give its first rows with --sample FILE, or pass --input-format ndjson`,
    );
  }
  const isMissing = source.type === 'files' && source.isLocal;
  const notices = isMissing ? [`${source.path} is not on this machine, so it must be on the cluster's`] : [];
  return { form: formFromFlags(flags), inputs: [], notices };
}

function readOptions(flags: FlinkFlags): ReadOptions {
  const options = readOptionsOf(flags);
  checkReadOptions(options);
  return options;
}

function formFromFlags(flags: FlinkFlags): RowForm {
  const { account = 'accountId', time = 'timestamp', amount = 'amount', label = 'label' } = flags;
  const [sign, credits] = flags.sign === 'none' ? [] : (flags.sign?.split('=') ?? []);
  return {
    sign,
    creditWords: credits?.split(',').map((word) => word.trim()),
    currency: flags.cents ? 'currency' : undefined,
    account: account === 'none' ? [] : account.split(',').map((part) => part.trim()),
    time,
    amount,
    label,
    timeFormat: flags.timeFormat ?? 'auto',
    cents: flags.cents ?? false,
    negatives: flags.negatives ?? 'keep',
  };
}

function learnTable(table: OwnTable, flags: FlinkFlags, wanted: readonly string[]): KnownSource {
  const { file, name, watermarkColumn } = table;
  const ownTime =
    watermarkColumn !== undefined && (flags.time ?? flags.timeFormat ?? flags.maxDelay) !== undefined;
  if (ownTime) {
    throw new UserError(
      `${file} has its own watermark; leave that out, or --time, --time-format and --max-delay`,
    );
  }
  if ((flags.sample ?? flags.inputFormat ?? flags.delimiter) !== undefined) {
    throw new UserError(
      `${file} says what its records are; leave --sample, --input-format and --delimiter out`,
    );
  }
  const declared = table.columns.map((column) => column.name);
  // Flink checks the members of a ROW itself.
  const has = (column: string): boolean =>
    declared.includes(column) || declared.includes(column.split('.')[0]);
  const form = formFromFlags({ ...flags, time: watermarkColumn ?? flags.time });
  const roles = [
    ...form.account.map((part) => ['account', part]),
    ['time', form.time],
    ['amount', form.amount],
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
