import { NEAR_MISS_ROWS } from '../engine/plan.js';
import { describeNotes } from '../job/describe-notes.js';
import type { RunReport } from '../job/run.js';
import { type RunCounts, rejectedCount, skippedCount } from '../job/run-counts.js';
import type { RunSettings } from '../job/settings.js';
import { formatDuration } from '../model/duration.js';
import { counted, formatCount } from '../model/text.js';
import type { Terminal } from './terminal.js';

function breakdown(parts: Readonly<Record<string, number>>): string {
  const present = Object.entries(parts).filter(([, count]) => count > 0);
  return present.length === 0
    ? ''
    : ` (${present.map(([name, count]) => `${formatCount(count)} ${name}`).join(', ')})`;
}

function rowLine({ ledger, held }: RunReport, verb: string): string {
  const skipped = {
    'by --where': ledger.skipped,
    'by --negatives': ledger.notes.skippedBySign?.count ?? 0,
    'by --dedupe': ledger.duplicates,
  };
  return (
    `${counted(ledger.read, 'row')} read${ledger.carried > 0 ? ` and ${formatCount(ledger.carried)} held from before` : ''}: ` +
    `${formatCount(ledger.evaluated)} ${verb}, ${formatCount(skippedCount(ledger))} skipped${breakdown(skipped)}, ` +
    `${formatCount(rejectedCount(ledger))} rejected${breakdown(ledger.rejected)}` +
    (held > 0 ? `, ${formatCount(held)} held for the next run or --drain` : '')
  );
}

function tellOfRows(ledger: RunCounts, settings: RunSettings, terminal: Terminal): void {
  for (const { kind, isWarning, text } of describeNotes(ledger.notes)) {
    if (kind !== 'negative') terminal[isWarning ? 'warn' : 'notice'](text);
    else if (ledger.byRule.size > 0)
      terminal[(ledger.notes.negative?.count ?? 0) > ledger.read / 2 ? 'warn' : 'notice'](text);
  }
  const enough = `--max-delay ${formatDuration(ledger.delayNeededMs)} would have kept every row in order`;
  if (ledger.lateEvaluated > 0)
    terminal.warn(
      `${counted(ledger.lateEvaluated, 'late row was', 'late rows were')} evaluated as happening later; ${enough}`,
    );
  if (ledger.rejected.late > 1) terminal.warn(enough);
  const rejected = rejectedCount(ledger);
  if (rejected === 0) return;
  const where =
    settings.rejectsPath === undefined ? '--rejects FILE keeps every one' : `see ${settings.rejectsPath}`;
  terminal.warn(`${counted(rejected, 'row')} could not be evaluated; ${where}`);
}

function tellOfRules(report: RunReport, settings: RunSettings, terminal: Terminal): void {
  const { ledger } = report;
  for (const text of report.warnings) terminal.warn(text);
  for (const [tag, count] of ledger.untakenSideOutputs) {
    terminal.warn(
      `${counted(count, 'value')} went to the side output "${tag}", which nothing took; pass --side-output ${tag}=FILE`,
    );
  }
  for (const id of report.ruleIds) {
    if (ledger.byRule.get(id)?.seen === 0 && ledger.evaluated > 0)
      terminal.warn(`the rule ${id} saw no row: none had its key and met its where`);
  }
  const thinners = [
    settings.minScore !== undefined && '--min-score',
    settings.fromMs !== undefined && '--from',
  ].filter(Boolean);
  for (const [id, { matches, alerts }] of thinners.length > 0 ? ledger.byRule : []) {
    if (matches > 0 && alerts === 0)
      terminal.notice(`${id} matched but never alerted, under ${thinners.join(' and ')}; replay shows why`);
  }
  const hasMatches = [...ledger.byRule.values()].some(({ matches }) => matches > 0);
  for (const { rule, count, advice } of hasMatches ? [] : report.nearMisses) {
    const rows = ledger.evaluated > NEAR_MISS_ROWS ? ` in the first ${formatCount(NEAR_MISS_ROWS)} rows` : '';
    terminal.notice(
      `only the time limit was in the way of ${counted(count, 'alert')} of ${rule}${rows}; ${advice}`,
    );
  }
}

/** Accounts for every row. With `listsRules`, for every rule too. */
export function printSummary(
  report: RunReport,
  settings: RunSettings,
  terminal: Terminal,
  listsRules: boolean = true,
): void {
  tellOfRows(report.ledger, settings, terminal);
  tellOfRules(report, settings, terminal);
  terminal.say(
    rowLine(report, settings.keep === 'all' && report.ruleIds.length === 0 ? 'written' : 'evaluated'),
  );
  for (const id of listsRules ? report.ruleIds : []) {
    const { seen = 0, matches = 0, alerts = 0, undecided = 0 } = report.ledger.byRule.get(id) ?? {};
    terminal.say(
      `${id}: ${counted(seen, 'row')} seen, ${counted(matches, 'match', 'matches')}, ${counted(alerts, 'alert')}` +
        (undecided > 0 ? `, ${formatCount(undecided)} undecided` : ''),
    );
  }
}
