/** What a snapshot holds, to frames and back. The first frame is the format's number. */
import { deserialize, serialize } from 'node:v8';
import type { EngineSnapshot } from '../../engine/snapshot/adoption.js';
import { migrateFormat1 } from '../../engine/snapshot/format-1.js';
import type { SavedState } from '../../engine/snapshot/saved-state.js';
import { decodeState, encodeState } from '../../engine/snapshot/state-codec.js';
import { UserError } from '../../model/errors.js';
import type { Header, Part } from './contents.js';
import { FORMAT_VERSION, type SnapshotFrames } from './snapshot-file.js';

export interface Snapshot {
  readonly header: Header;
  readonly engine: EngineSnapshot;
  /** Those that are not the engine's. */
  readonly parts: readonly Part[];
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

export function decodeSnapshot({ version, frames }: SnapshotFrames): Snapshot {
  const nextFrame = (): Buffer => frames.next().value as Buffer;
  const header: Header = deserialize(nextFrame());
  const written = version === FORMAT_VERSION ? decodeState(nextFrame) : undefined;
  const all: Part[] = Array.from(frames, (frame) => deserialize(frame));
  const chunks = all.filter((part) => part.type === 'state' || part.type === 'timers');
  const { layouts, evaluatedTime: time } = header;
  return {
    header,
    engine: written ? { time, layouts, written, detectors: chunks } : migrateFormat1(layouts, time, chunks),
    parts: all.filter((part) => part.type === 'held' || part.type === 'duplicates'),
  };
}

function serializePart(part: Part): Buffer {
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
