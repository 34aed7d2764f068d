import { HOUR_MS, MINUTE_MS, SECOND_MS } from '../../model/duration.js';
import type { Attempt, Buyer, Card, Episode, Market } from './market.js';

/** Some stolen cards belong to the shops' own customers. */
function stolenCard(market: Market): Card {
  return market.random.chance(0.4) ? market.anyBuyer().card : market.newCard();
}

/** How a script shows itself at each try. A careless one changes nothing, and a careful one everything. */
function disguise(market: Market): (card: Card) => Buyer {
  const { random } = market;
  const own = market.newBuyer();
  const care = random.between(0, 1);
  return (card) => {
    const fresh = market.newBuyer();
    return {
      card,
      email: care > 0.2 ? fresh.email : own.email,
      ip: care > 0.45 ? fresh.ip : own.ip,
      device: care > 0.6 ? fresh.device : own.device,
    };
  };
}

/** Most scripts run flat out. The slow ones stay under a rule's count. */
function scriptTimes({ random }: Market, startMs: number, count: number): number[] {
  const longestGapMs = random.chance(0.75)
    ? random.between(5, 60) * SECOND_MS
    : random.between(5, 30) * MINUTE_MS;
  return random.burst(startMs, count, SECOND_MS, longestGapMs);
}

/** A script tries a list of stolen cards at one cheap shop. Some that work are then spent elsewhere. */
const cardTesting: Episode = (market, startMs) => {
  const { random } = market;
  const shop = market.anyShop('games', 'charity', 'food');
  const buyerWith = disguise(market);
  const dead = random.between(0.4, 0.9);
  const paysUsualPrices = random.chance(0.3);
  const attack = 'card-testing';
  return scriptTimes(market, startMs, random.integer(10, 40)).flatMap((atMs): Attempt[] => {
    const order = market.order(buyerWith(stolenCard(market)), atMs, shop);
    const amount = paysUsualPrices ? order.amount : random.between(0.5, 3);
    const test = { ...order, amount, declined: random.chance(dead), attack };
    if (test.declined || random.chance(0.7)) return [test];
    const thief = { ...market.newBuyer(), card: test.card };
    const spent = market.order(
      thief,
      atMs + random.between(0.2, 30) * HOUR_MS,
      market.anyShop('electronics'),
    );
    return [test, { ...spent, amount: 2 * spent.amount, attack }];
  });
};

/** A script guesses card numbers under one BIN, at up to three shops. Few of them exist. */
const binAttack: Episode = (market, startMs) => {
  const { random } = market;
  const bin = market.anyBin();
  const shops = Array.from({ length: random.integer(1, 3) }, () => market.anyShop());
  const buyerWith = disguise(market);
  const wrong = random.between(0.75, 0.97);
  return scriptTimes(market, startMs, random.integer(12, 50)).map((atMs) => ({
    ...market.order(buyerWith(market.newCard(bin)), atMs, random.pick(shops)),
    declined: random.chance(wrong),
    attack: 'bin-attack',
  }));
};

/** A thief shops by hand with one stolen card after another, under a name or two. */
const manyCards: Episode = (market, startMs) => {
  const { random } = market;
  const thief = market.newBuyer();
  const emails = [thief.email, market.newEmail()];
  return random
    .burst(startMs, random.integer(4, 12), 2 * MINUTE_MS, random.between(0.3, 6) * HOUR_MS)
    .map((atMs) => ({
      ...market.order(
        { ...thief, card: stolenCard(market), email: random.pick(emails) },
        atMs,
        market.anyShop('electronics', 'fashion', 'tickets'),
      ),
      declined: random.chance(0.3),
      attack: 'many-cards',
    }));
};

/** One person claims a shop's welcome offer again and again, with a new address each time. */
const manyEmails: Episode = (market, startMs) => {
  const { random } = market;
  const cheat = market.newBuyer();
  const cards = Array.from({ length: random.integer(1, 3) }, () => market.newCard());
  const shop = market.anyShop('food', 'fashion', 'games');
  return random
    .burst(startMs, random.integer(4, 14), 2 * MINUTE_MS, random.between(0.3, 8) * HOUR_MS)
    .map((atMs) => ({
      ...market.order({ ...cheat, card: random.pick(cards), email: market.newEmail() }, atMs, shop),
      attack: 'many-emails',
    }));
};

export const ATTACKS: readonly { readonly weight: number; readonly play: Episode }[] = [
  { weight: 22, play: cardTesting },
  { weight: 16, play: binAttack },
  { weight: 34, play: manyCards },
  { weight: 28, play: manyEmails },
];
