import { once } from 'node:events';
import { lazyPackage } from '../model/lazy.js';

const ndjson = lazyPackage<typeof import('ndjson')>('ndjson');

/** A stream that takes values, and gives each as a line of JSON. */
export class JsonLines {
  private readonly stream = ndjson().stringify();
  private unwritten = 0;

  constructor(writeLine: (line: string) => void) {
    this.stream.on('data', (line: string) => {
      this.unwritten--;
      // On Windows the stream ends its lines in CRLF.
      writeLine(`${line.trimEnd()}\n`);
    });
  }

  write(value: unknown): void {
    this.unwritten++;
    // A stream of objects would take null for its end.
    this.stream.write({ toJSON: () => value ?? null });
  }

  /** Resolves once every value has come out as a line. */
  async drain(): Promise<void> {
    while (this.unwritten > 0) await once(this.stream, 'data');
  }

  /** Values that have not come out never will. */
  close(): void {
    this.stream.removeAllListeners('data').destroy();
  }
}
