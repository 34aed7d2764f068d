import { type Histogram, quantile } from '../analysis/histogram.js';
import { placeholdersIn } from '../analysis/placeholders.js';
import type { Survey, SurveyedColumn } from '../analysis/survey.js';
import type { Tally, ValueCounts } from '../analysis/value-counts.js';
import { type Mask, maskNumber } from '../output/mask.js';
import { bandsOf } from './bands.js';
import type { Groups, NamedTally, RankedSignal } from './groups.js';
import type { ColumnProfile, Range } from './result.js';

const LISTED = { ofCategory: 50, ofOthers: 10 };
/** A number with no more values is told value by value. */
const FEW_VALUES = 12;
/**
 * With fewer accounts for each value, a column that is constant within an account would only name the defrauded
 * ones.
 */
const FEWEST_ACCOUNTS_A_VALUE = 50;

interface ProfiledColumn {
  readonly profile: ColumnProfile;
  /** The signals that can be ranked against those of other columns. */
  readonly signals: readonly RankedSignal[];
}

export function rangeOf({ least, most, bins }: Histogram, mask: Mask): Range | null {
  if (bins.length === 0) return null;
  const median = Math.max(quantile(bins, 0.5), least);
  return { least: maskNumber(least, mask), median: maskNumber(median, mask), most: maskNumber(most, mask) };
}

function valueFigures(values: ValueCounts, rows: number, listed: number, groups: Groups) {
  return {
    distinct: Math.min(values.distinct, rows),
    isExact: values.isExact,
    commonest: values.commonest(listed).map(groups.groupOf),
  };
}

function strongestOf(signals: readonly RankedSignal[]): ColumnProfile['strongest'] {
  return signals.slice(0, LISTED.ofOthers).map(({ signal }) => signal);
}

export function accountProfile({ accounts, all }: Survey, groups: Groups): ColumnProfile {
  return {
    name: 'accountId',
    kind: 'account',
    nulls: 0,
    ...valueFigures(accounts, all.rows, LISTED.ofOthers, groups),
    range: null,
    bands: [],
    strongest: strongestOf(groups.signalsIn('accountId', [...accounts.tallies], accounts.distinct)),
    isPerAccount: false,
    holdsAccounts: false,
    isPersonalTrait: false,
    leak: null,
    placeholders: placeholdersIn(accounts).map(groups.groupOf),
  };
}

export function profileColumn(
  column: SurveyedColumn,
  { all, accounts }: Survey,
  groups: Groups,
): ProfiledColumn {
  const { name, kind, counts, isPerAccount, holdsAccounts, isPersonalTrait, leak } = column;
  const { values, filled, numbers } = counts;
  const { mask } = groups;
  const empty: Tally = {
    rows: all.rows - filled.rows,
    frauds: all.frauds - filled.frauds,
    genuine: all.genuine - filled.genuine,
  };
  const isNumeric = (kind === 'number' || kind === 'coordinate' || kind === 'clock') && !column.hasLocalForm;
  const bands = isNumeric && kind === 'number' && values.distinct > FEW_VALUES ? bandsOf(numbers.bins) : [];
  const isByValue = bands.length === 0 && (kind === 'category' || kind === 'entity' || kind === 'number');
  const parts: NamedTally[] = [...(isByValue ? values.tallies : bands), [null, empty]];
  const tries = isByValue ? values.distinct + 1 : parts.length;
  const signals = groups.signalsIn(name, parts, tries);
  const namesAccounts = isPerAccount && accounts.distinct < FEWEST_ACCOUNTS_A_VALUE * tries;
  const isKey = kind === 'entity' || kind === 'row id';
  return {
    profile: {
      name: mask(name),
      kind,
      nulls: empty.rows,
      ...valueFigures(
        values,
        filled.rows,
        kind === 'category' || values.distinct <= FEW_VALUES ? LISTED.ofCategory : LISTED.ofOthers,
        groups,
      ),
      range: isNumeric ? rangeOf(numbers, mask) : null,
      bands: bands.map(groups.groupOf),
      strongest: strongestOf(signals),
      isPerAccount,
      holdsAccounts,
      isPersonalTrait,
      leak: leak === undefined ? null : mask(leak),
      placeholders: isKey ? placeholdersIn(values).map(groups.groupOf) : [],
    },
    signals: leak !== undefined || isPersonalTrait || namesAccounts ? [] : signals,
  };
}
