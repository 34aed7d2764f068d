import type { Observers } from '../engine/observers.js';
import type { BoundRules, RuleSet } from '../engine/rule-set.js';
import type { InputSchema } from '../model/schema.js';
import type { Topic } from '../model/topic.js';
import type { WallClock } from '../model/waiting.js';
import type { Mask } from '../output/mask.js';
import type { Source, SourceContext, SourceSettings } from '../sources/source.js';
import type { Checkpoint } from './checkpoint/checkpoint.js';
import type { Pipeline } from './pipeline.js';
import type { ByteSink, Retry, TextSink } from './writing/destination.js';

/** Where rows come from, and how they are put in order. */
export interface InputSettings extends SourceSettings {
  readonly maxDelayMs: number;
  readonly idleMs?: number;
  /** How far past the clock a row may be dated. The default depends on the source. */
  readonly maxAheadMs?: number;
  readonly late: 'reject' | 'evaluate';
  readonly rejectsPath?: string;
  /** The outputs that are topics, by the name that the user gave. */
  readonly outputTopics?: ReadonlyMap<string, Topic>;
  readonly strict: boolean;
  readonly dedupe?: { readonly column: string; readonly forMs: number };
  readonly mask: Mask;
}

export interface CheckpointSettings {
  readonly directory: string;
  readonly everyMs: number;
  /** The end of input closes periods, instead of being a pause. */
  readonly drain: boolean;
  /** True if failing snapshots are monitored. The run then tries again instead of stopping. */
  readonly isWatched?: boolean;
}

export interface RunSettings extends InputSettings {
  readonly rules: RuleSet;
  /** Columns that rows must carry beyond the rules' own. */
  readonly keep?: readonly string[] | 'all';
  /** Rows carry their label even if no rule reads it. */
  readonly readsLabel?: boolean;
  /** Spells the numbers of every column plainly, and not only of those that the rules read as numbers. */
  readonly findsNumbers?: boolean;
  readonly minScore?: number;
  /** Alerts before this time are not raised. */
  readonly fromMs?: number;
  /** Output is not held back for a second try: files are checked for order first. */
  readonly checksOrderFirst?: boolean;
  readonly checkpoint?: CheckpointSettings;
  /** What the client will open, with undefined for standard output. All are checked before any is written. */
  readonly outputPaths?: readonly (string | undefined)[];
}

/** One pass over the input. A run starts over, once, when a file turns out not to be in time order. */
export interface Attempt {
  readonly columns: InputSchema;
  readonly rules: BoundRules;
  /** `keep`, spelled as the input spells it. */
  readonly keep: readonly string[];
  /** Plain data of the client's that a checkpoint saves. */
  readonly memory: Map<string, unknown>;
  /** With no path, standard output. What a try wrote is dropped if the run starts over. */
  open(path: string | undefined): TextSink & ByteSink;
  /** The same, for values that are written as lines of JSON. */
  openJson(path: string | undefined): (value: unknown) => void;
}

export interface Consumer extends Observers {
  /** Called between batches. `flush` writes out what the sinks hold. */
  drain?(flush: () => Promise<void>): Promise<void>;
}

export interface Progress {
  readonly rows: number;
  /** From 0 to 1, where the input's size is known. */
  readonly share?: number;
  /** The event time that every partition has reached. */
  readonly time?: number;
  /** What is being done, where that is not reading rows. */
  readonly activity?: string;
}

/** A run as it goes on, for those who watch it or hand it requests. */
export interface OpenRun {
  readonly source: Source;
  /** Undefined until the columns are known. */
  readonly pipeline: Pipeline | undefined;
  readonly checkpoint: Checkpoint | undefined;
  /** Of the latest reload. Undefined if there has been none. */
  readonly hasReloadFailed: boolean | undefined;
  /** Evaluates what the source has, without waiting for the loop. Only for a run that writes no output. */
  step(): void;
}

/** The command that a run works for. */
export interface RunClient {
  /** Called for each try, so whatever it gathers must be made anew. */
  start(attempt: Attempt): Consumer;
  notice(text: string): void;
  warn(text: string): void;
  readonly onRoles?: SourceContext['onRoles'];
  /** Undefined takes the progress off the screen. */
  progress?(progress: Progress | undefined): void;
  /** Ends the run after the rows at hand. */
  readonly signal?: AbortSignal;
  /** If the signal comes while a pipe is read to be sorted, the rows so far are still evaluated. */
  readonly finishesPipe?: boolean;
  /** Called before the first row is read. */
  onOpen?(run: OpenRun): void;
  /** Makes the run wait for an output file that cannot be written. */
  readonly retryWrite?: Retry;
  /** What the loop sleeps by. */
  readonly clock?: WallClock;
  /** A live run passes in a function that swaps its rules, or takes the error that loading them gave. */
  onLive?(reload: (rules: RuleSet | Error) => void): void;
}
