/** What a snapshot holds, to frames and back. The first frame is the format's number. */

import { deserialize, serialize } from 'node:v8';
import type { EngineSnapshot } from '../../engine/snapshot/adoption.js';
import { migrateFormat1 } from '../../engine/snapshot/format-1.js';
import type { SavedState } from '../../engine/snapshot/saved-state.js';
import { decodeState, encodeState } from '../../engine/snapshot/state-codec.js';
import { STANDARD_INPUT } from '../../formats/bytes/open.js';
import { UserError } from '../../model/errors.js';
import type { Transaction } from '../../model/transaction.js';
import type { Header, Part } from './contents.js';
import { FORMAT_VERSION, type SnapshotFrames } from './snapshot-file.js';

export interface Snapshot {
  readonly header: Header;
  readonly engine: EngineSnapshot;
  /** The state that is not the engine's. */
  readonly parts: readonly Part[];
}

export function heldRowsIn(parts: readonly Part[]): Transaction[] {
  return parts.flatMap((part) => (part.type === 'held' ? part.rows : []));
}

export function* encodeSnapshot(
  header: Header,
  written: SavedState,
  parts: Iterable<Part>,
): Generator<Uint8Array> {
  yield serialize(header);
  yield* encodeState(written);
  for (const part of parts) yield serializePart(part);
}

/** `path` names it in an error. */
export function decodeSnapshot({ version, frames }: SnapshotFrames, path: string): Snapshot {
  const nextFrame = (): Buffer => frames.next().value as Buffer;
  const valueIn = <T>(frame: Buffer): T => {
    try {
      return deserialize(frame);
    } catch {
      frames.return(undefined);
      throw new UserError(
        `${path} was written under a newer Node than this one (${process.version}), which cannot read it; use that Node, or a later one`,
      );
    }
  };
  const header = completed(valueIn(nextFrame()));
  const written = version === FORMAT_VERSION ? decodeState(nextFrame) : undefined;
  const all = Array.from(frames, valueIn<Part>);
  const chunks = all.filter((part) => part.type === 'state' || part.type === 'timers');
  const { layouts, evaluatedTime: time } = header;
  return {
    header,
    engine: written ? { time, layouts, written, detectors: chunks } : migrateFormat1(layouts, time, chunks),
    parts: all.filter((part) => part.type !== 'state' && part.type !== 'timers'),
  };
}

/** Fills in what the first headers did not have. */
function completed(header: Header): Header {
  if (header.restorePoints !== undefined) return header;
  const { isFinished, offer, memory, inputs, outputs } = header;
  const isOpen = !isFinished && !offer.inputs.some(({ name }) => name === STANDARD_INPUT);
  const generated = [...memory].filter(([key]) => key.startsWith('generated ')) as [string, number][];
  return {
    ...header,
    hasLabels: true,
    inputs: { ...inputs, generated: new Map(generated) },
    outputs: new Map([...outputs].map(([path, written]) => [path, { ...written, isOpen }])),
    restorePoints: [],
  };
}

export function serializePart(part: Part): Buffer {
  try {
    return serialize(part);
  } catch (error) {
    const { id, name } = part as { id?: string; name?: string };
    const what = (error as Error).message.split('\n')[0].slice(0, 80);
    throw new UserError(
      `the state "${name}" of ${id} cannot be saved (${what}); keep only plain data in state`,
    );
  }
}
