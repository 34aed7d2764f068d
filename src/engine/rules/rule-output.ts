import type { TraceEvent } from '../../runtime/tracer.js';
import type { Match, Origin, Result, Results } from '../results.js';

interface OutputSettings {
  /** Whether matches need their message. `hasDetails` says the same of their values and transactions. */
  readonly hasMessages: boolean;
  readonly hasDetails: boolean;
  readonly isTracing: boolean;
  /** Whether the timeline shows the rows of this account or key. Notes on other rows need not be made. */
  readonly isShown: (key: string) => boolean;
}

const NO_ROW = -1;

/** Where one rule leaves what it finds, at the row or the time that it is working on. */
export class RuleOutput implements OutputSettings {
  readonly hasMessages: boolean;
  readonly hasDetails: boolean;
  /** A row that the timeline shows is then a batch of its own, so a rule may look at its state after it. */
  readonly isTracing: boolean;
  readonly isShown: (key: string) => boolean;
  private row = NO_ROW;
  private time = 0;
  /** By key, what a timeline last said of its state. */
  private readonly described = new Map<string, string>();
  /** When the state of those keys will have expired, in the order of that time. */
  private readonly expiries = new Map<string, number>();
  private nextExpiry = Number.POSITIVE_INFINITY;

  /** With no `results`, matches are only counted. */
  constructor(
    readonly origin: Origin,
    private readonly results: Results | undefined,
    settings: OutputSettings,
  ) {
    this.hasMessages = settings.hasMessages;
    this.hasDetails = settings.hasDetails;
    this.isTracing = settings.isTracing;
    this.isShown = settings.isShown;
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

  /**
   * Shows what is remembered of the key, if that has changed. Empty text says that nothing is. `expiresAt` is for
   * state that time alone ends, and is no earlier than the last one.
   */
  state(key: string, description: string, expiresAt?: number): void {
    this.expiries.delete(key);
    if (description !== '' && expiresAt !== undefined) {
      this.expiries.set(key, expiresAt);
      this.nextExpiry = Math.min(this.nextExpiry, expiresAt);
    }
    if (description === (this.described.get(key) ?? '')) return;
    if (description === '') this.described.delete(key);
    else this.described.set(key, description);
    this.trace(key, { type: 'state', name: 'memory', value: description || null });
  }

  /** No timer clears that state, so a timeline would otherwise not show that it has gone. */
  showExpired(now: number): void {
    if (now < this.nextExpiry) return;
    this.nextExpiry = Number.POSITIVE_INFINITY;
    for (const [key, time] of this.expiries) {
      if (time > now) {
        this.nextExpiry = time;
        return;
      }
      this.atTime(time);
      this.note(key, 'the key has been quiet for so long that it is forgotten');
      this.state(key, '');
    }
  }

  private trace(key: string, event: TraceEvent): void {
    this.add({ origin: this.origin, key, event });
  }

  private add(result: Result): void {
    if (this.row === NO_ROW) this.results?.addAtTime(this.time, result);
    else this.results?.addAtRow(this.row, result);
  }
}
