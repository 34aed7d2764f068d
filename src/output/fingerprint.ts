import { lazyPackage } from '../model/lazy.js';

const crypto = lazyPackage<typeof import('node:crypto')>('node:crypto');
const FINGERPRINT_DIGITS = 32;
/** Alerts come in time order, but a detector's timer in the past can step back a little. */
const REMEMBERED_TIMES = 64;

/** How many alerts each rule and key has had at the latest times. Plain data, for checkpoints. */
export type AlertPlaces = Map<number, Map<string, number>>;

export function fingerprint(rule: string, key: string, time: number, places: AlertPlaces): string {
  const counts = places.get(time) ?? new Map<string, number>();
  places.set(time, counts);
  if (places.size > REMEMBERED_TIMES) places.delete(Math.min(...places.keys()));
  const identity = JSON.stringify([rule, key, time]);
  const place = counts.get(identity) ?? 0;
  counts.set(identity, place + 1);
  return crypto().hash('sha256', `${identity}${place}`).slice(0, FINGERPRINT_DIGITS);
}
