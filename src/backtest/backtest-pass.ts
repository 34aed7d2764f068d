import type { Match } from '../engine/results.js';
import { type BoundRules, columnsNamedBy, hasDecisions, warningsOf } from '../engine/rule-set.js';
import type { Consumer } from '../job/settings.js';
import type { InputSchema } from '../model/schema.js';
import { counted } from '../model/text.js';
import { bareRecord, fieldOf, type Transaction } from '../model/transaction.js';
import type { Mask } from '../output/mask.js';
import { isoTime } from '../output/time-text.js';
import { ComparedRuns, ruleInfos } from './compared-runs.js';
import { conditionValues } from './condition-values.js';
import { Currencies } from './currencies.js';
import { shortHistory, untimedLabels } from './doubts.js';
import { Judge, type RuleMatch } from './judge.js';
import { type LabelList, ListedLabels } from './listed-labels.js';
import type { BacktestResult } from './result.js';
import type { RuleSets } from './rule-sets.js';
import { Scorer, type ScoringSettings } from './scorer.js';
import { segmentColumn, shownColumns } from './shown-columns.js';
import { type SubjectReader, subjectReader } from './timed-subjects.js';

export interface PassSettings extends RuleSets {
  readonly scoring: ScoringSettings;
  readonly labels?: LabelList;
  readonly mask: Mask;
}

interface NotedMatch extends RuleMatch {
  readonly key: string;
  readonly suppressed: boolean;
}

/** One pass of a backtest over its input. It hands every set's matches to the scorer. */
export class BacktestPass {
  /** What the run evaluates: the current rules, and beside them those that they are compared with. */
  readonly rules: BoundRules;
  readonly labelled: boolean;
  readonly listedLabels: ListedLabels | undefined;
  private readonly current: BoundRules;
  private readonly compared: ComparedRuns;
  private readonly scorer: Scorer;
  /** One for each rule set. */
  private readonly judges: readonly Judge<NotedMatch>[];
  /** A period rule alerts at its period's end, which is already in the next period. */
  private readonly isPeriodRule: (set: number, rule: number) => boolean;
  /** By the plan's set, and by rule. */
  private readonly subjectReaders: readonly (readonly (SubjectReader | undefined)[])[];
  private readonly currencies: Currencies;
  private readonly by: string | undefined;
  private shown: readonly string[];
  private disputedRows = 0;
  private skippedFrauds = 0;
  private firstTime: number | undefined;
  private lastTime = 0;

  constructor(
    private readonly settings: PassSettings,
    private readonly input: InputSchema,
  ) {
    const { labels, old, sweep } = settings;
    this.current = settings.current.rules.bind(input);
    this.compared = new ComparedRuns(settings, this.current, input);
    this.labelled = labels !== undefined || input.labelColumns.length > 0;
    this.listedLabels = labels && new ListedLabels(labels, input, this.current);
    this.shown = [...(labels ? [labels.idColumn] : []), ...shownColumns(input, this.current)];
    this.subjectReaders = [this.current, ...this.compared.all].map(({ rules }) => rules.map(subjectReader));
    this.currencies = new Currencies(input, this.current);
    const { by } = settings.scoring;
    this.by = by === undefined ? undefined : segmentColumn(by, input, this.current);
    this.rules = this.combinedRules();

    const current = ruleInfos(settings.current, this.current);
    const before = old && this.compared.old ? ruleInfos(old, this.compared.old) : null;
    const swept = sweep?.settings.map((params) => ({ params, rules: current })) ?? [];
    const sets = [current, ...(before ? [before] : []), ...swept.map(({ rules }) => rules)];
    this.judges = this.compared.policies.map(
      ({ thresholds }) => new Judge(thresholds, settings.scoring.minScore),
    );
    this.isPeriodRule = (set, rule) => sets[set][rule].kind === 'period';
    const values = [this.current, this.compared.old].map((set) =>
      set ? conditionValues(set, this.current) : [],
    );
    this.scorer = new Scorer(
      { ...settings.scoring, by: this.by },
      {
        labelled: this.labelled,
        current,
        old: before,
        sweep: swept,
        decisions: hasDecisions(this.current) ? (this.current.preparation.decisions ?? {}) : undefined,
        shownFields: (row) => this.shownFields(row),
        shownValues: (set, rule, row) => values[set][rule](row),
        onMoney: (row) => this.currencies.add(row),
        mask: settings.mask,
      },
    );
  }

