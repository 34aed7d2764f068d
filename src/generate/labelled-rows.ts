/** What the labelled scenarios share: the daily rhythm, the share of fraud, and the order of rows. */
import { DAY_MS, HOUR_MS } from '../model/duration.js';
import { ReorderBuffer } from '../model/reorder-buffer.js';
import { bareRecord, type Transaction } from '../model/transaction.js';
import type { Random } from './random.js';

/** How busy each hour of the day (UTC) is, in percent of the busiest. */
const RHYTHM = [12, 7, 4, 3, 4, 9, 22, 45, 62, 66, 72, 84, 100, 96, 80, 78, 84, 96, 98, 84, 66, 50, 35, 21];

export interface PopulationSettings {
  readonly startMs: number;
  readonly accounts: number;
  readonly fraudRate: number;
}

export interface PlannedRow {
  readonly atMs: number;
  readonly amount: number;
  /** Absent from a genuine row. */
  readonly attack?: string;
}

/** What happens in a scenario. No row that it plans may lie before `nowMs`. */
export interface World<Row extends PlannedRow> {
  /** For each account, at the pace of the busiest hour. */
  readonly peakVisitsADay: number;
  /** The genuine rows that one visit leads to, now or later. There may be none. */
  visit(nowMs: number): readonly Row[];
  /** One whole attack, with any genuine rows that belong to its story. */
  attack(nowMs: number): readonly Row[];
  /** Adds the scenario's own columns to `fields`, and returns the account's id. */
  describe(row: Row, fields: Record<string, string | null>): string;
}

/** An endless labelled stream with strictly rising times. Memory follows the accounts, not the rows. */
export function* labelledRows<Row extends PlannedRow>(
  world: World<Row>,
  settings: PopulationSettings,
  random: Random,
): Generator<Transaction> {
  let timestamp = Number.NEGATIVE_INFINITY;
  let line = 0;
  for (const row of inTimeOrder(world, settings, random)) {
    timestamp = Math.max(timestamp + 1, Math.floor(row.atMs));
    const fields = bareRecord<string | null>();
    fields.transactionId = `t${++line}`;
    const accountId = world.describe(row, fields);
    fields.attack = row.attack ?? null;
    const amount = (Math.sign(row.amount) * Math.round(Math.abs(row.amount) * 100)) / 100;
    yield { accountId, timestamp, amount, label: row.attack !== undefined, fields, file: '-', line };
  }
}

function* inTimeOrder<Row extends PlannedRow>(
  world: World<Row>,
  { startMs, accounts, fraudRate }: PopulationSettings,
  random: Random,
): Generator<Row> {
  const planned = new ReorderBuffer<Row>();
  // Each genuine row adds a fraction of a fraud to this budget, and an attack spends it.
  let fraudsOwed = 0;
  const plan = (episode: readonly Row[]): void => {
    for (const row of episode) {
      planned.add(row, row.atMs);
      fraudsOwed += row.attack ? -1 : fraudRate / (1 - fraudRate);
    }
  };

  for (let nowMs = startMs; ; nowMs += random.exponential(DAY_MS / (world.peakVisitsADay * accounts))) {
    yield* planned.takeThrough(nowMs);
    const busyPercent = RHYTHM.at(Math.floor(nowMs / HOUR_MS) % RHYTHM.length) as number;
    if (!random.chance(busyPercent / 100)) continue;
    plan(world.visit(nowMs));
    while (fraudsOwed > 0) plan(world.attack(nowMs));
  }
}
