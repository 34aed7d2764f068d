/** Which columns rules may be learned from, and as what. */
import { linksAccounts } from '../analysis/column-names.js';
import type { SurveyedColumn } from '../analysis/survey.js';
import { FIELD_NAMES } from '../language/resolve.js';
import type { Mask } from '../output/mask.js';

const MOST_ENTITIES = 6;
/** With fewer accounts, a rule on a column that is constant within an account would only name the defrauded ones. */
const FEWEST_ACCOUNTS = { aValue: 200, forNumbers: 2000 };

export interface LeftOut {
  readonly column: string;
  readonly reason: string;
  /** `leak` and `trait` are for the user to overrule with `--use`. */
  readonly cause: 'leak' | 'trait' | 'other';
}

export interface ChosenColumns {
  readonly entities: readonly SurveyedColumn[];
  readonly categories: readonly SurveyedColumn[];
  readonly numbers: readonly SurveyedColumn[];
  readonly times: readonly SurveyedColumn[];
  readonly coordinates: readonly SurveyedColumn[];
  readonly leftOut: readonly LeftOut[];
}

interface ColumnWishes {
  readonly ignore: readonly string[];
  readonly use: readonly string[];
  readonly mask: Mask;
}

const USELESS: Partial<Record<SurveyedColumn['kind'], string>> = {
  empty: 'it is empty',
  constant: 'it never changes',
  'row id': 'it differs on every row',
  clock: 'it rises with the time',
};

function whyUseless(column: SurveyedColumn, accounts: number, isWanted: boolean): string | undefined {
  const { name, kind, counts, isPerAccount, hasLocalForm } = column;
  if (USELESS[kind] !== undefined) return USELESS[kind];
  if (name.includes('`') || (FIELD_NAMES as readonly string[]).includes(name)) return 'a rule cannot name it';
  if (hasLocalForm) return `rules read only ${kind === 'time' ? 'ISO times' : 'plain numbers'}`;
  if (isWanted) return undefined;
  if (kind === 'time' && counts.shareOf((text, timestamp) => Date.parse(text) < timestamp - 86_400_000) < 0.5)
    return 'it is no earlier than the transaction';
  const isBroad =
    kind === 'category'
      ? accounts >= FEWEST_ACCOUNTS.aValue * counts.values.distinct
      : kind === 'entity'
        ? linksAccounts(name)
        : accounts >= FEWEST_ACCOUNTS.forNumbers;
  return isPerAccount && !isBroad && kind !== 'coordinate' ? 'it never changes within an account' : undefined;
}

function whyLeftOut(
  column: SurveyedColumn,
  accounts: number,
  { ignore, use }: ColumnWishes,
): LeftOut | undefined {
  const { name, leak, isPersonalTrait } = column;
  const isWanted = use.includes(name);
  if (ignore.includes(name)) return { column: name, cause: 'other', reason: '--ignore has it' };
  if (leak !== undefined && !isWanted) return { column: name, cause: 'leak', reason: leak };
  if (isPersonalTrait && !isWanted) return { column: name, cause: 'trait', reason: 'it is a personal trait' };
  const reason = whyUseless(column, accounts, isWanted);
  return reason === undefined ? undefined : { column: name, cause: 'other', reason };
}

export function chooseColumns(
  columns: readonly SurveyedColumn[],
  accounts: number,
  wishes: ColumnWishes,
): ChosenColumns {
  const leftOut = columns.flatMap((column) => whyLeftOut(column, accounts, wishes) ?? []);
  const usable = columns.filter(({ name }) => !leftOut.some(({ column }) => column === name));
  // A category's values are spelled out in rules, which card numbers must not be.
  const isSecret = ({ kind, counts }: SurveyedColumn): boolean =>
    kind === 'category' && [...counts.values.tallies.keys()].some((value) => wishes.mask(value) !== value);
  const ofKind = (kind: SurveyedColumn['kind']): SurveyedColumn[] =>
    usable.filter((column) => (isSecret(column) ? 'entity' : column.kind) === kind);
  const rank = ({ name, holdsAccounts, counts }: SurveyedColumn): number =>
    (wishes.use.includes(name) ? 0 : holdsAccounts ? 1 : linksAccounts(name) ? 2 : 3) +
    1 / (1 + counts.filled.rows);
  const entities = ofKind('entity').sort((a, b) => rank(a) - rank(b));
  const room = Math.max(MOST_ENTITIES, entities.filter(({ name }) => wishes.use.includes(name)).length);
  for (const { name } of entities.splice(room))
    leftOut.push({
      column: name,
      cause: 'other',
      reason: `only ${room} columns of ids get features, and --use says which`,
    });
  return {
    entities,
    categories: ofKind('category'),
    numbers: ofKind('number'),
    times: ofKind('time'),
    coordinates: ofKind('coordinate'),
    leftOut,
  };
}
