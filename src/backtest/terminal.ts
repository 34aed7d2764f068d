import { breakdowns } from './breakdowns.js';
import { formatMeasure } from './figure-text.js';
import type { BacktestResult } from './result.js';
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
} from './tables.js';
import { drawn, type TerminalStyle, wrapped } from './terminal-table.js';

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
