import type { EngineSnapshot } from '../../engine/snapshot/adoption.js';
import { counted } from '../../model/text.js';
import { isoTime } from '../../output/time-text.js';
import type { Gate } from '../order/gate.js';
import type { Pipeline } from '../pipeline.js';
import { emptyRunCounts, type RunCounts } from '../run-counts.js';
import type { CheckpointSettings, RunClient } from '../settings.js';
import type { Outputs } from '../writing/outputs.js';
import type { Header, InputProgress, Part } from './contents.js';
import { CheckpointDirectory } from './directory.js';
import { KnownFiles } from './known-files.js';
import { classIn } from './plain-data.js';
import { decodeSnapshot, encodeSnapshot, type Snapshot } from './snapshot-codec.js';
import { WrittenOutputs } from './written-outputs.js';

const HELD_ROWS_A_PART = 2048;

/** Saves everything that a run would need to go on, and gives it back. */
export class Checkpoint {
  readonly saved: Header | undefined;
  readonly inputs: InputProgress;
  readonly files: KnownFiles;
  /** Brings `inputs` up to date. */
  noteProgress: () => void = () => {};
  /** True while the counts and outputs are ahead of `inputs`. */
  isMidStep = false;
  /** Until it has been restored. */
  private snapshot: Snapshot | undefined;
  private readonly written: WrittenOutputs;
  private pipeline: Pipeline | undefined;
  private readonly warnedStates = new Set<string>();
  private dueAt = 0;
  private savedMark = '';

  private constructor(
    readonly directory: CheckpointDirectory,
    private readonly settings: CheckpointSettings,
    private readonly outputs: Outputs,
    private readonly client: RunClient,
  ) {
    const frames = directory.read();
    this.snapshot = frames && decodeSnapshot(frames);
    this.saved = this.snapshot?.header;
    this.inputs = this.saved?.inputs ?? { files: [], checkedFiles: [], sorted: undefined };
    this.files = new KnownFiles(this.inputs.files);
    this.written = new WrittenOutputs(this.saved?.outputs ?? new Map(), client.warn);
    outputs.keptBytes = (path) => this.written.keptBytes(path);
  }

  static async open(settings: CheckpointSettings, outputs: Outputs, client: RunClient): Promise<Checkpoint> {
    return new Checkpoint(
      await CheckpointDirectory.open(settings.directory, client),
      settings,
      outputs,
      client,
    );
  }

  get engineSnapshot(): EngineSnapshot | undefined {
    return this.snapshot?.engine;
  }

  /** A run that was cut short goes on counting. */
  get ledger(): RunCounts {
    return this.saved === undefined || this.saved.isFinished ? emptyRunCounts() : this.saved.ledger;
  }

  /** Call it before the outputs are opened. With `isSentAgain`, the producer is taken to replay its rows. */
  expectPipe(isSentAgain: boolean): void {
    if (!this.directory.wasLeftByCrash) return;
    this.written.keepsLaterLines = !isSentAgain;
    const time = this.saved?.streamTime.greatest ?? Number.NEGATIVE_INFINITY;
    const lost = `the rows ${Number.isFinite(time) ? `after ${isoTime(time)}` : 'that it read'}${isSentAgain ? ', and their lines in output files,' : ''}`;
    this.client.warn(
      `the last run on this checkpoint did not end cleanly; ${lost} are forgotten unless the pipe brings them again`,
    );
  }

  /** The pipeline's engine has been made from `engineSnapshot`. */
  restoreInto(pipeline: Pipeline): void {
    const { saved } = this;
    const gate = pipeline.gate as Gate;
    if (saved !== undefined) {
      for (const part of this.snapshot?.parts ?? []) {
        if (part.type === 'held') for (const row of part.rows) gate.held.add(row, row.timestamp);
        else if (part.type === 'duplicates') gate.duplicates?.restore(part.page);
      }
      this.snapshot = undefined;
      gate.time = saved.streamTime;
      if (saved.isFinished) {
        pipeline.ledger.carried = gate.held.size;
        gate.time.mover = 'an earlier run';
      }
      const time = Number.isFinite(gate.time.greatest) ? `, at ${isoTime(gate.time.greatest)}` : '';
      const place = saved.isFinished ? '' : `, after ${counted(saved.ledger.read, 'row')}`;
      this.client.notice(`resuming from the checkpoint ${this.settings.directory}${time}${place}`);
    }
    this.pipeline = pipeline;
    this.savedMark = this.mark(pipeline);
    this.dueAt = performance.now() + this.settings.everyMs;
  }

  /** All output must have been flushed. Returns how long until a snapshot is next due. */
  saveIfDue(): number {
    if (this.pipeline === undefined || this.isMidStep || this.mark(this.pipeline) === this.savedMark)
      return Number.POSITIVE_INFINITY;
    if (performance.now() < this.dueAt) return this.dueAt - performance.now();
    this.save(false);
    return Number.POSITIVE_INFINITY;
  }

  /** All output must have been flushed. */
  save(isFinished: boolean): void {
    const { pipeline } = this;
    if (pipeline === undefined || this.isMidStep) return;
    const startedAt = performance.now();
    this.noteProgress();
    this.written.commit(this.outputs);
    this.directory.write(this.frames(pipeline, isFinished), this.inputs.sorted?.fileName);
    this.savedMark = this.mark(pipeline);
    // However large the state, at least half of the time is left for rows.
    const now = performance.now();
    this.dueAt = now + Math.max(this.settings.everyMs, now - startedAt);
  }

  close(): void {
    this.directory.close();
  }

  /** Changes whenever there is something new to save. */
  private mark({ ledger, engine, rebinds }: Pipeline): string {
    return `${ledger.read} ${ledger.evaluated} ${engine.nextDueTime} ${rebinds}`;
  }

  private warnOfClasses(state: string, value: unknown): void {
    const name = this.warnedStates.has(state) ? undefined : classIn(value);
    if (name === undefined) return;
    this.warnedStates.add(state);
    this.client.warn(
      `${state} holds a ${name}, which a checkpoint gives back without its methods; keep plain data in state`,
    );
  }

  private frames(pipeline: Pipeline, isFinished: boolean): Iterable<Uint8Array> {
    const { ledger, memory, offer, engine } = pipeline;
    const gate = pipeline.gate as Gate;
    const { time, layouts, written, detectors } = engine.snapshot();
    const header: Header = {
      isFinished,
      ledger,
      memory,
      offer,
      layouts,
      evaluatedTime: time,
      streamTime: gate.time,
      inputs: this.inputs,
      outputs: this.written.byPath,
    };
    return encodeSnapshot(header, written, this.parts(detectors, gate));
  }

  private *parts(detectors: EngineSnapshot['detectors'], gate: Gate): Generator<Part> {
    for (const chunk of detectors) {
      if (chunk.type === 'state')
        this.warnOfClasses(`the state "${chunk.name}" of ${chunk.id}`, chunk.values[0]);
      yield chunk;
    }
    const held = gate.held.contents().map(([row]) => row);
    for (let from = 0; from < held.length; from += HELD_ROWS_A_PART)
      yield { type: 'held', rows: held.slice(from, from + HELD_ROWS_A_PART) };
    for (const page of gate.duplicates?.save() ?? []) yield { type: 'duplicates', page };
  }
}
