import { STANDARD_INPUT } from '../../formats/bytes/open.js';
import { hasUnfinishedFiles } from '../../sources/progress.js';
import { alertCount, emptyRunCounts, type RunCounts, rejectedCount } from '../run-counts.js';
import type { Header, OutputStart, RestorePoint } from './contents.js';
import { addStart, keepPoints, lateAdvice, trimPoints } from './restore-points.js';

/** The restore points while a run goes on, and what a rollback of that run needs to know of it. */
export class RunHistory {
  /** This run finishes the files of one that was cut short, and a rollback undoes the two together. */
  private readonly finishesFiles: boolean;
  /** A file of the run before was named again. */
  private skipsLastRun = false;
  private readonly earlier: readonly RestorePoint[];
  private readonly points: RestorePoint[];
  private counts = emptyRunCounts();
  /** The counts that this run inherited, if it goes on counting but reads other input. */
  private before = emptyRunCounts();

  /** `saved` is the header of the snapshot of that number. */
  constructor(saved: Header | undefined, snapshot: number) {
    this.earlier = saved?.restorePoints ?? [];
    this.points = [...this.earlier];
    this.finishesFiles = saved !== undefined && hasUnfinishedFiles(saved.inputs) && this.earlier.length > 0;
    if (!this.finishesFiles) this.addPoint(snapshot, saved?.streamTime.floor ?? Number.NEGATIVE_INFINITY);
  }

  /** The restore point that a rollback of this run goes to. */
  get point(): RestorePoint {
    return this.points[this.points.length - 1];
  }

  /**
   * Whether the run has rejected every row. Its files must not count as read then, or a retry would skip them and
   * seem to succeed.
   */
  get hasRejectedAll(): boolean {
    const rejected = this.own(rejectedCount);
    return (
      rejected > 0 &&
      this.own(({ read, duplicates }) => read - duplicates) === rejected &&
      this.own((counts) => counts.evaluated + alertCount(counts)) === 0
    );
  }

  /** If this run loses state and an earlier one did too, the snapshot from before that, and how far back it is. */
  get earlierLoss(): { readonly snapshot: number; readonly rollbacks: number } | undefined {
    const points = trimPoints(this.points);
    const earlier = points.slice(0, -1).findLastIndex(({ precedesLoss }) => precedesLoss);
    return earlier >= 0 && this.point.precedesLoss
      ? { snapshot: points[earlier].snapshot, rollbacks: points.length - earlier }
      : undefined;
  }

  /**
   * The snapshots to keep. A run that has not ended may yet add no restore point, so all earlier points stay until
   * then.
   */
  keptSnapshots(saved: readonly RestorePoint[], hasEnded: boolean): number[] {
    return [...(hasEnded ? [] : this.earlier), ...saved].map(({ snapshot }) => snapshot);
  }

  watch(counts: RunCounts): void {
    this.counts = counts;
    if (this.finishesFiles) return;
    counts.earliestLate = undefined;
    this.before = structuredClone(counts);
  }

  addPoint(snapshot: number, watermark: number): void {
    const nothing = {
      inputs: [],
      areFiles: true,
      earliestLate: Number.POSITIVE_INFINITY,
      outputs: new Map(),
    };
    this.points.push({ snapshot, watermark, precedesLoss: false, ...nothing });
  }

  noteSkipped(name: string): void {
    this.skipsLastRun ||= this.earlier.at(-1)?.inputs.includes(name) ?? false;
  }

  noteOutput(path: string, start: OutputStart): void {
    addStart(this.point.outputs, path, start);
  }

  noteInputs(names: readonly string[], isLive: boolean): void {
    const { point, counts } = this;
    point.inputs = [...new Set([...point.inputs, ...names])];
    point.areFiles &&= !isLive && !names.includes(STANDARD_INPUT);
    point.earliestLate = Math.min(point.earliestLate, counts.earliestLate ?? Number.POSITIVE_INFINITY);
    const rows = this.own(({ rejected }) => rejected.late);
    if (rows > 0) point.late = { rows, delayMs: counts.delayNeededMs };
  }

  /** A run that has ended with no change needs no point of its own. */
  pointsToSave(isIdle: boolean): RestorePoint[] {
    const isDropped = isIdle && !this.finishesFiles && !this.point.precedesLoss;
    return trimPoints(keepPoints(this.points, (point) => !isDropped || point !== this.point));
  }

  /** `saved` are the points of the run's last snapshot, or undefined if the checkpoint has not kept the run. */
  lateAdvice(directory: string, saved: readonly RestorePoint[] | undefined): string | undefined {
    if (this.own(({ rejected }) => rejected.late) > 0)
      return lateAdvice(directory, saved ?? this.points, !saved);
    // Whoever names the files again, and nothing else, is likely trying to get their late rows in.
    const advice =
      saved && this.skipsLastRun && this.own(({ read }) => read) === 0 && lateAdvice(directory, saved, false);
    return advice ? `nothing was read this time. In the last run, ${advice}` : undefined;
  }

  private own(count: (counts: RunCounts) => number): number {
    return count(this.counts) - count(this.before);
  }
}
