import { basename, dirname, resolve } from 'node:path';
import type { EngineSnapshot } from '../../engine/snapshot/adoption.js';
import { SECOND_MS } from '../../model/duration.js';
import { UserError } from '../../model/errors.js';
import type { InputSchema } from '../../model/schema.js';
import { counted } from '../../model/text.js';
import { isoTime } from '../../output/time-text.js';
import { ClassWarnings } from '../../runtime/plain-data.js';
import { inodeAt, isStillThere } from '../../sources/files/known-files.js';
import { noProgress } from '../../sources/progress.js';
import type { Source } from '../../sources/source.js';
import type { Intake } from '../order/intake.js';
import type { Pipeline, SavedRun } from '../pipeline.js';
import { emptyRunCounts } from '../run-counts.js';
import type { CheckpointSettings, RunClient } from '../settings.js';
import type { Continuation } from '../writing/destination.js';
import type { OutputKeeper, Outputs } from '../writing/outputs.js';
import type { AnswerPage, Header, Part, RestorePoint } from './contents.js';
import { CheckpointDirectory } from './directory.js';
import { FrameCopies } from './frame-copies.js';
import { Journal } from './journal.js';
import { rollbackCommand } from './restore-points.js';
import { RunHistory } from './run-history.js';
import { encodeSnapshot, type Snapshot, serializePart } from './snapshot-codec.js';
import { WrittenOutputs } from './written-outputs.js';

const HELD_ROWS_A_PART = 2048;
const RETRY_AFTER_MS = 5 * SECOND_MS;

interface RunParts {
  readonly source: Source;
  /** The inputs that have been read from so far. */
  readonly names: readonly string[];
  readonly outputs: Outputs;
  readonly client: RunClient;
  readonly runsUserCode: boolean;
  /** Its rows wait for answers. They are in the journal, and snapshots are written in the background. */
  readonly takesRequests: boolean;
  /** Makes the run rest again soon. */
  wake(): void;
}

/** How the run's snapshots are going. */
interface SnapshotStatus {
  /** By the machine's clock, when the last one was taken. */
  takenAt: number | undefined;
  /** How long that one held rows up. */
  pauseMs: number;
  /** Why the last try failed. */
  failure: string | undefined;
}

/** All of a snapshot, as of one moment. `frames` read the live state. */
interface Capture {
  readonly frames: Iterable<Uint8Array>;
  readonly kept: readonly number[];
  readonly mark: string;
  readonly startedAt: number;
}

function* withAnswers(frames: Iterable<Uint8Array>, pages: readonly AnswerPage[]): Generator<Uint8Array> {
  yield* frames;
  for (const page of pages) yield serializePart({ type: 'answers', page });
}

/**
 * Saves everything that a run would need to go on, and gives it back. A run takes its first snapshot before it
 * writes a line, so the next one always knows what kind of run left the lines that it finds.
 */
export class Checkpoint implements OutputKeeper {
  lateAdvice: string | undefined;
  readonly journal: Journal;
  /** The answers to idempotency keys. Every run saves them again, so that a run on files in between loses none. */
  readonly answerPages: AnswerPage[];
  readonly status: SnapshotStatus = { takenAt: undefined, pauseMs: 0, failure: undefined };
  /** Set while a snapshot is being prepared or written in the background. It never rejects. */
  writing: Promise<void> | undefined;
  /**
   * The last journal record that the last snapshot covers. Later records outlive the next snapshot, in case that is
   * damaged.
   */
  private journaled: number;
  private readonly saved: Header | undefined;
  /** The snapshot that the run begins from. It is dropped once it has been restored. */
  private snapshot: Snapshot | undefined;
  private readonly written: WrittenOutputs;
  private readonly classWarnings: ClassWarnings;
  private readonly history: RunHistory;
  private readonly copies = new FrameCopies();
  private pipeline: Pipeline | undefined;
  /** The restore points in this run's last snapshot. */
  private savedPoints: readonly RestorePoint[] = [];
  private hasBegun = false;
  private hasNewLoss = false;
  private isRequested = false;
  private dueAt = 0;
  /** `mark` at the last restore point, and at the last snapshot. */
  private marks = { point: '', saved: '' };

