import { type BoundRules, columnsNamedBy } from '../engine/rule-set.js';
import type { InputSchema } from '../model/schema.js';

const MOST_SHOWN = 4;
/** What a person would look at first. Not an id: reading one for every row doubles the time of light rules. */
const TELLING_NAMES = [/^attack$/, /^(?:merchant|payee)(?:name|id)?$/];

/** The columns that listed rows show when `--keep` names none. Never all: a report is passed around. */
export function shownColumns({ inputs }: InputSchema, rules: BoundRules): string[] {
  const offered = inputs.flatMap(({ columns }) => columns);
  const telling = TELLING_NAMES.flatMap(
    (pattern) => offered.find((name) => pattern.test(name.toLowerCase().replace(/[^a-z]/g, ''))) ?? [],
  );
  const read = columnsNamedBy(rules).filter((name) => offered.includes(name));
  return [...new Set([...telling, ...read])].slice(0, MOST_SHOWN);
}
