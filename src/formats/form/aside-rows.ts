/** Where a file may have rows that are no transactions: balances, totals and the further lines of an order. */

import type { Roles, ValueForms } from '../plan.js';
import { captionIn } from '../rows/captions.js';
import type { Candidates } from './candidates.js';
import { roughAmount } from './choose-amount.js';
import { nameWords } from './header-names.js';
import { isDescriptionName } from './usual-names.js';

const MOST_CAPTION_COLUMNS = 4;

/** Whether a row that says `Total` has the sum of the two or more before it. */
function hasSumRow(columns: Candidates, name: string, { amount }: Roles): boolean {
  const amounts = columns.all(amount).map(roughAmount);
  let [sum, count] = [0, 0];
  return columns.all(name).some((text, row) => {
    const caption = captionIn(text);
    if (caption !== undefined)
      return caption === 'total' && count > 1 && Math.abs(Math.abs(sum) - Math.abs(amounts[row])) < 0.005;
    sum += amounts[row] || 0;
    count++;
    return false;
  });
}

/** A column of items counts if its name says that they are lines, or if the first rows show orders of several. */
function itemColumn(columns: Candidates, { amount, credit }: Roles): string | undefined {
  const named = (pattern: RegExp): string | undefined =>
    columns.free.find((name) => pattern.test(nameWords(name).join(' ')));
  const lineItem = named(/^line ?item\b/);
  const item = named(/^(?:item|product|article|artikel|sku)\b/);
  if (lineItem !== undefined || item === undefined || credit !== undefined) return lineItem;
  const orders = columns.all(named(/^order(?: (?:id|number|no))?$/) ?? '');
  const bare = columns.all(amount).flatMap((text, row) => (text === '' ? [row] : []));
  const goesOn = (row: number): boolean => row > 0 && (orders[row] === '' || orders[row] === orders[row - 1]);
  return orders.length > 0 && bare.length > 0 && bare.every(goesOn) ? item : undefined;
}

export function findAsideRows(
  columns: Candidates,
  roles: Roles,
): Pick<Roles, 'captions' | 'item'> & Pick<ValueForms, 'hasDatedTotals'> {
  if (columns.sample.layout.syntax.kind !== 'csv') return {};
  const others = columns.free.filter((name) => !roles.account.includes(name));
  // The first or the last row is where a statement has its balances, if it is short enough for the sample.
  const shows = (name: string): boolean => {
    const texts = columns.all(name);
    return [...texts.slice(0, 3), ...texts.slice(-3)].some((text) => captionIn(text) === 'aside');
  };
  // A column that says "balance" on most rows names a way to pay.
  const isUsualWord = (name: string): boolean =>
    columns.sample.rowCount > 4 &&
    columns
      .filled(name)
      .some(
        (word) =>
          /^\S+$/.test(word) && captionIn(word) !== undefined && columns.holds(name, (text) => text === word),
      );
  const captions = others
    .filter((name) => (isDescriptionName(name) || shows(name)) && !isUsualWord(name))
    .slice(0, MOST_CAPTION_COLUMNS);
  return {
    captions,
    item: itemColumn(columns, roles),
    hasDatedTotals: captions.some((name) => hasSumRow(columns, name, roles)),
  };
}
