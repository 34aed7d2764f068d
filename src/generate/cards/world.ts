import type { World } from '../labelled-rows.js';
import type { Random } from '../random.js';
import { ATTACKS } from './attacks.js';
import { LOOK_ALIKES } from './look-alikes.js';
import { type Payment, Population } from './population.js';

export const CARD_COLUMNS = [
  'merchant',
  'category',
  'terminal',
  'country',
  'lat',
  'lon',
  'ip',
  'device',
  'status',
] as const;

const LOOK_ALIKE_CHANCE = 0.012;

export function cardsWorld(accounts: number, random: Random): World<Payment> {
  const population = new Population(accounts, random);
  return {
    // This gives about 0.8 rows a day, so that 100,000 rows of the default population span four months.
    peakVisitsADay: 1.5,
    visit(nowMs) {
      const account = population.nextShopper(nowMs);
      if (!account) return [];
      return random.chance(LOOK_ALIKE_CHANCE)
        ? random.pickWeighted(LOOK_ALIKES).play(population, account, nowMs)
        : [population.everydayPayment(account, nowMs)];
    },
    attack: (nowMs) => random.pickWeighted(ATTACKS).play(population, nowMs),
    describe(payment, fields) {
      const { account, merchant } = payment;
      const connection = payment.connection ?? {
        ip: account.ip,
        device: account.device,
        place: account.home,
      };
      const place = merchant.place ?? connection.place;
      const online = merchant.place === null;
      fields.merchant = merchant.name;
      fields.category = merchant.category.name;
      fields.terminal = online ? null : (payment.terminal ?? random.pick(merchant.terminals));
      fields.country = place.country;
      fields.lat = place.lat.toFixed(3);
      fields.lon = place.lon.toFixed(3);
      fields.ip = online ? connection.ip : null;
      fields.device = online ? connection.device : null;
      fields.status = payment.declined ? 'declined' : 'approved';
      return account.id;
    },
  };
}
