/** Signs that a column which was found by its name is not the one that was meant. */

import { DAY_MS } from '../../model/duration.js';
import { quote, shellWord } from '../../model/text.js';
import type { ReadOptions } from '../options.js';
import type { ReadPlan } from '../plan.js';
import { readDateText } from '../values/date-text.js';
import type { Candidates } from './candidates.js';
import { isMoneyText, isRunningBalance, moneyColumns, roughAmount } from './choose-amount.js';
import { isDate } from './choose-time.js';
import * as usual from './usual-names.js';

const CHECKED_ROWS = 25;
/** A bank books a payment within so long. */
const BOOKING_DELAY_MS = 10 * DAY_MS;

function firstRows(columns: Candidates, name: string): string[] {
  return columns.all(name).slice(0, CHECKED_ROWS);
}

/** The statement of one account often has no column for it, but has one for the account on the other side. */
function accountDoubt(columns: Candidates, { roles, layout }: ReadPlan): string | undefined {
  const [account] = roles.account;
  if (account === undefined || !usual.isBankAccountName(account)) return undefined;
  const ids = firstRows(columns, account);
  const changes = ids.filter((id, row) => row > 0 && id !== ids[row - 1]).length;
  if (changes === 0) return undefined;
  const amounts = roles.credit === undefined ? [roles.amount] : [roles.amount, roles.credit];
  // Where the accounts come in blocks, each may have a balance of its own.
  const balance = columns.free.find(
    (name) =>
      changes >= ids.length / 2 &&
      columns.holds(name, isMoneyText) &&
      isRunningBalance(columns, name, amounts),
  );
  const party = layout.columns.slice(0, layout.columns.indexOf(account)).findLast(usual.isCounterpartyName);
  if (balance === undefined && party === undefined) return undefined;
  const cause =
    balance === undefined
      ? `it stands after ${quote(party as string)}`
      : `${quote(balance)} runs on from one account to the next`;
  return `${quote(account)} may be the other party's account, since ${cause}; pass --account none if all rows are of one account, or else --account ${shellWord(account)}`;
}

/** A booking date was found, but a column whose name is not known is a little earlier. */
function earlierDateDoubt(columns: Candidates, { roles, forms }: ReadPlan): string | undefined {
  const [time] = roles.time;
  if (roles.time.length !== 1 || usual.timeRank(time) < 3) return undefined;
  const days = (name: string): number[] =>
    firstRows(columns, name).map((text) => {
      const ms = readDateText(text)?.[forms.dateOrder === 'mdy' ? 'mdy' : 'dmy'] ?? Number.NaN;
      return Math.floor(ms / DAY_MS) * DAY_MS;
    });
  const earlier = columns.free.find((name) => {
    const isKnown =
      usual.timeRank(name) < usual.NO_RANK || usual.isDecoyTime(name) || usual.isInterestTime(name);
    if (isKnown || !columns.holds(name, isDate)) return false;
    const others = days(name);
    const delays = days(time).map((day, row) => day - others[row]);
    return (
      delays.some((delay) => delay > 0) && !delays.some((delay) => delay < 0 || delay > BOOKING_DELAY_MS)
    );
  });
  return (
    earlier &&
    `${quote(earlier)} is a few days before ${quote(time)}, so it may be when the payments were made; pass --time ${shellWord(earlier)} or --time ${shellWord(time)}`
  );
}

function clockDoubt(columns: Candidates, { roles }: ReadPlan): string | undefined {
  const [date] = roles.time;
  const clock = columns.free.find(
    (name) => usual.isClockName(name) && columns.holds(name, (text) => /\d/.test(text)),
  );
  if (clock === undefined || roles.time.length !== 1) return undefined;
  if (!columns.holds(date, (text) => readDateText(text)?.hasClock === false)) return undefined;
  return `every row is at midnight, since ${quote(clock)} holds values like ${quote(columns.filled(clock)[0])}; if those are times of day, write them like 09:30:15; if not, pass --time ${shellWord(date)}`;
}

/** A name such as `Packaging amount` only hints at the role, and may be a part of a larger sum. */
function amountDoubt(columns: Candidates, { roles }: ReadPlan): string | undefined {
  const { amount } = roles;
  if (usual.amountRank(amount) !== usual.WEAK_RANK) return undefined;
  const sizes = (name: string): number[] =>
    firstRows(columns, name).map((text) => Math.abs(roughAmount(text)));
  const own = sizes(amount);
  const larger = moneyColumns(columns).find(
    (name) => !isRunningBalance(columns, name, [amount]) && sizes(name).every((size, row) => size > own[row]),
  );
  return (
    larger &&
    `${quote(amount)} is read as the amount, but ${quote(larger)} is larger in the first rows; pass --amount ${shellWord(larger)} or --amount ${shellWord(amount)}`
  );
}

/** Warnings, of the roles that the user did not name. `columns` must have had the roles' own taken. */
export function roleDoubts(
  columns: Candidates,
  plan: ReadPlan,
  options: ReadOptions,
): (string | undefined)[] {
  return [
    options.account === undefined ? accountDoubt(columns, plan) : undefined,
    options.time === undefined ? (clockDoubt(columns, plan) ?? earlierDateDoubt(columns, plan)) : undefined,
    options.amount === undefined ? amountDoubt(columns, plan) : undefined,
  ];
}
