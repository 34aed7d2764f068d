import { formatPercent, formatWhole } from '../../backtest/figure-text.js';
import { type Content, html, type Markup } from '../../backtest/report/markup.js';
import {
  figureTiles,
  page,
  type ReportContext,
  section,
  terms,
  warnings,
} from '../../backtest/report/parts.js';
import { isWritten } from '../../engine/rule-set.js';
import { formatCount } from '../../model/text.js';
import type { Mask } from '../../output/mask.js';
import type { Case } from '../case.js';
import { type History, historiesOf } from '../history.js';
import { Money } from '../money.js';
import type { Queue } from '../queue.js';
import { type CaseColumn, caseColumns, describeQueue, formatSum, formatSums } from '../words.js';
import { HistoryTable } from './history-table.js';
import { SCRIPT } from './script.js';
import { QUEUE_STYLES } from './styles.js';

export const MOST_CASES_A_PAGE = 10_000;
/** The first cases are the ones that get read, so they show the most lines. The others share a budget of lines. */
const FIRST_CASES = 100;
const LINES = { shared: 60_000, least: 10, most: 500 };
/** Cases are grouped in runs of this many, and a browser lays out only the runs that are in view. */
const CASES_A_RUN = 100;
/** In letters. Longer cells wrap. */
const WIDEST_COLUMN = 22;
const LETTER_PIXELS = 7.6;

const SEARCH = html`<label id="search" hidden><input type="search" aria-label="Find a case" placeholder="Find a case by its name, rule or date"><output></output></label>`;

export function queuePage(queue: Queue, listed: readonly Case[], context: ReportContext, mask: Mask): string {
  const { recorder } = queue;
  const cases = listed.slice(0, MOST_CASES_A_PAGE);
  const share = Math.floor(LINES.shared / Math.max(cases.length - FIRST_CASES, 1));
  const ofOthers = Math.min(Math.max(share, LINES.least), LINES.most);
  const histories = historiesOf(cases, recorder, 'all', (place) =>
    place < FIRST_CASES ? LINES.most : ofOthers,
  );
  const cutNote =
    histories.some(({ length, limit }) => length > limit) &&
    ` A history is cut to ${LINES.most} lines${ofOthers < LINES.most ? `, and after the first ${FIRST_CASES} cases to ${ofOthers}` : ''}.`;
  const described = recorder.layout.rules.rules
    .filter(isWritten)
    .flatMap(({ id, tree }) => (tree.description ? [[id, mask(tree.description)] as const] : []));
  const note =
    cases.length > 0
      ? 'The highest score comes first. Open a case to see its history.'
      : 'No case was opened.';
  const body = [
    warnings('Read the queue with care', context.warnings),
    headlineFigures(queue, mask),
    section(
      'queue',
      'The queue',
      `${note}${cutNote || ''}`,
      cases.length > 0 && [SEARCH, caseList(queue, histories, mask)],
    ),
    described.length > 0 && section('descriptions', 'What the rules look for', null, terms(described)),
  ];
  return page(context, describeQueue(queue, cases.length), body, {
    styles: QUEUE_STYLES,
    script: cases.length > 0 ? SCRIPT : undefined,
  });
}

/** The figures cover all cases, listed or not. */
function headlineFigures({ cases, recorder }: Queue, mask: Mask): Content {
  if (cases.length === 0) return null;
  const count = (test: (each: Case) => boolean): number =>
    cases.reduce((sum, each) => sum + Number(test(each)), 0);
  const [blocked, frauds] = [
    count(({ decision }) => decision === 'block'),
    count((each) => Boolean(each.frauds)),
  ];
  const flagged = cases.reduce((sum, each) => sum + each.flagged, 0);
  const money = new Money();
  for (const each of cases) for (const { amount, currency } of each.money.sums) money.add(amount, currency);
  const [largest = { amount: 0, currency: null }, ...others] = money.sums;
  const moneyNotes = [
    others.length > 0 && `and ${formatSums(others)}`,
    others.length === 0 && largest.currency === null && 'amounts as they stand, whatever their currency',
    recorder.alerts > 0 && 'a transaction counts in each case that it is in',
  ];
  const figures = [
    [
      'Cases',
      formatCount(cases.length),
      blocked > 0 ? `${formatCount(blocked)} with a blocked transaction` : '',
    ],
    ['Flagged transactions', formatCount(flagged), `of ${formatCount(recorder.rows)}`],
    [
      'Money at stake',
      mask(
        largest.amount < 1000
          ? formatSum(largest)
          : `${formatWhole(largest.amount)} ${largest.currency ?? ''}`.trim(),
      ),
      mask(moneyNotes.filter(Boolean).join('; ')),
    ],
  ];
  if (recorder.layout.isLabelled)
    figures.push([
      'Cases with a fraud',
      formatCount(frauds),
      `${formatPercent(frauds / cases.length)}, by the labels`,
    ]);
  return figureTiles(figures);
}

/** Each line of the queue is a grid of its own, so all are given the same widths. */
function columnStyles(columns: readonly CaseColumn[], cells: readonly (readonly string[])[]): Markup {
  const tracks = columns.map(({ title }, column) => {
    if (column === columns.length - 1) return 'minmax(90px, 1fr)';
    const longest = cells.reduce((most, line) => Math.max(most, line[column].length), 0);
    return `${Math.ceil(LETTER_PIXELS * Math.min(Math.max(longest, title.length), WIDEST_COLUMN)) + 2}px`;
  });
  // On a narrow screen each figure has its title before it. Only the second title can come from the input.
  const titles = columns.map(({ title }, column) =>
    column > 1 ? html`#queue summary > :nth-child(${column + 1})::before { content: "${title}"; }` : null,
  );
  return html`<style>#queue { --tracks: ${tracks.join(' ')}; } @media (max-width: 1099px) { ${titles} }</style>`;
}

function caseList(queue: Queue, histories: readonly History[], mask: Mask): Markup {
  const columns = caseColumns(queue);
  const cells = histories.map(({ of }, index) => columns.map(({ cell }) => mask(cell(of, index))));
  const spans = (texts: readonly string[]): Content =>
    texts.map(
      (text, column) => html`<span${columns[column].isNumber && html` class="number"`}>${text}</span>`,
    );
  const runs: Markup[] = [];
  for (let from = 0; from < histories.length; from += CASES_A_RUN) {
    const run = histories.slice(from, from + CASES_A_RUN).map((history, place) => {
      const { markup } = new HistoryTable(history, queue.recorder, mask);
      return html`<details><summary>${spans(cells[from + place])}</summary><noscript>${markup}</noscript></details>\n`;
    });
    runs.push(html`<div class="run">${run}</div>`);
  }
  return html`${columnStyles(columns, cells)}<div class="titles">${spans(columns.map(({ title }) => mask(title)))}</div>${runs}`;
}
