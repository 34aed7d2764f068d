import type { InputSchema } from '../model/schema.js';
import type { Transaction } from '../model/transaction.js';
import type { Detector } from './detectors/detector.js';

/** Rules that are ready to run on one input. They keep no state of their own but counts for warnings. */
export interface BoundRules {
  readonly detectors: readonly Detector[];
  /** The columns that rows must carry in `fields`, spelled as the input spells them. */
  readonly columns: readonly string[] | 'all';
  /** With `all`, which leaves out the columns of the account, time, amount and label: any that are read by name. */
  readonly namedColumns?: readonly string[];
  /** What `prepare` adds to `fields`, and `--keep` may therefore name. */
  readonly derivedColumns?: readonly string[];
  /** Whether rows must carry `label`. */
  readonly readsLabel: boolean;
  /** Said once, before the first row. */
  readonly notices: readonly string[];
  /** Adds derived columns before any rule sees the row. Null skips it on request. */
  prepare?(transaction: Transaction): Transaction | null;
  /** `--score-where`, on a prepared row. */
  isScored?(transaction: Transaction): boolean;
  /** Said at the end. */
  warnings(): readonly string[];
}

/** Everything that a run was asked to look for, checked before any input is read. */
export interface RuleSet {
  /** True if users' code runs, whose side effects would show if a run started over. */
  readonly runsUserCode: boolean;
  /** Throws a UserError if the input lacks what a rule needs. Called anew when a run starts over. */
  bind(input: InputSchema): BoundRules;
}
