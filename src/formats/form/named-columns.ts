import { UserError } from '../../model/errors.js';
import { quote } from '../../model/text.js';
import type { Layout } from '../plan.js';
import { sameName } from './header-names.js';

const MAX_LISTED_COLUMNS = 40;

export function describeColumns({ columns, hasHeader }: Pick<Layout, 'columns' | 'hasHeader'>): string {
  if (!hasHeader) return `it has no header, and its columns are 1 to ${columns.length}`;
  const listed = columns
    .slice(0, MAX_LISTED_COLUMNS)
    .map((name) => (/^[\w.]{1,40}$/.test(name) ? name : quote(name)));
  const more = columns.length > listed.length ? ` and ${columns.length - listed.length} more` : '';
  const hint = columns.length === 1 ? ' (if that is several, pass --delimiter)' : '';
  return `its columns are ${listed.join(', ')}${more}${hint}`;
}

/** By exact name, by position, or by a name that differs only in case and punctuation. */
export function findColumn(columns: readonly string[], given: string): string | undefined {
  if (columns.includes(given)) return given;
  if (/^[1-9]\d*$/.test(given)) return columns[Number(given) - 1];
  const alike = columns.filter((name) => sameName(name, given));
  return alike.length === 1 ? alike[0] : undefined;
}

/** The columns that an option names. A comma joins several, unless it is part of one name. */
export function namedColumns(layout: Layout, option: string, given: string, mayJoin: boolean): string[] {
  const parts = mayJoin && !layout.columns.includes(given) ? given.split(',') : [given];
  return parts.map((part) => {
    const column = findColumn(layout.columns, part.trim());
    if (column !== undefined) return column;
    // A JSON label is often there on a few rows only.
    if (option === '--label' && layout.syntax.kind !== 'csv') return part;
    throw new UserError(`there is no column ${quote(part)} for ${option}; ${describeColumns(layout)}`);
  });
}
