import { Heap, type HeapItem } from '../../model/heap.js';
import type { Frame } from '../expressions/frame.js';
import type { Selection } from '../expressions/selection.js';
import { CURSORS, MAX_ROWS } from '../kernels/assembly/layout.js';
import type { SlidingFeature } from './feature.js';
import type { LogArray } from './log.js';
import type { Span, SpanFollower } from './span.js';

/** A fraud that is reported only after its entry has entered the window as genuine. */
interface Arrival extends HeapItem {
  readonly time: number;
  /** The entry's number. */
  readonly entry: number;
}

/** The readers from this place on see these labels. */
interface Cut {
  readonly reader: number;
  readonly arrivals: readonly Arrival[];
}

/** The cursor that counts the readers which the span's events have passed. */
const READERS_PASSED = 2;

/**
 * Lets labels arrive in the middle of a batch. An entry cannot change while it is in a window, so the batch's
 * readers are cut into stretches, and the feature slides anew for each. That costs a pass over the window, so
 * arrivals wait until a row reads one of their keys, and then all take effect together.
 *
 * It follows the span just before the feature that it drives.
 */
export class LabelArrivals implements SpanFollower {
  readonly stepsARow = 0;
  /** True while it has the feature prepare for another stretch. */
  isBetweenStretches = false;
  private readonly place: number;
  private readonly cursors: Int32Array;
  private expected = newHeap();
  private waiting: Arrival[] = [];
  private readonly waitingSlots = new Set<number>();
  private batch!: { readonly frame: Frame; readonly readers: Selection };
  private cuts: Cut[] = [];
  private cutsPassed = 0;
  private isStretchOver = false;
  /** The span's first pass over a batch slides the feature itself. */
  private isDriving = false;
  /** By reader, the values of the stretches that are over, which each later pass writes over. */
  private readonly kept = new Float64Array(MAX_ROWS);
  private keptCount = 0;

  constructor(
    private readonly span: Span,
    private readonly values: LogArray,
    private readonly ifFraud: LogArray,
  ) {
    this.place = span.followers.push(this);
    this.cursors = span.log.memory.intsAt(CURSORS, READERS_PASSED + 1);
  }

  get mustRestart(): boolean {
    return this.isStretchOver || (this.cuts.length > 0 && this.feature.mustRestart);
  }

  private get feature(): SpanFollower & SlidingFeature {
    return this.span.followers[this.place] as SpanFollower & SlidingFeature;
  }

  /** `entry` is an index of the log. */
  expect(entry: number, time: number): void {
    this.expected.push({ time, entry: this.span.log.base + entry, heapIndex: 0 });
  }

  forgetAll(): void {
    this.expected = newHeap();
    this.waiting = [];
    this.waitingSlots.clear();
  }

  prepare(frame: Frame, readers: Selection): void {
    this.batch = { frame, readers };
    this.cuts = [];
    this.cutsPassed = this.keptCount = 0;
    this.isDriving = false;
  }

  /** Call it once the batch's own arrivals are expected. */
  planCuts(): void {
    const { expected, waitingSlots } = this;
    const { log, readerSlots } = this.span;
    const { frame, readers } = this.batch;
    for (let reader = 0; reader < readers.size && expected.size + waitingSlots.size > 0; reader++) {
      const row = readers.rows[reader];
      for (let next = expected.peek(); next && next.time <= frame.timestamps[row]; next = expected.peek()) {
        expected.remove(next);
        if (next.entry - log.base < log.start) continue;
        this.waiting.push(next);
        waitingSlots.add(log.slots.cells[next.entry - log.base]);
      }
      if (!waitingSlots.has(readerSlots.slots[row])) continue;
      this.cuts.push({ reader, arrivals: this.waiting });
      this.waiting = [];
      waitingSlots.clear();
    }
  }

  slide(eventCount: number): void {
    const cut = this.cuts.at(this.cutsPassed);
    this.isStretchOver = cut !== undefined && this.cursors[READERS_PASSED] >= cut.reader;
    if (!this.isDriving) return;
    const { readers } = this.batch;
    this.feature.slide(eventCount);
    const out = this.feature.column.evaluate(readers);
    for (let reader = 0; reader < this.keptCount; reader++) out[readers.rows[reader]] = this.kept[reader];
  }

  restart(): void {
    // A feature that has given up by itself goes through the same stretch again.
    if (!this.feature.mustRestart) this.pass(this.cuts[this.cutsPassed++]);
    this.feature.restart();
    this.isStretchOver = false;
    this.isDriving = true;
  }

  private pass({ reader, arrivals }: Cut): void {
    const { frame, readers } = this.batch;
    const { base, start } = this.span.log;
    const out = this.feature.column.evaluate(readers);
    for (; this.keptCount < reader; this.keptCount++)
      this.kept[this.keptCount] = out[readers.rows[this.keptCount]];
    for (const { entry } of arrivals)
      if (entry - base >= start) this.values.cells[entry - base] = this.ifFraud.cells[entry - base];
    this.isBetweenStretches = true;
    this.feature.prepare(frame, readers);
    this.isBetweenStretches = false;
  }
}

function newHeap(): Heap<Arrival> {
  return new Heap((a, b) => a.time < b.time);
}
