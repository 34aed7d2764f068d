/** The result as plain-text tables and sentences, which the terminal and the report both show. */
import { showExactly } from '../engine/expressions/explain.js';
import { counted, formatCount, listOf } from '../model/text.js';
import { formatMeasure, formatMoney, formatPercent, formatRate, formatWhole } from './figure-text.js';
import type {
  BacktestResult,
  Comparison,
  ExampleMatch,
  Figures,
  Outcome,
  RowGroup,
  RuleFigures,
  RuleInfo,
  SweepPoint,
} from './result.js';
import { type Column, type TextTable, tableOf } from './text-table.js';

interface TitledGroup {
  readonly title: string;
  readonly group: RowGroup;
}

export const UNBEATEN_NOTE =
  'A setting is unbeaten if no other is as good in both precision and recall, and better in one.';

export const VOLUME_COLUMNS: readonly Column<Figures>[] = [
  { title: 'flagged', cell: (figures) => formatWhole(figures.flagged) },
  { title: 'alerts', cell: (figures) => formatWhole(figures.alerts) },
  { title: 'alerts a day', cell: (figures) => formatRate(figures.alertsPerDay) },
];
const [FLAGGED, , ALERTS_A_DAY] = VOLUME_COLUMNS;

export const QUALITY_COLUMNS: readonly Column<Figures>[] = [
  FLAGGED,
  { title: 'caught', cell: (figures) => formatWhole(figures.truePositives) },
  { title: 'false alarms', cell: (figures) => formatWhole(figures.falsePositives) },
  { title: 'missed', cell: (figures) => formatWhole(figures.falseNegatives) },
  { title: 'precision', cell: (figures) => formatPercent(figures.precision) },
  { title: 'recall', cell: (figures) => formatPercent(figures.recall) },
];

export const COST_COLUMNS: readonly Column<Figures>[] = [
  { title: 'money caught', cell: (figures) => formatWhole(figures.fraudMoneyCaught) },
  { title: 'money missed', cell: (figures) => formatWhole(figures.fraudMoneyMissed) },
  { title: 'good money stopped', cell: (figures) => formatWhole(figures.goodMoneyStopped) },
  ALERTS_A_DAY,
];

function outcomeColumns({ frauds, top }: BacktestResult): Column<Outcome>[] {
  const ofTotal = ({ title, cell }: Column<Figures>): Column<Outcome> => ({
    title,
    cell: ({ total }) => cell(total),
  });
  if (frauds === null) return VOLUME_COLUMNS.map(ofTotal);
  return [
    ...[...QUALITY_COLUMNS, COST_COLUMNS[0], COST_COLUMNS[2], ALERTS_A_DAY].map(ofTotal),
    { title: 'average precision', cell: (outcome) => formatMeasure(outcome.averagePrecision) },
    { title: `card precision at ${top}`, cell: (outcome) => formatMeasure(outcome.cardPrecision) },
  ];
}

type RuleLine = Figures & Partial<RuleFigures> & { readonly id: string };

export function ruleName({
  id,
  shadow,
  action,
  alertsOnly,
}: Partial<RuleInfo> & { readonly id: string }): string {
  const marks = [shadow && 'shadow', action === 'allow' && 'allows', alertsOnly && 'alerts only'].filter(
    Boolean,
  );
  return marks.length > 0 ? `${id} (${marks.join(', ')})` : id;
}

export function ruleTable(result: BacktestResult): TextTable {
  const total: RuleLine = { ...result.total, id: 'all rules' };
  const labelled = result.frauds !== null;
  const name: Column<RuleLine> = { title: 'rule', text: true, cell: ruleName };
  const unique: Column<RuleLine> = {
    title: 'caught alone',
    cell: (line) => formatWhole(line.uniqueCatches ?? null),
  };
  const columns = labelled ? [...QUALITY_COLUMNS, unique, ...COST_COLUMNS] : VOLUME_COLUMNS;
  const letThrough: Column<RuleLine>[] = [
    { title: 'let through', cell: (line) => formatWhole(line.letThrough?.rows ?? null) },
    { title: 'frauds let through', cell: (line) => formatWhole(line.letThrough?.frauds ?? null) },
  ];
  const ofAllowRules = result.rules.some((rule) => rule.letThrough)
    ? letThrough.slice(0, labelled ? 2 : 1)
    : [];
  return tableOf<RuleLine>(
    [...result.rules, total],
    [name, ...columns, ...ofAllowRules],
    (line) => line === total,
  );
}

const DECISIONS_NOTES = [
  'A rule counts only the rows that were decided review or block. By itself it may match far more.',
  'Alerts a day counts the alerts of each rule, so one row may add several.',
];
const SHADOW_NOTE = 'A shadow rule is scored on every row that it matched, and is no part of the total.';

/** What the rules' table does not show by itself. */
export function ruleNotes({ rules, decisions }: BacktestResult): string[] {
  return [
    ...(decisions ? DECISIONS_NOTES : []),
    ...(rules.some(({ shadow }) => shadow) ? [SHADOW_NOTE] : []),
  ];
}

