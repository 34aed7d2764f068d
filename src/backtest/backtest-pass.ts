import type { Match } from '../engine/detectors/detector.js';
import { fieldOf } from '../engine/expressions/frame.js';
import type { BoundRules } from '../engine/rule-set.js';
import type { Consumer } from '../job/settings.js';
import type { Alert } from '../model/alert.js';
import type { InputSchema } from '../model/schema.js';
import { counted } from '../model/text.js';
import { bareRecord, type Transaction } from '../model/transaction.js';
import type { Mask } from '../output/mask.js';
import { isoTime } from '../output/time-text.js';
import { ComparedRuns, ruleInfos } from './compared-runs.js';
import { type LabelList, ListedLabels } from './listed-labels.js';
import type { BacktestResult } from './result.js';
import type { RuleSets } from './rule-sets.js';
import { isFlagged, type RuleMatch } from './scorecard.js';
import { Scorer, type ScoringSettings } from './scorer.js';
import { columnsNamedBy, shownColumns } from './shown-columns.js';

export interface PassSettings extends RuleSets {
  readonly scoring: ScoringSettings;
  readonly labels?: LabelList;
  readonly mask: Mask;
}

interface NotedMatch extends RuleMatch {
  readonly suppressed: boolean;
}

/** One pass of a backtest over its input. It hands every set's matches to the scorer. */
export class BacktestPass {
  /** What the run evaluates: the current rules, whose `prepare` also feeds their rivals. */
  readonly rules: BoundRules;
  readonly labelled: boolean;
  readonly listedLabels: ListedLabels | undefined;
  private readonly current: BoundRules;
  private readonly rivals: ComparedRuns;
  private readonly scorer: Scorer;
  /** Of the row at hand. */
  private readonly matchesBySet: NotedMatch[][];
  /** By set and rule. Such an alert comes at its period's end, which is already the next period. */
  private readonly isPeriodRule: (set: number, rule: number) => boolean;
  private shown: readonly string[];
  private rowAlertsDue = 0;
  private disputedRows = 0;
  private firstTime: number | undefined;
  private lastTime = 0;

  constructor(
    private readonly settings: PassSettings,
    input: InputSchema,
  ) {
    const { labels, old, sweep } = settings;
    this.current = settings.current.rules.bind(input);
    this.rivals = new ComparedRuns(settings, this.current, input, {
      onRow: (set, rule, match) => this.note(set, rule, match),
      onTimer: (set, rule, time) => this.countTimerAlert(set, rule, time),
    });
    this.labelled = labels !== undefined || input.labelColumns.length > 0;
    this.listedLabels = labels && new ListedLabels(labels, input, this.current);
    this.shown = [...(labels ? [labels.idColumn] : []), ...shownColumns(input, this.current)];
    this.rules = this.combinedRules();

    const current = ruleInfos(settings.current, this.current);
    const before = old && this.rivals.old ? ruleInfos(old, this.rivals.old) : null;
    const swept = sweep?.settings.map((params) => ({ params, rules: current })) ?? [];
    const sets = [current, ...(before ? [before] : []), ...swept.map(({ rules }) => rules)];
    this.matchesBySet = sets.map(() => []);
    this.isPeriodRule = (set, rule) => sets[set][rule].kind === 'period';
    this.scorer = new Scorer(settings.scoring, {
      labelled: this.labelled,
      current,
      old: before,
      sweep: swept,
      isWanted: this.current.isScored ?? (() => true),
      shownFields: (row) => this.shownFields(row),
      mask: settings.mask,
    });
  }

  /** `keep` takes the place of the columns that listed rows show by default. */
  consumer(keep: readonly string[]): Consumer {
    if (keep.length > 0) this.shown = keep;
    return {
      evaluated: (row, matches) => {
        for (const { detector, match } of matches) {
          for (const set of this.rivals.setsSharing[detector]) this.note(set, detector, match);
        }
        this.score(row);
      },
      alert: (alert, detector) => this.takeAlert(alert, detector),
    };
  }

