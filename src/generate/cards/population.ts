import { DAY_MS } from '../../model/duration.js';
import { newDevice, newIp } from '../identifiers.js';
import type { PlannedRow } from '../labelled-rows.js';
import type { Random } from '../random.js';
import { type CategoryName, type Merchant, Merchants } from './merchants.js';
import { HOME_CITIES, type Place } from './places.js';

const FIRST_ACCOUNT_ID = 100_001;
const ACCOUNTS_A_NETWORK = 40;

/** Where a web order comes from. */
export interface Connection {
  readonly ip: string;
  readonly device: string;
  readonly place: Place;
}

export interface Account {
  readonly id: string;
  readonly home: Place;
  /** From 0 to 1: how often it pays, against the busiest. */
  readonly activity: number;
  /** Multiplies the usual amounts. */
  readonly wealth: number;
  /** Chooses its favourite merchants. */
  readonly habit: number;
  readonly ip: string;
  device: string;
  /** It makes no everyday payments until then: it is dormant, or away. */
  quietUntilMs: number;
}

export interface Payment extends PlannedRow {
  readonly account: Account;
  readonly merchant: Merchant;
  readonly declined?: boolean;
  /** Default: any of the merchant's. */
  readonly terminal?: string;
  /** Default: the cardholder's own, at home. */
  readonly connection?: Connection;
}

/** The rows of one story, such as an attack or a trip, none of them before `nowMs`. */
export type Episode = (population: Population, nowMs: number) => Payment[];

/** Cardholders, the places where they pay, and their ordinary behaviour. */
export class Population {
  readonly merchants: Merchants;
  private readonly accounts: readonly Account[];
  /** The addresses of offices and mobile carriers, which many cardholders share. */
  private readonly sharedIps: readonly string[];

  constructor(
    size: number,
    readonly random: Random,
  ) {
    this.merchants = new Merchants(Math.max(8, Math.ceil(Math.sqrt(size) / 3)), random);
    this.sharedIps = Array.from({ length: Math.ceil(size / ACCOUNTS_A_NETWORK) }, () => newIp(random));
    this.accounts = Array.from({ length: size }, (_, index) => ({
      id: String(FIRST_ACCOUNT_ID + index),
      home: random.pickWeighted(HOME_CITIES),
      activity: Math.min(1, random.logNormal(0.3, 0.55)),
      wealth: random.logNormal(1, 0.35),
      habit: random.integer(0, 9999),
      ip: newIp(random),
      device: newDevice(random),
      quietUntilMs: Number.NEGATIVE_INFINITY,
    }));
  }

  anyAccount(): Account {
    return this.random.pick(this.accounts);
  }

  /** Different accounts; fewer than `count` in a tiny population. */
  someAccounts(count: number): Account[] {
    return [...new Set(Array.from({ length: count }, () => this.anyAccount()))];
  }

  /** Busier accounts come more often. Null if the one drawn is dormant or away. */
  nextShopper(nowMs: number): Account | null {
    const account = this.random.pickActive(this.accounts);
    return account.quietUntilMs <= nowMs ? account : null;
  }

  /** Stops the account's everyday payments for months, and returns the time of its waking. */
  putToSleep(account: Account, nowMs: number): number {
    const wakingMs = Math.max(nowMs, account.quietUntilMs) + this.random.between(35, 120) * DAY_MS;
    account.quietUntilMs = wakingMs;
    return wakingMs;
  }

  newConnection(place: Place): Connection {
    return { ip: newIp(this.random), device: newDevice(this.random), place };
  }

  /** A payment that is typical of the account, in its home city unless another is given. */
  everydayPayment(
    account: Account,
    atMs: number,
    city: Place = account.home,
    category?: CategoryName,
  ): Payment {
    const { random, merchants } = this;
    const habit = random.chance(0.85) ? account.habit + random.integer(0, 1) : undefined;
    const merchant = merchants.find(category ?? merchants.everydayCategory(), city, habit);
    const { name, median, spread } = merchant.category;
    const price = random.logNormal(median * account.wealth, spread);
    const atHome = city === account.home && random.chance(0.8);
    const ip = atHome ? account.ip : this.sharedIps[account.habit % this.sharedIps.length];
    return {
      atMs,
      account,
      merchant,
      amount: name === 'cash' ? Math.ceil(price / 10) * 10 : Math.max(0.1, price),
      declined: random.chance(0.02),
      connection: { ip, device: account.device, place: city },
    };
  }
}
