import { NEAR_MISS_ROWS } from '../engine/plan.js';
import { describeNotes } from '../formats/rows/describe-notes.js';
import type { RunReport } from '../job/run.js';
import { rejectedCount, skippedCount } from '../job/run-counts.js';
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

function rowLine({ counts, held }: RunReport, verb: string): string {
  const skipped = {
    'by --where': counts.skipped,
    'by --negatives': counts.notes.skippedBySign?.count ?? 0,
    'by --dedupe': counts.duplicates,
  };
  return (
    `${counted(counts.read, 'row')} read${counts.carried > 0 ? ` and ${formatCount(counts.carried)} held from before` : ''}: ` +
    `${formatCount(counts.evaluated)} ${verb}, ${formatCount(skippedCount(counts))} skipped${breakdown(skipped)}, ` +
    `${formatCount(rejectedCount(counts))} rejected${breakdown(counts.rejected)}` +
    (held > 0 ? `, ${formatCount(held)} held for the next run or --drain` : '')
  );
}

function tellOfRows(
  { counts, lateAdvice, hasTold }: RunReport,
  settings: RunSettings,
  terminal: Terminal,
): void {
  for (const { kind, isWarning, text } of describeNotes(counts.notes)) {
    if (hasTold(text)) continue;
    if (kind !== 'negative') terminal[isWarning ? 'warn' : 'notice'](text);
    else if (counts.byRule.size > 0)
      terminal[(counts.notes.negative?.count ?? 0) > counts.read / 2 ? 'warn' : 'notice'](text);
  }
  if (settings.source.kind === 'requests') {
    // Each caller has been told of its own refusal, and no option would put requests in order.
    if (counts.lateEvaluated > 0)
      terminal.notice(
        `${counted(counts.lateEvaluated, 'late row was', 'late rows were')} evaluated as happening later`,
      );
    return;
  }
  const enough = `--max-delay ${formatDuration(counts.delayNeededMs)} would have kept every row in order`;
  if (counts.lateEvaluated > 0)
    terminal.warn(
      `${counted(counts.lateEvaluated, 'late row was', 'late rows were')} evaluated as happening later; ${enough}`,
    );
  if (lateAdvice !== undefined) terminal.warn(lateAdvice);
  else if (counts.rejected.late > 1) terminal.warn(enough);
  const rejected = rejectedCount(counts);
  if (rejected === 0) return;
  const where =
    settings.rejectsPath === undefined ? '--rejects FILE keeps every one' : `see ${settings.rejectsPath}`;
  terminal.warn(`${counted(rejected, 'row')} could not be evaluated; ${where}`);
}

function tellOfRules(report: RunReport, settings: RunSettings, terminal: Terminal): void {
  const { counts } = report;
  for (const text of report.warnings) if (!report.hasTold(text)) terminal.warn(text);
  for (const [tag, count] of counts.untakenSideOutputs) {
    terminal.warn(
      `${counted(count, 'value')} went to the side output "${tag}", which nothing took; pass --side-output ${tag}=FILE`,
    );
  }
  for (const id of report.ruleIds) {
    if (counts.byRule.get(id)?.seen === 0 && counts.evaluated > 0)
      terminal.warn(`the rule ${id} saw no row: none had its key and met its where`);
  }
  const thinners = [
    settings.minScore !== undefined && '--min-score',
    settings.fromMs !== undefined && '--from',
  ].filter(Boolean);
  for (const [id, { matches, alerts }] of thinners.length > 0 ? counts.byRule : []) {
    if (matches > 0 && alerts === 0 && ![...report.shadowIds, ...report.allowIds].includes(id))
      terminal.notice(`${id} matched but never alerted, under ${thinners.join(' and ')}; replay shows why`);
  }
  const hasMatches = [...counts.byRule.values()].some(({ matches }) => matches > 0);
  for (const { rule, count, advice } of hasMatches ? [] : report.nearMisses) {
    const rows = counts.evaluated > NEAR_MISS_ROWS ? ` in the first ${formatCount(NEAR_MISS_ROWS)} rows` : '';
    terminal.notice(
      `only the time limit was in the way of ${counted(count, 'alert')} of ${rule}${rows}; ${advice}`,
    );
  }
}

/** Says what became of every row, and with `listsRules` what each rule found. */
export function printSummary(
  report: RunReport,
  settings: RunSettings,
  terminal: Terminal,
  listsRules: boolean = true,
): void {
  tellOfRows(report, settings, terminal);
  tellOfRules(report, settings, terminal);
  terminal.say(
    rowLine(report, settings.keep === 'all' && report.ruleIds.length === 0 ? 'written' : 'evaluated'),
  );
  for (const id of listsRules ? report.ruleIds : []) {
    const { seen = 0, matches = 0, alerts = 0, undecided = 0 } = report.counts.byRule.get(id) ?? {};
    const outcome = report.shadowIds.includes(id)
      ? 'in the shadow'
      : report.allowIds.includes(id)
        ? 'allowed'
        : counted(alerts, 'alert');
    terminal.say(
      `${id}: ${counted(seen, 'row')} seen, ${counted(matches, 'match', 'matches')}, ${outcome}` +
        (undecided > 0 ? `, ${formatCount(undecided)} undecided` : ''),
    );
  }
  if (!listsRules || !report.hasDecisions) return;
  const { evaluated, decisions: { review, block } = { review: 0, block: 0 } } = report.counts;
  terminal.say(
    `decisions: ${formatCount(evaluated - review - block)} allow, ${formatCount(review)} review, ${formatCount(block)} block`,
  );
}