  /** A pass that was cut short leaves its periods open, as the current rules' run does. */
  finish(isComplete: boolean): BacktestResult {
    if (isComplete) for (const run of this.rivals.runs) run.endInput();
    const result = this.scorer.finish();
    const rules = result.rules.filter((_, index) => !this.current.detectors[index].isLeftOut?.());
    return { ...result, rules };
  }

  /** After `finish`. The run itself tells those of the current rules. */
  warnings({ rows, frauds, unscored }: BacktestResult): string[] {
    const { firstTime, lastTime, disputedRows } = this;
    const known = this.current.warnings();
    const ofRivals = this.rivals.runs.flatMap((run) => run.rules.warnings());
    const warnings = [...new Set(ofRivals.filter((text) => !known.includes(text)))];
    warnings.push(...(this.listedLabels?.warnings() ?? []));
    if (disputedRows > 0) {
      warnings.push(
        `the compared rules disagree on whether to skip ${counted(disputedRows, 'row')}; all are scored on the rows that the current rules take`,
      );
    }
    if (rows === 0) {
      const span =
        firstTime === undefined ? '' : `; the input runs from ${isoTime(firstTime)} to ${isoTime(lastTime)}`;
      warnings.push(`no row was scored${span}`);
    } else if (frauds === 0) warnings.push('no scored row is labelled fraud, so there is no recall');
    else if (frauds === rows && unscored.unknownLabel > 0) {
      warnings.push(
        'every labelled row is a fraud, so precision says nothing; if an empty label means genuine, write 0 there, or list the frauds with --labels',
      );
    }
    return warnings;
  }

  private combinedRules(): BoundRules {
    const { current, rivals, listedLabels } = this;
    const all = [current, ...rivals.runs.map((run) => run.rules)];
    const named = [...new Set([...all.flatMap(columnsNamedBy), ...this.shown])];
    const oldNotices = rivals.old?.notices.filter((text) => !current.notices.includes(text)) ?? [];
    return {
      ...current,
      columns: current.columns === 'all' ? 'all' : named,
      namedColumns: named,
      readsLabel: listedLabels === undefined || all.some(({ readsLabel }) => readsLabel),
      notices: [...current.notices, ...oldNotices.map((text) => `the old rules: ${text}`)],
      prepare: (original) => this.prepare(original),
    };
  }

  private prepare(original: Transaction): Transaction | null {
    const { current, listedLabels } = this;
    const row = current.prepare ? current.prepare(original) : original;
    this.firstTime ??= original.timestamp;
    this.lastTime = original.timestamp;
    if (!this.rivals.evaluate(original, row === null)) this.disputedRows++;
    if (row === null) {
      listedLabels?.passOver(original);
      for (const matches of this.matchesBySet) matches.length = 0;
    }
    return row;
  }

  private note(set: number, rule: number, { score = 1, message = '', suppressed = false }: Match): void {
    this.matchesBySet[set].push({ rule, score, message, suppressed });
  }

  private score(row: Transaction): void {
    const { matchesBySet, scorer, listedLabels } = this;
    const label = listedLabels ? listedLabels.labelOf(row) : row.label;
    scorer.addRow(row, label, matchesBySet);
    for (let set = 0; set < matchesBySet.length; set++) {
      const matches = matchesBySet[set];
      if (matches.length === 0) continue;
      for (const { rule, suppressed } of isFlagged(matches, this.settings.scoring.minScore) ? matches : []) {
        if (suppressed) continue;
        scorer.addAlert(set, rule, row.timestamp);
        if (set === 0) this.rowAlertsDue++;
      }
      matchesBySet[set] = [];
    }
  }

  /** A row's alerts follow it at once, and are counted already. The rest come from timers. */
  private takeAlert({ time }: Alert, rule: number): void {
    if (this.rowAlertsDue > 0) this.rowAlertsDue--;
    else for (const set of this.rivals.setsSharing[rule]) this.countTimerAlert(set, rule, time);
  }

  private countTimerAlert(set: number, rule: number, time: number): void {
    this.scorer.addAlert(set, rule, this.isPeriodRule(set, rule) ? time - 1 : time);
  }

  private shownFields(row: Transaction): Record<string, string | null> {
    const fields = bareRecord<string | null>();
    for (const name of this.shown) fields[name] = fieldOf(row, name);
    return fields;
  }
}
