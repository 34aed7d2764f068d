/** When the labelled rows come, and so which of them are learned from and which are held out. */
import type { Calendar } from '../backtest/calendar.js';
import { isoTime } from '../output/time-text.js';
import type { Stretch } from './result.js';

/** The warm-up is shortened if it would leave fewer frauds than this. */
const FRAUDS_AFTER_WARM_UP = 500;
const MOST_WARM_UP_SHARE = 1 / 3;
/**
 * Shares of the frauds after the warm-up. If those are few, more are held out, or good rules could not be told from
 * luck.
 */
const HELD_OUT = { usualShare: 0.25, mostShare: 0.45, wantedFrauds: 40 };
/** The held-out stretch is moved to begin at midnight, if that changes its share by no more than this. */
const MOST_SHIFT = 0.07;

export interface Periods {
  /** Earlier rows only fill the windows. */
  readonly learnFromMs: number;
  readonly heldOutFromMs: number;
  readonly learnedFrom: Stretch;
  /** From `learnFromMs` on, the held-out rows too. */
  readonly frauds: number;
  readonly genuine: number;
}

export class Timeline {
  genuine = 0;
  private firstTime = Number.NaN;
  private lastTime = Number.NaN;
  private readonly fraudTimes: number[] = [];
  /** For each fraud, how many genuine rows came before it. */
  private readonly earlierGenuine: number[] = [];
  private genuineBeforeLastTime = 0;

  get frauds(): number {
    return this.fraudTimes.length;
  }

  /** Rows come in time order. */
  add(time: number, isFraud: boolean): void {
    if (Number.isNaN(this.firstTime)) this.firstTime = time;
    if (time !== this.lastTime) [this.lastTime, this.genuineBeforeLastTime] = [time, this.genuine];
    if (!isFraud) return void this.genuine++;
    this.fraudTimes.push(time);
    this.earlierGenuine.push(this.genuineBeforeLastTime);
  }

  /** Undefined if no time has frauds on both sides. `historyMs` is how far features look back. */
  periods(historyMs: number, calendar: Calendar): Periods | undefined {
    const { fraudTimes, frauds, firstTime, lastTime } = this;
    const warmAt = firstTime + Math.min(historyMs, MOST_WARM_UP_SHARE * (lastTime - firstTime));
    const skipped = Math.min(this.fraudsBefore(warmAt), frauds - FRAUDS_AFTER_WARM_UP);
    const learnFromMs = skipped > 0 ? fraudTimes[skipped] : firstTime;
    const first = this.fraudsBefore(learnFromMs);
    const shareFrom = (time: number): number => (frauds - this.fraudsBefore(time)) / (frauds - first);
    const share = Math.min(
      Math.max(HELD_OUT.usualShare, HELD_OUT.wantedFrauds / (frauds - first)),
      HELD_OUT.mostShare,
    );
    const exact = fraudTimes[frauds - Math.ceil(share * (frauds - first))];
    const distance = (time: number): number => Math.abs(shareFrom(time) - share);
    const midnights = [0, 1]
      .map((days) => calendar.startOf(calendar.dayOf(exact) + days))
      .filter((time) => distance(time) <= MOST_SHIFT)
      .sort((a, b) => distance(a) - distance(b));
    const later = fraudTimes.find((time) => time > exact);
    const heldOutFromMs = [...midnights, exact, later].find(
      (time) => time !== undefined && shareFrom(time) < 1,
    );
    if (heldOutFromMs === undefined) return undefined;
    const genuine = this.genuine - (skipped > 0 ? this.earlierGenuine[skipped] : 0);
    const learnedFrom = {
      from: isoTime(learnFromMs),
      to: isoTime(heldOutFromMs - 1),
      frauds: this.fraudsBefore(heldOutFromMs) - first,
    };
    return { learnFromMs, heldOutFromMs, learnedFrom, frauds: frauds - first, genuine };
  }

  private fraudsBefore(time: number): number {
    const index = this.fraudTimes.findIndex((each) => each >= time);
    return index < 0 ? this.frauds : index;
  }
}
