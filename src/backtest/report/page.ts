import { counted } from '../../model/text.js';
import { breakdowns } from '../breakdowns.js';
import { formatMeasure, formatPercent, formatRate, formatSmallPercent, formatWhole } from '../figure-text.js';
import type { BacktestResult, RowGroup } from '../result.js';
import {
  changedGroups,
  comparisonTable,
  describeGroup,
  describeScope,
  describeUnscored,
  exampleTable,
  ruleNotes,
  ruleTable,
  sweepTable,
  UNBEATEN_NOTE,
} from '../tables.js';
import { dailyChart } from './daily-chart.js';
import { type Content, html, type Markup } from './markup.js';
import { figureTiles, page, type ReportContext, section, table, terms, warnings } from './parts.js';
import { curveChart, sweepChart } from './precision-recall-charts.js';

export function reportPage(result: BacktestResult, context: ReportContext): string {
  const { misses, falseAlarms } = result;
  const described = result.rules.flatMap(({ id, description }) =>
    description ? [[id, description] as const] : [],
  );
  return page(context, `${describeScope(result)} ${describeUnscored(result) ?? ''}`, [
    warnings('Read the figures with care', context.warnings),
    headlineFigures(result),
    charts(result),
    section('rules', 'Rules', [ruleNote(result), ...ruleNotes(result)].join(' '), table(ruleTable(result))),
    breakdowns(result).map((part) =>
      section(part.id, part.title, [part.meaning, ...part.notes].join(' '), table(part.table)),
    ),
    sweepSection(result),
    comparisonSection(result),
    misses &&
      section(
        'misses',
        'Largest misses',
        `Frauds that were not flagged: ${describeGroup(misses)}.`,
        examples(misses),
      ),
    falseAlarms &&
      section(
        'false-alarms',
        'Largest false alarms',
        `Genuine and flagged: ${describeGroup(falseAlarms)}.`,
        examples(falseAlarms),
      ),
    described.length > 0 && section('descriptions', 'What the rules look for', null, terms(described)),
  ]);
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
  return figureTiles(figures);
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
