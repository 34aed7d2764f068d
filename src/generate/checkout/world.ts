import { DAY_MS } from '../../model/duration.js';
import type { World } from '../labelled-rows.js';
import type { Random } from '../random.js';
import { ATTACKS } from './attacks.js';
import { LOOK_ALIKES } from './look-alikes.js';
import { type Attempt, Market } from './market.js';

export const CHECKOUT_COLUMNS = ['merchant', 'bin', 'email', 'ip', 'device', 'status'] as const;

const LOOK_ALIKE_CHANCE = 0.025;

export function checkoutWorld(accounts: number, random: Random): World<Attempt> {
  const market = new Market(accounts, random);
  return {
    peakVisitsADay: 1.5,
    visit: (nowMs) =>
      random.chance(LOOK_ALIKE_CHANCE)
        ? random.pickWeighted(LOOK_ALIKES).play(market, nowMs)
        : [market.order(market.anyBuyer(), nowMs)],
    // Attacks are paid for by genuine rows, so without this wait they would cluster right after flash sales.
    attack: (nowMs) => random.pickWeighted(ATTACKS).play(market, nowMs + random.between(0, DAY_MS)),
    describe({ shop, card, email, ip, device, declined }, fields) {
      fields.merchant = shop.name;
      fields.bin = card.bin;
      fields.email = email;
      fields.ip = ip;
      fields.device = device;
      fields.status = declined ? 'declined' : 'approved';
      return card.id;
    },
  };
}
