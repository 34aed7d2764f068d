/** A profile as the tables and sentences that the terminal and the page both show. */
import { formatDay } from '../backtest/calendar.js';
import { formatMoney, formatPercent, formatSmallPercent, formatWhole } from '../backtest/figure-text.js';
import { type Column, type TextTable, tableOf } from '../backtest/text-table.js';
import { DAY_MS } from '../model/duration.js';
import { counted, formatCount, listOf, MOST_CENTS, quote, shellWord, shortened } from '../model/text.js';
import { formatNumber } from './bands.js';
import type { ColumnProfile, Counts, Group, Profile, Range, Signal } from './result.js';

const NOTHING = '-';
const EXAMPLES = { count: 3, letters: 24 };

export const SIGNALS_NOTE =
  'Lift is the fraud rate over that of all rows. Leaks and personal traits are left out.';
export const NO_SIGNALS = 'No value, amount band, hour or weekday has clearly more fraud than the rest.';

/** Two decimals where fraud rates usually are. */
export function formatFraudRate(rate: number | null): string {
  if (rate === null || rate >= 0.1 || (rate > 0 && rate < 0.0001)) return formatSmallPercent(rate);
  return `${(100 * rate).toFixed(2)}%`;
}

function formatLift(lift: number | null): string {
  return lift === null ? NOTHING : lift >= 100 ? formatWhole(lift) : lift.toFixed(1);
}

export function formatFigure(figure: Range['least']): string {
  return typeof figure === 'number' ? formatNumber(figure) : figure;
}

/** Shows two decimals, unless the amount has more. */
export function formatAmount(figure: Range['least']): string {
  return typeof figure === 'number' && Number(figure.toFixed(2)) === figure && Math.abs(figure) < MOST_CENTS
    ? formatMoney(figure)
    : formatFigure(figure);
}

export function formatDistinct({ distinct, isExact }: ColumnProfile): string {
  return isExact ? formatCount(distinct) : `about ${formatCount(Number(distinct.toPrecision(3)))}`;
}

export function describeProfile({
  rows,
  columns: [account],
  days,
  frauds,
  fraudRate,
  unknownLabels,
}: Profile): string {
  if (rows === 0) return 'No rows.';
  const [first, last] = [days[0].value, days[days.length - 1].value];
  const accounts = `${formatDistinct(account)} ${account.distinct === 1 ? 'account' : 'accounts'}`;
  const scope = `${counted(rows, 'row')} of ${accounts} ${first === last ? `on ${first}` : `from ${first} to ${last}`}`;
  if (frauds === null) return `${scope}, with no labels.`;
  const unknown = unknownLabels ? ` ${counted(unknownLabels, 'row has', 'rows have')} no label.` : '';
  return `${scope}, with ${counted(frauds, 'fraud')}${fraudRate === null ? '' : ` (${formatFraudRate(fraudRate)})`}.${unknown}`;
}

/** How the input was read, as names and values. */
export function understood({ readings, firstTime, lastTime, amount }: Profile): [string, string][] {
  const span = `${firstTime} to ${lastTime}`.replace(/T(\S+)\.\d+Z/g, ' $1');
  const lines = readings.flatMap(
    ({ inputs, account, time, amount: debit, credit, label }): [string, string][] => [
      ...(readings.length > 1 ? [['input', inputs.join(', ')] as [string, string]] : []),
      ['account', listOf(account, 'and') || 'none, so all rows are one account'],
      ['time', listOf(time, 'and')],
      ['amount', credit === null ? debit : `${debit}, less ${credit}`],
      ['label', label ?? 'none'],
    ],
  );
  if (amount === null) return lines;
  return [
    ...lines,
    ['times', `${span} UTC`],
    [
      'amounts',
      `${formatAmount(amount.least)} to ${formatAmount(amount.most)}, median about ${formatFigure(amount.median)}`,
    ],
  ];
}

export function leakLines({ columns }: Profile): string[] {
  return columns.flatMap(({ name, leak }) => (leak === null ? [] : `${name} tells the label: ${leak}.`));
}

export const LEAKS_NOTE =
  'If such a column is filled in after the fraud is known, no rule can use it in time.';

export function placeholderLines({ columns }: Profile): string[] {
  return columns.flatMap(({ name, placeholders }) => {
    const found = placeholders.map(({ value, rows }) => `${quote(value ?? '')} in ${counted(rows, 'row')}`);
    return found.length > 0 ? `${name} is ${listOf(found, 'and')}.` : [];
  });
}

/** `--null` replaces the list, and so the advice must repeat what is on it. */
export function placeholderNote({ columns, nullTexts }: Profile): string {
  const words = columns.flatMap(({ placeholders }) => placeholders.map(({ value }) => value ?? ''));
  const option = shellWord([...new Set([...nullTexts, ...words])].join(','));
  return `A rule would take such rows for one key. If they have no value, pass --null ${option}, which holds for every column.`;
}

