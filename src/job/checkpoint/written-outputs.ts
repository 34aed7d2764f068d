import { closeSync, fstatSync, openSync, statSync } from 'node:fs';
import { wholeLines } from '../../formats/bytes/whole-lines.js';
import { checksumOfRange } from '../checksum.js';
import type { Outputs } from '../writing/outputs.js';
import type { WrittenOutput } from './contents.js';

const TAIL_BYTES = 1024;
const MAX_KNOWN_OUTPUTS = 10_000;

/** With no `length`, the file as it is. Undefined if it is missing or shorter. */
function measure(path: string, length?: number): WrittenOutput | undefined {
  let fd: number | undefined;
  try {
    if (!statSync(path).isFile()) return undefined;
    fd = openSync(path, 'r');
    const { size } = fstatSync(fd);
    const end = length ?? size;
    const file = { kind: 'file', name: path, fd, size } as const;
    return end > size
      ? undefined
      : { length: end, tailChecksum: checksumOfRange(file, Math.max(0, end - TAIL_BYTES), end) };
  } catch {
    return undefined;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

function lengthOfWholeLines(path: string): number {
  const size = measure(path)?.length ?? 0;
  if (size === 0) return 0;
  const fd = openSync(path, 'r');
  try {
    return wholeLines({ kind: 'file', name: path, fd, size }, 0).size;
  } finally {
    closeSync(fd);
  }
}

/** How much of each output file a snapshot vouches for. What a crash left beyond that is written again. */
export class WrittenOutputs {
  /** For rows that will not come again, whose lines must stay though no snapshot vouches for them. */
  keepsLaterLines = false;

  constructor(
    readonly byPath: Map<string, WrittenOutput>,
    private readonly warn: (text: string) => void,
  ) {}

  keptBytes(path: string): number {
    if (this.keepsLaterLines) return lengthOfWholeLines(path);
    const written = this.byPath.get(path);
    if (written === undefined) return 0;
    if (measure(path, written.length)?.tailChecksum === written.tailChecksum || written.length === 0)
      return written.length;
    const length = measure(path)?.length ?? 0;
    this.warn(
      `${path} no longer holds what this checkpoint wrote there, which is not written again; new lines are added at its end`,
    );
    return length;
  }

  commit(outputs: Outputs): void {
    for (const [path, destination] of outputs.destinations) {
      destination.makeDurable();
      if (path === undefined || !destination.isFile) continue;
      this.byPath.delete(path);
      this.byPath.set(path, measure(path) ?? { length: 0, tailChecksum: 0 });
    }
    for (const path of this.byPath.keys()) if (this.byPath.size > MAX_KNOWN_OUTPUTS) this.byPath.delete(path);
  }
}