  /** `keep` takes the place of the columns that listed rows show by default. */
  consumer(keep: readonly string[]): Consumer {
    if (keep.length > 0) this.shown = keep;
    return {
      evaluated: (row, matches, isScored) => this.score(row, matches, isScored),
      skipped: (row) => {
        this.noteTime(row.timestamp);
        const isFraud = this.listedLabels ? this.listedLabels.passOver(row) : row.label;
        const { fromMs, untilMs } = this.settings.scoring;
        if (isFraud && row.timestamp >= fromMs && row.timestamp < untilMs) this.skippedFrauds++;
      },
      timed: (match) => this.countTimed(match),
      disputed: (rows) => {
        this.disputedRows += rows;
      },
    };
  }

  finish(): BacktestResult {
    const result = this.scorer.finish();
    const rules = result.rules.filter((_, index) => !this.current.rules[index].isLeftOut?.());
    return { ...result, rules };
  }

  /** Call it after `finish`. It leaves out the current rules' warnings, which the run prints itself. */
  warnings({ rows, frauds, unscored }: BacktestResult): string[] {
    const { firstTime, lastTime, disputedRows } = this;
    const known = warningsOf(this.current);
    const ofCompared = this.compared.all.flatMap(warningsOf);
    const warnings = [...new Set(ofCompared.filter((text) => !known.includes(text)))];
    warnings.push(...(this.listedLabels?.warnings() ?? []));
    warnings.push(...this.currencies.warnings());
    if (this.settings.labels?.knownAt) warnings.push(...untimedLabels(this.current, this.input));
    const { fromMs } = this.settings.scoring;
    if (rows > 0 && Number.isFinite(fromMs))
      warnings.push(...shortHistory(this.current, fromMs - (firstTime as number)));
    if (this.skippedFrauds > 0) {
      warnings.push(
        `the rows that were skipped hold ${counted(this.skippedFrauds, 'fraud')}, which recall does not count as missed`,
      );
    }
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
    const { current, compared, listedLabels } = this;
    const all = [current, ...compared.all];
    const by = this.by === undefined || this.by === 'accountId' ? [] : [this.by];
    const named = [
      ...new Set([...all.flatMap(columnsNamedBy), ...this.shown, ...this.currencies.columns, ...by]),
    ];
    const oldNotices = compared.old?.notices.filter((text) => !current.notices.includes(text)) ?? [];
    return {
      ...current,
      columns: current.columns === 'all' ? 'all' : named,
      namedColumns: named,
      readsLabel: listedLabels === undefined || all.some(({ readsLabel }) => readsLabel),
      notices: [...current.notices, ...oldNotices.map((text) => `the old rules: ${text}`)],
      compared: compared.all,
    };
  }

  private noteTime(time: number): void {
    this.firstTime ??= time;
    this.lastTime = time;
  }

  private score(row: Transaction, matches: readonly Match[], isScored: boolean): void {
    const { judges, scorer, listedLabels } = this;
    const { timestamp } = row;
    this.noteTime(timestamp);
    for (let index = 0; index < matches.length; index++) {
      const { origin, score, message, key, suppressed } = matches[index];
      const { sets, rule } = this.compared.creditOf(origin);
      const noted = { rule, origin, score, message, key, suppressed };
      for (let at = 0; at < sets.length; at++) judges[sets[at]].matches.push(noted);
    }
    for (let set = 0; matches.length > 0 && set < judges.length; set++) judges[set].decide();
    const label = listedLabels ? listedLabels.labelOf(row) : row.label;
    scorer.addRow(row, label, judges, isScored, label ? listedLabels?.knownAt(row) : undefined);
    for (let set = 0; matches.length > 0 && set < judges.length; set++) {
      if (judges[set].verdict.decision !== 'allow') this.countAlerts(set, row);
      judges[set].clear();
    }
  }

  private countAlerts(set: number, row: Transaction): void {
    const time = row.timestamp;
    const { matches, isFlagged } = this.judges[set];
    const { quietTimes } = this.compared.policies[set];
    for (let index = 0; index < matches.length; index++) {
      const { rule, origin, key, suppressed } = matches[index];
      const isSuppressed = quietTimes[rule]?.suppresses(key, time) ?? suppressed;
      if (isFlagged && !isSuppressed && !origin.isShadow) this.scorer.addAlert(set, rule, time, row);
    }
  }

  private countTimed(match: Match): void {
    const { origin, suppressed } = match;
    const { sets, rule } = this.compared.creditOf(origin);
    const subject = this.subjectReaders[origin.set][origin.index]?.(match);
    for (const set of sets) {
      const time = this.isPeriodRule(set, rule) ? match.time - 1 : match.time;
      if (!suppressed && !origin.isShadow) this.scorer.addAlert(set, rule, time);
      if (subject) this.scorer.flagAccount(set, rule, time, subject);
    }
  }

  private shownFields(row: Transaction): Record<string, string | null> {
    const fields = bareRecord<string | null>();
    for (const name of this.shown) fields[name] = fieldOf(row, name);
    return fields;
  }
}
