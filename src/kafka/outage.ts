import { setTimeout } from 'node:timers/promises';
import { describeDuration, SECOND_MS } from '../model/duration.js';
import { UserError } from '../model/errors.js';
import type { Topic } from '../model/topic.js';
import { KafkaFault } from './client.js';
import { TIMING } from './timing.js';

interface Contact {
  readonly propertyOption: string;
  /** A service may start before its broker, so only a run that is meant to end gives up. */
  readonly givesUp: boolean;
  readonly signal: AbortSignal | undefined;
}

export function describeTopic({ topic, servers }: Topic): string {
  return `the topic ${topic} at ${servers}`;
}

/** Says that a topic is out of reach, again each minute, and when it is back. */
export class Outage {
  private since: number | undefined;
  private toldAt: number | undefined;

  constructor(
    private readonly topic: Topic,
    private readonly warn: (text: string) => void,
  ) {}

  get isOn(): boolean {
    return this.since !== undefined;
  }

  /** `triedAt` is when the attempt that failed began. */
  note(reason: string, triedAt: number): void {
    const now = performance.now();
    this.since ??= triedAt;
    const dueAt =
      this.toldAt === undefined ? this.since + TIMING.tellAfterMs : this.toldAt + TIMING.tellAgainMs;
    if (now < dueAt) return;
    const state = this.toldAt === undefined ? 'is out of reach' : `has been out of reach for ${this.length}`;
    this.warn(`${describeTopic(this.topic)} ${state} (${reason}); waiting for it`);
    this.toldAt = now;
  }

  end(): void {
    if (this.toldAt !== undefined) this.warn(`${describeTopic(this.topic)} is back, after ${this.length}`);
    this.since = undefined;
    this.toldAt = undefined;
  }

  /** At a run's first contact, a fault is more likely a mistake than an outage. Undefined if the signal came first. */
  async firstContact<T>(
    attempt: () => Promise<T>,
    { propertyOption, givesUp, signal }: Contact,
  ): Promise<T | undefined> {
    const where = describeTopic(this.topic);
    const startedAt = performance.now();
    for (let unknown = 0; !signal?.aborted; await setTimeout(TIMING.surveyEveryMs)) {
      try {
        const result = await attempt();
        this.end();
        return result;
      } catch (error) {
        if (!(error instanceof KafkaFault)) throw error;
        if (signal?.aborted) break;
        const { kind, message } = error;
        if (kind === 'refused' || kind === 'notLoggedIn')
          throw new UserError(
            `cannot use ${where}: ${message}; check ${propertyOption}, and what the brokers allow`,
          );
        if (kind === 'unknownTopic') {
          // A topic that has just been created is not known to every broker at once.
          if (++unknown * TIMING.surveyEveryMs < TIMING.tellAfterMs) continue;
          throw new UserError(`${where} does not exist; check its name, or create it`);
        }
        if (givesUp && performance.now() - startedAt >= TIMING.giveUpAfterMs)
          throw new UserError(`cannot reach ${where}: ${message}; check the address and ${propertyOption}`);
        this.note(message, startedAt);
      }
    }
    return undefined;
  }

  private get length(): string {
    return describeDuration(SECOND_MS * Math.ceil((performance.now() - (this.since as number)) / SECOND_MS));
  }
}
