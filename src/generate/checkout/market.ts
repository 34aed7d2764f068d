import { newDevice, newIp, newToken } from '../identifiers.js';
import type { PlannedRow } from '../labelled-rows.js';
import type { Random } from '../random.js';

const SHOP_KINDS = [
  { name: 'fashion', weight: 25, median: 55, spread: 0.7 },
  { name: 'games', weight: 15, median: 4, spread: 0.9 },
  { name: 'food', weight: 30, median: 24, spread: 0.5 },
  { name: 'charity', weight: 5, median: 8, spread: 0.9 },
  { name: 'electronics', weight: 10, median: 160, spread: 0.9 },
  { name: 'tickets', weight: 15, median: 60, spread: 0.6 },
] as const;
const MAIL_DOMAINS = ['example.com', 'example.net', 'example.org'];
const BINS = 40;
const SHOPPERS_AN_OFFICE = 40;
const GUEST_SHARE = 0.2;
const USUAL_DECLINE_SHARE = 0.05;

type ShopKind = (typeof SHOP_KINDS)[number];

export interface Shop {
  readonly name: string;
  readonly kind: ShopKind;
}

export interface Card {
  readonly id: string;
  readonly bin: string;
}

/** All that a checkout learns of who is paying. */
export interface Buyer {
  readonly card: Card;
  readonly email: string;
  readonly ip: string;
  readonly device: string;
}

export interface Attempt extends PlannedRow, Buyer {
  readonly shop: Shop;
  readonly declined: boolean;
}

/** The rows of one story, none of them before `nowMs`. */
export type Episode = (market: Market, nowMs: number) => Attempt[];

/** The web shops of one payment provider, and the people who buy there. */
export class Market {
  private readonly shops = new Map<ShopKind['name'], Shop[]>();
  private readonly bins: readonly { readonly weight: number; readonly digits: string }[];
  private readonly regulars: readonly { readonly activity: number; readonly buyer: Buyer }[];
  private readonly officeIps: readonly string[];

  constructor(
    size: number,
    readonly random: Random,
  ) {
    const eachKind = Math.ceil(Math.sqrt(size) / 12);
    for (const kind of SHOP_KINDS) {
      const open = (_: unknown, index: number): Shop => ({ name: `${kind.name}-${index + 1}`, kind });
      this.shops.set(kind.name, Array.from({ length: eachKind }, open));
    }
    // The first is the local bank's, with about a quarter of all cards.
    this.bins = Array.from({ length: BINS }, (_, rank) => ({
      weight: 1 / (rank + 1),
      digits: String(random.integer(400_000, 559_999)),
    }));
    this.officeIps = Array.from({ length: Math.ceil(size / SHOPPERS_AN_OFFICE) }, () => newIp(random));
    this.regulars = Array.from({ length: size }, () => ({
      activity: Math.min(1, random.logNormal(0.3, 0.55)),
      buyer: this.newBuyer(),
    }));
  }

  get localBin(): string {
    return this.bins[0].digits;
  }

  anyBin(): string {
    return this.random.pickWeighted(this.bins).digits;
  }

  newCard(bin: string = this.anyBin()): Card {
    return { id: `c-${newToken(this.random)}${newToken(this.random).slice(4)}`, bin };
  }

  newEmail(): string {
    return `${newToken(this.random)}@${this.random.pick(MAIL_DOMAINS)}`;
  }

  /** Guests and thieves are both made here, so being new proves nothing. */
  newBuyer(): Buyer {
    const { random } = this;
    return { card: this.newCard(), email: this.newEmail(), ip: newIp(random), device: newDevice(random) };
  }

  /** A regular, or a guest who is never seen again. */
  anyBuyer(): Buyer {
    return this.random.chance(GUEST_SHARE) ? this.newBuyer() : this.random.pickActive(this.regulars).buyer;
  }

  anyOfficeIp(): string {
    return this.random.pick(this.officeIps);
  }

  /** A shop of one of these kinds, or of any kind if none is given. */
  anyShop(...kinds: ShopKind['name'][]): Shop {
    const { random } = this;
    const kind = kinds.length > 0 ? random.pick(kinds) : random.pickWeighted(SHOP_KINDS).name;
    return random.pick(this.shops.get(kind) as Shop[]);
  }

  /** An attempt at one of the shop's usual prices. */
  order(buyer: Buyer, atMs: number, shop: Shop = this.anyShop()): Attempt {
    const { random } = this;
    const amount = Math.max(0.5, random.logNormal(shop.kind.median, shop.kind.spread));
    return { ...buyer, atMs, shop, amount, declined: random.chance(USUAL_DECLINE_SHARE) };
  }
}
