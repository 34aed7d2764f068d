import type { Command } from 'commander';
import type { RuleSet } from '../engine/rule-set.js';
import { type RunReport, run } from '../job/run.js';
import { rejectedCount, skippedCount } from '../job/run-counts.js';
import type { Attempt, Consumer, RunClient, RunSettings } from '../job/settings.js';
import { UserError } from '../model/errors.js';
import { collectSooner } from '../model/heap-room.js';
import { counted } from '../model/text.js';
import type { WatchSettings } from '../server/watch.js';
import { EXIT } from './exit-codes.js';
import { Interruption } from './interruption.js';
import { printSummary } from './summary.js';
import { Terminal } from './terminal.js';

const LONG_RUN_MS = 500;

interface CommandRun {
  readonly settings: RunSettings;
  start(attempt: Attempt, terminal: Terminal, signal: AbortSignal): Consumer;
  /** For SIGHUP. */
  reloadRules?(): Promise<RuleSet>;
  readonly watch?: WatchSettings;
  /** Default: true. */
  readonly listsRules?: boolean;
  /** Hears what the run tells the terminal as it goes. */
  onRemark?(text: string, isWarning: boolean): void;
  readonly onRoles?: RunClient['onRoles'];
  readonly finishesPipe?: RunClient['finishesPipe'];
}

interface Outcome {
  readonly report: RunReport;
  readonly terminal: Terminal;
  /** `done`, unless a signal came or rows were rejected. */
  readonly exitCode: number;
  /** For a command that has more to do after the run. */
  readonly interruption: Interruption;
}

export function reloadOnHangUp(load: () => Promise<RuleSet>, reload: (rules: RuleSet | Error) => void): void {
  let loading = Promise.resolve();
  process.on('SIGHUP', () => {
    loading = loading.then(load).then(reload, reload);
  });
}

/** Runs a job as a command does: with signals, progress, the summary and an exit code. */
export async function runCommand(
  command: Command,
  { settings, start, reloadRules, listsRules, onRemark, onRoles, finishesPipe, watch }: CommandRun,
): Promise<Outcome> {
  if (settings.rules.idle !== undefined && command.name() !== 'score')
    throw new UserError(settings.rules.idle);
  const { quiet, logFormat } = command.opts();
  const terminal = await Terminal.open({ quiet, logFormat, mask: settings.mask });
  setTimeout(collectSooner, LONG_RUN_MS).unref();
  const interruption = new Interruption();
  const { signal } = interruption;
  const { notice, warn, progress } = terminal;
  const watcher = watch && (await (await import('../server/watch.js')).watch(watch, terminal));
  const report = await run(settings, {
    onOpen: (opened) => watcher?.monitor.watch(opened),
    start: (attempt) => start(attempt, terminal, signal),
    onLive: reloadRules && ((reload) => reloadOnHangUp(reloadRules, reload)),
    notice(text) {
      onRemark?.(text, false);
      notice(text);
    },
    warn(text) {
      onRemark?.(text, true);
      warn(text);
    },
    onRoles,
    finishesPipe,
    progress,
    signal,
  }).finally(() => watcher?.close());
  printSummary(report, settings, terminal, listsRules);
  const { counts } = report;
  const rejected = rejectedCount(counts);
  if (interruption.exitCode !== undefined)
    return { report, terminal, interruption, exitCode: interruption.exitCode };
  if (rejected > 0 && counts.evaluated + skippedCount(counts) + report.held === 0) {
    throw new UserError(
      `no row could be evaluated, of ${counted(rejected, 'row')}; the likely cause is at ${counts.firstRejection}`,
    );
  }
  return {
    report,
    terminal,
    interruption,
    exitCode: rejected > 0 && settings.rejectsPath === undefined ? EXIT.rowsRejected : EXIT.done,
  };
}

/** For a command that writes only at the end of its input, and was stopped with nothing to write. */
export const STOPPED_BEFORE_ROWS = 'the run was stopped before a row was evaluated, so nothing was written';
