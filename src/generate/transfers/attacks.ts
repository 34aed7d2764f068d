import { HOUR_MS, MINUTE_MS } from '../../model/duration.js';
import { type Bank, type Episode, REPORTING_LIMIT, type Transfer } from './bank.js';

/** Most mules are customers with an ordinary life. The others' accounts were opened for the purpose. */
function muleFor(bank: Bank, sender: string = ''): string {
  return bank.strangerTo(sender, 0.7);
}

/** Most crews hurry. The patient ones outlast a rule's window. */
function longestGapMs({ random }: Bank): number {
  return random.chance(0.75) ? random.between(10, 90) * MINUTE_MS : random.between(4, 30) * HOUR_MS;
}

/** Stolen money hops through a chain of mules, each of whom keeps a cut. */
const passThrough: Episode = (bank, startMs) => {
  const { random } = bank;
  const times = random.burst(startMs, random.integer(2, 5), 5 * MINUTE_MS, 2 * longestGapMs(bank));
  let from = bank.strangerTo('', 0.3);
  let amount = bank.perhapsRounded(random.logNormal(4000, 0.8));
  return times.map((atMs, hop) => {
    const to = hop === times.length - 1 ? bank.openAccount() : muleFor(bank, from);
    const transfer = { atMs, from, to, amount, attack: 'pass-through' };
    from = to;
    amount = bank.perhapsRounded(amount * random.between(0.8, 0.98));
    return transfer;
  });
};

/** The victims of one false advertisement pay a collector, who sends the proceeds away. */
const fanIn: Episode = (bank, startMs) => {
  const { random } = bank;
  const collector = muleFor(bank);
  const price = random.logNormal(500, 0.7);
  const times = random.burst(startMs, random.integer(7, 20), MINUTE_MS, longestGapMs(bank));
  const takings: Transfer[] = times.slice(0, -1).map((atMs) => ({
    atMs,
    from: bank.strangerTo(collector, 0.7),
    to: collector,
    amount: bank.perhapsRounded(price * random.between(0.5, 1.5)),
    attack: 'fan-in',
  }));
  const amount = takings.reduce((sum, each) => sum + each.amount, 0) * random.between(0.7, 1);
  const atMs = times[times.length - 1];
  return [...takings, { atMs, from: collector, to: bank.openAccount(), amount, attack: 'fan-in' }];
};

/** An account that was taken over is spread among many mules. */
const fanOut: Episode = (bank, startMs) => {
  const { random } = bank;
  const from = bank.anyPerson().id;
  const part = random.logNormal(650, 0.7);
  return random.burst(startMs, random.integer(5, 18), MINUTE_MS, longestGapMs(bank)).map((atMs) => ({
    atMs,
    from,
    to: muleFor(bank, from),
    amount: bank.perhapsRounded(part * random.between(0.5, 1.5)),
    attack: 'fan-out',
  }));
};

/** A large sum moves in parts that stay under the reporting limit, some of them well under. */
const structuring: Episode = (bank, startMs) => {
  const { random } = bank;
  const from = muleFor(bank);
  const receivers = Array.from({ length: random.integer(1, 3) }, () => bank.strangerTo(from, 0.3));
  const margin = random.pick([300, 900, 1000, 3500]);
  return random.burst(startMs, random.integer(3, 8), 20 * MINUTE_MS, 30 * HOUR_MS).map((atMs) => ({
    atMs,
    from,
    to: random.pick(receivers),
    amount: bank.perhapsRounded(REPORTING_LIMIT - random.between(60, margin)),
    attack: 'structuring',
  }));
};

/** A caller talks the victim into paying a "safe account", at times after a small trial, at times twice. */
const newPayeeScam: Episode = (bank, startMs) => {
  const { random } = bank;
  const { id, wealth } = bank.anyPerson();
  const scam = { from: id, to: bank.strangerTo(id, 0.3), attack: 'new-payee-scam' };
  const times = random.burst(startMs, random.pick([1, 1, 2, 3]), 3 * MINUTE_MS, 2 * HOUR_MS);
  const hasTrial = times.length > 1 && random.chance(0.5);
  return times.map((atMs, index) => ({
    ...scam,
    atMs,
    amount: bank.perhapsRounded(random.logNormal(hasTrial && index === 0 ? 10 : 3800 * wealth, 0.8)),
  }));
};

export const ATTACKS: readonly { readonly weight: number; readonly play: Episode }[] = [
  { weight: 30, play: passThrough },
  { weight: 10, play: fanIn },
  { weight: 10, play: fanOut },
  { weight: 15, play: structuring },
  { weight: 35, play: newPayeeScam },
];