  private constructor(
    private readonly directory: CheckpointDirectory,
    private readonly settings: CheckpointSettings,
    private readonly run: RunParts,
  ) {
    const { client, source, outputs } = run;
    this.snapshot = directory.read(client.notice);
    const saved = this.snapshot?.header;
    this.saved = saved;
    this.journaled = saved?.journaled ?? 0;
    this.journal = new Journal(directory, this.journaled, client.warn);
    if (!run.takesRequests) this.journal.refuseIfUnread();
    this.answerPages =
      this.snapshot?.parts.flatMap((part) => (part.type === 'answers' ? part.page : [])) ?? [];
    this.written = new WrittenOutputs(saved?.outputs ?? new Map(), client.warn);
    this.classWarnings = new ClassWarnings(client.warn);
    this.history = new RunHistory(saved, directory.current);
    outputs.keeper = this;
    source.restore({
      progress: saved?.inputs ?? noProgress(),
      sortSpace: directory,
      onSkipped: ({ name }) => this.history.noteSkipped(name),
    });
    this.warnOfForgottenRows();
  }

  static async open(settings: CheckpointSettings, run: RunParts): Promise<Checkpoint> {
    const directory = await CheckpointDirectory.open(settings.directory, run.client);
    try {
      return new Checkpoint(directory, settings, run);
    } catch (error) {
      directory.close();
      throw error;
    }
  }

  get savedSchema(): InputSchema | undefined {
    return this.saved?.offer;
  }

  continuationOf(path: string): Continuation | undefined {
    const { directory, saved } = this;
    const { isReplayable, hasLostRows } = this.run.source;
    if (directory.owns(path))
      throw new UserError(
        `${basename(path)} is one of the checkpoint's own files in ${dirname(path)}; write to another`,
      );
    const inode = inodeAt(path);
    if (saved?.inputs.files.some((known) => known.size > 0 && known.inode === inode && isStillThere(known)))
      throw new UserError(
        `${path} is an input of an earlier run, and writing would spoil it; write to another file`,
      );
    return this.written.continuationOf(path, {
      isNew: saved === undefined && !directory.wasLeftByCrash,
      followsCrash: saved?.running !== undefined || directory.wasLeftByCrash,
      willRepeat: isReplayable && !hasLostRows,
      hasJournal: this.run.takesRequests,
    });
  }

  checkLock(): void {
    this.directory.checkLock();
  }

  /** It can be taken once, so that its memory is free once the engine has it. */
  takeSavedRun(): SavedRun | undefined {
    if (this.snapshot === undefined) return undefined;
    const { header, engine, parts } = this.snapshot;
    const { isFinished, ledger, memory, hasLabels, streamTime } = header;
    this.snapshot = undefined;
    // A run that was cut short goes on counting.
    const counts = isFinished ? emptyRunCounts() : ledger;
    const restoreInto = ({ order, duplicates }: Intake): void => {
      for (const part of parts) {
        if (part.type === 'held') for (const row of part.rows) order.held.add(row, row.timestamp);
        else if (part.type === 'duplicates') duplicates?.restore(part.page);
      }
      order.greatest = streamTime.greatest;
      order.advanceTo(streamTime.floor);
      order.advancedBy = isFinished ? 'an earlier run' : streamTime.mover;
      if (isFinished) counts.carried = order.held.size;
    };
    return { counts, memory, engine, hasLabels, restoreInto };
  }

  watch(pipeline: Pipeline): void {
    const { saved } = this;
    this.pipeline = pipeline;
    this.marks.point = this.mark(pipeline);
    this.history.watch(pipeline.counts);
    if (saved === undefined) return;
    this.warnOfEarlierLoss();
    const { greatest } = saved.streamTime;
    const time = Number.isFinite(greatest) ? `, at ${isoTime(greatest)}` : '';
    const place = saved.isFinished ? '' : `, after ${counted(saved.ledger.read, 'row')}`;
    this.run.client.notice(`resuming from the checkpoint ${this.settings.directory}${time}${place}`);
  }

  /** Call it once new rules run. They may be the ones whose state an earlier change dropped, so say how to get that back. */
  warnOfEarlierLoss(): void {
    const earlier = this.history.earlierLoss;
    if (earlier === undefined || !this.hasNewLoss) return;
    this.hasNewLoss = false;
    const command = rollbackCommand(this.settings.directory, earlier.snapshot);
    this.run.client.warn(
      `an earlier change lost state too; after this run, ${earlier.rollbacks} rollbacks lead back to before that. ` +
        `If these rules take that change back, run "${command}" instead, while nothing else runs`,
    );
  }

