import type { Observers } from '../../engine/observers.js';
import type { InputSchema } from '../../model/schema.js';
import { refuseUnfinishedFiles } from '../../sources/files/unread-files.js';
import type { SavedProgress, SourceProgress } from '../../sources/progress.js';
import type { Source, SourceContext } from '../../sources/source.js';
import type { Pipeline } from '../pipeline.js';
import { type RunReport, run } from '../run.js';
import type { Attempt, Consumer, OpenRun, RunClient, RunSettings } from '../settings.js';
import { Decider } from './decider.js';
import { JournaledOutputs } from './journaled-outputs.js';
import { type Answer, REQUEST, Refusal, type Request } from './request.js';
import type { RequestOptions } from './request-plan.js';
import { firstSchema } from './request-reader.js';

/** A request cannot be held for order, nor be refused for coming late. */
const FOR_REQUESTS = {
  clock: 'virtual',
  maxDelayMs: 0,
  sort: false,
  late: 'evaluate',
  strict: false,
} as const;

export interface RequestSettings extends Omit<RunSettings, keyof typeof FOR_REQUESTS | 'source'> {
  readonly read: RequestOptions;
}

/** A run whose rows are requests. As a source it has the journal's rows first, and then those that are submitted. */
export class RequestSource implements Source {
  schema: InputSchema | undefined;
  readonly watermarks = [];
  readonly isLive = true;
  readonly isPipe = false;
  readonly isReplayable = true;
  readonly hasLostRows = false;
  readonly isProvisional = false;
  readonly isAtRest = true;
  readonly share = undefined;
  readonly settings: RunSettings;
  /** Settles when the run is over. */
  readonly report: Promise<RunReport>;
  /** Settles when requests can be submitted, or the run has failed. */
  readonly ready: Promise<unknown>;
  private stage: 'new' | 'replaying' | 'open' | 'closed' = 'new';
  private isEnding = false;
  private failure: { readonly error: unknown } | undefined;
  private run!: OpenRun;
  private context!: SourceContext;
  private decider: Decider | undefined;
  private outputs: JournaledOutputs | undefined;
  private progress: SourceProgress | undefined;
  private queue: Request[] = [];
  private queuedSince = 0;
  private wake: (() => void) | undefined;
  private onReady!: (value?: unknown) => void;

  constructor(settings: RequestSettings, client: RunClient) {
    const open = (context: SourceContext): Source => {
      this.context = context;
      return this;
    };
    const observers: Observers = {
      wantsEveryMatch: true,
      evaluated: (row, matches, isScored, verdict) =>
        this.decider?.evaluated(row, matches, isScored, verdict),
    };
    this.settings = { ...settings, ...FOR_REQUESTS, source: { kind: 'requests', open } };
    this.report = run(this.settings, {
      ...client,
      start: (attempt) => ({ ...this.startWriting(attempt, client), ...observers }),
      onOpen: (opened) => {
        this.run = opened;
        this.schema = firstSchema(opened.checkpoint?.savedSchema, this.settings);
        this.context.names.push(REQUEST);
        this.context.requestSnapshot?.();
        client.onOpen?.(opened);
      },
    });
    const opened = new Promise((resolve) => {
      this.onReady = resolve;
    });
    this.ready = Promise.race([opened, this.report]);
  }

  /** The clock must not move stream time while the journal is replayed. */
  get isBehind(): boolean {
    return this.stage !== 'open';
  }

  get isOpen(): boolean {
    return this.stage === 'open' && this.failure === undefined;
  }

  /** How long the oldest request has waited. That is long only while the alerts' reader takes none. */
  get waitedMs(): number {
    return this.queue.length === 0 ? 0 : performance.now() - this.queuedSince;
  }

  /** It is answered with all the others that arrive in this turn of the event loop. The source must be open. */
  submit(request: Request): void {
    if (this.queue.push(request) > 1) return;
    this.queuedSince = performance.now();
    this.wakeSoon();
  }

  /** Answers at once. Only for an open source, whose run writes no output. */
  decideNow(body: Buffer, isDryRun: boolean): Answer | Refusal {
    let outcome: Answer | Refusal | undefined;
    const reply = (given: Answer | Refusal): void => {
      outcome = given;
    };
    this.queue.push({ body, isDryRun, reply });
    // The loop then has timers and snapshots to see to.
    this.wakeSoon();
    this.run.step();
    return outcome as Answer | Refusal;
  }

  refuseWaiting(refusal: Refusal): void {
    for (const { reply } of this.queue.splice(0)) reply(refusal);
  }

  /** The run ends once those that wait have been answered. */
  end(): void {
    this.isEnding = true;
    this.wakeSoon();
  }

  restore({ progress }: SavedProgress): void {
    refuseUnfinishedFiles(progress, this.context);
    this.progress = progress;
  }

  async poll(): Promise<boolean> {
    if (this.isOpen && this.queue.length === 0 && !this.isEnding)
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
    if (this.failure !== undefined) throw this.failure.error;
    return this.stage !== 'open' || this.queue.length > 0 || !this.isEnding;
  }

  emit(): void {
    // The run takes its first snapshot after this step, and no alert may come before that.
    if (this.stage === 'new') this.stage = 'replaying';
    else if (this.stage === 'open') this.answerQueue();
    else this.replay();
  }

  snapshot(): SourceProgress | undefined {
    return this.failure === undefined ? this.progress : undefined;
  }

  commit(): void {}

  async close(): Promise<void> {
    this.stage = 'closed';
    this.refuseWaiting(new Refusal('unavailable', 'the rules have stopped running; see the log'));
  }

  private startWriting(attempt: Attempt, client: RunClient): Consumer {
    const { checkpoint } = this.run;
    if (checkpoint === undefined) return client.start(attempt);
    const outputs = new JournaledOutputs(checkpoint.journal, client.warn);
    const consumer = client.start(outputs.wrap(attempt));
    outputs.restore(attempt.memory);
    this.outputs = outputs;
    const drainLines = async (flush: () => Promise<void>): Promise<void> => {
      const time = this.run.pipeline?.intake?.order.watermark;
      outputs.commit({ time: Number.isFinite(time) ? time : undefined });
      await consumer.drain?.(flush);
      await flush();
      outputs.noteWritten();
    };
    return {
      ...consumer,
      drain: (flush) =>
        outputs.hasLines ? drainLines(flush) : (consumer.drain?.(flush) ?? Promise.resolve()),
    };
  }

  private wakeSoon(): void {
    if (this.wake !== undefined) setImmediate(this.wake);
    this.wake = undefined;
  }

  private replay(): void {
    const { pipeline, checkpoint } = this.run;
    this.decider ??= new Decider(pipeline as Pipeline, checkpoint, this.outputs, this.settings, this.context);
    if (this.decider.replay()) return;
    this.stage = 'open';
    this.onReady();
  }

  private answerQueue(): void {
    const { queue } = this;
    this.queue = [];
    try {
      this.decider?.decide(queue);
    } catch (error) {
      // The state may be half changed, so it is neither used nor saved again.
      this.failure = { error };
      const refusal = new Refusal('failed', (error as Error).message);
      for (const { reply } of queue) reply(refusal);
      throw error;
    }
  }
}
