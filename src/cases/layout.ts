import { conditionValues, type ValuesReader } from '../backtest/condition-values.js';
import { Currencies } from '../backtest/currencies.js';
import { type LabelList, ListedLabels } from '../backtest/listed-labels.js';
import type { ScoringSettings } from '../backtest/scorer.js';
import { segmentColumn, shownColumns } from '../backtest/shown-columns.js';
import { type BoundRule, type BoundRules, columnsNamedBy, isWritten } from '../engine/rule-set.js';
import { isTransactionIdName } from '../formats/form/usual-names.js';
import type { InputSchema } from '../model/schema.js';
import { ACCOUNT_ID, Grouping } from './grouping.js';

export interface QueueSettings {
  /** Says which rows may open a case, and what cases are grouped by. */
  readonly scoring: ScoringSettings;
  readonly labels?: LabelList;
  /** How much of each case's rows is wanted: none, the marked ones, or its whole history. */
  readonly detail: 'figures' | 'marked' | 'history';
}

/** How one input and its rules are read for a queue. */
export interface Layout {
  /** What the run evaluates. */
  readonly rules: BoundRules;
  readonly grouping: Grouping;
  /** The columns that rows show, unless `--keep` names others. */
  readonly shown: readonly string[];
  readonly currencyColumns: readonly string[];
  readonly isLabelled: boolean;
  readonly listedLabels: ListedLabels | undefined;
  /** By rule. */
  readonly conditionValues: readonly ValuesReader[];
}

/** The journal has every row anyway, and with no evidence an absence carries just the row that waited. */
function withoutEvidence(rule: BoundRule): BoundRule {
  return isWritten(rule) ? { ...rule, tree: { ...rule.tree, evidence: null } } : rule;
}

/** The column of transaction ids, if there is one. A reviewer needs it to look a transaction up. */
function transactionId({ others = [] }: InputSchema): string[] {
  return others.filter(isTransactionIdName).slice(0, 1);
}

export function layoutOf(input: InputSchema, bound: BoundRules, settings: QueueSettings): Layout {
  const { scoring, labels, detail } = settings;
  const by = segmentColumn(scoring.by ?? ACCOUNT_ID, input, bound);
  const grouping = new Grouping(by, bound.rules, detail === 'history');
  const idColumns = labels ? [labels.idColumn] : detail === 'figures' ? [] : transactionId(input);
  const shown = detail === 'figures' ? [] : [...new Set([...idColumns, ...shownColumns(input, bound)])];
  const currencyColumns = new Currencies(input, bound).columns;
  const byColumns = by === ACCOUNT_ID ? [] : [by];
  const named = [
    ...new Set([...columnsNamedBy(bound), ...idColumns, ...shown, ...currencyColumns, ...byColumns]),
  ];
  return {
    rules: {
      ...bound,
      rules: bound.rules.map(withoutEvidence),
      // Cases already gather what `suppress` would thin out, and each match must say why.
      preparation: { ...bound.preparation, suppresses: false },
      compared: grouping.probes.beside(bound),
      columns: bound.columns === 'all' ? 'all' : named,
      namedColumns: named,
      readsLabel: labels === undefined || bound.readsLabel,
    },
    grouping,
    shown,
    currencyColumns,
    isLabelled: labels !== undefined || input.labelColumns.length > 0,
    listedLabels: labels && new ListedLabels(labels, input, bound),
    conditionValues: conditionValues(bound, bound),
  };
}
