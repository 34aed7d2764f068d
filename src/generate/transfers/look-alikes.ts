import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../../model/duration.js';
import { type Episode, REPORTING_LIMIT } from './bank.js';

/** A treasurer collects a club's dues, or the cost of a trip, and then pays the bill. */
const clubDues: Episode = (bank, nowMs) => {
  const { random } = bank;
  const treasurer = bank.anyPerson().id;
  const amount = random.pick([15, 25, 40, 60, 120, 250, 450]);
  const spanMs = random.between(0.5, 5) * DAY_MS;
  const dues = bank
    .somePeople(random.integer(6, 25), treasurer)
    .map(({ id }) => ({ atMs: nowMs + random.between(0, spanMs), from: id, to: treasurer, amount }));
  const bill = amount * Math.max(1, dues.length) * random.between(0.8, 1);
  return [...dues, { atMs: nowMs + spanMs + HOUR_MS, from: treasurer, to: bank.openAccount(), amount: bill }];
};

/** Somebody pays many people once: helpers at an event, or guests after it was called off. */
const payout: Episode = (bank, nowMs) => {
  const { random } = bank;
  const from = bank.strangerTo('', 0.6);
  const usual = random.logNormal(130, 0.9);
  return random.burst(nowMs, random.integer(5, 14), 30 * SECOND_MS, 20 * MINUTE_MS).map((atMs) => ({
    atMs,
    from,
    to: bank.strangerTo(from, 0.5),
    amount: bank.perhapsRounded(usual * random.between(0.6, 1.4)),
  }));
};

/** A deposit goes to a solicitor. Often the family has sent the money just before. */
const houseDeposit: Episode = (bank, nowMs) => {
  const { random } = bank;
  const buyer = bank.anyPerson();
  const amount = bank.perhapsRounded(random.logNormal(22_000 * buyer.wealth, 0.5));
  const atMs = nowMs + random.between(HOUR_MS, 3 * DAY_MS);
  const deposit = { atMs, from: buyer.id, to: bank.openAccount(), amount };
  if (random.chance(0.5)) return [deposit];
  const gift = bank.perhapsRounded(amount * random.between(0.5, 1));
  return [{ atMs: nowMs, from: bank.strangerTo(buyer.id, 0.3), to: buyer.id, amount: gift }, deposit];
};

/** A used car, a new kitchen, a holiday home for a week. */
const bigBill: Episode = (bank, nowMs) => {
  const { id, wealth } = bank.anyPerson();
  const amount = bank.perhapsRounded(bank.random.logNormal(1300 * wealth, 0.9));
  return [{ atMs: nowMs, from: id, to: bank.strangerTo(id, 0.2), amount }];
};

/** A builder is paid in parts, because the bank limits what goes out in a day. */
const instalments: Episode = (bank, nowMs) => {
  const { random } = bank;
  const part = {
    from: bank.anyPerson().id,
    to: bank.openAccount(),
    amount: REPORTING_LIMIT - random.pick([0, 1, 100, 500, 2500, 5000]),
  };
  return random.burst(nowMs, random.integer(2, 4), DAY_MS, 2 * DAY_MS).map((atMs) => ({ ...part, atMs }));
};

/** Innocent behaviour that resembles an attack. Salaries, rents and shops' takings are more of it. */
export const LOOK_ALIKES: readonly { readonly weight: number; readonly play: Episode }[] = [
  { weight: 20, play: clubDues },
  { weight: 12, play: payout },
  { weight: 8, play: houseDeposit },
  { weight: 55, play: bigBill },
  { weight: 5, play: instalments },
];
