import { Outputs } from '../job/writing/outputs.js';
import { noteRead } from '../model/files-read.js';
import type { FlinkFlags } from './flink-options.js';
import type { Terminal } from './terminal.js';

/** Refuses outputs that would overwrite each other, or the files that a job is made from. */
export function checkedOutputs(
  { source, sample, sink, out, rejects }: FlinkFlags & { out?: string },
  terminal: Terminal,
): Outputs {
  for (const path of [source, sample, sink]) if (path !== undefined) noteRead(path);
  const outputs = new Outputs(terminal.warn);
  outputs.check([out, ...(rejects === undefined ? [] : [rejects])]);
  return outputs;
}
