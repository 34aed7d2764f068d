import type { PlannedRow } from '../labelled-rows.js';
import type { Random } from '../random.js';

/** The amount from which a transfer is reported. */
export const REPORTING_LIMIT = 10_000;

const FIRST_NUMBER = 10_000_000;
const NUMBERS = 90_000_000;
/** It shares no factor with NUMBERS, so that multiplying by it shuffles them and repeats none. */
const SHUFFLE = 48_271_003;
const PEOPLE_A_SHOP = 80;
const PEOPLE_A_LANDLORD = 12;
const FRIENDS = 4;

export type Channel = 'app' | 'web' | 'branch';

export interface Person {
  readonly id: string;
  /** From 0 to 1: how often it pays, against the busiest. */
  readonly activity: number;
  /** Multiplies the usual amounts. */
  readonly wealth: number;
  /** Chooses its friends, its shops and its landlord. */
  readonly habit: number;
}

export interface Transfer extends PlannedRow {
  readonly from: string;
  readonly to: string;
  /** Default: any. */
  readonly channel?: Channel;
}

/** The rows of one story, none of them before `nowMs`. */
export type Episode = (bank: Bank, nowMs: number) => Transfer[];

/** A bank's customers, and their everyday transfers. */
export class Bank {
  readonly people: readonly Person[];
  readonly shops: readonly string[];
  private readonly landlords: readonly string[];
  private opened = 0;

  constructor(
    size: number,
    readonly random: Random,
  ) {
    this.people = Array.from({ length: size }, () => ({
      id: this.openAccount(),
      activity: Math.min(1, random.logNormal(0.3, 0.55)),
      wealth: random.logNormal(1, 0.35),
      habit: random.integer(0, NUMBERS),
    }));
    this.shops = Array.from({ length: Math.ceil(size / PEOPLE_A_SHOP) }, () => this.openAccount());
    this.landlords = Array.from({ length: Math.ceil(size / PEOPLE_A_LANDLORD) }, () => this.openAccount());
  }

  /** A number not seen before. People, firms, mules and other banks' customers all get theirs here. */
  openAccount(): string {
    this.opened = (this.opened + 1) % NUMBERS;
    return String(FIRST_NUMBER + ((this.opened * SHUFFLE) % NUMBERS));
  }

  anyPerson(): Person {
    return this.random.pick(this.people);
  }

  /** Different people other than `except`; fewer than `count` in a tiny population. */
  somePeople(count: number, except: string): Person[] {
    const drawn = new Set(Array.from({ length: count }, () => this.anyPerson()));
    return [...drawn].filter(({ id }) => id !== except);
  }

  /** Another customer, or else somebody who banks elsewhere. */
  strangerTo(id: string, customerChance: number): string {
    const other = this.random.chance(customerChance) ? this.anyPerson().id : id;
    return other === id ? this.openAccount() : other;
  }

  landlordOf(person: Person): string {
    return this.landlords[person.habit % this.landlords.length];
  }

  /** People often send round sums, whatever they are up to. */
  perhapsRounded(amount: number): number {
    const step = amount < 200 ? 5 : 50;
    return this.random.chance(0.5) ? Math.ceil(amount / step) * step : amount;
  }

  /** To a shop, to a friend, or now and then to somebody new. */
  everydayTransfer(atMs: number): Transfer {
    const { random, people, shops } = this;
    const { id, habit, wealth } = random.pickActive(people);
    const kind = random.between(0, 1);
    if (kind < 0.45) {
      const shop = shops[(habit + random.integer(0, 2)) % shops.length];
      return { atMs, from: id, to: shop, amount: random.logNormal(45 * wealth, 0.8) };
    }
    const friend = people[(habit + random.integer(1, FRIENDS)) % people.length].id;
    const isKnown = kind < 0.9 && friend !== id;
    const amount = this.perhapsRounded(random.logNormal((isKnown ? 40 : 110) * wealth, 1.1));
    return { atMs, from: id, to: isKnown ? friend : this.strangerTo(id, 0.4), amount };
  }
}
