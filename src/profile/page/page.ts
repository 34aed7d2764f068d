import { formatWhole } from '../../backtest/figure-text.js';
import { type Content, html, type Markup } from '../../backtest/report/markup.js';
import {
  figureTiles,
  page,
  type ReportContext,
  section,
  table,
  terms,
  warnings,
} from '../../backtest/report/parts.js';
import type { TextTable } from '../../backtest/text-table.js';
import { DAY_MS } from '../../model/duration.js';
import { counted, formatCount } from '../../model/text.js';
import type { ColumnProfile, Group, Profile } from '../result.js';
import {
  columnTable,
  describeProfile,
  formatAmount,
  formatDistinct,
  formatFigure,
  formatFraudRate,
  groupTable,
  LEAKS_NOTE,
  leakLines,
  NO_SIGNALS,
  periodsOf,
  placeholderLines,
  placeholderNote,
  SIGNALS_NOTE,
  signalTable,
  traitsOf,
  understood,
} from '../words.js';
import { type Bars, rateChart, rowsChart } from './charts.js';
import { PROFILE_STYLES } from './styles.js';

const MOST_BARS = 185;
const MOST_CARDS = 60;
const LINES = { ofCategory: 15, ofEntity: 6 };

export function profilePage(profile: Profile, context: ReportContext): string {
  const { rows, frauds, signals, notes } = profile;
  const findings = rows > 0 && [
    headlineFigures(profile),
    warnings('Leaks', leakLines(profile), LEAKS_NOTE),
    warnings('Placeholders', placeholderLines(profile), placeholderNote(profile)),
    Boolean(frauds) &&
      (signals.length > 0
        ? section(
            'signals',
            'What marks fraud',
            `The strongest evidence first. ${SIGNALS_NOTE}`,
            barTable(signalTable(profile), signals, profile),
          )
        : section('signals', 'What marks fraud', NO_SIGNALS, null)),
    timeCharts(profile),
    html`<div class="pair">${groupSection('amounts', 'amount', profile.amounts, profile)}${groupSection('weekdays', 'weekday', profile.weekdays, profile)}</div>`,
    section(
      'columns',
      'Columns',
      'A category has a few values, and an entity many that come again.',
      table(columnTable(profile)),
    ),
    valueCards(profile),
  ];
  const body = [
    warnings('Read the figures with care', context.warnings),
    findings,
    section('reading', 'What was understood', null, [
      terms(understood(profile)),
      notes.length > 0 && html`<ul>${notes.map((note) => html`<li>${note}</li>`)}</ul>`,
    ]),
  ];
  return page(context, describeProfile(profile), body, { styles: PROFILE_STYLES });
}

function headlineFigures({ rows, columns: [account], days, frauds, fraudRate, amount }: Profile): Markup {
  const [first, last] = [days[0], days[days.length - 1]].map(({ value }) => Date.parse(value as string));
  const span = (last - first) / DAY_MS + 1;
  const each = (count: number): string =>
    rows >= 10 * count ? formatWhole(rows / count) : (rows / count).toFixed(1);
  const figures = [
    ['Rows', formatCount(rows), `${each(span)} a day`],
    ['Accounts', formatDistinct(account), `${each(account.distinct)} rows each`],
    [
      'Days',
      formatCount(span),
      span > days.length ? `${formatCount(span - days.length)} with no row` : 'each has rows',
    ],
  ];
  if (amount)
    figures.push([
      'Median amount',
      formatFigure(amount.median),
      `to three digits; the largest is ${formatAmount(amount.most)}`,
    ]);
  if (frauds !== null) figures.push(['Fraud rate', formatFraudRate(fraudRate), counted(frauds, 'fraud')]);
  return figureTiles(figures);
}

/** Each line ends in a bar for its fraud rate, or with no frauds for its rows. */
function barTable(content: TextTable, groups: readonly Group[], { frauds }: Profile): Markup {
  const sizes = groups.map(({ rows, fraudRate }) => (frauds ? (fraudRate ?? 0) : rows));
  const largest = Math.max(...sizes) || 1;
  return table(
    content,
    (row) =>
      html`<td class="bar"><i class="${frauds ? 'bad' : 'good'}" style="width: ${((100 * sizes[row]) / largest).toFixed(1)}%"></i></td>`,
  );
}

function groupSection(id: string, name: string, groups: readonly Group[], profile: Profile): Markup {
  return section(id, `By ${name}`, null, barTable(groupTable(name, groups, profile), groups, profile));
}

function timeCharts(profile: Profile): Markup {
  const { hours, timezone, fraudRate } = profile;
  const { periods, length } = periodsOf(profile, MOST_BARS);
  const chartsOf = (unit: string, bars: Omit<Bars, 'name'>): Content => {
    const [ofRows, ofRate] = [`Rows by ${unit}`, `Fraud rate by ${unit}`];
    return [
      section(`rows-by-${unit}`, ofRows, null, rowsChart({ ...bars, name: ofRows })),
      fraudRate
        ? section(`rate-by-${unit}`, ofRate, null, rateChart({ ...bars, name: ofRate }, fraudRate))
        : null,
    ];
  };
  const byDay = chartsOf(length === 1 ? 'day' : length === 7 ? 'week' : 'period', {
    groups: periods,
    axis: length > 1 ? `each bar is ${length} days` : `day (${timezone})`,
    labels: 5,
  });
  const byHour =
    hours.length > 0 && chartsOf('hour', { groups: hours, axis: `hour (${timezone})`, labels: 8 });
  return fraudRate && byHour
    ? html`<div class="pair">${byDay}</div><div class="pair">${byHour}</div>`
    : html`<div class="pair">${byDay}${byHour}</div>`;
}

/** What is most telling of a column, under a title that says which lines they are. */
function linesOf({ kind, bands, strongest, commonest, distinct }: ColumnProfile): [string, readonly Group[]] {
  if (bands.length > 0) return ['band', bands];
  if (distinct <= LINES.ofCategory) return ['value', commonest];
  const most = kind === 'category' ? LINES.ofCategory : LINES.ofEntity;
  if (kind !== 'category' && strongest.length > 0) return ['most fraud', strongest.slice(0, most)];
  const rare = strongest.filter(
    ({ value }) => !commonest.slice(0, most).some((group) => group.value === value),
  );
  return [
    rare.length > 0 ? 'commonest, then most fraud' : 'commonest',
    [...commonest.slice(0, most), ...rare],
  ];
}

function valueCards(profile: Profile): Content {
  const columns = profile.columns.filter(
    ({ kind, bands, commonest }) =>
      ['account', 'category', 'entity', 'number'].includes(kind) &&
      (bands.length > 0 || commonest[0]?.rows > 1),
  );
  const cards = columns.slice(0, MOST_CARDS).map((column) => {
    const [title, groups] = linesOf(column);
    const about = [column.kind, `${formatDistinct(column)} distinct`, ...traitsOf(column)].join(', ');
    return html`<div><h3>${column.name}<small>${about}</small></h3>${barTable(groupTable(title, groups, profile), groups, profile)}</div>`;
  });
  const note =
    columns.length > MOST_CARDS
      ? `The first ${MOST_CARDS} of ${counted(columns.length, 'column')}; --json has all.`
      : null;
  return cards.length > 0 && section('values', 'Values', note, html`<div class="cards">${cards}</div>`);
}
