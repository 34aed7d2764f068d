import { UserError } from '../model/errors.js';
import { MAX_TIMESTAMP } from '../model/limits.js';
import type { Transaction } from '../model/transaction.js';
import { CARD_COLUMNS, cardsWorld } from './cards/world.js';
import { CHECKOUT_COLUMNS, checkoutWorld } from './checkout/world.js';
import { withDisorder, withDuplicates } from './delivery-faults.js';
import { labelledRows, type PlannedRow, type PopulationSettings, type World } from './labelled-rows.js';
import { Random } from './random.js';
import { GENERATE_DEFAULTS, type GenerateOptions, type ScenarioName } from './settings.js';
import { TRANSFER_COLUMNS, transfersWorld } from './transfers/world.js';
import { walkthroughRows } from './walkthrough.js';

export { paced } from './pacing.js';

interface Scenario {
  readonly rowsPerSecond: number;
  /** The names in each row's `fields`. */
  readonly columns: readonly string[];
  /** The label's column and any other that gives it away. Empty when the rows have no label. */
  readonly labelColumns: readonly string[];
  endlessRows(settings: PopulationSettings, random: Random): Iterable<Transaction>;
}

function labelled<Row extends PlannedRow>(
  ownColumns: readonly string[],
  newWorld: (accounts: number, random: Random, startMs: number) => World<Row>,
): Scenario {
  return {
    rowsPerSecond: 100,
    columns: ['transactionId', ...ownColumns, 'attack'],
    labelColumns: ['label', 'attack'],
    endlessRows: (settings, random) =>
      labelledRows(newWorld(settings.accounts, random, settings.startMs), settings, random),
  };
}

export const SCENARIOS: Readonly<Record<ScenarioName, Scenario>> = {
  walkthrough: {
    rowsPerSecond: 10,
    columns: [],
    labelColumns: [],
    endlessRows: ({ startMs }) => walkthroughRows(startMs),
  },
  cards: labelled(CARD_COLUMNS, cardsWorld),
  transfers: labelled(TRANSFER_COLUMNS, transfersWorld),
  checkout: labelled(CHECKOUT_COLUMNS, checkoutWorld),
};

/** Rows a second, where the user set no pace. A stream with a count comes all at once. */
export function defaultRate(name: ScenarioName, count?: number): number {
  return count === undefined ? SCENARIOS[name].rowsPerSecond : Number.POSITIVE_INFINITY;
}

/** The same options give the same rows. Faults of delivery change only their order and repeats. */
export function generateRows(name: ScenarioName, options: GenerateOptions = {}): Iterable<Transaction> {
  const {
    count = Number.POSITIVE_INFINITY,
    seed = GENERATE_DEFAULTS.seed,
    startMs = GENERATE_DEFAULTS.startMs,
    accounts = GENERATE_DEFAULTS.accounts,
    fraudRate = GENERATE_DEFAULTS.fraudRate,
    disorderMs = 0,
    duplicateRate = 0,
  } = options;
  const endless = SCENARIOS[name].endlessRows({ startMs, accounts, fraudRate }, new Random(seed));
  let rows = firstRows(endless, count);
  if (duplicateRate > 0) rows = withDuplicates(rows, duplicateRate, new Random(seed, 1));
  if (disorderMs > 0) rows = withDisorder(rows, disorderMs, new Random(seed, 2));
  return duplicateRate > 0 || disorderMs > 0 ? renumbered(rows) : rows;
}

/** For a resumed run. */
export function* rowsAfter(rows: Iterable<Transaction>, taken: number): Generator<Transaction> {
  let toPass = taken;
  for (const row of rows) if (toPass-- <= 0) yield row;
}

function* firstRows(rows: Iterable<Transaction>, count: number): Generator<Transaction> {
  for (const row of rows) {
    if (row.line > count) return;
    if (row.timestamp > MAX_TIMESTAMP) {
      throw new UserError(
        'the generated times have passed the year 9999; use an earlier --start or fewer rows',
      );
    }
    yield row;
  }
}

function* renumbered(rows: Iterable<Transaction>): Generator<Transaction> {
  let line = 0;
  for (const row of rows) yield { ...row, line: ++line };
}
