/** Which of the input's columns a job reads. */
import { fileFeaturesIn } from '../../language/file-features.js';
import type { Expression, RuleProgram } from '../../language/tree.js';
import { nodesOf, programExpressions } from '../../language/walk.js';
import type { FlinkJob, RowForm } from '../job.js';
import { compiledRules } from './rule-groups.js';

/** Every node of every expression that the job compiles. */
export function programNodes(program: RuleProgram): Expression[] {
  const rules = compiledRules(program);
  const features = [...new Set(rules.flatMap((rule) => fileFeaturesIn(rule, program.features)))];
  return programExpressions({ ...program, rules, features }).flatMap((root) => nodesOf(root));
}

/** The input's columns that the rules read, beside the account, time, amount and label. */
export function columnsRead(program: RuleProgram): string[] {
  return [...new Set(programNodes(program).flatMap((node) => (node.type === 'column' ? [node.name] : [])))];
}

export function roleColumns({ account, time, amount, label }: RowForm): string[] {
  return [...account, time, amount, ...(label === undefined ? [] : [label])];
}

/** All that a job cuts out of a record, but for `seq`. */
export function inputColumnsOf({ form, program }: FlinkJob): string[] {
  const others = [form.sign, form.currency, form.change].filter((column) => column !== undefined);
  return [...new Set([...roleColumns(form), ...others, ...columnsRead(program)])];
}
