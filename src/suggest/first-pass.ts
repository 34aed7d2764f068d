/** The first run over the input, which finds what its columns are and when its frauds come. */
import { Survey } from '../analysis/survey.js';
import { ListedLabels } from '../backtest/listed-labels.js';
import { columnsNamedBy, type RuleSet } from '../engine/rule-set.js';
import { findColumn } from '../formats/form/named-columns.js';
import type { Attempt, Consumer } from '../job/settings.js';
import { holdsLabel } from '../language/label-guard.js';
import { suggest } from '../language/rule-error.js';
import type { RuleProgram } from '../language/tree.js';
import { UserError } from '../model/errors.js';
import { HOW_TO_LABEL } from '../model/label.js';
import { type ChosenColumns, chooseColumns, type LeftOut } from './choose-columns.js';
import { isMissed, type Passes } from './passes.js';
import { mapsOf } from './rule-file.js';
import { Timeline } from './timeline.js';

export class FirstPass {
  readonly rules: RuleSet;
  survey = new Survey([]);
  timeline = new Timeline();
  /** The frauds that the existing rules flag or let through. */
  decidedFrauds = 0;
  /** Whether some rows come after `--to`. */
  hasLaterRows = false;
  /** Every name that an expression could take for a column. */
  columnNames: readonly string[] = [];
  private listedLabels: ListedLabels | undefined;
  private unreadable: LeftOut[] = [];
  private wishes: Record<'ignore' | 'use', string[]> = { ignore: [], use: [] };

  constructor(
    private readonly passes: Passes,
    readonly existing: RuleProgram,
  ) {
    const rules = passes.rulesOf(existing);
    this.rules = {
      ...rules,
      bind: (input) => {
        const bound = rules.bind(input);
        const { labels } = passes.settings;
        this.listedLabels = labels && new ListedLabels(labels, input, bound);
        if (labels === undefined && input.labelColumns.length === 0) {
          throw new UserError(`rules are learned from labels, and the input has none; ${HOW_TO_LABEL}`);
        }
        return { ...bound, columns: 'all', namedColumns: columnsNamedBy(bound) };
      },
    };
  }

  get warnings(): string[] {
    return this.listedLabels?.warnings() ?? [];
  }

  start(attempt: Attempt): Consumer {
    const { untilMs } = this.passes.settings;
    const [survey, timeline, labels] = [
      new Survey(this.sortColumns(attempt)),
      new Timeline(),
      this.listedLabels,
    ];
    [this.survey, this.timeline, this.decidedFrauds] = [survey, timeline, 0];
    return {
      skipped: labels && ((row) => labels.passOver(row)),
      evaluated: (row, matches, _isScored, verdict) => {
        this.hasLaterRows = row.timestamp >= untilMs;
        if (this.hasLaterRows) return void labels?.passOver(row);
        const label = labels ? labels.labelOf(row) : row.label;
        survey.add(row, label);
        if (label === undefined) return;
        if (isMissed(row, matches, verdict)) timeline.add(row.timestamp, label);
        else if (label) this.decidedFrauds++;
      },
    };
  }

  chosenColumns(): ChosenColumns {
    const { survey, passes } = this;
    const wishes = { ...this.wishes, mask: passes.settings.input.mask };
    const chosen = chooseColumns(survey.columns(), survey.accounts.distinct, wishes);
    return { ...chosen, leftOut: [...this.unreadable, ...chosen.leftOut] };
  }

  /** Returns the columns that a rule could read. */
  private sortColumns({ columns: { inputs, labelColumns, others = [] }, rules }: Attempt): string[] {
    const { load, ignore, use, labels } = this.passes.settings;
    const mapped = Object.keys(mapsOf(load)).filter((name) => name !== 'amount');
    const names = [...new Set([...others, ...mapped])];
    const spelled = (option: string) => (given: string) => {
      const name = findColumn(names, given);
      if (name !== undefined) return name;
      const advice = suggest(given, names, 'there is none');
      throw new UserError(
        `${option}: "${given}" is no column beside the account, time, amount and label; ${advice}`,
      );
    };
    this.wishes = { ignore: ignore.map(spelled('--ignore')), use: use.map(spelled('--use')) };
    this.columnNames = [
      ...inputs.flatMap(({ columns }) => columns),
      ...this.existing.columns.map(({ name }) => name),
    ];
    this.unreadable = names.flatMap((column): LeftOut[] => {
      const leftOut = (reason: string): LeftOut[] => [{ column, cause: 'other', reason }];
      const isHidden = rules.preparation.hiddenColumns.some(({ name }) => name === column);
      if (isHidden || holdsLabel(column, labelColumns)) return leftOut('it tells the label');
      if (column === labels?.idColumn) return leftOut('the labels go by it');
      const isLacking = inputs.some(({ columns, complete }) => complete && !columns.includes(column));
      return isLacking && !mapped.includes(column) ? leftOut('some of the files lack it') : [];
    });
    return names.filter((name) => !this.unreadable.some(({ column }) => column === name));
  }
}
