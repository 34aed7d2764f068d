import type { Question, ReadPlan } from '../plan.js';
import type { Evidence } from './evidence.js';

export interface PlannedInput {
  readonly plan: ReadPlan;
  readonly notices: readonly string[];
  readonly warnings: readonly string[];
  readonly hasDatesOnly: boolean;
  readonly lacksZone: boolean;
  /** What the first rows said. */
  readonly evidence: Readonly<Record<Question, Evidence>>;
}
