import { statSync } from 'node:fs';
import { serialize } from 'node:v8';
import type { EngineSnapshot } from '../engine/snapshot/adoption.js';
import type { SavedRule } from '../engine/snapshot/saved-state.js';
import { isFeatureId } from '../engine/snapshot/state-layout.js';
import type { Header } from '../job/checkpoint/contents.js';
import type { CheckpointDirectory } from '../job/checkpoint/directory.js';
import { heldRowsIn, type Snapshot } from '../job/checkpoint/snapshot-codec.js';
import { isoTime } from '../output/time-text.js';
import type { KnownFile } from '../sources/files/known-files.js';
import type { TopicProgress } from '../sources/progress.js';
import { entryListsOf, usedSlots } from './saved-rules.js';

export interface RuleInfo {
  readonly id: string;
  readonly kind: string;
  readonly keys: number;
  /** Includes state that is shared with other rules. */
  readonly bytes: number;
}

export interface SnapshotInfo {
  readonly path: string;
  readonly bytes: number;
  readonly role: 'current' | 'spare' | 'restore point';
  /** For a restore point: how many rollbacks lead to it, and the inputs that the last of them gives back. */
  readonly rollbacks: number | null;
  readonly undoes: readonly string[];
  readonly precedesLoss: boolean;
}

export interface CheckpointInfo {
  readonly streamTime: string | null;
  readonly lastRun: 'finished' | 'stopped' | 'running or cut short';
  readonly heldRows: number;
  readonly inputs: readonly {
    readonly name: string;
    readonly status: KnownFile['status'];
    readonly bytes: number;
    readonly lines: number;
  }[];
  /** Present once a topic has been read: the next offset of each partition, by "topic/partition". */
  readonly offsets?: Readonly<Record<string, number>>;
  readonly outputs: readonly { readonly path: string; readonly bytes: number }[];
  readonly rules: readonly RuleInfo[];
  readonly snapshots: readonly SnapshotInfo[];
  /** How many times in a row `rollback` can be run. */
  readonly rollbacks: number;
}

export function timeOrNull(time: number): string | null {
  return Number.isFinite(time) ? isoTime(time) : null;
}

function bytesOf(rule: SavedRule): number {
  const arrays = entryListsOf(rule).flatMap(({ slots, times, columns }) => [
    slots,
    times,
    ...columns.map(({ values }) => values),
  ]);
  const rows = rule.partialMatches?.rows.items ?? [];
  return (
    [...new Set(arrays)].reduce((sum, { byteLength }) => sum + byteLength, 0) +
    rows.reduce((sum, row) => sum + JSON.stringify(row).length, 0)
  );
}

function ruleInfos({ layouts, written, detectors }: EngineSnapshot): RuleInfo[] {
  const [states, chunks] = [new Map(written.rules), [...detectors]];
  return layouts.map(([id, layout]) => {
    const rule = states.get(id);
    if (layout !== null)
      return {
        id,
        kind: isFeatureId(id) ? 'feature' : layout.type,
        keys: rule ? usedSlots(rule).size : 0,
        bytes: rule ? bytesOf(rule) : 0,
      };
    const own = chunks.filter((chunk) => chunk.id === id);
    const bytes = own.reduce((sum, chunk) => sum + serialize(chunk).length, 0);
    return { id, kind: 'detector', keys: new Set(own.flatMap(({ keys }) => keys)).size, bytes };
  });
}

function snapshotInfos(directory: CheckpointDirectory, { restorePoints }: Header): SnapshotInfo[] {
  return directory.snapshots.map((snapshot) => {
    const place = restorePoints.findLastIndex((point) => point.snapshot === snapshot);
    const path = directory.pathOf(snapshot);
    return {
      path,
      // A run that goes on may just have removed it.
      bytes: statSync(path, { throwIfNoEntry: false })?.size ?? 0,
      role: snapshot === directory.current ? 'current' : place < 0 ? 'spare' : 'restore point',
      rollbacks: place < 0 ? null : restorePoints.length - place,
      undoes: restorePoints[place]?.inputs ?? [],
      precedesLoss: restorePoints[place]?.precedesLoss ?? false,
    };
  });
}

function offsetsIn(topics: ReadonlyMap<string, TopicProgress>): Record<string, number> {
  return Object.fromEntries(
    [...topics].flatMap(([name, { partitions }]) =>
      partitions.map(({ offset }, number) => [`${name}/${number}`, offset]),
    ),
  );
}

export function checkpointInfo(
  directory: CheckpointDirectory,
  { header, engine, parts }: Snapshot,
): CheckpointInfo {
  return {
    streamTime: timeOrNull(header.streamTime.greatest),
    lastRun: header.isFinished ? 'finished' : header.running ? 'running or cut short' : 'stopped',
    heldRows: heldRowsIn(parts).length,
    inputs: header.inputs.files.map((known) => ({
      name: known.name,
      status: header.inputs.sorted?.parts.some((part) => part.known === known) ? 'reading' : known.status,
      bytes: known.size,
      lines: (known.bookmark?.position.line ?? 1) - 1,
    })),
    ...(header.inputs.topics && { offsets: offsetsIn(header.inputs.topics) }),
    outputs: [...header.outputs].map(([path, { length }]) => ({ path, bytes: length })),
    rules: ruleInfos(engine),
    snapshots: snapshotInfos(directory, header),
    rollbacks: header.restorePoints.length,
  };
}
