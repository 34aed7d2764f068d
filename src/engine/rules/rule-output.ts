import type { TraceEvent } from '../../runtime/tracer.js';
import type { Match, Origin, Result, Results } from '../results.js';

export interface OutputSettings {
  /** Whether matches need their message; and their values and transactions. */
  readonly hasMessages: boolean;
  readonly hasDetails: boolean;
  readonly isTracing: boolean;
}

const NO_ROW = -1;

/** Where one rule leaves what it finds, at the row or the time that it is working on. */
export class RuleOutput implements OutputSettings {
  readonly hasMessages: boolean;
  readonly hasDetails: boolean;
  /** Batches then have one row, so a rule may look at its state after each. */
  readonly isTracing: boolean;
  private row = NO_ROW;
  private time = 0;
  /** By slot, what a timeline last said of the key's state. */
  private readonly described = new Map<number, readonly [key: string, description: string]>();

  /** With no `results`, matches are only counted. */
  constructor(
    readonly origin: Origin,
    private readonly results: Results | undefined,
    settings: OutputSettings,
  ) {
    this.hasMessages = settings.hasMessages;
    this.hasDetails = settings.hasDetails;
    this.isTracing = settings.isTracing;
  }

  atRow(row: number): void {
    this.row = row;
  }

  atTime(time: number): void {
    this.row = NO_ROW;
    this.time = time;
  }

  match(match: Match): void {
    this.origin.counts.matches++;
    this.add(match);
  }

  note(key: string, text: string): void {
    this.trace(key, { type: 'note', text });
  }

  /** A deadline is shown as the timer of a keyed function would be: set for the last millisecond before it. */
  deadline(key: string, action: 'set' | 'deleted' | 'fired', time: number): void {
    this.trace(key, { type: 'timer', action, domain: 'event', time: time - 1 });
  }

  /** Shows what is remembered of the key, if that has changed. Empty text says that nothing is. */
  state(slot: number, key: string, description: string): void {
    const [shownKey, shown] = this.described.get(slot) ?? [];
    if (description === (shownKey === key ? shown : '')) return;
    this.described.set(slot, [key, description]);
    this.trace(key, { type: 'state', name: 'memory', value: description || null });
  }

  private trace(key: string, event: TraceEvent): void {
    this.add({ origin: this.origin, key, event });
  }

  private add(result: Result): void {
    if (this.row === NO_ROW) this.results?.addAtTime(this.time, result);
    else this.results?.addAtRow(this.row, result);
  }
}
