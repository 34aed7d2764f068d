import stringWidth from 'string-width';
import { breakdowns } from './breakdowns.js';
import type { BacktestResult } from './result.js';
import {
  changedGroups,
  comparisonTable,
  describeGroup,
  describeScope,
  describeUnscored,
  exampleTable,
  formatMeasure,
  ruleNotes,
  ruleTable,
  sweepTable,
  type TextTable,
  UNBEATEN_NOTE,
} from './tables.js';

const GAP = '  ';
const TITLE_LINES = 2;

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
  const { width } = style;
  const blocks = [
    [describeScope(result), describeUnscored(result)].filter(Boolean).join('\n'),
    drawn(ruleTable(result), 1, width, style),
    ...ruleNotes(result).map((note) => wrapped(note, width)),
  ];
  if (frauds !== null) {
    const cards = `card precision at ${result.top}: ${formatMeasure(result.cardPrecision)}`;
    blocks.push(`Average precision: ${formatMeasure(result.averagePrecision)}; ${cards}`);
  }
  for (const { title, table, notes } of breakdowns(result))
    blocks.push(
      style.bold(style.escape(title)),
      drawn(table, 1, width, style),
      ...notes.map((note) => wrapped(note, width)),
    );
  if (sweep) {
    const params = Object.keys(sweep[0].params).length;
    blocks.push(style.bold('Sweep'), drawn(sweepTable(result, sweep), params, width, style));
    if (frauds) blocks.push(UNBEATEN_NOTE);
  }
  if (against) {
    blocks.push(
      style.bold('Against the old rules'),
      drawn(comparisonTable(result, against), 1, width, style),
    );
    for (const { title, group } of changedGroups(against)) {
      const rows =
        group.rows.length > 0 ? `\n${drawn(exampleTable(group), 1, Number.POSITIVE_INFINITY, style)}` : '';
      blocks.push(`${style.bold(title)}: ${describeGroup(group)}${rows}`);
    }
  }
  return `${blocks.join('\n\n')}\n`;
}

/** Breaks a note of our own, which is plain ASCII, between words. */
function wrapped(note: string, width: number): string {
  if (note.length <= width) return note;
  return note.replace(new RegExp(`(.{1,${width}})(?: |$)`, 'g'), '$1\n').trimEnd();
}

/** A title of several words takes two lines, broken where the longer one is shortest. */
function folded(title: string): string[] {
  const words = title.split(' ');
  const ways = words.map((_, cut) => [words.slice(0, cut).join(' '), words.slice(cut).join(' ')]);
  const widthOf = (lines: string[]): number => Math.max(lines[0].length, lines[1].length);
  return ways.reduce((best, way) => (widthOf(way) < widthOf(best) ? way : best));
}

/** Each column's lines, titles first, padded to one width. */
function paddedColumns({ head, rows }: TextTable, style: TerminalStyle): string[][] {
  return head.map(({ title, numeric }, column) => {
    const texts = [...(numeric ? folded(title) : ['', title]), ...rows.map(({ cells }) => cells[column])].map(
      style.escape,
    );
    const widths = texts.map((text) => stringWidth(text));
    const widest = Math.max(...widths);
    return texts.map((text, line) => {
      const padding = ' '.repeat(widest - widths[line]);
      return numeric ? padding + text : text + padding;
    });
  });
}

/** As many parts as `width` needs, each beginning with the first `keyCount` columns. */
function drawn(table: TextTable, keyCount: number, width: number, style: TerminalStyle): string {
  const columns = paddedColumns(table, style);
  const keys = columns.slice(0, keyCount);
  const lineOf = (part: string[][], line: number): string => part.map((column) => column[line]).join(GAP);
  const parts = [[...keys]];
  for (const column of columns.slice(keyCount)) {
    const part = parts[parts.length - 1];
    const overflows = part.length > keyCount && stringWidth(lineOf([...part, column], 0)) > width;
    if (overflows) parts.push([...keys, column]);
    else part.push(column);
  }
  const textOf = (part: string[][]): string =>
    part[0]
      .map((_, line) =>
        (table.rows[line - TITLE_LINES]?.stressed ? style.bold : String)(lineOf(part, line).trimEnd()),
      )
      .filter((text) => text !== '')
      .join('\n');
  return parts.map(textOf).join('\n\n');
}
