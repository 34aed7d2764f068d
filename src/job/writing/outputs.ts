import { fstatSync, type Stats, statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { OpenInput } from '../../formats/bytes/open.js';
import { UserError } from '../../model/errors.js';
import { Destination } from './destination.js';

function identity(stats: Stats | undefined): string | undefined {
  return stats?.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
}

function identityOf(path: string | undefined): string | undefined {
  try {
    return identity(path === undefined ? fstatSync(1) : statSync(path));
  } catch {
    // Opening it will say what is wrong, if anything is.
    return undefined;
  }
}

/** Everything that a run writes, warnings about rows included, so that all of it can be held back as one. */
export class Outputs {
  readonly destinations = new Map<string | undefined, Destination>();
  /** How much of a file that is about to be opened belongs to earlier runs. */
  keptBytes: (path: string) => number = () => 0;
  private readonly inputs = new Set<string | undefined>();
  private readonly inUse = new Set<Destination>();
  private heldWarnings: string[] | undefined;

  constructor(private readonly showWarning: (text: string) => void) {}

  get isHolding(): boolean {
    return this.heldWarnings !== undefined;
  }

  protect(input: OpenInput): void {
    if (input.kind === 'file') this.inputs.add(identity(fstatSync(input.fd)));
  }

  open(given: string | undefined): Destination {
    const path = given === '-' || given === '/dev/stdout' ? undefined : given;
    const file = identityOf(path);
    const name = path ?? 'standard output';
    if (file !== undefined && this.inputs.has(file)) {
      throw new UserError(`${name} is also an input, and writing would destroy it; write to another file`);
    }
    if (
      file !== undefined &&
      path !== undefined &&
      [...this.inUse].some((used) => used.path !== undefined && identityOf(used.path) === file)
    ) {
      throw new UserError(`${name} is named for two outputs; give each a file of its own`);
    }
    const key = path === undefined ? undefined : resolve(path);
    let destination = this.destinations.get(key);
    if (destination === undefined) {
      destination = new Destination(path, key === undefined ? 0 : this.keptBytes(key));
      this.destinations.set(key, destination);
      if (this.isHolding) destination.hold();
    }
    this.inUse.add(destination);
    return destination;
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
    this.inUse.clear();
    for (const destination of this.destinations.values()) destination.discard();
  }

  async release(): Promise<void> {
    for (const text of this.heldWarnings ?? []) this.showWarning(text);
    this.heldWarnings = undefined;
    // Files first, because the reader of standard output may go away.
    for (const destination of this.filesFirst()) await destination.release();
  }

  async flush(): Promise<void> {
    for (const destination of this.filesFirst()) await destination.flush();
  }

  close(): void {
    for (const destination of this.destinations.values()) destination.close();
  }

  private filesFirst(): Destination[] {
    return [...this.destinations.values()].sort(
      (a, b) => Number(a.path === undefined) - Number(b.path === undefined),
    );
  }
}
