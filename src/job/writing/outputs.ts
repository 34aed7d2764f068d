import { resolve } from 'node:path';
import { UserError } from '../../model/errors.js';
import { identityOf } from '../../model/files-read.js';
import type { Topic } from '../../model/topic.js';
import { JsonLines } from '../../output/json-lines.js';
import type { BufferedSink } from './buffered-sink.js';
import { type Continuation, Destination, type Retry, refuseIfRead, STANDARD_OUTPUT } from './destination.js';

/** Undefined for standard output. */
export function outputPath(given: string | undefined): string | undefined {
  return given === '-' || given === '/dev/stdout' ? undefined : given;
}

/** What a checkpoint has to say about output files. */
export interface OutputKeeper {
  /** For a file that is about to be opened, by its absolute path. Undefined replaces it. */
  continuationOf(path: string): Continuation | undefined;
  /** Throws if this process may no longer write. */
  checkLock(): void;
}

/** Everything that a run writes, warnings about rows included, so that all of it can be held back as one. */
export class Outputs {
  /** Files and standard output. */
  readonly destinations = new Map<string | undefined, Destination>();
  keeper: OutputKeeper | undefined;
  private readonly topics = new Map<string | undefined, BufferedSink>();
  private readonly streams: JsonLines[] = [];
  private heldWarnings: string[] | undefined;

  constructor(
    private readonly showWarning: (text: string) => void,
    private readonly retry?: Retry,
  ) {}

  get isHoldingText(): boolean {
    if (this.heldWarnings === undefined) return false;
    const hasFileText = [...this.destinations.values()].some(({ isEmpty }) => !isEmpty);
    return hasFileText || [...this.topics.values()].some(({ hasText }) => hasText);
  }

  /** Refuses an output that is an input, or the same file as another, by whatever path or link. It writes nothing. */
  check(given: readonly (string | undefined)[]): void {
    const paths = given.flatMap((path): (string | undefined)[] =>
      outputPath(path) === undefined ? [] : [path],
    );
    if (paths.length < given.length) paths.unshift(undefined);
    const files = paths.map((path) => identityOf(path ?? STANDARD_OUTPUT));
    for (const [index, path] of paths.entries()) {
      refuseIfRead(path);
      const first = files.indexOf(files[index]);
      if (files[index] === undefined || first === index) continue;
      const clash =
        paths[first] === undefined ? 'is also where standard output goes' : 'is named for two outputs';
      throw new UserError(`${path} ${clash}; give each a file of its own`);
    }
  }

  /** Topics are opened before the run, by the names that the user gave, since that takes a wait for their brokers. */
  async connect(topics: ReadonlyMap<string, Topic>, givesUp: boolean, signal?: AbortSignal): Promise<void> {
    for (const [name, topic] of topics) {
      const { TopicDestination } = await import('./topic-destination.js');
      const destination = new TopicDestination(topic, this.showWarning, signal);
      this.topics.set(name, destination);
      await destination.connect(givesUp);
    }
  }

  open(given: string | undefined): Destination {
    const path = outputPath(given);
    const key = path === undefined ? undefined : resolve(path);
    let destination = this.destinations.get(key);
    if (destination === undefined) {
      destination = new Destination(path, key === undefined ? undefined : this.keeper?.continuationOf(key));
      destination.retry = this.retry;
      destination.onReplaced = () =>
        this.showWarning(`${path} was moved away; new lines go to a new file of that name`);
      this.destinations.set(key, destination);
      if (this.heldWarnings !== undefined) destination.hold();
    }
    return destination;
  }

  openFileOrTopic(given: string | undefined): BufferedSink {
    return this.topics.get(given) ?? this.open(given);
  }

  openJson(path: string | undefined): (value: unknown) => void {
    const destination = this.openFileOrTopic(path);
    const stream = new JsonLines((line) => destination.write(line));
    this.streams.push(stream);
    return (value) => stream.write(value);
  }

  warn(text: string): void {
    if (this.heldWarnings === undefined) this.showWarning(text);
    else this.heldWarnings.push(text);
  }

  /** Call it before anything is opened. */
  hold(): void {
    this.heldWarnings = [];
    for (const topic of this.topics.values()) topic.hold();
  }

  /** Forgets all that was held, for a fresh start. */
  discard(): void {
    this.heldWarnings = undefined;
    for (const stream of this.streams.splice(0)) stream.close();
    for (const destination of this.all()) destination.discard();
  }

  async release(): Promise<void> {
    for (const text of this.heldWarnings ?? []) this.showWarning(text);
    this.heldWarnings = undefined;
    for (const destination of this.all()) destination.release();
    await this.flush();
  }

  async flush(): Promise<void> {
    for (const stream of this.streams) await stream.drain();
    const destinations = this.all();
    if (destinations.some(({ hasPending }) => hasPending)) this.keeper?.checkLock();
    for (const destination of destinations) await destination.flush();
  }

  close(): void {
    for (const destination of this.all()) destination.close();
  }

  /** Standard output is last, because its reader may go away. */
  private all(): BufferedSink[] {
    const files = [...this.destinations.values()].sort(
      (a, b) => Number(a.path === undefined) - Number(b.path === undefined),
    );
    return [...this.topics.values(), ...files];
  }
}
