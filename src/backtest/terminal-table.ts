import stringWidth from 'string-width';
import type { TextTable } from './text-table.js';

const GAP = '  ';
const TITLE_LINES = 2;

export interface TerminalStyle {
  /** A wider table is cut into parts. */
  readonly width: number;
  /** Makes text from the input harmless to a terminal. */
  escape(text: string): string;
  bold(text: string): string;
}

/** Breaks a note of our own, which is plain ASCII, between words. */
export function wrapped(note: string, width: number): string {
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
export function drawn(table: TextTable, keyCount: number, width: number, style: TerminalStyle): string {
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
