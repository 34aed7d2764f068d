import type { OpenOptions } from '../formats/containers/options.js';
import type { ReadOptions } from '../formats/options.js';
import type { Projection, Roles } from '../formats/plan.js';
import type { Notes, Rejection } from '../formats/rows/chunk.js';
import type { GenerateOptions, ScenarioName } from '../generate/settings.js';
import type { Batch } from '../model/batch.js';
import type { InputSchema } from '../model/schema.js';
import type { Topic } from '../model/topic.js';
import type { SavedProgress, SourceProgress } from './progress.js';

/** What the run loop reads. Waiting and working are apart, so that nothing is half done while it waits. */
export interface Pollable<Sink> {
  /** Waits until `emit` has something to do. False at the end. */
  poll(): Promise<boolean>;
  /** Hands on what has come, as far as its order is certain. */
  emit(sink: Sink, mostRows: number): void;
}

/** Takes what inputs hold, in order. It frees a batch's buffer after the batch's last row. */
export interface RowSink {
  rows(batch: Batch, from: number, to: number): void;
  reject(rejection: Rejection): void;
  notes(notes: Notes): void;
}

/**
 * Where transactions come from. Its reader looks at `schema` before each `emit`, and the source asks for no
 * projection until its reader has had that chance.
 */
export interface Source extends Pollable<RowSink> {
  /** Undefined until it is known. It is another object whenever the columns may have changed. */
  readonly schema: InputSchema | undefined;
  /** For each partition that is being read, the event time that it has reached. */
  readonly watermarks: readonly number[];
  /** Rows come as they arrive, and there may be no end. */
  readonly isLive: boolean;
  /** Its rows are gone once they have been read, unless their producer sends them again. */
  readonly isPipe: boolean;
  /** The rows that were emitted after a snapshot come again in a run that is resumed from it. */
  readonly isReplayable: boolean;
  /** Some rows that an earlier run emitted after its last snapshot will not come again after all. */
  readonly hasLostRows: boolean;
  /** The rows so far may yet be taken back, through `SourceContext.startOver`. */
  readonly isProvisional: boolean;
  /** False while it holds rows that were read for the projection of the moment. */
  readonly isAtRest: boolean;
  /** From 0 to 1, if that is known. */
  readonly share: number | undefined;
  /** It has rows that it cannot give yet, or cannot tell whether it has. So its silence does not move time on. */
  readonly isBehind?: boolean;
  /** For a topic: how many records are still to be read, by "topic/partition". */
  lag?(): ReadonlyMap<string, number>;
  /** Called before the first poll, if the run has a checkpoint. */
  restore(saved: SavedProgress): void;
  /** How far rows have been emitted. Undefined while that cannot be said, and then no snapshot is taken. */
  snapshot(): SourceProgress | undefined;
  /** The last snapshot is durable, so what only earlier ones needed may go. */
  commit(): void;
  close(): Promise<void>;
}

export interface TopicChoice {
  readonly kind: 'kafka';
  readonly topic: Topic;
  /** It ends at the offsets that are last when it starts. */
  readonly untilEnd: boolean;
  /** For runs that must all read the same records. The first one puts its ends here, by partition. */
  readonly sharedEnds?: number[];
  /** Each snapshot's offsets are committed for it. */
  readonly group?: string;
  /** Records that are gone before they were read get a warning, and not an error. */
  readonly allowsGaps: boolean;
}

export type SourceChoice =
  | TopicChoice
  /** Transactions that wait for their decisions. Whoever takes them in makes the source. */
  | { readonly kind: 'requests'; open(context: SourceContext): Source }
  /** `-` is standard input. */
  | {
      readonly kind: 'files';
      readonly names: readonly string[];
      readonly follow?: boolean;
      readonly copies?: OpenOptions['copies'];
    }
  | {
      readonly kind: 'generator';
      readonly scenario: ScenarioName;
      readonly options: GenerateOptions;
      readonly rowsPerSecond?: number;
    };

export interface SourceSettings {
  readonly source: SourceChoice;
  readonly read: ReadOptions;
  /** On the wall clock, rows are taken as they come. */
  readonly clock: 'virtual' | 'wall';
  /** Pipes are read to their end, and treated as files. */
  readonly sort: boolean;
  /** Threads that parse, the main one included. Default: by the machine and the input's size. */
  readonly workers?: number;
}

/** What a source may ask of its reader. */
export interface SourceContext {
  /** By input number, as batches carry it. The source adds to it. */
  readonly names: string[];
  /** Asked for each chunk, because new rules may want more. */
  projection(): Projection;
  /** The fields whose texts are worth numbering on the parsing threads, with null for the account. */
  fieldsToCode?(): readonly (string | null)[];
  /** Forgets all that was emitted. A reader that cannot do so leaves it out, and files are then scanned first. */
  startOver?(): void;
  /** Present if the run has a checkpoint. The snapshot is taken before the next poll. */
  requestSnapshot?(): void;
  /** Whether the reader would now refuse a row of that time, as too far ahead. */
  isFuture?(timestamp: number): boolean;
  /** The reader skips repeats, so a pipe's producer is taken to send its rows again after a crash. */
  readonly skipsRepeats?: boolean;
  /** Runs the reading of a pipe to its end. A stop meanwhile sets off `cut`, and the rows so far are then emitted. */
  whileSpooling?<T>(read: (cut: AbortSignal) => Promise<T>): Promise<T>;
  /** Hears which columns of an input are its account, time, amount and label. */
  onRoles?(input: string, roles: Roles): void;
  notice(text: string): void;
  warn(text: string): void;
}
