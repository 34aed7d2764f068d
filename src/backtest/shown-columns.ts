import { type BoundRules, columnsNamedBy } from '../engine/rule-set.js';
import { describeColumns, findColumn } from '../formats/form/named-columns.js';
import { isMerchantName } from '../formats/form/usual-names.js';
import { UserError } from '../model/errors.js';
import type { InputSchema } from '../model/schema.js';
import { quote } from '../model/text.js';

const MOST_SHOWN = 4;
/** What a person would look at first. Not an id: reading one for every row doubles the time of light rules. */
const TELLING_NAMES = [(name: string): boolean => /^attack$/i.test(name), isMerchantName];

/** The columns that listed rows show when `--keep` names none. Never all: a report is passed around. */
export function shownColumns({ inputs }: InputSchema, rules: BoundRules): string[] {
  const offered = inputs.flatMap(({ columns }) => columns);
  const telling = TELLING_NAMES.flatMap((isTelling) => offered.find(isTelling) ?? []);
  const read = columnsNamedBy(rules).filter((name) => offered.includes(name));
  return [...new Set([...telling, ...read])].slice(0, MOST_SHOWN);
}

/** `--by`, spelled as the input spells it. */
export function segmentColumn(given: string, { inputs }: InputSchema, rules: BoundRules): string {
  if (given === 'accountId' || rules.derivedColumns?.includes(given)) return given;
  const found = inputs.map(({ columns }) => findColumn(columns, given)).find((name) => name !== undefined);
  if (found !== undefined || inputs.length === 0) return found ?? given;
  if (rules.preparation.hiddenColumns.some(({ name }) => name === given))
    throw new UserError(
      `--by: ${quote(given)} is derived from the label, so rows do not carry it; name a column of the input`,
    );
  const { columns } = inputs[0];
  throw new UserError(
    `there is no column ${quote(given)} for --by; ${describeColumns({ columns, hasHeader: true })}`,
  );
}
