import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../../model/duration.js';
import type { CategoryName } from './merchants.js';
import { ALL_CITIES, FAR_CITIES } from './places.js';
import type { Account, Episode, Payment, Population } from './population.js';

const RESALABLE: readonly CategoryName[] = ['electronics', 'gift-cards', 'travel', 'marketplace'];
const REVIEW_THRESHOLD = 1000;

/** Thieves keep no office hours, so their start is spread over the day. */
function anyTimeToday({ random }: Population, nowMs: number): number {
  return nowMs + random.between(0, DAY_MS);
}

/** Often from the victim's own city, through a proxy. */
function thiefConnection(population: Population, victim: Account): Payment['connection'] {
  const { random } = population;
  return population.newConnection(random.chance(0.5) ? victim.home : random.pick(ALL_CITIES));
}

/** One tiny charge proves the card. Some thieves then wait, or spend little, and slip past the default rule. */
const probeThenSpend: Episode = (population, nowMs) => {
  const { random, merchants } = population;
  const account = population.anyAccount();
  const thief = { account, connection: thiefConnection(population, account), attack: 'probe-then-spend' };
  const atMs = anyTimeToday(population, nowMs);
  const waitMs = random.chance(0.7) ? random.between(5, 55) * SECOND_MS : random.between(1, 30) * MINUTE_MS;
  return [
    { ...thief, atMs, merchant: merchants.find('digital', account.home), amount: random.between(0.1, 0.99) },
    {
      ...thief,
      atMs: atMs + waitMs,
      merchant: merchants.find(random.pick(RESALABLE), account.home),
      amount: random.logNormal(750, 0.4),
      declined: random.chance(0.1),
    },
  ];
};

/** A script tries a list of stolen cards at one web shop, and guesses on at some of them. */
const cardTesting: Episode = (population, nowMs) => {
  const { random, merchants } = population;
  const connection = population.newConnection(random.pick(ALL_CITIES));
  const merchant = merchants.find('digital', connection.place);
  const tries = population
    .someAccounts(random.integer(6, 16))
    .flatMap((account) => Array<Account>(random.chance(0.15) ? random.integer(4, 8) : 1).fill(account));
  const longestGapMs = random.chance(0.8) ? 20 * SECOND_MS : 10 * MINUTE_MS;
  return random
    .burst(anyTimeToday(population, nowMs), tries.length, SECOND_MS, longestGapMs)
    .map((atMs, index) => ({
      atMs,
      account: tries[index],
      merchant,
      amount: random.between(0.2, 1.9),
      declined: tries[index + 1] === tries[index] || random.chance(0.5),
      connection,
      attack: 'card-testing',
    }));
};

/** A new device empties the account: in a spree, in equal gift cards, or in transfers just under a threshold. */
function drain(population: Population, account: Account, startMs: number): Payment[] {
  const { random, merchants } = population;
  const connection = thiefConnection(population, account);
  const giftCard = {
    merchant: merchants.find('gift-cards', account.home),
    amount: random.pick([50, 100, 200]),
  };
  const transfers = merchants.find('transfer', account.home);
  const purchase = random.pick([
    () => ({
      merchant: merchants.find(random.pick(RESALABLE), account.home),
      amount: random.logNormal(300, 0.8),
    }),
    () => giftCard,
    () => ({ merchant: transfers, amount: REVIEW_THRESHOLD - random.integer(1, 60) }),
  ]);
  return random.burst(startMs, random.integer(3, 12), 20 * SECOND_MS, 5 * MINUTE_MS).map((atMs, index) => ({
    atMs,
    account,
    ...purchase(),
    // The credit runs out.
    declined: random.chance(0.04 * index),
    connection,
    attack: 'account-takeover',
  }));
}

const accountTakeover: Episode = (population, nowMs) =>
  drain(population, population.anyAccount(), anyTimeToday(population, nowMs));

const dormantTakeover: Episode = (population, nowMs) => {
  const account = population.anyAccount();
  return drain(population, account, population.putToSleep(account, nowMs));
};

/** A copy of the card pays on another continent soon after its owner paid at home. */
const impossibleTravel: Episode = (population, nowMs) => {
  const { random, merchants } = population;
  const account = population.nextShopper(nowMs);
  if (!account) return [];
  const city = random.pick(FAR_CITIES);
  const startMs = nowMs + random.between(10 * MINUTE_MS, 3 * HOUR_MS);
  return [
    population.everydayPayment(account, nowMs, account.home, 'grocery'),
    ...random.burst(startMs, random.integer(1, 3), 5 * MINUTE_MS, 40 * MINUTE_MS).map((atMs) => ({
      atMs,
      account,
      merchant: merchants.find(random.pick(['jewellery', 'clothing'] as const), city),
      amount: random.logNormal(280, 0.7),
      declined: random.chance(0.15),
      attack: 'impossible-travel',
    })),
  ];
};

/** Owners pay at a tampered fuel pump. Days later, copies of their cards draw cash at one machine. */
const skimmedTerminal: Episode = (population, nowMs) => {
  const { random, merchants } = population;
  const candidates = population.someAccounts(random.integer(15, 35));
  const city = candidates[0].home;
  const victims = candidates.filter((account) => account.home === city && account.quietUntilMs <= nowMs);
  const pump = merchants.find('fuel', city);
  const machine = merchants.find('cash', random.pick(ALL_CITIES));
  const cashOutMs = nowMs + random.between(2, 5) * DAY_MS;
  return victims.flatMap((account) => [
    {
      atMs: nowMs + random.between(0, DAY_MS),
      account,
      merchant: pump,
      terminal: pump.terminals[0],
      amount: random.between(20, 80),
    },
    {
      atMs: cashOutMs + random.between(0, 10 * DAY_MS),
      account,
      merchant: machine,
      terminal: machine.terminals[0],
      amount: random.integer(8, 40) * 10,
      declined: random.chance(0.1),
      attack: 'skimmed-terminal',
    },
  ]);
};

export const ATTACKS: readonly { readonly weight: number; readonly play: Episode }[] = [
  { weight: 30, play: probeThenSpend },
  { weight: 8, play: cardTesting },
  { weight: 18, play: accountTakeover },
  { weight: 4, play: dormantTakeover },
  { weight: 25, play: impossibleTravel },
  { weight: 10, play: skimmedTerminal },
];
