/** The tables that take the total apart, for the terminal and the report alike. */

import { counted, formatCount } from '../model/text.js';
import { formatMeasure, formatPercent, formatSmallPercent, formatWhole } from './figure-text.js';
import type {
  BacktestResult,
  DecisionFigures,
  Figures,
  RuleFigures,
  Segmentation,
  SegmentFigures,
  ThresholdFigures,
} from './result.js';
import { COST_COLUMNS, QUALITY_COLUMNS, ruleName, VOLUME_COLUMNS } from './tables.js';
import { type Column, type TextTable, tableOf } from './text-table.js';

const MOST_SHOWN_SEGMENTS = 50;

interface Breakdown {
  readonly id: string;
  readonly title: string;
  /** Explains the table in the report, whose reader may not have the docs. */
  readonly meaning: string;
  readonly table: TextTable;
  /** What this very table leaves out. */
  readonly notes: readonly string[];
}

const FALSE_POSITIVE_RATE: Column<Pick<Figures, 'falsePositiveRate'>> = {
  title: 'false-positive rate',
  cell: (figures) => formatSmallPercent(figures.falsePositiveRate),
};

function ruleWorth(result: BacktestResult): Breakdown {
  type Line = Partial<RuleFigures> & Pick<RuleFigures, 'id' | 'accounts' | 'falsePositiveRate'>;
  const total: Line = { ...result.total, id: 'all rules', accounts: result.accounts };
  const columns: Column<Line>[] = [
    { title: 'rule', text: true, cell: ruleName },
    { title: 'accounts flagged', cell: (line) => formatWhole(line.accounts?.flagged ?? null) },
    { title: 'accounts caught', cell: (line) => formatWhole(line.accounts?.truePositives ?? null) },
    { title: 'precision by account', cell: (line) => formatPercent(line.accounts?.precision ?? null) },
    { title: 'recall by account', cell: (line) => formatPercent(line.accounts?.recall ?? null) },
    FALSE_POSITIVE_RATE,
    { title: 'frauds lost if removed', cell: (line) => formatWhole(line.ifRemoved?.fraudsLost ?? null) },
    {
      title: 'false alarms saved if removed',
      cell: (line) => formatWhole(line.ifRemoved?.falseAlarmsSaved ?? null),
    },
  ];
  const hasOtherKeys = result.rules.some((rule) => rule.alertsOnly && !rule.keyedByAccount);
  const hasGains = result.rules.some(
    ({ ifRemoved }) => ifRemoved && Math.min(ifRemoved.fraudsLost, ifRemoved.falseAlarmsSaved) < 0,
  );
  return {
    id: 'worth',
    title: 'By account, and without each rule',
    meaning: `${counted(result.defraudedAccounts ?? 0, 'account')} had a fraud. One is caught if a fraud of its own was flagged, or lay in a period or a wait that matched.`,
    table: tableOf<Line>([...result.rules, total], columns, (line) => line === total),
    notes: [
      ...(hasOtherKeys ? ['A period rule or an absence flags no account unless that is in its key.'] : []),
      ...(hasGains ? ['A negative count means that more rows would be flagged without the rule.'] : []),
    ],
  };
}

function decisionLines(decisions: readonly DecisionFigures[], labelled: boolean): Breakdown {
  const columns: Column<DecisionFigures>[] = [
    { title: 'decision', text: true, cell: (line) => line.decision },
    { title: 'rows', cell: (line) => formatWhole(line.rows) },
    { title: 'share of rows', cell: (line) => formatSmallPercent(line.share) },
  ];
  const ofFrauds: Column<DecisionFigures>[] = [
    { title: 'frauds', cell: (line) => formatWhole(line.frauds) },
    { title: 'fraud rate', cell: (line) => formatSmallPercent(line.fraudRate) },
    { title: 'share of frauds', cell: (line) => formatPercent(line.shareOfFrauds) },
    { title: 'fraud money', cell: (line) => formatWhole(line.fraudMoney) },
    { title: 'good money stopped', cell: (line) => formatWhole(line.goodMoneyStopped) },
  ];
  return {
    id: 'decisions',
    title: 'Decisions',
    meaning: 'Each scored row has one decision.',
    table: tableOf(decisions, labelled ? [...columns, ...ofFrauds] : columns),
    notes: [],
  };
}

function thresholdLines(thresholds: readonly ThresholdFigures[], labelled: boolean): Breakdown {
  const columns: Column<ThresholdFigures>[] = [
    { title: 'least score', cell: (line) => String(line.score) },
    { title: 'flagged', cell: (line) => formatWhole(line.flagged) },
  ];
  const ofFrauds: Column<ThresholdFigures>[] = [
    { title: 'caught', cell: (line) => formatWhole(line.truePositives) },
    { title: 'false alarms', cell: (line) => formatWhole(line.falsePositives) },
    { title: 'precision', cell: (line) => formatPercent(line.precision) },
    { title: 'recall', cell: (line) => formatPercent(line.recall) },
    FALSE_POSITIVE_RATE,
  ];
  return {
    id: 'thresholds',
    title: 'Score thresholds',
    meaning: 'What flagging every row with at least that score would give.',
    table: tableOf(thresholds, labelled ? [...columns, ...ofFrauds] : columns),
    notes: [],
  };
}

function segmentLines({ column, segments }: Segmentation, labelled: boolean): Breakdown {
  const columns: Column<SegmentFigures>[] = [
    { title: column, text: true, cell: (line) => line.value ?? '(empty)' },
    { title: 'rows', cell: (line) => formatWhole(line.rows) },
  ];
  const ofFrauds: Column<SegmentFigures>[] = [
    { title: 'frauds', cell: (line) => formatWhole(line.frauds) },
    ...QUALITY_COLUMNS,
    FALSE_POSITIVE_RATE,
    ...COST_COLUMNS,
    { title: 'average precision', cell: (line) => formatMeasure(line.averagePrecision) },
  ];
  const cut = `These are the ${MOST_SHOWN_SEGMENTS} of ${formatCount(segments.length)} values with the most ${labelled ? 'frauds' : 'rows'}; --json has all.`;
  return {
    id: 'segments',
    title: `By ${column}`,
    meaning: 'All rules together, on the rows that have each value.',
    table: tableOf<SegmentFigures>(segments.slice(0, MOST_SHOWN_SEGMENTS), [
      ...columns,
      ...(labelled ? ofFrauds : VOLUME_COLUMNS),
    ]),
    notes: segments.length > MOST_SHOWN_SEGMENTS ? [cut] : [],
  };
}

/** The breakdowns that are not empty for this result. */
export function breakdowns(result: BacktestResult): Breakdown[] {
  const { frauds, decisions, thresholds, by } = result;
  const labelled = frauds !== null;
  return [
    labelled && ruleWorth(result),
    decisions && decisionLines(decisions, labelled),
    thresholds.length > 1 && thresholdLines(thresholds, labelled),
    by && segmentLines(by, labelled),
  ].filter((part) => part !== null && part !== false);
}
