import type { Command } from 'commander';
import type { ReportContext } from '../backtest/report/parts.js';
import type { Queue } from '../cases/queue.js';
import { csvLines, jsonPieces } from '../cases/records.js';
import { ReaderGone } from '../job/writing/destination.js';
import { Outputs } from '../job/writing/outputs.js';
import { formatCount } from '../model/text.js';
import type { Mask } from '../output/mask.js';
import type { BacktestFlags } from './backtest-options.js';
import { pageSettings, ruleNames } from './backtest-output.js';
import type { RuleFlags } from './rule-options.js';
import type { Terminal } from './terminal.js';

export const QUEUE_FORMATS = ['table', 'json', 'csv'] as const;
type QueueFormat = (typeof QUEUE_FORMATS)[number];

const PIECES_A_FLUSH = 1000;

export interface CasesFlags extends Omit<BacktestFlags, 'format'>, RuleFlags {
  format?: QueueFormat;
}

export function formatOf({ json, format, out = '' }: CasesFlags): QueueFormat {
  const byEnding = QUEUE_FORMATS.find((name) => out.toLowerCase().endsWith(`.${name}`));
  return json ? 'json' : (format ?? byEnding ?? 'table');
}

function pageContext(command: Command, warnings: readonly string[], mask: Mask): ReportContext {
  return {
    title: mask(`Cases of ${ruleNames(command.opts())}`),
    settings: pageSettings(command, mask),
    warnings: warnings.map(mask),
  };
}

export async function writeQueue(
  command: Command,
  queue: Queue,
  terminal: Terminal,
  mask: Mask,
): Promise<void> {
  const flags = command.opts<CasesFlags>();
  const listed = queue.cases.slice(0, flags.top);
  const format = formatOf(flags);
  const piecesOf =
    format === 'table'
      ? (await import('../cases/terminal.js')).terminalLines
      : { json: jsonPieces, csv: csvLines }[format];
  for (const text of queue.ownWarnings) terminal.warn(text);
  const outputs = new Outputs(terminal.warn);
  try {
    if (flags.html !== undefined) {
      const { MOST_CASES_A_PAGE, queuePage } = await import('../cases/page/page.js');
      if (listed.length > MOST_CASES_A_PAGE)
        terminal.warn(
          `the page holds only the first ${formatCount(MOST_CASES_A_PAGE)} of ${formatCount(listed.length)} cases`,
        );
      outputs
        .open(flags.html)
        .write(queuePage(queue, listed, pageContext(command, queue.warnings, mask), mask));
      await outputs.flush();
    }
    const destination = outputs.open(flags.out);
    let count = 0;
    for (const piece of piecesOf(queue, listed, mask)) {
      destination.write(piece);
      if (++count % PIECES_A_FLUSH === 0) await outputs.flush();
    }
    await outputs.flush();
  } catch (error) {
    // With `| head`, the exit code must still tell of rejected rows.
    if (!(error instanceof ReaderGone)) throw error;
  } finally {
    outputs.close();
  }
}
