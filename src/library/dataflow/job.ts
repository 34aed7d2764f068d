import type { Source } from './endpoints.js';
import type { ExecuteOptions, JobSnapshot } from './execute-options.js';
import { Execution } from './execution.js';
import { Graph, type SourceOptions } from './graph.js';
import { pulled } from './pulled.js';
import { SourceStream, type Stream } from './streams.js';

/** Assembled from sources, keyed functions and sinks. Nothing runs until `execute`. */
export class Job {
  private readonly graph = new Graph();
  private execution: Execution | undefined;

  source<T>(name: string, source: Source<T>, options: SourceOptions<T> = {}): SourceStream<T> {
    const unknown = Object.keys(options).find((option) => option !== 'timestamp' && option !== 'maxDelayMs');
    if (unknown !== undefined)
      throw new TypeError(`a source has no option "${unknown}"; it has timestamp and maxDelayMs`);
    if (!((options.maxDelayMs ?? 0) >= 0)) throw new Error(`maxDelayMs of "${name}" must be 0 or more`);
    const step = this.graph.add({ kind: 'source', name, source, options: options as SourceOptions<unknown> });
    return new SourceStream(this.graph, { step });
  }

  /** Resolves when the sources have ended, or the signal has fired. A step that throws rejects it with a StepError. */
  async execute(options: ExecuteOptions = {}): Promise<void> {
    if (this.graph.isSealed) throw new Error('a job runs once; assemble a new one');
    if (!this.graph.steps.some(({ kind }) => kind === 'sink'))
      throw new Error('the job has no sink, so its results would be lost');
    this.graph.isSealed = true;
    this.execution = new Execution(this.graph.steps, options);
    await this.execution.run();
  }

  /** Executes the job, with the caller's loop as that stream's sink. Leaving the loop stops the job. */
  results<T>(stream: Stream<T>, options: ExecuteOptions = {}): AsyncGenerator<T> {
    return pulled((hand, left) => {
      stream.sink('results', hand);
      return this.execute({
        ...options,
        signal: options.signal ? AbortSignal.any([options.signal, left]) : left,
      });
    });
  }

  /** Taken between two batches, once the sinks have committed; after the job has ended, of its last state. */
  async snapshot(): Promise<JobSnapshot> {
    if (this.execution === undefined) throw new Error('the job has not been started');
    return this.execution.snapshot();
  }
}