export function sweepTable(result: BacktestResult, sweep: readonly SweepPoint[]): TextTable {
  const params = Object.keys(sweep[0].params).map(
    (name): Column<SweepPoint> => ({ title: name, cell: (point) => point.params[name] }),
  );
  const mark: Column<SweepPoint> = {
    title: 'unbeaten',
    text: true,
    cell: (point) => (point.unbeaten ? 'yes' : ''),
  };
  const columns = [...params, ...outcomeColumns(result), ...(result.frauds === null ? [] : [mark])];
  return tableOf<SweepPoint>(sweep, columns, (point) => point.unbeaten);
}

export function comparisonTable(result: BacktestResult, against: Comparison): TextTable {
  const name: Column<Outcome> = {
    title: 'rules',
    text: true,
    cell: (outcome) => (outcome === result ? 'new' : 'old'),
  };
  return tableOf<Outcome>(
    [against, result],
    [name, ...outcomeColumns(result)],
    (outcome) => outcome === result,
  );
}

export function changedGroups(against: Comparison): TitledGroup[] {
  const { fraudsGained, fraudsLost, falseAlarmsAdded, falseAlarmsRemoved } = against;
  if (!(fraudsGained && fraudsLost && falseAlarmsAdded && falseAlarmsRemoved)) {
    return [
      { title: 'Newly flagged', group: against.newlyFlagged },
      { title: 'No longer flagged', group: against.noLongerFlagged },
    ];
  }
  return [
    { title: 'Frauds gained', group: fraudsGained },
    { title: 'Frauds lost', group: fraudsLost },
    { title: 'False alarms added', group: falseAlarmsAdded },
    { title: 'False alarms removed', group: falseAlarmsRemoved },
  ];
}

/** `large: amount > $limit (amount = 796.30, $limit = 600)`. */
function describeMatch({ rule, message, values }: ExampleMatch): string {
  const shown = Object.entries(values).map(([name, value]) => `${name} = ${showExactly(value)}`);
  return `${rule}${message && `: ${message}`}${shown.length > 0 ? ` (${shown.join(', ')})` : ''}`;
}

export function exampleTable({ rows }: RowGroup): TextTable {
  type Row = (typeof rows)[number];
  const fieldNames = Object.keys(rows[0]?.fields ?? {}).filter((name) =>
    rows.some((row) => row.fields[name]),
  );
  const why: Column<Row> = {
    title: 'why',
    text: true,
    cell: (row) => row.matches.map(describeMatch).join('; '),
  };
  return tableOf<Row>(rows, [
    { title: 'amount', cell: (row) => formatMoney(row.amount) },
    { title: 'account', text: true, cell: (row) => row.accountId },
    { title: 'time (UTC)', text: true, cell: (row) => row.timestamp.replace('T', ' ').slice(0, -5) },
    ...fieldNames.map(
      (name): Column<Row> => ({ title: name, text: true, cell: (row) => row.fields[name] ?? '' }),
    ),
    {
      title: 'row',
      text: true,
      cell: (row) => (row.file === '-' ? `line ${row.line}` : `${row.file}:${row.line}`),
    },
    ...(rows.some((row) => row.matches.length > 0) ? [why] : []),
  ]);
}

/** `93 rows, worth 1,200.00; the largest 20`. */
export function describeGroup({ count, money, rows }: RowGroup): string {
  if (count === 0) return 'none';
  const cut = rows.length > 0 && rows.length < count ? `; the largest ${formatCount(rows.length)}` : '';
  return `${counted(count, 'row')}, worth ${formatMoney(money)}${cut}`;
}

export function describeScope({ rows, frauds, firstDay, lastDay }: BacktestResult): string {
  const period = firstDay === lastDay ? ` on ${firstDay}` : ` from ${firstDay} to ${lastDay}`;
  const scope = `${counted(rows, 'row')}${firstDay === null ? '' : period}`;
  if (frauds === null) return `${scope}, with no labels: only volumes are shown.`;
  return `${scope}, with ${counted(frauds, 'fraud')}${rows > 0 ? ` (${formatPercent(frauds / rows)})` : ''}.`;
}

export function describeUnscored({ unscored }: BacktestResult): string | null {
  const reasons = (
    [
      [unscored.outsidePeriod, 'outside the period'],
      [unscored.scoreWhere, 'left out by --score-where'],
      [unscored.knownAccount, 'of accounts already known to be defrauded'],
      [unscored.unknownLabel, 'with no label'],
    ] as const
  ).flatMap(([count, reason]) => (count === 0 ? [] : [`${counted(count, 'row')} ${reason}`]));
  if (reasons.length === 0) return null;
  const inPeriod = unscored.scoreWhere + unscored.knownAccount + unscored.unknownLabel;
  const alerts = inPeriod > 0 ? ' Every alert of the period is counted all the same.' : '';
  return `Seen by the rules but not scored: ${listOf(reasons, 'and')}.${alerts}`;
}
