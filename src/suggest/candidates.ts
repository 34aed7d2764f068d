/** Everything that a rule may be about, given the input's columns. */
import { coordinateOf, namesCounterparty, namesSender } from '../analysis/column-names.js';
import type { SurveyedColumn } from '../analysis/survey.js';
import { DAY_MS } from '../model/duration.js';
import type { ChosenColumns } from './choose-columns.js';
import {
  addActivity,
  addBursts,
  addFamiliarity,
  addFlows,
  addKnownFraud,
  addRepeatsOf,
  addSpending,
  addVariety,
  LONGEST,
} from './history-measures.js';
import type { Measure } from './measure.js';
import { type Entity, MeasureList } from './measure-list.js';
import { ACCOUNT, columnExpression, nounOf } from './wording.js';

const PLAIN_COST = 0.02;
const OTHER_ENTITY_COST = 0.02;
/** Each of these costs several features, so wide inputs get them only for their first columns. */
const MOST = { categoriesWithHistory: 6, categoriesWithBursts: 3, rareValues: 3, ratios: 10, places: 2 };
const FEW_VALUES = 5;
/** In fewer weeks, a weekday would stand for the date of some attack. */
const SHORTEST_FOR_WEEKDAYS_MS = 56 * DAY_MS;

/** How much input there is. */
interface Extent {
  readonly rows: number;
  readonly spanMs: number;
}

const THE_ACCOUNT: Entity = { column: ACCOUNT, noun: 'account', cost: 0 };

function entityOf({ name }: SurveyedColumn): Entity {
  return { column: name, noun: nounOf(name), cost: OTHER_ENTITY_COST };
}

function addRowMeasures(list: MeasureList, columns: ChosenColumns, { rows, spanMs }: Extent): void {
  const { entities, categories, numbers, times, coordinates } = columns;
  list.add(
    'amount',
    'number',
    PLAIN_COST,
    ['large amount', 'small amount'],
    (bound) => `the amount is ${bound}`,
  );
  list.measures.push({ type: 'hour', expression: 'hour', features: [], cost: PLAIN_COST });
  if (spanMs >= SHORTEST_FOR_WEEKDAYS_MS)
    list.measures.push({ type: 'weekday', expression: 'weekday', features: [], cost: 0.08 });
  for (const step of [1, 50]) {
    const what = step === 1 ? 'a whole number' : `a multiple of ${step}`;
    list.addFlag(
      [`amount % ${step} = 0`, `amount % ${step} != 0`],
      0.05,
      ['round amount', 'odd amount'],
      [`the amount is ${what}`, `the amount is not ${what}`],
    );
  }
  for (const { name, counts } of [...entities, ...numbers, ...times, ...coordinates]) {
    if (counts.filled.rows === rows) continue;
    const [value, noun] = [columnExpression(name), nounOf(name)];
    list.addFlag(
      [`${value} is not null`, `${value} is null`],
      0.03,
      [`with ${noun}`, `no ${noun}`],
      [`the ${noun} is given`, `the ${noun} is empty`],
    );
  }
  for (const { name, counts } of categories) {
    const values = [...counts.values.tallies.keys()];
    list.measures.push({
      type: 'category',
      expression: columnExpression(name),
      features: [],
      cost: 0.03,
      column: name,
      values,
    });
  }
  for (const [index, { name, counts }] of numbers.entries()) {
    const [value, noun] = [columnExpression(name), nounOf(name)];
    const unit = counts.shareOf((text) => /^\d{1,2}$/.test(text)) === 1 ? 'count' : 'number';
    list.add(value, unit, 0.03, [`high ${noun}`, `low ${noun}`], (bound) => `the ${noun} is ${bound}`);
    if (index >= MOST.ratios || unit === 'count') continue;
    list.add(
      `amount / ${value}`,
      'number',
      0.06,
      [`large for ${noun}`, `small for ${noun}`],
      (bound) => `the amount is ${bound} times the ${noun}`,
    );
  }
  for (const { name } of times) {
    const noun = nounOf(name);
    list.add(
      `timestamp - time(${columnExpression(name)})`,
      'duration',
      0.03,
      [`old ${noun}`, `recent ${noun}`],
      (bound) => `the ${noun} was ${bound} ago`,
    );
  }
}