export function traitsOf({
  kind,
  leak,
  isPersonalTrait,
  isPerAccount,
  holdsAccounts,
  placeholders,
}: ColumnProfile): string[] {
  return [
    leak !== null && 'leak',
    placeholders.length > 0 && 'placeholder',
    isPersonalTrait && 'personal trait',
    isPerAccount && kind !== 'constant' && 'per account',
    holdsAccounts && 'holds accounts',
  ].filter((text) => text !== false);
}

function examplesOf({ kind, range, commonest }: ColumnProfile, rows: number): string {
  if (range) {
    const median = kind === 'number' ? `, median about ${formatFigure(range.median)}` : '';
    return `${formatFigure(range.least)} to ${formatFigure(range.most)}${median}`;
  }
  const shown = (value: string | null): string => shortened(value ?? '', EXAMPLES.letters);
  if (commonest.length > 0 && (kind === 'row id' || commonest[0].rows === 1))
    return `such as ${shown(commonest[0].value)}`;
  return commonest
    .slice(0, EXAMPLES.count)
    .map((group) => `${shown(group.value)} (${formatPercent(group.rows / rows)})`)
    .join(', ');
}

export function columnTable({ columns, rows }: Profile): TextTable {
  return tableOf<ColumnProfile>(
    columns,
    [
      { title: 'column', text: true, cell: ({ name }) => name },
      { title: 'kind', text: true, cell: (column) => [column.kind, ...traitsOf(column)].join(', ') },
      { title: 'empty', cell: ({ nulls }) => (nulls === 0 ? NOTHING : formatPercent(nulls / rows)) },
      { title: 'distinct', cell: formatDistinct },
      { title: 'commonest, or range', text: true, cell: (column) => examplesOf(column, rows) },
    ],
    ({ leak }) => leak !== null,
  );
}

const ROWS: Column<Counts> = { title: 'rows', cell: ({ rows }) => formatCount(rows) };
const FRAUD_COLUMNS: readonly Column<Counts>[] = [
  { title: 'frauds', cell: ({ frauds }) => formatWhole(frauds) },
  { title: 'fraud rate', cell: ({ fraudRate }) => formatFraudRate(fraudRate) },
  { title: 'lift', cell: ({ lift }) => formatLift(lift) },
];

function valueColumn(title: string): Column<Group> {
  return { title, text: true, cell: ({ value }) => (value === null ? '(empty)' : shortened(value, 60)) };
}

export function groupTable(title: string, groups: readonly Group[], profile: Profile): TextTable {
  const share: Column<Counts> = { title: 'share', cell: ({ rows }) => formatPercent(rows / profile.rows) };
  return tableOf<Group>(groups, [valueColumn(title), ROWS, ...(profile.frauds ? FRAUD_COLUMNS : [share])]);
}

export function signalTable({ signals }: Profile): TextTable {
  return tableOf<Signal>(signals, [
    { title: 'by', text: true, cell: ({ by }) => by },
    valueColumn('value'),
    ROWS,
    { title: 'share of frauds', cell: ({ shareOfFrauds }) => formatPercent(shareOfFrauds) },
    ...FRAUD_COLUMNS,
  ]);
}

/** At most so many periods of equal length, empty ones too: days, or else weeks or several. */
export function periodsOf(
  { days, fraudRate: overall, frauds }: Profile,
  most: number,
): { periods: Group[]; length: number } {
  const numbers = days.map(({ value }) => Date.parse(value as string) / DAY_MS);
  const [first = 0] = numbers;
  const span = (numbers.at(-1) ?? -1) - first + 1;
  const length = span <= most ? 1 : 7 * Math.ceil(span / 7 / most);
  const sums = Array.from({ length: Math.ceil(span / length) }, () => ({ rows: 0, frauds: 0, labelled: 0 }));
  for (const [index, day] of days.entries()) {
    const sum = sums[Math.floor((numbers[index] - first) / length)];
    sum.rows += day.rows;
    sum.frauds += day.frauds ?? 0;
    sum.labelled += day.labelled ?? 0;
  }
  const periods = sums.map((sum, index) => {
    const fraudRate = sum.labelled > 0 ? sum.frauds / sum.labelled : null;
    return {
      value: formatDay(first + index * length),
      rows: sum.rows,
      labelled: frauds === null ? null : sum.labelled,
      frauds: frauds === null ? null : sum.frauds,
      fraudRate,
      lift: fraudRate === null || !overall ? null : fraudRate / overall,
    };
  });
  return { periods, length };
}
