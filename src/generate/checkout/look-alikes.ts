import { HOUR_MS, MINUTE_MS, SECOND_MS } from '../../model/duration.js';
import { newDevice } from '../identifiers.js';
import type { Episode } from './market.js';

/** A crowd buys one thing at one price within minutes, and the overloaded shop fails more often. */
const flashSale: Episode = (market, nowMs) => {
  const { random } = market;
  const { shop, amount } = market.order(
    market.anyBuyer(),
    nowMs,
    market.anyShop('games', 'charity', 'tickets'),
  );
  const failing = random.between(0.05, 0.35);
  return random
    .burst(nowMs, random.integer(20, 80), SECOND_MS, 40 * SECOND_MS)
    .map((atMs) => ({ ...market.anyBuyer(), atMs, shop, amount, declined: random.chance(failing) }));
};

/** A household orders on one tablet, each with a card and an address of their own. */
const familyTablet: Episode = (market, nowMs) => {
  const { random } = market;
  const { device, ip } = market.anyBuyer();
  return random
    .burst(nowMs, random.pick([2, 2, 3, 3, 4, 5]), 2 * MINUTE_MS, 3 * HOUR_MS)
    .map((atMs) => market.order({ ...market.anyBuyer(), device, ip }, atMs));
};

/** Volunteers pass a tablet round at a fundraiser. */
const fundraiser: Episode = (market, nowMs) => {
  const { random } = market;
  const tablet = { device: newDevice(random), ip: market.anyOfficeIp() };
  const shop = market.anyShop('charity');
  return random
    .burst(nowMs, random.integer(4, 12), MINUTE_MS, 15 * MINUTE_MS)
    .map((atMs) => market.order({ ...market.anyBuyer(), ...tablet }, atMs, shop));
};

/** Colleagues order lunch from the office's one address. */
const officeLunch: Episode = (market, nowMs) => {
  const { random } = market;
  const ip = market.anyOfficeIp();
  const shop = market.anyShop('food');
  return random
    .burst(nowMs, random.integer(5, 18), 5 * SECOND_MS, 3 * MINUTE_MS)
    .map((atMs) => market.order({ ...market.anyBuyer(), ip }, atMs, shop));
};

/** The local bank has an offer at one shop. Now and then its own systems give way under the rush. */
const localOffer: Episode = (market, nowMs) => {
  const { random, localBin } = market;
  const shop = market.anyShop();
  const failing = random.chance(0.25) ? random.between(0.4, 0.8) : 0.05;
  return random.burst(nowMs, random.integer(10, 35), 5 * SECOND_MS, 3 * MINUTE_MS).map((atMs) => {
    const buyer = market.anyBuyer();
    const card = buyer.card.bin === localBin ? buyer.card : market.newCard(localBin);
    return { ...market.order({ ...buyer, card }, atMs, shop), declined: random.chance(failing) };
  });
};

/** A mistyped code or an empty account: the buyer tries again, with another card if need be. */
const retries: Episode = (market, nowMs) => {
  const { random } = market;
  const order = market.order(market.anyBuyer(), nowMs);
  const times = random.burst(nowMs, random.integer(2, 6), 15 * SECOND_MS, 2 * MINUTE_MS);
  let { card } = order;
  return times.map((atMs, index) => {
    if (index > 0 && random.chance(0.25)) card = market.newCard();
    return { ...order, card, atMs, declined: index < times.length - 1 || random.chance(0.2) };
  });
};

/** Innocent behaviour that resembles an attack, so that no rule scores perfectly. */
export const LOOK_ALIKES: readonly { readonly weight: number; readonly play: Episode }[] = [
  { weight: 2, play: flashSale },
  { weight: 18, play: familyTablet },
  { weight: 1, play: fundraiser },
  { weight: 8, play: officeLunch },
  { weight: 2, play: localOffer },
  { weight: 69, play: retries },
];