  /** Keeps the state from before the loss. All output must have been flushed. */
  noteLoss(text: string): void {
    const { pipeline, history, directory } = this;
    if (pipeline === undefined && history.point.snapshot !== directory.current)
      history.addPoint(directory.current, (this.saved as Header).streamTime.floor);
    else if (pipeline !== undefined && this.mark(pipeline) !== this.marks.point) {
      this.save('running');
      this.marks.point = this.marks.saved;
      history.addPoint(directory.current, (pipeline.intake as Intake).order.watermark);
      for (const [path, written] of this.written.byPath)
        if (this.run.outputs.destinations.has(path))
          history.noteOutput(path, { ...written, wasReplaced: false });
    }
    history.point.precedesLoss = true;
    this.isRequested ||= this.hasBegun;
    this.hasNewLoss = true;
    // A live run may reload or restart many times before anybody reads this, so the advice names the snapshot.
    const { isLive } = this.run.source;
    const command = rollbackCommand(this.settings.directory, isLive ? history.point.snapshot : undefined);
    const steps = isLive ? ', between a stop and a start with the rules from before this change' : '';
    this.run.client.warn(`${text}; "${command}" brings the old state back${steps}`);
  }

  request(): void {
    this.isRequested = true;
  }

  /** Takes the run's first snapshot, once the source has asked for one. False until then: nothing may be written. */
  begin(): boolean {
    if (!this.hasBegun && this.isRequested) this.save('running');
    return this.hasBegun;
  }

  /** All output must have been flushed. Returns how long until a snapshot is next due. */
  saveIfDue(): number {
    this.checkLock();
    if (this.writing !== undefined) return Number.POSITIVE_INFINITY;
    if (!this.isRequested && this.mark(this.pipeline as Pipeline) === this.marks.saved)
      return Number.POSITIVE_INFINITY;
    if (!this.isRequested && performance.now() < this.dueAt) return this.dueAt - performance.now();
    try {
      if (this.run.takesRequests) this.saveInBackground();
      else this.save('running');
      return Number.POSITIVE_INFINITY;
    } catch (error) {
      if (!this.settings.isWatched || !(error instanceof UserError)) throw error;
      this.checkLock();
      this.noteFailure(error);
      return this.dueAt - performance.now();
    }
  }

  /** All output must have been flushed, and no snapshot be in the writing. */
  end(isComplete: boolean): void {
    if (!this.hasBegun) return;
    const { source, outputs } = this.run;
    const { history } = this;
    for (const { leftover } of isComplete ? outputs.destinations.values() : []) leftover?.settle();
    const isUndone = isComplete && !source.isLive && history.hasRejectedAll;
    history.noteInputs(this.run.names, source.isLive);
    if (isUndone) this.directory.goBackTo(history.point.snapshot);
    else this.save(isComplete ? 'finished' : 'stopped');
    this.journal.closeFile();
    if (!this.journal.hasRecordsAfter(this.journaled)) this.directory.removeJournal();
    this.lateAdvice = history.lateAdvice(this.settings.directory, isUndone ? undefined : this.savedPoints);
  }

  async close(): Promise<void> {
    await this.writing;
    this.journal.closeFile();
    this.directory.close();
  }

  private warnOfForgottenRows(): void {
    const { saved, directory, run } = this;
    const { isPipe } = run.source;
    if (saved?.running !== 'pipe' && !(directory.wasLeftByCrash && isPipe && saved?.running === undefined))
      return;
    const time = saved?.streamTime.greatest ?? Number.NEGATIVE_INFINITY;
    const rows = Number.isFinite(time) ? `after ${isoTime(time)}` : 'that it read';
    run.client.warn(
      `the last run on this checkpoint did not end cleanly; the rows ${rows} are forgotten unless they come again, and may then repeat their alerts`,
    );
  }

  private updateHistory(): void {
    const { history, run } = this;
    history.noteInputs(run.names, run.source.isLive);
    for (const [path, start] of this.hasBegun ? [] : this.written.starts) history.noteOutput(path, start);
    for (const [path, { wasReplaced }] of run.outputs.destinations)
      if (wasReplaced) history.noteOutput(path as string, { length: 0, tailChecksum: 0, wasReplaced });
  }

  /** Changes whenever there is something new to save. */
  private mark({ counts, engine, rebinds }: Pipeline): string {
    return `${counts.read} ${counts.evaluated} ${engine.nextDueTime} ${rebinds} ${this.journal.last}`;
  }

