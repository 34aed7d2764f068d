import { resolve } from 'node:path';
import { UserError } from '../../model/errors.js';
import { identityOf } from '../../model/files-read.js';
import { JsonLines } from '../../output/json-lines.js';
import { type Continuation, Destination, refuseIfRead, STANDARD_OUTPUT } from './destination.js';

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
  readonly destinations = new Map<string | undefined, Destination>();
  keeper: OutputKeeper | undefined;
  private readonly streams: JsonLines[] = [];
  private heldWarnings: string[] | undefined;

  constructor(private readonly showWarning: (text: string) => void) {}

  get isHoldingText(): boolean {
    return this.heldWarnings !== undefined && [...this.destinations.values()].some(({ isEmpty }) => !isEmpty);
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

  open(given: string | undefined): Destination {
    const path = outputPath(given);
    const key = path === undefined ? undefined : resolve(path);
    let destination = this.destinations.get(key);
    if (destination === undefined) {
      destination = new Destination(path, key === undefined ? undefined : this.keeper?.continuationOf(key));
      destination.onReplaced = () =>
        this.showWarning(`${path} was moved away; new lines go to a new file of that name`);
      this.destinations.set(key, destination);
      if (this.heldWarnings !== undefined) destination.hold();
    }
    return destination;
  }

  openJson(path: string | undefined): (value: unknown) => void {
    const destination = this.open(path);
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
  }

  /** Forgets all that was held, for a fresh start. */
  discard(): void {
    this.heldWarnings = undefined;
    for (const stream of this.streams.splice(0)) stream.close();
    for (const destination of this.destinations.values()) destination.discard();
  }

  async release(): Promise<void> {
    for (const text of this.heldWarnings ?? []) this.showWarning(text);
    this.heldWarnings = undefined;
    for (const destination of this.destinations.values()) destination.release();
    await this.flush();
  }

  async flush(): Promise<void> {
    for (const stream of this.streams) await stream.drain();
    const destinations = this.filesFirst();
    if (destinations.some(({ hasPending }) => hasPending)) this.keeper?.checkLock();
    for (const destination of destinations) await destination.flush();
  }

  close(): void {
    for (const destination of this.destinations.values()) destination.close();
  }

  /** The reader of standard output may go away. */
  private filesFirst(): Destination[] {
    return [...this.destinations.values()].sort(
      (a, b) => Number(a.path === undefined) - Number(b.path === undefined),
    );
  }
}
