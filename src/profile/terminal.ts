import { drawn, type TerminalStyle } from '../backtest/terminal-table.js';
import type { TextTable } from '../backtest/text-table.js';
import type { Profile } from './result.js';
import {
  columnTable,
  describeProfile,
  groupTable,
  LEAKS_NOTE,
  leakLines,
  NO_SIGNALS,
  periodsOf,
  placeholderLines,
  placeholderNote,
  SIGNALS_NOTE,
  signalTable,
  understood,
} from './words.js';

const MOST_PERIODS = 31;
const NAME_WIDTH = 9;

/** The profile as a person reads it in a terminal. */
export function terminalText(profile: Profile, style: TerminalStyle): string {
  const { rows, frauds, signals, timezone } = profile;
  const lines = (texts: readonly string[]): string => texts.map(style.escape).join('\n');
  const table = (content: TextTable, keys: number = 1): string => drawn(content, keys, style.width, style);
  const blocks = [
    describeProfile(profile),
    lines(understood(profile).map(([name, text]) => `${name.padEnd(NAME_WIDTH)}${text}`)),
  ];
  const add = (title: string, ...parts: string[]): void => {
    blocks.push(style.bold(title), ...parts);
  };
  if (rows > 0) {
    add('Columns', table(columnTable(profile)));
    const [leaks, placeholders] = [leakLines(profile), placeholderLines(profile)];
    if (leaks.length > 0) add('Leaks', lines([...leaks, LEAKS_NOTE]));
    if (placeholders.length > 0) add('Placeholders', lines([...placeholders, placeholderNote(profile)]));
    if (frauds)
      add(
        'What marks fraud',
        ...(signals.length > 0 ? [table(signalTable(profile), 2), SIGNALS_NOTE] : [NO_SIGNALS]),
      );
    add('By amount', table(groupTable('amount', profile.amounts, profile)));
    if (profile.hours.length > 0)
      add(`By hour (${timezone})`, table(groupTable('hour', profile.hours, profile)));
    add('By weekday', table(groupTable('weekday', profile.weekdays, profile)));
    const { periods, length } = periodsOf(profile, MOST_PERIODS);
    add(
      length === 1 ? 'By day' : `By ${length} days`,
      table(groupTable(length === 1 ? 'day' : 'from', periods, profile)),
    );
  }
  return `${blocks.filter(Boolean).join('\n\n')}\n`;
}
