/** Which rules of a job run on their own, and which together. */
import { fileFeaturesIn } from '../../language/file-features.js';
import type { RowRule, Rule, RuleProgram } from '../../language/tree.js';
import type { FlinkJob } from '../job.js';

export interface RuleGroups {
  /** Whether one rule's alert depends on what the others find at its row. */
  readonly isDeciding: boolean;
  /** Each raises its alerts whatever the others find. */
  readonly apart: readonly Rule[];
  /** These have no state of their own, so one pass over the rows and the file's features serves them all. */
  readonly inOnePass: readonly RowRule[];
  /** Each has a view of its own, and its matches join those of that pass. */
  readonly joining: readonly Rule[];
}

/** False for deadlines and period ends, which have no decision. */
export function matchesAtRows({ type }: Rule): boolean {
  return type === 'row' || type === 'sequence';
}

/** Shadow rules sway nothing and raise no alert, so a job has no use for them. */
export function compiledRules({ rules }: RuleProgram): Rule[] {
  return rules.filter(({ isShadow }) => !isShadow);
}

export function groupRules({ program, minScore }: FlinkJob): RuleGroups {
  const rules = compiledRules(program);
  const atRows = rules.filter(matchesAtRows);
  const isSettled =
    atRows.every(({ action }) => action === 'block') ||
    (program.decisions?.block === undefined && atRows.every(({ action }) => action === 'review'));
  const isDeciding = atRows.length > 0 && (!isSettled || minScore !== undefined);
  const inOnePass = rules.filter(
    (rule): rule is RowRule =>
      rule.type === 'row' &&
      rule.features.length === 0 &&
      (isDeciding || fileFeaturesIn(rule, program.features).length > 0),
  );
  const others = rules.filter((rule) => !inOnePass.some((member) => member === rule));
  const joining = isDeciding ? others.filter(matchesAtRows) : [];
  return { isDeciding, inOnePass, joining, apart: others.filter((rule) => !joining.includes(rule)) };
}

export function hasSharedStream({ inOnePass, joining }: RuleGroups): boolean {
  return inOnePass.length + joining.length > 0;
}

/** The shared stream tells rows apart by the column `row_id`, and so does a percentile. */
export function needsRowId(job: FlinkJob): boolean {
  const features = compiledRules(job.program).flatMap((rule) => [
    ...rule.features,
    ...fileFeaturesIn(rule, job.program.features),
  ]);
  return hasSharedStream(groupRules(job)) || features.some(({ rank }) => rank !== undefined);
}
