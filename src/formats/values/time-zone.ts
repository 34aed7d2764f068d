import { DAY_MS, MINUTE_MS } from '../../model/duration.js';
import { UserError } from '../../model/errors.js';
import { lazyPackage } from '../../model/lazy.js';
import { quote } from '../../model/text.js';
import { readOffset } from './zone-names.js';

export const luxon = lazyPackage<typeof import('luxon')>('luxon');

const MAX_CACHED_DAYS = 100_000;

/** The offsets before and after a change of the clocks near one day; equal if there is none. */
interface Offsets {
  readonly before: number;
  readonly after: number;
  readonly changesAt: number;
}

export type ClockChange = 'clockGap' | 'clockOverlap';

/** Turns local times into UTC. Asking for a zone's offset is slow, so it is done once a day of data. */
export class TimeZone {
  private readonly zone: import('luxon').Zone;
  private readonly byDay = new Map<number, Offsets>();

  constructor(
    name: string,
    private readonly onClockChange: (change: ClockChange) => void = () => {},
  ) {
    this.zone = luxon().Info.normalizeZone(
      /^[+-]\d/.test(name) ? `UTC${name.replace(/(\d\d)(\d\d)$/, '$1:$2')}` : name,
    );
    if (!this.zone.isValid || this.zone.type === 'system' || Number.isNaN(readOffset(name))) {
      throw new UserError(
        `--timezone ${quote(name)} is no time zone; use a name such as Europe/Berlin, or +02:00`,
      );
    }
  }

  static exists(ianaName: string): boolean {
    return luxon().IANAZone.create(ianaName).isValid;
  }

  /** A time that the clocks skipped or repeated takes the offset from before the change. */
  toUtc(localMs: number): number {
    const { before, after, changesAt } = this.offsetsNear(Math.floor(localMs / DAY_MS));
    const fitsBefore = localMs - before < changesAt;
    const fitsAfter = localMs - after >= changesAt;
    if (fitsBefore === fitsAfter) this.onClockChange(fitsBefore ? 'clockOverlap' : 'clockGap');
    return localMs - (fitsAfter && !fitsBefore ? after : before);
  }

  private offsetsNear(day: number): Offsets {
    let offsets = this.byDay.get(day);
    if (offsets === undefined) {
      if (this.byDay.size >= MAX_CACHED_DAYS) this.byDay.clear();
      offsets = this.findOffsets((day - 1) * DAY_MS, (day + 2) * DAY_MS);
      this.byDay.set(day, offsets);
    }
    return offsets;
  }

  private findOffsets(from: number, to: number): Offsets {
    const offsetAt = (time: number): number => Math.round(this.zone.offset(time) * MINUTE_MS);
    const before = offsetAt(from);
    const after = offsetAt(to);
    if (before === after) return { before, after, changesAt: Number.POSITIVE_INFINITY };
    let [low, high] = [from, to];
    while (high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      if (offsetAt(middle) === before) low = middle;
      else high = middle;
    }
    return { before, after, changesAt: high };
  }
}
