import { counted, listOf, quote, shellWord } from '../../model/text.js';
import { displayName } from '../bytes/open.js';
import type { NoteKind, NoteSubject, Notes } from './chunk.js';

type NoteText = readonly ['notice' | 'warn', (count: number, subject: NoteSubject) => string];

const CLOCK_CHANGE = 'and took the offset from before the change';
const NOTE_TEXTS: Readonly<Partial<Record<NoteKind, NoteText>>> = {
  blankLine: ['notice', (count) => `skipped ${counted(count, 'blank line')}`],
  repeatedHeader: ['notice', (count) => `skipped ${counted(count, 'repeated header')}`],
  otherLine: ['notice', (count) => `skipped ${counted(count, 'line')} of totals, titles or footers`],
  balanceRow: ['notice', (count) => `skipped ${counted(count, 'row')} of balances or totals`],
  lineItem: [
    'notice',
    (count) => `skipped ${counted(count, 'further line')} of orders, with no amount of their own`,
  ],
  maybeTotal: [
    'notice',
    (count) =>
      `${counted(count, 'dated row')} with the text "Total" counted as paid to a shop of that name; delete any that is a sum`,
  ],
  change: [
    'notice',
    (count) => `skipped ${counted(count, 'update or deletion', 'updates and deletions')} of earlier rows`,
  ],
  tombstone: ['notice', (count) => `skipped ${counted(count, 'tombstone')}`],
  nullWord: [
    'notice',
    (count) =>
      `${counted(count, 'value')} such as NULL counted as empty; --null sets those words, and --null '' keeps them as text`,
  ],
  reversal: [
    'notice',
    (count) =>
      `${counted(count, 'debit or credit', 'debits or credits')} had the opposite sign from the first rows, and counted as reversed`,
  ],
  negative: [
    'notice',
    (count) =>
      `${counted(count, 'amount was', 'amounts were')} negative, and so under any threshold; --negatives skip leaves refunds out, and --negatives spend reads spending as negative`,
  ],
  plainNumber: [
    'notice',
    (count, { columns = [] }) =>
      `${counted(count, 'value')} of ${listOf(columns.map(quote), 'and')} counted as numbers, and lost any currency, grouping or decimal comma; --column-decimal COLUMN=none keeps a column as it is written`,
  ],
  ambiguousNumber: [
    'warn',
    (_, { columns = [], example }) => {
      const [point, comma] = ['.', ','].map(
        (mark) => `--column-decimal ${shellWord(`${columns[0]}=${mark}`)}`,
      );
      return `the first rows do not show the decimal mark of ${listOf(columns.map(quote), 'and')}, and ${example}; name it for each column, as in ${point} or ${comma}`;
    },
  ],
  otherArray: ['notice', (count) => `passed over ${counted(count, 'object')} outside the array of rows`],
  clockGap: [
    'warn',
    (count) => `${counted(count, 'row')} had a time that the clocks skipped, ${CLOCK_CHANGE}`,
  ],
  clockOverlap: [
    'warn',
    (count) => `${counted(count, 'row')} had a time that the clocks repeated, ${CLOCK_CHANGE}`,
  ],
  roundedTime: [
    'warn',
    (count) =>
      `a spreadsheet seems to have rounded ${counted(count, 'time')} (like 1.76723E+12); export the column as text`,
  ],
  damagedId: [
    'warn',
    (count) =>
      `a spreadsheet, or a column of floats, seems to have damaged ${counted(count, 'account id')} (like 2.70319E+15), so different accounts may count as one; export the column as text`,
  ],
  unreadableLabel: [
    'warn',
    (count) =>
      `${counted(count, 'label')} could not be read, and count as unknown; name the words that mean fraud with --fraud-values`,
  ],
  swallowedRow: [
    'warn',
    (count) =>
      `${counted(count, 'quoted value')} over several lines held what looks like rows, which were not evaluated; check for stray quotes`,
  ],
  continuedLine: [
    'warn',
    () =>
      'a last line that was read as a whole row has grown since; read files once they are complete, or use --follow',
  ],
};

export function describeNotes(notes: Notes): { kind: NoteKind; isWarning: boolean; text: string }[] {
  return (Object.entries(NOTE_TEXTS) as [NoteKind, NoteText][]).flatMap(([kind, [level, text]]) => {
    const note = notes[kind];
    if (note === undefined) return [];
    const place = `${note.count > 1 ? 'first at ' : ''}${displayName(note.file)}, line ${note.line}`;
    return [{ kind, isWarning: level === 'warn', text: `${text(note.count, note)} (${place})` }];
  });
}
