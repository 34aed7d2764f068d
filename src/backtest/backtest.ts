import type { RuleSet } from '../engine/rule-set.js';
import type { RunReport } from '../job/run.js';
import type { Attempt, Consumer } from '../job/settings.js';
import { BacktestPass, type PassSettings } from './backtest-pass.js';
import { doubtsAboutRun, undecidedWaits } from './doubts.js';
import type { Findings } from './result.js';

interface Conclusion {
  readonly findings: Findings;
  /** The warnings that the run's own summary does not tell. */
  readonly ownWarnings: readonly string[];
}

/** Connects a backtest to a run. A run that starts over binds its rules anew, and so begins another pass. */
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

  /** Undefined if the run was stopped before its first row. `told` are the doubts that the run has already printed. */
  conclude(report: RunReport, told: readonly string[] = []): Conclusion | undefined {
    const { pass } = this;
    if (!pass) return undefined;
    const result = pass.finish();
    const ownWarnings = [...pass.warnings(result), ...undecidedWaits(report)];
    if (report.wasStopped)
      ownWarnings.unshift('the run was stopped, so the figures cover only the rows read by then');
    const warnings = [...ownWarnings, ...doubtsAboutRun(report), ...told, ...pass.rules.notices].map(
      this.settings.mask,
    );
    const unmatchedLabels = pass.listedLabels?.unmatched ?? null;
    return { findings: { ...result, unmatchedLabels, warnings }, ownWarnings };
  }
}
