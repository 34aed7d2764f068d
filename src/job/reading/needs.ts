import type { BoundRules } from '../../engine/rule-set.js';
import { displayName } from '../../formats/bytes/open.js';
import { describeColumns, findColumn } from '../../formats/form/named-columns.js';
import { givesLabelAway } from '../../formats/form/usual-names.js';
import type { Input } from '../../formats/input.js';
import { otherColumns, type Wanted } from '../../formats/plan.js';
import { UserError } from '../../model/errors.js';
import type { InputSchema } from '../../model/schema.js';
import { quote } from '../../model/text.js';
import type { RunSettings } from '../settings.js';

/** What a run's inputs offer, as plain data. */
export interface Offer extends InputSchema {
  /** The columns beside the account, time, amount and label. */
  readonly others: readonly string[];
}

export interface Needs {
  readonly wanted: Wanted;
  readonly keep: readonly string[];
  readonly dedupeColumn: string | undefined;
}

export function offerOf(inputs: readonly Input[]): Offer {
  const labelColumns = inputs.flatMap(({ plan: { roles, layout } }) =>
    roles.label === undefined ? [] : [roles.label, ...layout.columns.filter(givesLabelAway)],
  );
  return {
    inputs: inputs.map(({ name, plan: { layout } }) => ({
      name,
      columns: layout.columns,
      complete: layout.syntax.kind === 'csv',
    })),
    labelColumns: [...new Set(labelColumns)],
    others: [...new Set(inputs.flatMap(({ plan }) => otherColumns(plan)))],
  };
}

/** With `inEach`, no CSV file may lack it. */
function spelledAsInInput(offer: Offer, option: string, given: string, inEach: boolean): string {
  const name =
    offer.inputs.map(({ columns }) => findColumn(columns, given)).find((found) => found !== undefined) ??
    given;
  const lacking = offer.inputs.filter(
    ({ columns, complete }) => (complete || inEach) && !columns.includes(name),
  );
  if (lacking.length === 0 || (!inEach && lacking.length < offer.inputs.length)) return name;
  const [{ name: file, columns }] = lacking;
  throw new UserError(
    `${displayName(file)}: there is no column ${quote(given)} for ${option}; ${describeColumns({ columns, hasHeader: true })}`,
  );
}

/** What must be read of each row. `mayRejectLater` is true where a row can still turn out late. */
export function needsOf(
  offer: Offer,
  rules: BoundRules,
  settings: RunSettings,
  mayRejectLater: boolean,
): Needs {
  const given = settings.keep ?? [];
  const keep =
    given === 'all'
      ? offer.others
      : [
          ...new Set(
            given.map((name) =>
              rules.derivedColumns?.includes(name) ? name : spelledAsInInput(offer, '--keep', name, false),
            ),
          ),
        ];
  const dedupeColumn = settings.dedupe && spelledAsInInput(offer, '--dedupe', settings.dedupe.column, true);
  const forRules =
    rules.columns === 'all'
      ? [...offer.others.filter((name) => !offer.labelColumns.includes(name)), ...(rules.namedColumns ?? [])]
      : rules.columns;
  const wanted = {
    fieldNames: [...new Set([...keep, ...forRules, ...(dedupeColumn === undefined ? [] : [dedupeColumn])])],
    newFields: given === 'all' || rules.columns === 'all',
    label: rules.readsLabel || settings.readsLabel === true,
    raw: mayRejectLater && settings.rejectsPath !== undefined,
    accountRequired: !rules.rules.some((rule) => rule.hasOtherKey),
  };
  return { wanted, keep, dedupeColumn };
}
