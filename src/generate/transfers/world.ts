import { DAY_MS } from '../../model/duration.js';
import type { World } from '../labelled-rows.js';
import type { Random } from '../random.js';
import { ATTACKS } from './attacks.js';
import { Bank, type Channel, type Transfer } from './bank.js';
import { LOOK_ALIKES } from './look-alikes.js';
import { Routines } from './routines.js';

export const TRANSFER_COLUMNS = ['receiver', 'channel'] as const;

const LOOK_ALIKE_CHANCE = 0.005;
const CHANNELS: readonly { readonly weight: number; readonly name: Channel }[] = [
  { weight: 70, name: 'app' },
  { weight: 25, name: 'web' },
  { weight: 5, name: 'branch' },
];

export function transfersWorld(accounts: number, random: Random, startMs: number): World<Transfer> {
  const bank = new Bank(accounts, random);
  const routines = new Routines(bank, startMs);
  return {
    peakVisitsADay: 1,
    visit: (nowMs) => [
      ...routines.due(nowMs),
      ...(random.chance(LOOK_ALIKE_CHANCE)
        ? random.pickWeighted(LOOK_ALIKES).play(bank, nowMs)
        : [bank.everydayTransfer(nowMs)]),
    ],
    // Attacks are paid for by genuine rows, so without this wait they would cluster right after paydays.
    attack: (nowMs) => random.pickWeighted(ATTACKS).play(bank, nowMs + random.between(0, DAY_MS)),
    describe({ from, to, channel }, fields) {
      fields.receiver = to;
      fields.channel = channel ?? random.pickWeighted(CHANNELS).name;
      return from;
    },
  };
}