function addDistances(list: MeasureList, coordinates: readonly SurveyedColumn[]): void {
  const places = coordinates
    .flatMap((lat) => {
      const { axis, place } = coordinateOf(lat.name) ?? {};
      const lon = coordinates.find(
        ({ name }) => coordinateOf(name)?.axis === 'lon' && coordinateOf(name)?.place === place,
      );
      if (axis !== 'lat' || lon === undefined) return [];
      const point = [lat, lon].map(({ name }) => columnExpression(name));
      return { point, noun: `${place} place`.trim(), isFixed: lat.isPerAccount };
    })
    .slice(0, MOST.places);
  if (places.length === 2) {
    const [a, b] = places;
    list.add(
      `distance_km(${[...a.point, ...b.point].join(', ')})`,
      'number',
      0.05,
      ['far apart', 'close together'],
      (bound) => `the ${a.noun} and the ${b.noun} are ${bound} km apart`,
    );
  }
  for (const { point, noun } of places.filter(({ isFixed }) => !isFixed)) {
    const before = point.map((value) =>
      list.feature(`previous ${value}`, { aggregate: { previous: value }, over: LONGEST, key: [ACCOUNT] }),
    );
    list.add(
      `distance_km(${[...point, ...before].join(', ')})`,
      'number',
      0.05,
      ['far from last place', 'near last place'],
      (bound) => `the ${noun} is ${bound} km from the account's previous one`,
    );
  }
}

/** `taken` has the names that features must not have. */
export function candidateMeasures(
  columns: ChosenColumns,
  extent: Extent,
  labelDelayMs: number,
  taken: Iterable<string>,
  account: string = '',
): Measure[] {
  const list = new MeasureList(new Set(taken), labelDelayMs);
  addRowMeasures(list, columns, extent);
  addDistances(list, columns.coordinates);
  const changing = columns.categories
    .filter(({ isPerAccount }) => !isPerAccount)
    .slice(0, MOST.categoriesWithHistory);
  const rareValues = changing
    .filter(({ counts }) => counts.values.distinct <= FEW_VALUES)
    .flatMap((column) =>
      column.counts.values
        .commonest(FEW_VALUES)
        .slice(1)
        .map(([value]) => ({ category: entityOf(column), value })),
    )
    .slice(0, MOST.rareValues);
  // What belongs to one account has the account's history, and tells only of other accounts that share it.
  const shared = columns.entities.filter(({ isPerAccount }) => !isPerAccount);
  for (const entity of [THE_ACCOUNT, ...shared.map(entityOf)]) {
    addActivity(list, entity);
    addSpending(list, entity);
    for (const rare of rareValues) addRepeatsOf(list, entity, rare);
  }
  const broad = columns.categories.filter(({ counts }) => counts.values.distinct > 2 * FEW_VALUES);
  for (const column of broad.slice(0, MOST.categoriesWithBursts))
    addBursts(list, entityOf(column), rareValues);
  for (const entity of [THE_ACCOUNT, ...columns.entities.map(entityOf)]) addKnownFraud(list, entity);
  for (const column of columns.entities) {
    addVariety(list, entityOf(column), THE_ACCOUNT);
    if (column.isPerAccount) addActivity(list, entityOf(column));
    if (column.holdsAccounts) addFlows(list, entityOf(column), isSender(column.name, account));
  }
  for (const entity of [...shared, ...changing].map(entityOf)) {
    addVariety(list, THE_ACCOUNT, entity);
    addFamiliarity(list, entity);
  }
  // The engine computes the numbers, which must lie side by side in the sample.
  return list.measures.toSorted((a, b) => Number(a.type === 'category') - Number(b.type === 'category'));
}

/** Whether a column of accounts pays the row's account, rather than being paid by it. */
function isSender(column: string, account: string): boolean {
  return !namesCounterparty(column) && (namesSender(column) || namesCounterparty(account));
}
