/** Logistic regression with weights that cannot be negative, so that every rule speaks for fraud. */
import { averagePrecision } from '../analysis/average-precision.js';

const MOST_STEPS = 30;
const SWEEPS = 60;
const SETTLED = 1e-3;

/** One input of the regression, which takes only a few values. */
export interface Term {
  /** The rows at which the term is not 0. */
  readonly rows: Int32Array;
  /** For each of those rows, an index into `values`. */
  readonly levels: Uint8Array;
  readonly values: readonly number[];
}

interface Fit {
  /** The intercept, and then one for each term. */
  readonly weights: readonly number[];
  /** The negative log-likelihood, with the ridge penalty. */
  readonly loss: number;
}

interface Group {
  /** The inputs that are not 0, each as an index into the weights and a value. */
  readonly inputs: readonly (readonly [index: number, value: number])[];
  size: number;
  frauds: number;
  genuine: number;
}

function marginOf({ inputs }: Group, weights: readonly number[]): number {
  return inputs.reduce((sum, [index, value]) => sum + weights[index] * value, 0);
}

/** ln(1 + eˣ), without overflow. */
function softplus(x: number): number {
  return Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));
}

/** Rows that agree in every term are one group. A fit then costs by the groups, which are few. */
export class Regression {
  private constructor(
    private readonly isFraud: Uint8Array,
    private readonly rowWeights: Float32Array,
    private readonly groupOf: Int32Array,
    private readonly groups: Group[],
    private readonly dimensions: number,
    private readonly ridge: number,
  ) {}

  /** A regression with the intercept alone. */
  static of(isFraud: Uint8Array, rowWeights: Float32Array, ridge: number): Regression {
    const all: Group = { inputs: [[0, 1]], size: rowWeights.length, frauds: 0, genuine: 0 };
    for (let row = 0; row < rowWeights.length; row++)
      all[isFraud[row] ? 'frauds' : 'genuine'] += rowWeights[row];
    return new Regression(isFraud, rowWeights, new Int32Array(rowWeights.length), [all], 1, ridge);
  }

  with(terms: readonly Term[]): Regression {
    const { isFraud, rowWeights, dimensions, ridge } = this;
    const groups = this.groups.map((group) => ({ ...group }));
    const grown = new Regression(
      isFraud,
      rowWeights,
      this.groupOf.slice(),
      groups,
      dimensions + terms.length,
      ridge,
    );
    for (const [index, term] of terms.entries()) grown.split(term, dimensions + index);
    return grown;
  }

  /** Newton's method. Each step solves its quadratic by coordinate descent, which keeps the weights at 0 or over. */
  fit(): Fit {
    const { dimensions, groups } = this;
    const sum = (side: 'frauds' | 'genuine'): number =>
      groups.reduce((total, group) => total + group[side], 0);
    let weights = Array.from({ length: dimensions }, (_, index) =>
      index === 0 ? Math.log(sum('frauds') / sum('genuine')) : 0,
    );
    let loss = this.lossOf(weights);
    for (let steps = 0; steps < MOST_STEPS; steps++) {
      const [step, from, before] = [this.newtonStep(weights), weights, loss];
      for (let length = 1; length > 1e-4 && loss >= before; length /= 2) {
        const tried = from.map((weight, index) => weight + length * step[index]);
        const triedLoss = this.lossOf(tried);
        if (triedLoss < loss) [weights, loss] = [tried, triedLoss];
      }
      if (before - loss < SETTLED) break;
    }
    return { weights, loss };
  }

  /** By row: its weight times the distance of its probability from its label. */
  errors({ weights }: Fit): Float32Array {
    const { groupOf, isFraud } = this;
    const chances = this.groups.map((group) => 1 / (1 + Math.exp(-marginOf(group, weights))));
    const errors = this.rowWeights.slice();
    for (let row = 0; row < errors.length; row++)
      errors[row] *= Math.abs(isFraud[row] - chances[groupOf[row]]);
    return errors;
  }

  /** The average precision on the rows that it is fitted to. */
  averagePrecision(): number {
    const { weights } = this.fit();
    const byMargin = new Map<number, [frauds: number, rows: number]>();
    for (const group of this.groups) {
      const margin = marginOf(group, weights);
      const [frauds, rows] = byMargin.get(margin) ?? [0, 0];
      byMargin.set(margin, [frauds + group.frauds, rows + group.frauds + group.genuine]);
    }
    const ranked = [...byMargin].sort(([a], [b]) => b - a);
    return averagePrecision(
      ranked.map(([, [frauds]]) => frauds),
      ranked.map(([, [, rows]]) => rows),
    );
  }

  /** Moves the term's rows to groups of their own. A group whose rows all move keeps its place, so that none is empty. */
  private split({ rows, levels, values }: Term, dimension: number): void {
    const { isFraud, rowWeights, groupOf, groups } = this;
    const parts = groups.length * values.length;
    const [sizes, sums, numbers] = [
      new Int32Array(parts),
      new Float64Array(2 * parts),
      new Int32Array(parts),
    ];
    for (let at = 0; at < rows.length; at++) {
      const row = rows[at];
      const part = groupOf[row] * values.length + levels[at];
      sizes[part]++;
      sums[2 * part + isFraud[row]] += rowWeights[row];
    }
    for (let part = 0; part < parts; part++) {
      const [number, value, size] = [
        Math.floor(part / values.length),
        values[part % values.length],
        sizes[part],
      ];
      numbers[part] = number;
      if (size === 0 || value === 0) continue;
      const [from, genuine, frauds] = [groups[number], sums[2 * part], sums[2 * part + 1]];
      if (size < from.size) numbers[part] = groups.length;
      groups[numbers[part]] = { inputs: [...from.inputs, [dimension, value]], size, frauds, genuine };
      from.size -= size;
      from.frauds = Math.max(from.frauds - frauds, 0);
      from.genuine = Math.max(from.genuine - genuine, 0);
    }
    for (let at = 0; at < rows.length; at++)
      groupOf[rows[at]] = numbers[groupOf[rows[at]] * values.length + levels[at]];
  }

  private lossOf(weights: readonly number[]): number {
    let loss = weights.slice(1).reduce((sum, weight) => sum + (this.ridge / 2) * weight ** 2, 0);
    for (const group of this.groups) {
      const margin = marginOf(group, weights);
      loss += group.frauds * softplus(-margin) + group.genuine * softplus(margin);
    }
    return loss;
  }

  private newtonStep(weights: readonly number[]): number[] {
    const gradient = weights.map((weight, index) => (index === 0 ? 0 : this.ridge * weight));
    const hessian = weights.map((_, index) =>
      new Float64Array(weights.length).fill(index === 0 ? 1e-9 : this.ridge, index, index + 1),
    );
    for (const group of this.groups) {
      const [chance, rows] = [1 / (1 + Math.exp(-marginOf(group, weights))), group.frauds + group.genuine];
      for (const [i, x] of group.inputs) {
        gradient[i] += (rows * chance - group.frauds) * x;
        for (const [j, y] of group.inputs) hessian[i][j] += rows * chance * (1 - chance) * x * y;
      }
    }
    const step = weights.map(() => 0);
    for (let sweep = 0; sweep < SWEEPS; sweep++) {
      for (const [i, row] of hessian.entries()) {
        let slope = gradient[i];
        for (let j = 0; j < step.length; j++) slope += row[j] * step[j];
        step[i] = Math.max(step[i] - slope / row[i], i === 0 ? Number.NEGATIVE_INFINITY : -weights[i]);
      }
    }
    return step;
  }
}
