import type { Bins } from './bins.js';
import { type Condition, rowsMeeting } from './condition.js';
import type { Term } from './regression.js';

/** Levels of a grade for each factor of e. */
const LEVELS_AN_E = 4;

/** A score that rises with the logarithm of a measure, from its threshold up to `cap` times that. */
export interface Grade {
  readonly measure: number;
  readonly threshold: number;
  readonly cap: number;
}

export interface Shape {
  readonly conditions: readonly Condition[];
  readonly grade?: Grade;
}

/** Its weights are in log-odds. `slope` is 0 without a grade. */
export interface LearnedRule extends Shape {
  readonly weight: number;
  readonly slope: number;
}

export function gradeOf({ sample }: Bins, { measure, threshold, cap }: Grade, row: number): number {
  return Math.max(Math.log(Math.min(sample.values[row * sample.width + measure] / threshold, cap)), 0);
}

/** What the regression has of a rule: whether it matches, and then its grade. */
export function termsOf(bins: Bins, { conditions, grade }: Shape): Term[] {
  const rows = rowsMeeting(bins, conditions);
  const matches = { rows, levels: new Uint8Array(rows.length), values: [1] };
  if (grade === undefined) return [matches];
  const levels = new Uint8Array(rows.length);
  for (let at = 0; at < rows.length; at++)
    levels[at] = Math.round(gradeOf(bins, grade, rows[at]) * LEVELS_AN_E);
  const length = Math.round(Math.log(grade.cap) * LEVELS_AN_E) + 1;
  return [matches, { rows, levels, values: Array.from({ length }, (_, level) => level / LEVELS_AN_E) }];
}
