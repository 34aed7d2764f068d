import { statSync } from 'node:fs';
import { closeInput, openInput } from '../formats/bytes/open.js';
import { Outputs } from '../job/writing/outputs.js';
import type { FlinkFlags } from './flink-options.js';
import type { Terminal } from './terminal.js';

/** Outputs that refuse to overwrite the files that a job is made from. */
export async function guardedOutputs(
  { source, sample, sink }: FlinkFlags,
  terminal: Terminal,
): Promise<Outputs> {
  const outputs = new Outputs(terminal.warn);
  for (const path of [source, sample, sink]) {
    if (path === undefined || !isFile(path)) continue;
    const input = await openInput(path);
    outputs.protect(input);
    closeInput(input);
  }
  return outputs;
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
