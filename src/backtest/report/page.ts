import { counted } from '../../model/text.js';
import { breakdowns } from '../breakdowns.js';
import type { BacktestResult, RowGroup } from '../result.js';
import {
  changedGroups,
  comparisonTable,
  describeGroup,
  describeScope,
  describeUnscored,
  exampleTable,
  formatMeasure,
  formatPercent,
  formatRate,
  formatSmallPercent,
  formatWhole,
  ruleNotes,
  ruleTable,
  sweepTable,
  type TextTable,
  UNBEATEN_NOTE,
} from '../tables.js';
import { dailyChart } from './daily-chart.js';
import { type Content, html, type Markup } from './markup.js';
import { curveChart, sweepChart } from './precision-recall-charts.js';
import { STYLES } from './styles.js';

/** A cell longer than this may wrap. */
const LONG_CELL = 40;
/** A headline figure longer than this is set smaller. */
const LONG_FIGURE = 9;

export interface ReportContext {
  readonly title: string;
  /** How the run was set up, as names and values. */
  readonly settings: readonly (readonly [string, string])[];
  /** Whatever makes the figures less than they seem. The page may travel without the terminal's output. */
  readonly warnings: readonly string[];
}

/** One self-contained page. It has no script, and its policy forbids any, and any request. */
export function reportPage(result: BacktestResult, context: ReportContext): string {
  const { misses, falseAlarms } = result;
  const described = result.rules.flatMap(({ id, description }) =>
    description ? [[id, description] as const] : [],
  );
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${context.title}</title>
${STYLES}
</head>
<body>
<header><h1>${context.title}</h1><p>${describeScope(result)} ${describeUnscored(result)}</p></header>
<main>
${warnings(context.warnings)}
${headlineFigures(result)}
${charts(result)}
${section('rules', 'Rules', [ruleNote(result), ...ruleNotes(result)].join(' '), table(ruleTable(result)))}
${breakdowns(result).map((part) => section(part.id, part.title, [part.meaning, ...part.notes].join(' '), table(part.table)))}
${sweepSection(result)}
${comparisonSection(result)}
${misses && section('misses', 'Largest misses', `Frauds that were not flagged: ${describeGroup(misses)}.`, examples(misses))}
${falseAlarms && section('false-alarms', 'Largest false alarms', `Genuine and flagged: ${describeGroup(falseAlarms)}.`, examples(falseAlarms))}
${described.length > 0 && section('descriptions', 'What the rules look for', null, terms(described))}
${section('settings', 'How this was run', null, terms(context.settings))}
</main>
</body>
</html>
`.source;
}

function section(id: string, title: string, note: string | null, body: Content): Markup {
  return html`<section id="${id}"><h2>${title}</h2>${note !== null && html`<p>${note}</p>`}${body}</section>`;
}

function warnings(lines: readonly string[]): Content {
  return (
    lines.length > 0 &&
    html`<section class="warnings"><h2>Read the figures with care</h2><ul>${lines.map((line) => html`<li>${line}</li>`)}</ul></section>`
  );
}

function headlineFigures({ total, frauds, averagePrecision, cardPrecision, top }: BacktestResult): Markup {
  const alerts = ['Alerts a day', formatRate(total.alertsPerDay), `${counted(total.alerts, 'alert')} in all`];
  const figures =
    frauds === null
      ? [['Flagged', formatWhole(total.flagged), 'rows that a rule matched'], alerts]
      : [
          [
            'Precision',
            formatPercent(total.precision),
            `${formatWhole(total.truePositives)} of ${counted(total.flagged, 'flagged row')}`,
          ],
          [
            'Recall',
            formatPercent(total.recall),
            `${formatWhole(total.truePositives)} of ${counted(frauds, 'fraud')}`,
          ],
          [
            'Fraud money caught',
            formatWhole(total.fraudMoneyCaught),
            `${formatWhole(total.fraudMoneyMissed)} missed`,
          ],
          [
            'Good money stopped',
            formatWhole(total.goodMoneyStopped),
            `${counted(total.falsePositives ?? 0, 'false alarm')}, a rate of ${formatSmallPercent(total.falsePositiveRate)}`,
          ],
          alerts,
          [
            'Average precision',
            formatMeasure(averagePrecision),
            `card precision at ${top}: ${formatMeasure(cardPrecision)}`,
          ],
        ];
  return html`<dl class="figures">${figures.map(([name, value, detail]) => html`<div><dt>${name}</dt><dd class="value${value.length > LONG_FIGURE && ' long'}">${value}</dd><dd>${detail}</dd></div>`)}</dl>`;
}

function charts(result: BacktestResult): Content {
  const labelled = result.frauds !== null;
  const curveNote = 'What each least score would give. The shaded area is the average precision.';
  const curve =
    result.curve.length > 0 && section('curve', 'Precision and recall', curveNote, curveChart(result));
  const days =
    result.days.length > 0 &&
    section(
      'days',
      labelled ? 'Alerts and frauds by day' : 'Alerts by day',
      'Point at a mark for its figures.',
      dailyChart(result.days, labelled),
    );
  return (curve || days) && html`<div class="pair">${curve}${days}</div>`;
}

function ruleNote({ frauds }: BacktestResult): string {
  const overlap = 'A row that several rules flag counts once in the total.';
  return frauds === null ? overlap : `${overlap} "Caught alone" are the frauds that no other rule flagged.`;
}

function sweepSection(result: BacktestResult): Content {
  const { sweep, frauds } = result;
  if (!sweep) return null;
  const note = frauds ? UNBEATEN_NOTE : null;
  return section('sweep', 'Sweep', note, [
    frauds ? sweepChart(result, sweep) : null,
    table(sweepTable(result, sweep)),
  ]);
}

function comparisonSection(result: BacktestResult): Content {
  const { against } = result;
  if (!against) return null;
  const groups = changedGroups(against).map(
    ({ title, group }) => html`<h3>${title}: ${describeGroup(group)}</h3>${examples(group)}`,
  );
  return section('against', 'Against the old rules', null, [table(comparisonTable(result, against)), groups]);
}

function examples(group: RowGroup): Content {
  return group.rows.length > 0 && table(exampleTable(group));
}

function table({ head, rows }: TextTable): Markup {
  const kindOf = (column: number, text: string): Content => {
    if (head[column].numeric) return html` class="number"`;
    return text.length > LONG_CELL && html` class="long"`;
  };
  const titles = head.map(({ title }, column) => html`<th scope="col"${kindOf(column, '')}>${title}</th>`);
  const lines = rows.map(
    ({ cells, stressed }) =>
      html`<tr${stressed && html` class="stressed"`}>${cells.map((cell, column) => html`<td${kindOf(column, cell)}>${cell}</td>`)}</tr>\n`,
  );
  return html`<div class="scroll"><table><thead><tr>${titles}</tr></thead><tbody>${lines}</tbody></table></div>`;
}

function terms(entries: readonly (readonly [string, string])[]): Markup {
  return html`<dl class="terms">${entries.map(([term, text]) => html`<dt>${term}</dt><dd>${text}</dd>`)}</dl>`;
}
