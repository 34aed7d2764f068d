import { checkReadOptions } from '../formats/check-options.js';
import type { UserReadOptions } from '../formats/options.js';
import { addNotes, type Notes, SHOWN_REJECTIONS } from '../formats/rows/chunk.js';
import { describeNotes } from '../formats/rows/describe-notes.js';
import { UserError } from '../model/errors.js';
import { checkOptions, type OptionKinds } from '../model/options-check.js';
import { RowDecoder } from '../model/row-decoder.js';
import { counted } from '../model/text.js';
import type { Transaction } from '../model/transaction.js';
import { isoTime } from '../output/time-text.js';
import { openSource } from '../sources/open-source.js';
import type { RowSink, Source } from '../sources/source.js';
import type { ResumableSource } from './dataflow/endpoints.js';
import { FIELD_OPTION_KINDS } from './field-options.js';

export interface FileSourceOptions extends UserReadOptions {
  /** Told of rows that cannot be read. Without it, the first such row fails the job. */
  onWarning?: (text: string) => void;
}

const OPTION_KINDS: Record<keyof FileSourceOptions, OptionKinds[string]> = {
  ...FIELD_OPTION_KINDS,
  sheet: 'string',
  inputFormat: ['csv', 'ndjson', 'json'],
  delimiter: 'string',
  encoding: 'string',
  header: 'boolean',
  onWarning: 'function',
};

function isSameRow(a: Transaction, b: Transaction): boolean {
  return a.accountId === b.accountId && a.timestamp === b.timestamp && a.amount === b.amount;
}

async function* rowsOf(
  names: readonly string[],
  { onWarning, ...read }: FileSourceOptions,
): AsyncGenerator<Transaction[]> {
  const warn = onWarning ?? console.warn;
  const files: string[] = [];
  const fieldNames: string[] = [];
  const projection = { fieldNames, newFields: true, label: true, raw: false, accountRequired: true };
  const source: Source = await openSource(
    { source: { kind: 'files', names }, read, clock: 'virtual', sort: true },
    { names: files, projection: () => projection, notice() {}, warn },
  );
  const decoder = new RowDecoder(files, fieldNames);
  const rows: Transaction[] = [];
  const notes: Notes = {};
  let rejected = 0;
  const sink: RowSink = {
    rows(batch, from, to) {
      for (let row = from; row < to; row++) rows.push(decoder.transaction(batch, row));
    },
    reject({ file, line, message }) {
      const text = `${file}:${line}: ${message}`;
      if (onWarning === undefined) throw new UserError(`${text} (with onWarning, such rows are passed over)`);
      if (++rejected <= SHOWN_REJECTIONS) warn(text);
    },
    notes: (more) => addNotes(notes, more),
  };
  try {
    while (await source.poll()) {
      if (fieldNames.length === 0) fieldNames.push(...(source.schema?.others ?? []));
      try {
        source.emit(sink, Number.POSITIVE_INFINITY);
      } finally {
        // The rows before a fault still count.
        if (rows.length > 0) yield rows.splice(0);
      }
    }
  } finally {
    await source.close();
  }
  for (const doubt of describeNotes(notes)) if (doubt.isWarning) warn(doubt.text);
  if (rejected > 0) warn(`${counted(rejected, 'row')} could not be read`);
}

/** Returns false, with nothing given, if the rows before that position are others than the job had taken. */
async function* rowsAfter(
  batches: AsyncIterable<Transaction[]>,
  position: number,
  last: Transaction | undefined,
): AsyncGenerator<Transaction[], boolean> {
  let toPass = position;
  for await (const rows of batches) {
    if (toPass > 0 && toPass <= rows.length && last !== undefined && !isSameRow(rows[toPass - 1], last))
      return false;
    if (toPass < rows.length) yield rows.slice(toPass);
    toPass = Math.max(0, toPass - rows.length);
  }
  return toPass === 0;
}

/**
 * The transactions of files in time order, read as the command line reads them. After a snapshot it goes on
 * where it was if the files begin with the rows that were taken, and otherwise reads them whole.
 */
export function fileSource(
  paths: string | readonly string[],
  options: FileSourceOptions = {},
): ResumableSource<Transaction> {
  checkOptions('fileSource', options, OPTION_KINDS);
  checkReadOptions(options);
  const names = typeof paths === 'string' ? [paths] : paths;
  return {
    async *read(position, _signal, { last, startOver } = { last: undefined, startOver() {} }) {
      if (yield* rowsAfter(rowsOf(names, options), position, last)) return;
      startOver();
      let reached = last?.timestamp ?? Number.NEGATIVE_INFINITY;
      for await (const rows of rowsOf(names, options)) {
        const [{ file, timestamp }] = rows;
        if (timestamp < reached) {
          (options.onWarning ?? console.warn)(
            `${file} begins before ${isoTime(reached)}, which the snapshot had reached; if its rows were taken before, their results come again`,
          );
        }
        reached = Number.NEGATIVE_INFINITY;
        yield rows;
      }
    },
  };
}
