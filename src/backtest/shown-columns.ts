import type { BoundRules, InputColumns } from '../rules/rule-set.js';

const MOST_SHOWN = 4;
/** What a person would look at first: which transaction it was, of what attack, and where. */
const TELLING_NAMES = [
  /^(?:transaction|trans|txn?)(?:id|num|number)$/,
  /^attack$/,
  /^(?:merchant|payee)(?:name|id)?$/,
];

/** The columns that listed rows show when `--keep` names none. Never all: a report is passed around. */
export function shownColumns({ inputs, labelColumns }: InputColumns, { columns }: BoundRules): string[] {
  // A run with a --detector does not read the columns that give the label away.
  const offered = inputs
    .flatMap((input) => input.columns)
    .filter((name) => columns !== 'all' || !labelColumns.includes(name));
  const telling = TELLING_NAMES.flatMap(
    (pattern) => offered.find((name) => pattern.test(name.toLowerCase().replace(/[^a-z]/g, ''))) ?? [],
  );
  const read = columns === 'all' ? [] : columns.filter((name) => offered.includes(name));
  return [...new Set([...telling, ...read])].slice(0, MOST_SHOWN);
}
