/** Warnings that the figures may mislead. A report is read without the terminal's output, so it repeats them. */

import { type BoundRules, isWritten } from '../engine/rule-set.js';
import { describeNotes } from '../formats/rows/describe-notes.js';
import type { RunReport } from '../job/run.js';
import { rejectedCount } from '../job/run-counts.js';
import { fileFeaturesIn } from '../language/file-features.js';
import { holdsLabel } from '../language/label-guard.js';
import { definitionOf, nodesOf } from '../language/walk.js';
import { formatDuration } from '../model/duration.js';
import type { InputSchema } from '../model/schema.js';
import { counted, quote } from '../model/text.js';

/** The reader's notes that are worded more briefly here than in the run's summary. */
const WORDED_NOTES = ['unreadableLabel', 'damagedId', 'roundedTime', 'swallowedRow'];

/** A page counts rejected rows, and must not quote them. */
const REJECTED_ROW = /^.*?:\d+: |have been rejected so far/;
const DOUBTFUL_NOTICE = /several currencies|ids are text/;

/** Whether a warning or a notice of the run casts doubt on the figures. */
export function isDoubt(text: string, isWarning: boolean): boolean {
  return isWarning ? !REJECTED_ROW.test(text) : DOUBTFUL_NOTICE.test(text);
}

/** The doubts that the run's summary prints in the terminal. */
export function doubtsAboutRun({ counts, ruleIds, warnings }: RunReport): string[] {
  const { notes } = counts;
  const doubts = [
    [rejectedCount(counts), 'row', 'could not be evaluated'],
    [counts.lateEvaluated, 'row', 'came late, and counted as happening later'],
    [notes.unreadableLabel?.count ?? 0, 'label', 'could not be read, and counted as unknown'],
    [notes.damagedId?.count ?? 0, 'account id', 'seemed damaged by a spreadsheet'],
    [notes.roundedTime?.count ?? 0, 'time', 'seemed rounded by a spreadsheet'],
    [notes.swallowedRow?.count ?? 0, 'quoted value', 'held what looks like rows, which were not evaluated'],
    [notes.skippedBySign?.count ?? 0, 'row', 'skipped by --negatives counted in no figure'],
  ] as const;
  const isMostlyNegative = (notes.negative?.count ?? 0) > counts.read / 2;
  const otherNotes = describeNotes(notes).filter(
    ({ kind, isWarning }) =>
      (isWarning && !WORDED_NOTES.includes(kind)) || (kind === 'negative' && isMostlyNegative),
  );
  const blind = ruleIds.filter((id) => counts.evaluated > 0 && counts.byRule.get(id)?.seen === 0);
  return [
    ...doubts.flatMap(([count, noun, what]) => (count > 0 ? `${counted(count, noun)} ${what}` : [])),
    ...otherNotes.map(({ text }) => text),
    ...blind.map((id) => `the rule ${id} saw no row`),
    ...warnings,
  ];
}

export function undecidedWaits({ counts }: RunReport): string[] {
  return [...counts.byRule].flatMap(([id, { undecided }]) =>
    undecided > 0
      ? `the input ended before ${counted(undecided, 'deadline')} of ${id}, so its alerts may be too few`
      : [],
  );
}

/** `historyMs` is the time from the input's first row to `--from`. */
export function shortHistory({ rules, preparation }: BoundRules, historyMs: number): string[] {
  const reaches = rules
    .filter(isWritten)
    .filter(({ tree, isLeftOut }) => tree.type !== 'period' && !isLeftOut?.())
    .flatMap(({ id, tree }) =>
      [...tree.features, ...fileFeaturesIn(tree, preparation.features)].map(({ overMs, delayMs }) => ({
        id,
        reachMs: overMs + delayMs,
      })),
    )
    // An input's first row comes a little after the start of the span that was exported.
    .filter(({ reachMs }) => Number.isFinite(reachMs) && 0.95 * reachMs > historyMs);
  if (reaches.length === 0) return [];
  const { id, reachMs } = reaches.reduce((most, each) => (each.reachMs > most.reachMs ? each : most));
  return [
    `${id} looks ${formatDuration(reachMs)} back, but the input has less history before --from, so the first scored rows met unfilled windows; start later, or add earlier rows`,
  ];
}

/** `--label-time` holds back the labels of the file, and not a column of the input that tells them too. */
export function untimedLabels({ rules, preparation }: BoundRules, { labelColumns }: InputSchema): string[] {
  const features = [...preparation.features, ...rules.filter(isWritten).flatMap(({ tree }) => tree.features)];
  const read = [...features.flatMap(definitionOf), ...preparation.hiddenColumns.map(({ value }) => value)]
    .flatMap((expression) => nodesOf(expression))
    .flatMap((node) => (node.type === 'column' && holdsLabel(node.name, labelColumns) ? node.name : []));
  return [...new Set(read)].map(
    (name) =>
      `the rules read ${quote(name)}, which tells the label sooner than --label-time allows; read label instead`,
  );
}
