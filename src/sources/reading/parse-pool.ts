import type { Worker } from 'node:worker_threads';
import type { OpenFile } from '../../formats/bytes/open.js';
import type { ParsedChunk, ParseJob } from '../../formats/rows/chunk-parser.js';
import type { Guess } from '../../formats/rows/parse-range.js';
import { Batch, type TextCodes } from '../../model/batch.js';
import { UserError } from '../../model/errors.js';
import { lazyPackage } from '../../model/lazy.js';
import { packageUrl } from '../../model/package-files.js';

const workerThreads = lazyPackage<typeof import('node:worker_threads')>('node:worker_threads');
/** Enough that a worker has work while the main thread is busy. */
const QUEUE_DEPTH = 6;

/** Tells which fields' texts the engine would like as `TextCodes`. */
type FieldsToCode = () => readonly (string | null)[];

export interface ParseRequest {
  /** Left out when it is the one that the worker was last sent. */
  readonly job?: ParseJob;
  readonly file: OpenFile;
  readonly start: number;
  readonly stop: number;
  readonly fieldsToCode?: readonly (string | null)[];
}

export type ParseReply =
  | 'ready'
  | {
      readonly offset: number;
      readonly rows: ArrayBuffer;
      readonly codes: TextCodes | undefined;
      readonly rest: Omit<ParsedChunk, 'rows'>;
    };

interface Thread {
  readonly worker: Worker;
  readonly queue: ((guess: Guess) => void)[];
  isReady: boolean;
  job?: ParseJob;
}

/** Worker threads that parse ranges of files. */
export class ParsePool {
  private readonly threads: Thread[];
  private failure: Error | undefined;
  private wake: (() => void) | undefined;

  constructor(
    size: number,
    private readonly fieldsToCode: FieldsToCode,
    script: URL = packageUrl('dist/bundle/parse-worker.cjs'),
  ) {
    this.threads = Array.from({ length: size }, () => {
      const worker = new (workerThreads().Worker)(script, {
        execArgv: [],
        resourceLimits: { maxYoungGenerationSizeMb: 4 },
      });
      const thread: Thread = { worker, queue: [], isReady: false };
      worker.on('message', (reply: ParseReply) => this.receive(thread, reply));
      worker.on('error', (error) => this.fail(error.message));
      worker.on('exit', () => this.fail('it stopped'));
      return thread;
    });
  }

  get size(): number {
    return this.threads.length;
  }

  /** False if no worker has room for it. */
  offer(request: ParseRequest & { job: ParseJob }, done: (guess: Guess) => void): boolean {
    const [thread] = this.threads
      .filter(({ isReady }) => isReady)
      .sort((a, b) => a.queue.length - b.queue.length);
    if (thread === undefined || thread.queue.length >= QUEUE_DEPTH) return false;
    const job = thread.job === request.job ? undefined : request.job;
    thread.worker.postMessage({ ...request, job, fieldsToCode: this.fieldsToCode() } satisfies ParseRequest);
    thread.job = request.job;
    thread.queue.push(done);
    return true;
  }

  /** Lets replies in; with `waits`, at least one. Throws once a worker has failed. */
  async collect(waits: boolean): Promise<void> {
    if (this.failure === undefined) {
      await new Promise<void>((resolve) => {
        if (waits) this.wake = resolve;
        else setImmediate(resolve);
      });
    }
    if (this.failure !== undefined) throw this.failure;
  }

  async close(): Promise<void> {
    await Promise.all(this.threads.map(({ worker }) => worker.terminate()));
  }

  private receive(thread: Thread, reply: ParseReply): void {
    if (reply === 'ready') thread.isReady = true;
    else {
      const rows = new Batch(reply.rows);
      rows.codes = reply.codes;
      thread.queue.shift()?.({ offset: reply.offset, chunk: { ...reply.rest, rows } });
    }
    this.wake?.();
  }

  private fail(cause: string): void {
    this.failure ??= new UserError(
      `a worker thread failed (${cause}), so the run is not complete; try --workers 1`,
    );
    this.wake?.();
  }
}
