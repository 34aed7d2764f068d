import { uniformFloat64 } from 'pure-rand/distribution/uniformFloat64';
import { xoroshiro128plus } from 'pure-rand/generator/xoroshiro128plus';

/** Seeded draws from the distributions that the scenarios use. */
export class Random {
  private readonly generator: ReturnType<typeof xoroshiro128plus>;

  /** Streams of one seed are independent, so drawing from one never changes another. */
  constructor(seed: number, stream: number = 0) {
    this.generator = xoroshiro128plus(seed);
    // Without a jump, neighbouring seeds begin with nearly the same numbers.
    for (let jumps = 0; jumps <= stream; jumps++) this.generator.jump();
  }

  /** In [low, high). */
  between(low: number, high: number): number {
    return low + uniformFloat64(this.generator) * (high - low);
  }

  /** Both ends included. */
  integer(low: number, high: number): number {
    return Math.floor(this.between(low, high + 1));
  }

  chance(probability: number): boolean {
    return this.between(0, 1) < probability;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.integer(0, items.length - 1)];
  }

  pickWeighted<T extends { readonly weight: number }>(items: readonly T[]): T {
    let total = 0;
    for (const item of items) total += item.weight;
    let rest = this.between(0, total);
    for (const item of items) {
      rest -= item.weight;
      if (rest < 0) return item;
    }
    return items[items.length - 1];
  }

  /** Each item comes in proportion to its activity, from 0 to 1. Unlike `pickWeighted`, this suits a long list. */
  pickActive<T extends { readonly activity: number }>(items: readonly T[]): T {
    let item = this.pick(items);
    while (!this.chance(item.activity)) item = this.pick(items);
    return item;
  }

  /** `count` rising times from `startMs` on, each `shortestMs` to `longestMs` after the last. */
  burst(startMs: number, count: number, shortestMs: number, longestMs: number): number[] {
    const times = [startMs];
    while (times.length < count) times.push(times[times.length - 1] + this.between(shortestMs, longestMs));
    return times;
  }

  exponential(mean: number): number {
    return -mean * Math.log(1 - this.between(0, 1));
  }

  logNormal(median: number, spread: number): number {
    const normal = Math.sqrt(this.exponential(2)) * Math.cos(this.between(0, 2 * Math.PI));
    return median * Math.exp(spread * normal);
  }
}