  private save(stage: 'running' | 'stopped' | 'finished'): void {
    const capture = this.capture(stage);
    if (capture === undefined) return;
    this.directory.write(withAnswers(capture.frames, this.answerPages), capture.kept);
    this.status.pauseMs = performance.now() - capture.startedAt;
    this.isRequested = false;
    this.noteSaved(capture, this.journal.last);
  }

  /** Rows wait only while the state is copied. */
  private saveInBackground(): void {
    const { savedWindowBytes } = (this.pipeline as Pipeline).engine;
    const preparing = this.isRequested ? undefined : this.copies.prepare(savedWindowBytes);
    this.writing = (preparing ?? this.copyAndWrite())?.finally(() => {
      this.writing = undefined;
      this.run.wake();
    });
  }

  private copyAndWrite(): Promise<void> | undefined {
    const capture = this.capture('running');
    if (capture === undefined) return undefined;
    const frames = this.copies.of(capture.frames);
    const pages = [...this.answerPages.slice(0, -1), ...structuredClone(this.answerPages.slice(-1))];
    const { last } = this.journal;
    this.status.pauseMs = performance.now() - capture.startedAt;
    this.isRequested = false;
    return this.directory.writeInBackground(withAnswers(frames, pages), capture.kept, this.journaled).then(
      () => this.noteSaved(capture, last),
      (error) => this.noteFailure(error),
    );
  }

  private noteSaved({ mark, startedAt }: Capture, journaled: number): void {
    this.run.source.commit();
    [this.hasBegun, this.marks.saved, this.journaled] = [true, mark, journaled];
    if (this.status.failure !== undefined) this.run.client.notice('snapshots are written again');
    const now = performance.now();
    Object.assign(this.status, { takenAt: Date.now() - (now - startedAt), failure: undefined });
    // However large the state, at least half of the time is left for rows.
    this.dueAt = now + Math.max(this.settings.everyMs, now - startedAt);
  }

  private noteFailure({ message }: Error): void {
    if (message !== this.status.failure)
      this.run.client.warn(`snapshots fail, and the run goes on: ${message}`);
    [this.status.failure, this.isRequested, this.marks.saved] = [message, false, ''];
    this.dueAt = performance.now() + RETRY_AFTER_MS;
  }

  private capture(stage: 'running' | 'stopped' | 'finished'): Capture | undefined {
    const { source, outputs } = this.run;
    const pipeline = this.pipeline as Pipeline;
    const inputs = source.snapshot();
    if (inputs === undefined) return undefined;
    this.journal.closeFile();
    const startedAt = performance.now();
    const isRunning = stage === 'running';
    this.updateHistory();
    this.savedPoints = this.history.pointsToSave(!isRunning && this.mark(pipeline) === this.marks.point);
    this.written.commit(outputs.destinations, isRunning && source.isReplayable);
    const { time, layouts, written, detectors } = pipeline.engine.snapshot();
    const intake = pipeline.intake as Intake;
    const { greatest, watermark, advancedBy } = intake.order;
    const header: Header = {
      isFinished: stage === 'finished',
      running: isRunning ? (source.isPipe ? 'pipe' : 'replayable') : undefined,
      directory: resolve(this.directory.path),
      ledger: pipeline.counts,
      memory: pipeline.memory,
      offer: pipeline.schema,
      hasLabels: pipeline.requirements.projection.label,
      layouts,
      evaluatedTime: time,
      streamTime: { greatest, floor: watermark, mover: advancedBy },
      inputs,
      outputs: this.written.byPath,
      restorePoints: this.savedPoints,
      journaled: this.journal.last,
    };
    const kept = this.history.keptSnapshots(this.savedPoints, !isRunning);
    const frames = encodeSnapshot(header, written, this.parts(detectors, intake));
    return { frames, kept, mark: this.mark(pipeline), startedAt };
  }

  private *parts(detectors: EngineSnapshot['detectors'], { order, duplicates }: Intake): Generator<Part> {
    for (const chunk of detectors) {
      if (this.run.runsUserCode) this.classWarnings.check(chunk);
      yield chunk;
    }
    const held = order.held.contents().map(([row]) => row);
    for (let from = 0; from < held.length; from += HELD_ROWS_A_PART)
      yield { type: 'held', rows: held.slice(from, from + HELD_ROWS_A_PART) };
    for (const page of duplicates?.save() ?? []) yield { type: 'duplicates', page };
  }
}
