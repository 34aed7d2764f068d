import Table from 'cli-table3';
import type { BacktestResult } from './result.js';
import {
  changedGroups,
  comparisonTable,
  describeGroup,
  describeScope,
  describeUnscored,
  exampleTable,
  formatMeasure,
  ruleTable,
  sweepTable,
  type TextTable,
  UNBEATEN_NOTE,
} from './tables.js';

const GAP = '  ';
const NO_BORDERS = Object.fromEntries(
  ['top', 'bottom', 'left', 'right', 'mid']
    .flatMap((edge) => [edge, `${edge}-mid`, `${edge}-left`, `${edge}-right`])
    .map((part) => [part, '']),
);

export interface TerminalStyle {
  /** A wider table is cut into parts. */
  readonly width: number;
  /** Makes text from the input harmless to a terminal. */
  escape(text: string): string;
  bold(text: string): string;
}

/** The result as a person reads it in a terminal. */
export function terminalText(result: BacktestResult, style: TerminalStyle): string {
  const { sweep, against, frauds } = result;
  const blocks = [
    [describeScope(result), describeUnscored(result)].filter(Boolean).join('\n'),
    ...fitted(ruleTable(result), 1, style),
  ];
  if (frauds !== null) {
    const cards = `card precision at ${result.top}: ${formatMeasure(result.cardPrecision)}`;
    blocks.push(`Average precision: ${formatMeasure(result.averagePrecision)}; ${cards}`);
  }
  if (sweep) {
    const params = Object.keys(sweep[0].params).length;
    blocks.push(style.bold('Sweep'), ...fitted(sweepTable(result, sweep), params, style));
    if (frauds) blocks.push(UNBEATEN_NOTE);
  }
  if (against) {
    blocks.push(style.bold('Against the old rules'), ...fitted(comparisonTable(result, against), 1, style));
    for (const { title, group } of changedGroups(against)) {
      const rows = group.rows.length > 0 ? `\n${drawn(exampleTable(group), style)}` : '';
      blocks.push(`${style.bold(title)}: ${describeGroup(group)}${rows}`);
    }
  }
  return `${blocks.join('\n\n')}\n`;
}

/** A title of several words takes two lines, broken where the longer one is shortest. */
function folded(title: string): string[] {
  const words = title.split(' ');
  const ways = words.map((_, cut) => [words.slice(0, cut).join(' '), words.slice(cut).join(' ')]);
  const widthOf = (lines: string[]): number => Math.max(lines[0].length, lines[1].length);
  return ways.reduce((best, way) => (widthOf(way) < widthOf(best) ? way : best));
}

/** As many parts as the width needs, each beginning with the first `keyCount` columns. */
function fitted(table: TextTable, keyCount: number, style: TerminalStyle): string[] {
  const widths = table.head.map(({ title }, column) =>
    Math.max(
      ...[...folded(title), ...table.rows.map(({ cells }) => cells[column])].map((text) => text.length),
    ),
  );
  const widthOf = (columns: number[]): number =>
    columns.reduce((width, column) => width + GAP.length + widths[column], -GAP.length);
  const keys = [...widths.keys()].slice(0, keyCount);
  const parts = [[...keys]];
  for (let column = keyCount; column < widths.length; column++) {
    const part = parts[parts.length - 1];
    if (part.length > keyCount && widthOf([...part, column]) > style.width) parts.push([...keys, column]);
    else part.push(column);
  }
  return parts.map((columns) => {
    const head = columns.map((column) => table.head[column]);
    const rows = table.rows.map((row) => ({ ...row, cells: columns.map((column) => row.cells[column]) }));
    return drawn({ head, rows }, style);
  });
}

function drawn({ head, rows }: TextTable, style: TerminalStyle): string {
  const table = new Table({
    chars: { ...NO_BORDERS, middle: GAP },
    colAligns: head.map(({ numeric }) => (numeric ? 'right' : 'left')),
    style: { head: [], border: [], 'padding-left': 0, 'padding-right': 0 },
  });
  const titles = head.map(({ title, numeric }) =>
    numeric ? folded(style.escape(title)) : ['', style.escape(title)],
  );
  if (titles.some(([upper]) => upper !== '')) table.push(titles.map(([upper]) => upper));
  table.push(titles.map(([, lower]) => lower));
  const titleLines = table.length;
  for (const { cells } of rows) table.push(cells.map(style.escape));
  return table
    .toString()
    .split('\n')
    .map((line, index) => (rows[index - titleLines]?.stressed ? style.bold(line.trimEnd()) : line.trimEnd()))
    .join('\n');
}
