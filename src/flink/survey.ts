/** Reads files on this machine, to tell Flink what `detect` would find out by itself. */
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { closeInput, openInput } from '../formats/bytes/open.js';
import { Input } from '../formats/input.js';
import type { ReadOptions } from '../formats/options.js';
import { ParquetChunks } from '../formats/parquet/parquet-chunks.js';
import type { NumberColumn, Projection, ReadPlan } from '../formats/plan.js';
import { StreamChunks } from '../formats/rows/stream-chunks.js';
import { readNumber, readTime } from '../language/values.js';
import { fileError, UserError } from '../model/errors.js';
import { RowDecoder } from '../model/row-decoder.js';
import { counted, quote, shellWord } from '../model/text.js';
import type { RowForm } from './job.js';
import { isUtf8Text, needsConverting, packingObstacle, planObstacle, valueObstacle } from './obstacles.js';
import { parquetColumnsOf } from './parquet-columns.js';
import { TIME_FORMATS, type TimeFormat } from './sql/reading.js';
import type { TieFinder } from './ties.js';

const CHUNK_BYTES = 1024 * 1024;
const CHECKED_ROWS = 100;
const DATA_NAME = /\.(?:[ct]sv|txt|ndjson|jsonl?|gz|parquet)$/i;
export const HIDDEN_NAME = /^[._]/;
const CONVERT_ONLY = /--(?:decimal|timezone|encoding)\b|^(?:dmy|mdy|hours)$|--time [^ ]+,/;
const SEQ_COLUMN = 'seq';

export interface LocalNumbers extends NumberColumn {
  readonly file: string;
}

interface Survey {
  readonly form: RowForm;
  readonly columns: readonly string[];
  /** The columns whose numbers `detect` would spell plainly first. */
  readonly localNumbers: readonly LocalNumbers[];
  readonly notices: readonly string[];
  readonly warnings: readonly string[];
  /** The `--max-delay` with which no row is late. */
  readonly disorderMs: number;
  /** Warnings about malformed rows among those that were read. */
  readonly malformed: readonly string[];
  /** What Flink will pass over, though it looks like data. */
  readonly hidden: readonly string[];
}

interface FileSurvey extends Omit<Survey, 'hidden'> {
  readonly firstMs: number;
  readonly lastMs: number;
}

/** With `ties`, every row is read, for it and for `disorderMs`. Otherwise only the first of each file are. */
export async function surveyFiles(path: string, options: ReadOptions, ties?: TieFinder): Promise<Survey> {
  const surveys: FileSurvey[] = [];
  const hidden: string[] = [];
  for (const file of filesIn(path, hidden)) {
    const survey = await surveyFile(file, options, ties);
    if (!survey) continue;
    if (surveys.length > 0 && layoutOf(survey) !== layoutOf(surveys[0])) {
      throw needsConverting(file, 'its columns or their forms are not those of the files before it');
    }
    surveys.push(survey);
  }
  if (surveys.length === 0) {
    throw new UserError(
      `${path} has no rows to learn the columns from; give some like its own with --sample FILE`,
    );
  }
  if (surveys.length === 1) return { ...surveys[0], hidden };
  // Flink takes a folder's files in any order.
  const firstMs = surveys.reduce(
    (least, survey) => Math.min(least, survey.firstMs),
    Number.POSITIVE_INFINITY,
  );
  const lastMs = surveys.reduce((most, survey) => Math.max(most, survey.lastMs), firstMs);
  return {
    ...surveys[0],
    columns: [...new Set(surveys.flatMap(({ columns }) => columns))],
    localNumbers: surveys.flatMap(({ localNumbers }) => localNumbers),
    disorderMs: lastMs - firstMs || 0,
    malformed: surveys.flatMap(({ malformed }) => malformed),
    hidden,
  };
}

function layoutOf({ form }: FileSurvey): string {
  return JSON.stringify(form);
}

