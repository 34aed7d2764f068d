const BATCH_SIZE = 1024;

/** A source that can go on where a snapshot left it. */
export interface ResumableSource<T> {
  /** Batches of the elements after the first `position`. */
  read(position: number, signal: AbortSignal, resumption?: Resumption<T>): AsyncIterable<readonly T[]>;
}

/** Lets a source check that it is still the one that a snapshot's position counts in. */
export interface Resumption<T> {
  /** The element just before that position. */
  readonly last: T | undefined;
  /** Says, before any element is given, that the source begins anew. */
  startOver(): void;
}

/** Calls `emit` for each element. The stream ends when it returns, or when its promise resolves. */
export type SourceCallback<T> = (emit: (value: T) => void, signal: AbortSignal) => unknown;

export type Source<T> = Iterable<T> | AsyncIterable<T> | SourceCallback<T> | ResumableSource<T>;

/** The job waits for a promise, so a slow sink slows the sources. */
export type SinkCallback<T> = (value: T, context: SinkContext) => unknown;

export interface SinkContext {
  /** The time of the element or timer that gave the value. */
  readonly timestamp: number;
  /** The step that gave it. */
  readonly step: string;
  /** The key it was given under, if it comes from a keyed function. */
  readonly key: string | number | undefined;
}

export interface CommittingSink<T> {
  write: SinkCallback<T>;
  /** Called after each batch that gave values, and so before any snapshot. */
  commit?(): unknown;
}

export type Sink<T> = SinkCallback<T> | CommittingSink<T>;

async function* fromCallback<T>(source: SourceCallback<T>, signal: AbortSignal): AsyncGenerator<T[]> {
  const queue: T[] = [];
  let wake = (): void => {};
  let isOver = false;
  const emit = (value: T): void => {
    if (isOver) throw new Error('the source has ended; keep its promise pending for as long as it emits');
    queue.push(value);
    wake();
  };
  const running = (async () => source(emit, signal))().finally(() => {
    isOver = true;
    wake();
  });
  running.catch(() => {});
  while (queue.length > 0 || !isOver) {
    if (queue.length > 0) yield queue.splice(0);
    else
      await new Promise<void>((resolve) => {
        wake = resolve;
      });
  }
  await running;
}

export async function* batchesOf<T>(
  source: Source<T>,
  position: number,
  signal: AbortSignal,
  resumption: Resumption<T>,
): AsyncGenerator<readonly T[]> {
  if (typeof source === 'function') yield* fromCallback(source, signal);
  else if (Symbol.asyncIterator in source) for await (const value of source) yield [value];
  else if (Symbol.iterator in source) {
    let batch: T[] = [];
    for (const value of source) {
      if (batch.push(value) < BATCH_SIZE) continue;
      yield batch;
      batch = [];
    }
    yield batch;
  } else yield* source.read(position, signal, resumption);
}
