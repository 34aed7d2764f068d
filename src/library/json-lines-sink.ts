import type { Writable } from 'node:stream';
import { JsonLines } from '../output/json-lines.js';
import type { CommittingSink } from './dataflow/endpoints.js';

/** Writes each value as a line of JSON. The job waits until the stream has taken a batch's lines, and does not end it. */
export function jsonLinesSink(output: Writable = process.stdout): CommittingSink<unknown> {
  let text = '';
  const lines = new JsonLines((line) => {
    text += line;
  });
  return {
    write: (value) => lines.write(value),
    async commit() {
      await lines.drain();
      const written = text;
      text = '';
      await new Promise<void>((resolve, reject) =>
        output.write(written, (error) => (error ? reject(error) : resolve())),
      );
    },
  };
}