/** As Flink lists them: at any depth, without names that begin with `.` or `_`. */
function filesIn(path: string, hidden: string[]): string[] {
  try {
    if (!statSync(path).isDirectory()) return [path];
    return readdirSync(path)
      .sort()
      .flatMap((name) => {
        const inner = join(path, name);
        if (!HIDDEN_NAME.test(name)) return filesIn(inner, hidden);
        if (DATA_NAME.test(name) || (name[0] === '_' && statSync(inner).isDirectory())) hidden.push(inner);
        return [];
      });
  } catch (error) {
    throw fileError(`read ${path}`, error);
  }
}

/** Flink reads only plain numbers, so a rule would find null where `detect` finds a value. */
export function refuseLocalNumbers(columns: readonly LocalNumbers[], read: readonly string[]): void {
  const found = columns.filter(({ name }) => read.includes(name));
  if (found.length === 0) return;
  const [{ file, name, example = '' }] = found;
  const { message } = needsConverting(file, `${quote(name)} has numbers like ${quote(example)}`);
  const options = found
    .filter((column) => column.file === file)
    .map((column) => `--column-decimal ${shellWord(`${column.name}=${column.mark ?? '.'}`)}`);
  throw new UserError(`${message} ${options.join(' ')}`);
}

/** Only `convert` has the options for forms that Flink cannot read. */
function withAdviceThatWorks(error: Error, file: string): Error {
  const args = (error.cause as UserError | undefined)?.suggestedArgs ?? [];
  if (!args.some((arg) => CONVERT_ONLY.test(arg))) return error;
  const { message } = needsConverting(
    file,
    `it needs options that only convert has (${(error.cause as Error).message})`,
  );
  return new UserError(`${message} ${args.map(shellWord).join(' ')}`);
}

async function surveyFile(
  file: string,
  options: ReadOptions,
  ties: TieFinder | undefined,
): Promise<FileSurvey | undefined> {
  const source = await openInput(file);
  try {
    const packing = source.kind === 'file' ? packingObstacle(source) : undefined;
    if (packing) throw needsConverting(file, packing);
    const input = await Input.learn(source, options).catch((error) => {
      throw withAdviceThatWorks(error, file);
    });
    if (!input) return undefined;
    const { times, amounts, isReordered, hasBalances, rejected, firstRejection, ...order } = await readRows(
      input,
      ties,
    ).catch((error) => {
      throw withAdviceThatWorks(error, file);
    });
    if (times.length === 0 && rejected > 0)
      throw new UserError(`no row could be evaluated; the likely cause is at ${firstRejection}`);
    const malformed =
      rejected === 0
        ? []
        : [`at least ${counted(rejected, 'row')} will be rejected, the first at ${firstRejection}`];
    const parquet = source.kind === 'file' && input.parquet ? await parquetColumnsOf(source) : undefined;
    const isEpoch = input.plan.forms.numbers.startsWith('epoch');
    const obstacle =
      planObstacle(input.plan) ??
      (isReordered ? 'a later header has the columns in another order' : undefined) ??
      (hasBalances ? 'it has rows of balances or totals' : undefined) ??
      (parquet || isUtf8Text(source, input.isPlainFile)
        ? undefined
        : 'it is not UTF-8 text, plain or as .gz') ??
      valueObstacle(
        'times',
        times,
        (text) => !Number.isNaN(readTime(text)) || (isEpoch && /^[\d.]+$/.test(text)),
      ) ??
      valueObstacle('amounts', amounts, (text) => !Number.isNaN(readNumber(text)));
    if (obstacle) throw needsConverting(file, obstacle);
    const { plan } = input;
    const [notices, warnings] = [input.notices, input.warnings].map((texts) =>
      texts.map((text) =>
        CONVERT_ONLY.test(text) ? `${text} (to fraudctl convert, and give Flink its result)` : text,
      ),
    );
    return {
      form: { ...formOf(plan, times), parquet },
      columns: plan.layout.columns,
      localNumbers: (plan.forms.numberColumns ?? []).flatMap((column) =>
        column.example === undefined ? [] : { ...column, file },
      ),
      notices,
      warnings,
      malformed,
      ...order,
    };
  } finally {
    closeInput(source);
  }
}

