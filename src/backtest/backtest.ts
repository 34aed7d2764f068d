import type { RuleSet } from '../engine/rule-set.js';
import type { RunReport } from '../job/run.js';
import { rejectedCount } from '../job/run-counts.js';
import type { Attempt, Consumer } from '../job/settings.js';
import { counted } from '../model/text.js';
import { BacktestPass, type PassSettings } from './backtest-pass.js';
import type { Findings } from './result.js';

export interface Conclusion {
  readonly findings: Findings;
  /** The warnings that the run's own summary does not tell. */
  readonly ownWarnings: readonly string[];
}

/** A backtest as a run sees it. A run that starts over binds its rules anew, and so begins another pass. */
export class Backtest {
  readonly rules: RuleSet;
  private pass: BacktestPass | undefined;

  constructor(private readonly settings: PassSettings) {
    this.rules = {
      runsUserCode: settings.current.rules.runsUserCode,
      comparedTexts: [settings.current, settings.old].flatMap((set) => set?.rules.comparedTexts ?? []),
      bind: (input) => {
        this.pass = new BacktestPass(settings, input);
        return this.pass.rules;
      },
    };
  }

  /** Known once the run has seen the input's columns. */
  get isLabelled(): boolean {
    return this.pass?.labelled ?? false;
  }

  start({ keep }: Attempt): Consumer {
    return (this.pass as BacktestPass).consumer(keep);
  }

  /** Undefined if the run was stopped before its first row. */
  conclude(report: RunReport): Conclusion | undefined {
    const { pass } = this;
    if (!pass) return undefined;
    const result = pass.finish();
    const ownWarnings = pass.warnings(result);
    if (report.wasStopped)
      ownWarnings.unshift('the run was stopped, so the figures cover only the rows read by then');
    const warnings = [...ownWarnings, ...doubtsAbout(report), ...pass.rules.notices].map(this.settings.mask);
    const unmatchedLabels = pass.listedLabels?.unmatched ?? null;
    return { findings: { ...result, unmatchedLabels, warnings }, ownWarnings };
  }
}

/** A report travels without the terminal's output, so it must say these itself. */
function doubtsAbout({ counts, ruleIds, warnings }: RunReport): string[] {
  const doubts = [
    [rejectedCount(counts), 'row', 'could not be evaluated'],
    [counts.lateEvaluated, 'row', 'came late, and counted as happening later'],
    [counts.notes.unreadableLabel?.count ?? 0, 'label', 'could not be read, and counted as unknown'],
    [counts.notes.damagedId?.count ?? 0, 'account id', 'seemed damaged by a spreadsheet'],
    [counts.notes.roundedTime?.count ?? 0, 'time', 'seemed rounded by a spreadsheet'],
    [
      counts.notes.swallowedRow?.count ?? 0,
      'quoted value',
      'held what looks like rows, which were not evaluated',
    ],
  ] as const;
  const blind = ruleIds.filter((id) => counts.evaluated > 0 && counts.byRule.get(id)?.seen === 0);
  return [
    ...doubts.flatMap(([count, noun, what]) => (count > 0 ? `${counted(count, noun)} ${what}` : [])),
    ...blind.map((id) => `the rule ${id} saw no row`),
    ...warnings,
  ];
}
