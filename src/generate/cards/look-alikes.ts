import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../../model/duration.js';
import { newDevice } from '../identifiers.js';
import type { CategoryName } from './merchants.js';
import { FAR_CITIES } from './places.js';
import type { Account, Payment, Population } from './population.js';

type LookAlike = (population: Population, account: Account, nowMs: number) => Payment[];

function purchase(population: Population, account: Account, atMs: number, category: CategoryName): Payment {
  return { ...population.everydayPayment(account, atMs, account.home, category), declined: false };
}

/** A web shop checks the card with a tiny charge before the real one. */
const cardCheck: LookAlike = (population, account, nowMs) => {
  const { random } = population;
  const order = purchase(population, account, nowMs, random.pick(['travel', 'electronics'] as const));
  return [
    { ...order, amount: random.between(0.1, 0.99) },
    { ...order, atMs: nowMs + random.between(5, 90) * SECOND_MS, amount: random.logNormal(420, 0.6) },
  ];
};

const bigPurchase: LookAlike = (population, account, nowMs) => {
  const { random, merchants } = population;
  const merchant = merchants.find(random.pick(['electronics', 'travel', 'jewellery'] as const), account.home);
  return [{ atMs: nowMs, account, merchant, amount: random.logNormal(650 * account.wealth, 0.6) }];
};

const shoppingSpree: LookAlike = (population, account, nowMs) =>
  population.random
    .burst(nowMs, population.random.integer(4, 12), 30 * SECOND_MS, 6 * MINUTE_MS)
    .map((atMs) =>
      purchase(population, account, atMs, population.random.pick(['clothing', 'marketplace'] as const)),
    );

/** Small purchases in a game, one after another at one price. */
const gameCredits: LookAlike = (population, account, nowMs) => {
  const { random } = population;
  const order = {
    ...purchase(population, account, nowMs, 'digital'),
    amount: random.pick([0.79, 0.99, 1.49, 4.99]),
  };
  return random
    .burst(nowMs, random.integer(2, 6), 15 * SECOND_MS, 2 * MINUTE_MS)
    .map((atMs) => ({ ...order, atMs }));
};

/** A mistyped security code, or an empty account, and more tries. */
const retries: LookAlike = (population, account, nowMs) => {
  const { random } = population;
  const order = purchase(population, account, nowMs, 'marketplace');
  const times = random.burst(nowMs, random.integer(2, 6), 15 * SECOND_MS, 2 * MINUTE_MS);
  return times.map((atMs, index) => ({ ...order, atMs, declined: index < times.length - 1 }));
};

/** A bill is paid in parts, because the bank limits one transfer. */
const splitBill: LookAlike = (population, account, nowMs) => {
  const { random } = population;
  const part = {
    ...purchase(population, account, nowMs, 'transfer'),
    amount: random.pick([250, 500, 950, 990]),
  };
  return random
    .burst(nowMs, random.integer(2, 4), MINUTE_MS, 10 * MINUTE_MS)
    .map((atMs) => ({ ...part, atMs }));
};

/** Colleagues order tickets over the office's network, or all on one tablet. */
const groupOrder: LookAlike = (population, account, nowMs) => {
  const { random } = population;
  const order = purchase(population, account, nowMs, 'digital');
  const office = population.newConnection(account.home);
  const oneTablet = random.chance(0.4);
  const colleagues = population
    .someAccounts(random.integer(10, 30))
    .filter((other) => other.home === account.home && other.quietUntilMs <= nowMs);
  return colleagues.map((colleague) => ({
    ...order,
    atMs: nowMs + random.between(0, 10 * MINUTE_MS),
    account: colleague,
    connection: oneTablet ? office : { ...office, device: colleague.device },
  }));
};

const trip: LookAlike = (population, account, nowMs) => {
  const { random } = population;
  const city = random.pick(FAR_CITIES);
  const times = random.burst(nowMs + DAY_MS, random.integer(3, 12), HOUR_MS, DAY_MS);
  account.quietUntilMs = times[times.length - 1] + DAY_MS;
  return times.map((atMs) => {
    const payment = population.everydayPayment(account, atMs, city);
    return random.chance(0.1) ? { ...payment, amount: payment.amount * 6 } : payment;
  });
};

/** The owner pays in town, and soon after online through a VPN that ends far away. */
const vpn: LookAlike = (population, account, nowMs) => {
  const { random } = population;
  const exit = { ...population.newConnection(random.pick(FAR_CITIES)), device: account.device };
  const laterMs = nowMs + random.between(20 * MINUTE_MS, 4 * HOUR_MS);
  return [
    purchase(population, account, nowMs, 'restaurant'),
    { ...purchase(population, account, laterMs, 'marketplace'), connection: exit },
  ];
};

const newPhone: LookAlike = (population, account, nowMs) => {
  account.device = newDevice(population.random);
  return [purchase(population, account, nowMs, 'digital')];
};

const refund: LookAlike = (population, account, nowMs) => {
  const order = purchase(population, account, nowMs, 'marketplace');
  return [
    order,
    { ...order, atMs: nowMs + population.random.between(1, 10) * DAY_MS, amount: -order.amount },
  ];
};

/** A card lies in a drawer for months, and comes out for something big. */
const longPause: LookAlike = (population, account, nowMs) =>
  bigPurchase(population, account, population.putToSleep(account, nowMs));

/** Innocent behaviour that resembles an attack, so that no rule scores perfectly. */
export const LOOK_ALIKES: readonly { readonly weight: number; readonly play: LookAlike }[] = [
  { weight: 5, play: cardCheck },
  { weight: 10, play: bigPurchase },
  { weight: 4, play: shoppingSpree },
  { weight: 4, play: gameCredits },
  { weight: 7, play: retries },
  { weight: 2, play: splitBill },
  { weight: 2, play: groupOrder },
  { weight: 8, play: trip },
  { weight: 4, play: vpn },
  { weight: 12, play: newPhone },
  { weight: 38, play: refund },
  { weight: 4, play: longPause },
];