async function readRows(input: Input, ties: TieFinder | undefined) {
  const fieldNames = [input.plan.roles.time[0], input.plan.roles.amount];
  for (const column of ties?.columns ?? []) if (!fieldNames.includes(column)) fieldNames.push(column);
  const keyPlaces = ties?.columns.map((column) => fieldNames.indexOf(column)) ?? [];
  const projection = (): Projection => ({
    fieldNames,
    newFields: false,
    label: false,
    raw: false,
    accountRequired: false,
  });
  const request = { input, inputNumber: 0, projection, from: input.start, chunkBytes: CHUNK_BYTES };
  const chunks = input.parquet ? new ParquetChunks(request, input.parquet) : new StreamChunks(request);
  const decoder = new RowDecoder([input.name], fieldNames);
  const [times, amounts]: string[][] = [[], []];
  let [firstMs, lastMs, disorderMs] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, 0];
  let [isReordered, hasBalances, rejected, firstRejection] = [false, false, 0, ''];
  try {
    for (let chunk = await chunks.next(); chunk; chunk = await chunks.next()) {
      const { rows, rejections, notes } = chunk;
      isReordered ||= notes.reorderedHeader !== undefined;
      hasBalances ||= notes.balanceRow !== undefined;
      rejected += rejections.length;
      for (const [, { file, line, message }] of rejections.slice(0, 1))
        firstRejection ||= `${file}:${line}: ${message}`;
      for (let row = 0; row < rows.size && times.length < CHECKED_ROWS; row++) {
        times.push(decoder.field(rows, row, 0) ?? '');
        amounts.push(decoder.field(rows, row, 1) ?? '');
      }
      for (const timestamp of rows.timestamps) {
        firstMs = Math.min(firstMs, timestamp);
        lastMs = Math.max(lastMs, timestamp);
        disorderMs = Math.max(disorderMs, lastMs - timestamp);
      }
      for (let row = 0; ties && row < rows.size; row++) {
        const values = keyPlaces.map((place) => decoder.field(rows, row, place));
        ties.add(rows.timestamps[row], [decoder.account(rows, row), ...values]);
      }
      if (!ties && times.length === CHECKED_ROWS) break;
    }
  } finally {
    chunks.close();
  }
  return { times, amounts, isReordered, hasBalances, rejected, firstRejection, firstMs, lastMs, disorderMs };
}

function formOf({ layout, roles, forms }: ReadPlan, times: readonly string[]): RowForm {
  const { syntax, columns, hasHeader } = layout;
  return {
    csv: syntax.kind === 'csv' ? { delimiter: syntax.delimiter, columns, hasHeader } : undefined,
    account: roles.account,
    time: roles.time[0],
    amount: roles.amount,
    label: roles.label,
    fraudValues: forms.fraudValues,
    nulls: forms.nulls,
    seq: columns.includes(SEQ_COLUMN) ? SEQ_COLUMN : undefined,
    timeFormat: timeFormatOf(forms.numbers, times),
    cents: forms.cents,
    currency: roles.currency,
    minorDigits: forms.minorDigits,
    sign: roles.sign,
    creditWords: forms.creditWords,
    takesSize: forms.usualSigns && {
      debit: forms.usualSigns.debit === 0,
      credit: forms.usualSigns.credit === 0,
    },
    change: roles.change,
    negatives: forms.negatives,
  };
}

/** The narrowest that fits, for a shorter script. */
function timeFormatOf(numbers: string, times: readonly string[]): TimeFormat {
  const isoCount = times.filter((text) => !Number.isNaN(readTime(text))).length;
  if (isoCount > 0) return isoCount === times.length ? 'iso' : 'auto';
  return TIME_FORMATS.find((format) => format === numbers) ?? 'iso';
}
