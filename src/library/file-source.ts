import { checkReadOptions } from '../input/check-options.js';
import type { ReadOptions } from '../input/options.js';
import { describeNotes } from '../job/describe-notes.js';
import { rejectedCount } from '../job/ledger.js';
import { run } from '../job/run.js';
import type { RunSettings } from '../job/settings.js';
import { counted } from '../model/text.js';
import type { Transaction } from '../model/transaction.js';
import { NO_MASK } from '../output/mask.js';
import { NO_RULES } from '../rules/no-rules.js';
import type { ResumableSource } from '../runtime/dataflow/endpoints.js';
import { pulled } from '../runtime/dataflow/pulled.js';

export interface FileSourceOptions extends Omit<ReadOptions, 'ignoreTimes'> {
  /** Told of rows that cannot be read. Without it, the first such row fails the job. */
  onWarning?: (text: string) => void;
}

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

/** The transactions of files in time order, read as the command line reads them. It resumes from a snapshot. */
export function fileSource(
  paths: string | readonly string[],
  options: FileSourceOptions = {},
): ResumableSource<Transaction> {
  checkReadOptions(options);
  const settings = settingsFor(typeof paths === 'string' ? [paths] : paths, options);
  const warn = options.onWarning ?? console.warn;
  return {
    read: (position, jobSignal) =>
      pulled<Transaction[]>(async (hand, leftSignal) => {
        const rows: Transaction[] = [];
        let toPass = position;
        const { ledger } = await run(settings, {
          start: () => ({
            row: (row) => toPass-- > 0 || rows.push(row),
            drain: async () => {
              if (rows.length > 0) await hand(rows.splice(0));
            },
          }),
          notice() {},
          warn,
          signal: AbortSignal.any([jobSignal, leftSignal]),
        });
        for (const doubt of describeNotes(ledger.notes)) if (doubt.isWarning) warn(doubt.text);
        if (rejectedCount(ledger) > 0) warn(`${counted(rejectedCount(ledger), 'row')} could not be read`);
      }),
  };
}
