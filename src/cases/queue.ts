import { doubtsAboutRun, shortHistory, undecidedWaits } from '../backtest/doubts.js';
import type { RuleSet } from '../engine/rule-set.js';
import type { RunReport } from '../job/run.js';
import type { Attempt, Consumer } from '../job/settings.js';
import { isoTime } from '../output/time-text.js';
import { byUrgency, type Case } from './case.js';
import { isSame } from './entries.js';
import { type Layout, layoutOf, type QueueSettings } from './layout.js';
import { Recorder } from './recorder.js';

export interface Queue {
  /** All cases, the most urgent first. */
  readonly cases: readonly Case[];
  readonly recorder: Recorder;
  /** Reasons why the queue may mislead. `ownWarnings` are those that the run's summary does not print. */
  readonly warnings: readonly string[];
  readonly ownWarnings: readonly string[];
}

/** Connects a review queue to a run. A run that starts over begins a new queue. */
export class QueueRun {
  readonly rules: RuleSet;
  private layout: Layout | undefined;
  private recorder: Recorder | undefined;

  constructor(
    rules: RuleSet,
    private readonly settings: QueueSettings,
  ) {
    this.rules = {
      ...rules,
      bind: (input) => {
        this.layout = layoutOf(input, rules.bind(input), settings);
        return this.layout.rules;
      },
    };
  }

  /** Known once the run has seen the input's columns. */
  get isLabelled(): boolean {
    return this.layout?.isLabelled ?? false;
  }

  start({ keep }: Attempt): Consumer {
    const layout = this.layout as Layout;
    this.close();
    this.recorder = new Recorder(layout, keep.length > 0 ? keep : layout.shown, this.settings);
    return this.recorder;
  }

  /** Undefined if the run was stopped before its first row. `told` are the doubts that the run has already printed. */
  conclude(report: RunReport, told: readonly string[] = []): Queue | undefined {
    const { recorder } = this;
    if (!recorder) return undefined;
    if (recorder.alerts > 0) addRelatedRows(recorder);
    const ownWarnings = this.warningsOf(recorder, report);
    const ofRun = [
      ...doubtsAboutRun(report),
      ...undecidedWaits(report),
      ...told,
      ...recorder.layout.rules.notices,
    ];
    return {
      cases: recorder.cases.sort(byUrgency),
      recorder,
      warnings: [...ownWarnings, ...ofRun],
      ownWarnings,
    };
  }

  close(): void {
    this.recorder?.journal.close();
  }

  private warningsOf({ layout, rows, firstTime, lastTime }: Recorder, report: RunReport): string[] {
    const { fromMs } = this.settings.scoring;
    const warnings = layout.listedLabels?.warnings() ?? [];
    if (report.wasStopped)
      warnings.unshift('the run was stopped, so the cases cover only the rows read by then');
    if (firstTime === undefined) return warnings;
    if (rows === 0) {
      warnings.push(
        `the options leave no row that could open a case; the input runs from ${isoTime(firstTime)} to ${isoTime(lastTime)}`,
      );
    } else if (Number.isFinite(fromMs)) warnings.push(...shortHistory(layout.rules, fromMs - firstTime));
    return warnings;
  }
}

/** A row counts once in a case, however many of its alerts are about it, and whether or not it is flagged too. */
function addRelatedRows({ journal, bySubject }: Recorder): void {
  journal.readBackwards((entry, alerts) => {
    if (entry.kind !== 'row' || alerts.length === 0) return;
    for (const each of new Set(alerts.map(({ subject }) => bySubject.get(subject.by, subject.key) as Case)))
      if (!isSame(entry.judgement?.flaggedIn, each)) each.addRelated(entry);
  });
}
