import { DAY_MS, HOUR_MS } from '../../model/duration.js';
import { ReorderBuffer } from '../../model/reorder-buffer.js';
import { bareRecord, type Transaction } from '../../model/transaction.js';
import type { Random } from '../random.js';
import { ATTACKS } from './attacks.js';
import { LOOK_ALIKES } from './look-alikes.js';
import { type Payment, Population } from './population.js';

export const CARD_COLUMNS = [
  'transactionId',
  'merchant',
  'category',
  'terminal',
  'country',
  'lat',
  'lon',
  'ip',
  'device',
  'status',
  'attack',
] as const;

/** How busy each hour of the day (UTC) is, in percent of the busiest. */
const RHYTHM = [12, 7, 4, 3, 4, 9, 22, 45, 62, 66, 72, 84, 100, 96, 80, 78, 84, 96, 98, 84, 66, 50, 35, 21];
/** With RHYTHM this gives about 0.8 rows a day, so that the default 100,000 rows span four months. */
const PEAK_VISITS_A_DAY = 1.5;
const LOOK_ALIKE_CHANCE = 0.012;

export interface CardsSettings {
  readonly startMs: number;
  readonly accounts: number;
  readonly fraudRate: number;
}

/** An endless labelled stream with strictly rising times. Memory follows the accounts, not the rows. */
export function* cardRows(settings: CardsSettings, random: Random): Generator<Transaction> {
  let timestamp = Number.NEGATIVE_INFINITY;
  let line = 0;
  for (const payment of payments(settings, random)) {
    timestamp = Math.max(timestamp + 1, Math.floor(payment.atMs));
    yield toTransaction(payment, timestamp, ++line, random);
  }
}

function* payments({ startMs, accounts, fraudRate }: CardsSettings, random: Random): Generator<Payment> {
  const population = new Population(accounts, random);
  const planned = new ReorderBuffer<Payment>();
  // Every genuine row earns a part of a fraud, and an attack spends what has been earned.
  let fraudsOwed = 0;
  const plan = (episode: readonly Payment[]): void => {
    for (const payment of episode) {
      planned.add(payment, payment.atMs);
      fraudsOwed += payment.attack ? -1 : fraudRate / (1 - fraudRate);
    }
  };

  for (let nowMs = startMs; ; nowMs += random.exponential(DAY_MS / (PEAK_VISITS_A_DAY * accounts))) {
    yield* planned.takeThrough(nowMs);
    const busyPercent = RHYTHM.at(Math.floor(nowMs / HOUR_MS) % RHYTHM.length) as number;
    const account = random.chance(busyPercent / 100) ? population.nextShopper(nowMs) : null;
    if (!account) continue;
    if (random.chance(LOOK_ALIKE_CHANCE))
      plan(random.pickWeighted(LOOK_ALIKES).play(population, account, nowMs));
    else plan([population.everydayPayment(account, nowMs)]);
    while (fraudsOwed > 0) plan(random.pickWeighted(ATTACKS).play(population, nowMs));
  }
}

function toTransaction(payment: Payment, timestamp: number, line: number, random: Random): Transaction {
  const { account, merchant, attack } = payment;
  const connection = payment.connection ?? { ip: account.ip, device: account.device, place: account.home };
  const place = merchant.place ?? connection.place;
  const online = merchant.place === null;
  const fields = bareRecord<string | null>();
  fields.transactionId = `t${line}`;
  fields.merchant = merchant.name;
  fields.category = merchant.category.name;
  fields.terminal = online ? null : (payment.terminal ?? random.pick(merchant.terminals));
  fields.country = place.country;
  fields.lat = place.lat.toFixed(3);
  fields.lon = place.lon.toFixed(3);
  fields.ip = online ? connection.ip : null;
  fields.device = online ? connection.device : null;
  fields.status = payment.declined ? 'declined' : 'approved';
  fields.attack = attack ?? null;
  const amount = (Math.sign(payment.amount) * Math.round(Math.abs(payment.amount) * 100)) / 100;
  return { accountId: account.id, timestamp, amount, label: attack !== undefined, fields, file: '-', line };
}
