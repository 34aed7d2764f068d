import { type BoundRules, isWritten, type RuleSet } from '../engine/rule-set.js';
import { displayName } from '../formats/bytes/open.js';
import { describeColumns, findColumn } from '../formats/form/named-columns.js';
import type { Projection } from '../formats/plan.js';
import { numberColumnsOf } from '../language/number-columns.js';
import { UserError } from '../model/errors.js';
import { USUAL_NULLS } from '../model/nulls.js';
import type { InputSchema } from '../model/schema.js';
import { quote } from '../model/text.js';
import type { RunSettings } from './settings.js';

/** What a run must read of each row. */
export interface ReadRequirements {
  readonly projection: Projection;
  readonly keep: readonly string[];
  readonly dedupeColumn: string | undefined;
}

/** With `inEach`, no CSV file may lack it. */
function spelledAsInInput(schema: InputSchema, option: string, given: string, inEach: boolean): string {
  const name =
    schema.inputs.map(({ columns }) => findColumn(columns, given)).find((found) => found !== undefined) ??
    given;
  const lacking = schema.inputs.filter(
    ({ columns, complete }) => (complete || inEach) && !columns.includes(name),
  );
  if (lacking.length === 0 || (!inEach && lacking.length < schema.inputs.length)) return name;
  const [{ name: file, columns }] = lacking;
  throw new UserError(
    `${displayName(file)}: there is no column ${quote(given)} for ${option}; ${describeColumns({ columns, hasHeader: true })}`,
  );
}

function numbersReadBy({ rules, preparation, compared = [] }: BoundRules): string[] {
  const { features, columns, hiddenColumns, where, scoreWhere, measures = [] } = preparation;
  const own = numberColumnsOf({
    rules: rules.filter(isWritten).map(({ tree }) => tree),
    features,
    columns: [...columns, ...hiddenColumns],
    others: [where ?? [], scoreWhere ?? [], measures].flat(),
  });
  return [...new Set([...own, ...compared.flatMap(numbersReadBy)])];
}

/** `mayRejectLater` is true where a row can still turn out late. */
export function requirementsOf(
  schema: InputSchema,
  rules: BoundRules,
  settings: RunSettings,
  mayRejectLater: boolean,
  { comparedTexts = [] }: RuleSet = settings.rules,
): ReadRequirements {
  const { others = [] } = schema;
  const given = settings.keep ?? [];
  const keep =
    given === 'all'
      ? others
      : [
          ...new Set(
            given.map((name) =>
              rules.derivedColumns?.includes(name) ? name : spelledAsInInput(schema, '--keep', name, false),
            ),
          ),
        ];
  const dedupeColumn = settings.dedupe && spelledAsInInput(schema, '--dedupe', settings.dedupe.column, true);
  const forRules =
    rules.columns === 'all'
      ? [...others.filter((name) => !schema.labelColumns.includes(name)), ...(rules.namedColumns ?? [])]
      : rules.columns;
  const textWords = settings.read.nulls ? [] : USUAL_NULLS.filter((word) => comparedTexts.includes(word));
  const numberFields = numbersReadBy(rules);
  const projection = {
    ...(numberFields.length > 0 && { numberFields }),
    ...(settings.findsNumbers && { findsNumbers: true }),
    ...(textWords.length > 0 && { textWords }),
    fieldNames: [...new Set([...keep, ...forRules, ...(dedupeColumn === undefined ? [] : [dedupeColumn])])],
    newFields: given === 'all' || rules.columns === 'all',
    label: rules.readsLabel || settings.readsLabel === true,
    raw: mayRejectLater && settings.rejectsPath !== undefined,
    accountRequired: !rules.rules.some((rule) => rule.hasOtherKey),
  };
  return { projection, keep, dedupeColumn };
}
