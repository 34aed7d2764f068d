import { NO_RULES } from '../engine/rule-set.js';
import { checkReadOptions } from '../formats/check-options.js';
import type { ReadOptions } from '../formats/options.js';
import { describeNotes } from '../job/describe-notes.js';
import { run } from '../job/run.js';
import { rejectedCount } from '../job/run-counts.js';
import type { RunSettings } from '../job/settings.js';
import { checkOptions, type OptionKinds } from '../model/options-check.js';
import { counted } from '../model/text.js';
import type { Transaction } from '../model/transaction.js';
import { NO_MASK } from '../output/mask.js';
import type { ResumableSource } from '../runtime/dataflow/endpoints.js';
import { pulled } from '../runtime/dataflow/pulled.js';

export interface FileSourceOptions extends Omit<ReadOptions, 'ignoreTimes'> {
  /** Told of rows that cannot be read. Without it, the first such row fails the job. */
  onWarning?: (text: string) => void;
}

const OPTION_KINDS: Record<keyof FileSourceOptions, OptionKinds[string]> = {
  account: 'string',
  time: 'string',
  amount: 'string',
  credit: 'string',
  label: 'string',
  inputFormat: ['csv', 'ndjson', 'json'],
  delimiter: 'string',
  encoding: 'string',
  header: 'boolean',
  decimal: ['.', ','],
  cents: 'boolean',
  timeFormat: 'string',
  timezone: 'string',
  negatives: ['keep', 'skip', 'spend'],
  onWarning: 'function',
};

function settingsFor(names: readonly string[], { onWarning, ...read }: FileSourceOptions): RunSettings {
  return {
    source: { kind: 'files', names },
    read,
    clock: 'virtual',
    maxDelayMs: 0,
    sort: true,
    late: 'reject',
    strict: onWarning === undefined,
    mask: NO_MASK,
    rules: NO_RULES,
    keep: 'all',
    readsLabel: true,
    checksOrderFirst: true,
  };
}

/** Thrown when the rows before a snapshot's position turn out to be others than the job had taken. */
class OtherRows extends Error {}

function isSameRow(a: Transaction, b: Transaction): boolean {
  return a.accountId === b.accountId && a.timestamp === b.timestamp && a.amount === b.amount;
}

function rowsAfter(
  settings: RunSettings,
  position: number,
  last: Transaction | undefined,
  signal: AbortSignal,
  warn: (text: string) => void,
): AsyncGenerator<Transaction[]> {
  return pulled<Transaction[]>(async (hand, left) => {
    const rows: Transaction[] = [];
    let count = 0;
    const { ledger, wasStopped } = await run(settings, {
      start: () => ({
        row(row) {
          if (++count > position) rows.push(row);
          else if (count === position && last !== undefined && !isSameRow(row, last)) throw new OtherRows();
        },
        async drain() {
          if (rows.length > 0) await hand(rows.splice(0));
        },
      }),
      notice() {},
      warn,
      signal: AbortSignal.any([signal, left]),
    });
    if (count < position && !wasStopped) throw new OtherRows();
    for (const doubt of describeNotes(ledger.notes)) if (doubt.isWarning) warn(doubt.text);
    if (rejectedCount(ledger) > 0) warn(`${counted(rejectedCount(ledger), 'row')} could not be read`);
  });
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
  const settings = settingsFor(typeof paths === 'string' ? [paths] : paths, options);
  const warn = options.onWarning ?? console.warn;
  return {
    async *read(position, signal, { last, startOver } = { last: undefined, startOver() {} }) {
      try {
        yield* rowsAfter(settings, position, last, signal, warn);
      } catch (error) {
        if (!(error instanceof OtherRows)) throw error;
        startOver();
        yield* rowsAfter(settings, 0, undefined, signal, warn);
      }
    },
  };
}
