import type { CurvePoint } from './result.js';

/** A shown curve skips a point that is nearer than this to the one before, in precision and in recall. */
const CURVE_RESOLUTION = 0.005;

/** The frauds and the genuine rows that have at least `score`. */
export interface RankingStep {
  readonly score: number;
  readonly caught: number;
  readonly stopped: number;
}

/** Scores outside the JavaScript heap, with the many zeros only counted. */
class Scores {
  private values = new Float64Array(8);
  private length = 0;
  private sortedLength = 0;

  add(score: number): void {
    if (score === 0) return;
    if (this.length === this.values.length) {
      const grown = new Float64Array(this.length * 2);
      grown.set(this.values);
      this.values = grown;
    }
    this.values[this.length++] = score;
  }

  /** Each distinct score with its count, the highest first. Of `rows` rows, those not added score 0. */
  *descending(rows: number): Generator<readonly [score: number, count: number], undefined> {
    const sorted = this.values.subarray(0, this.length);
    if (this.sortedLength < this.length) sorted.sort();
    this.sortedLength = this.length;
    let zeros = rows - sorted.length;
    for (let end = sorted.length; end > 0; ) {
      const score = sorted[end - 1];
      if (score < 0 && zeros > 0) {
        yield [0, zeros];
        zeros = 0;
      }
      const start = end;
      while (end > 0 && sorted[end - 1] === score) end--;
      yield [score, start - end];
    }
    if (zeros > 0) yield [0, zeros];
  }
}

/** How well scores put frauds before genuine rows. Rows that no rule matched need not be added. */
export class Ranking {
  private readonly fraudScores = new Scores();
  private readonly genuineScores = new Scores();

  add(score: number, fraud: boolean): void {
    (fraud ? this.fraudScores : this.genuineScores).add(score);
  }

  /** As scikit-learn's `average_precision_score`: each step in recall, weighted by its precision. */
  averagePrecision(frauds: number, genuine: number): number | null {
    if (frauds === 0) return null;
    let sum = 0;
    let lastRecall = 0;
    for (const { precision, recall } of this.points(frauds, genuine)) {
      sum += (recall - lastRecall) * precision;
      lastRecall = recall;
    }
    return sum;
  }

  /** Thinned for drawing: a million distinct scores give some hundred points. */
  curve(frauds: number, genuine: number): CurvePoint[] {
    const points: CurvePoint[] = [];
    if (frauds === 0) return points;
    let skipped: CurvePoint | undefined;
    for (const point of this.points(frauds, genuine)) {
      const last = points.at(-1);
      const near =
        last !== undefined &&
        point.recall - last.recall < CURVE_RESOLUTION &&
        Math.abs(point.precision - last.precision) < CURVE_RESOLUTION;
      skipped = near ? point : undefined;
      if (!near) points.push(point);
    }
    return skipped ? [...points, skipped] : points;
  }

  private *points(frauds: number, genuine: number): Generator<CurvePoint> {
    for (const { score, caught, stopped } of this.steps(frauds, genuine))
      yield {
        score,
        flagged: caught + stopped,
        precision: caught / (caught + stopped),
        recall: caught / frauds,
      };
  }

  /** One for each score, the highest first. */
  *steps(frauds: number, genuine: number): Generator<RankingStep> {
    const fraudRuns = this.fraudScores.descending(frauds);
    const genuineRuns = this.genuineScores.descending(genuine);
    let fraudRun = fraudRuns.next().value;
    let genuineRun = genuineRuns.next().value;
    let caught = 0;
    let stopped = 0;
    while (fraudRun || genuineRun) {
      const score = Math.max(fraudRun?.[0] ?? -Infinity, genuineRun?.[0] ?? -Infinity);
      if (fraudRun?.[0] === score) {
        caught += fraudRun[1];
        fraudRun = fraudRuns.next().value;
      }
      if (genuineRun?.[0] === score) {
        stopped += genuineRun[1];
        genuineRun = genuineRuns.next().value;
      }
      yield { score, caught, stopped };
    }
  }
}
