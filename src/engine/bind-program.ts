/** Fits rule files to one input. */

import { calendarNotices } from '../language/calendar-notices.js';
import { expressionDoubts } from '../language/doubts.js';
import { fileFeaturesIn } from '../language/file-features.js';
import { fitToInput } from '../language/fit-to-input.js';
import { LabelGuard } from '../language/label-guard.js';
import { RuleError, suggest } from '../language/rule-error.js';
import type { Expression, Feature, Rule, RuleProgram } from '../language/tree.js';
import { nodesOf, programExpressions, textsIn } from '../language/walk.js';
import { localTimeDoubts, zoneNotices } from '../language/zone-notices.js';
import { formatDuration } from '../model/duration.js';
import { UserError } from '../model/errors.js';
import { HOW_TO_LABEL } from '../model/label.js';
import type { Problem } from '../model/problem.js';
import type { InputSchema } from '../model/schema.js';
import { counted } from '../model/text.js';
import { EmptyColumns } from './empty-columns.js';
import type { LabelLookup } from './label-lookup.js';
import { LateFields } from './late-fields.js';
import {
  type BoundRules,
  noPreparation,
  type Preparation,
  type RuleSet,
  type WrittenRule,
} from './rule-set.js';
import { hasOwnKeys, Layouts, type StateLayout } from './snapshot/state-layout.js';
import { UnknownValues } from './unknown-values.js';

export interface ProgramOptions {
  /** False for `--no-suppress`. */
  readonly suppress?: boolean;
  /** Where labels come from instead of the rows. */
  readonly labels?: LabelLookup;
  /** A feature that reads labels sooner than this is refused. */
  readonly labelDelayMs?: number;
  /** `--timezone`. It changes no expression, which a notice says. */
  readonly inputTimezone?: string;
}

interface BoundProgram extends BoundRules {
  readonly rules: readonly WrittenRule[];
  readonly columns: readonly string[];
}

/** Throws a RuleError for what can be told without the input. */
export function programRules(program: RuleProgram, options: ProgramOptions = {}): RuleSet {
  new LabelGuard(program, []).check(options.labelDelayMs ?? 0);
  return {
    runsUserCode: false,
    comparedTexts: textsIn(program),
    bind(input) {
      const bound = bindProgram(program, input, options);
      if (bound.rules.length > 0 || program.rules.length === 0) return bound;
      throw new UserError(`no rule can run on this input: ${bound.notices.at(-1)}`);
    },
  };
}

export function bindProgram(written: RuleProgram, input: InputSchema, options: ProgramOptions): BoundProgram {
  const { program, dormant, awaited, notices } = fitToInput(written, input);
  const fitted = new Map(
    [...program.rules, ...dormant.map(({ rule }) => rule)].map((rule) => [rule.id, rule]),
  );
  const trees = written.rules.flatMap(({ id }) => fitted.get(id) ?? []);
  const lateFields = new LateFields(
    awaited,
    dormant.flatMap(({ missing }) => missing),
  );

  const guard = new LabelGuard({ ...program, rules: trees }, input.labelColumns);
  guard.check(options.labelDelayMs ?? 0);
  const label = [...program.features, ...trees.flatMap(({ features }) => features)]
    .map((feature) => guard.labelIn(feature))
    .find((node) => node);
  const lookup = label && options.labels;
  const isReadBy = (feature: Feature): boolean =>
    lookup !== undefined && guard.labelIn(feature) !== undefined;
  const columns = program.columns.filter(({ name }) => !guard.tellsLabel(name));
  const derivedNames = columns.map(({ name }) => name);
  if (label) checkLabelSource(label, lookup, input, derivedNames);

  // From the files as written, so that an input which spells a column otherwise resets nothing.
  const layouts = new Layouts(written.columns, isReadBy);
  const expressions = programExpressions({ ...program, rules: trees });
  const unknownValues = new UnknownValues(expressions);
  const preparation: Preparation = {
    ...noPreparation(),
    columns,
    hiddenColumns: program.columns.filter(({ name }) => guard.tellsLabel(name)),
    where: program.where,
    scoreWhere: program.scoreWhere,
    features: program.features,
    featureLayouts: written.features
      .filter(({ name }) => program.features.some((fitting) => fitting.name === name))
      .map((feature) => layouts.ofFeature(feature)),
    decisions: program.decisions,
    suppresses: options.suppress ?? true,
    lateFields,
    unknownValues,
    emptyColumns: new EmptyColumns(programExpressions(program), input),
    labels: lookup && { lookup, isReadBy },
  };
  const rules = written.rules.flatMap((rule): WrittenRule[] => {
    const tree = fitted.get(rule.id);
    if (tree === undefined) return [];
    const bound = {
      ...writtenRule(tree, layouts.ofRule(rule), program.features),
      featureLayouts: rule.features
        .filter((feature) => hasOwnKeys(rule, feature))
        .map((feature) => layouts.ofFeature(feature, rule)),
    };
    const missing = dormant.find((each) => each.rule === tree)?.missing;
    if (missing === undefined) return [bound];
    // `hasOtherKey` is false, since a rule that may never run must not make a row with no account acceptable.
    const isLeftOut = (): boolean => !lateFields.haveCome(missing);
    return [{ ...bound, awaitedFields: missing, isLeftOut, hasOtherKey: false, timeLimit: undefined }];
  });
  const doubts = [
    ...(written.doubts ?? []),
    ...expressionDoubts(expressions),
    ...localTimeDoubts({ ...program, rules: trees }, expressions, input),
  ];
  const idColumn = lookup && !derivedNames.includes(lookup.idColumn) ? [lookup.idColumn] : [];
  return {
    rules,
    preparation,
    columns: [...new Set([...columnNamesIn(expressions), ...idColumn])],
    derivedColumns: derivedNames.filter((name) => name !== 'amount'),
    readsLabel:
      (label !== undefined && !lookup) || Boolean(program.scoreWhere && guard.findLabel(program.scoreWhere)),
    notices: [
      ...zoneNotices(expressions, options.inputTimezone),
      ...calendarNotices(program, options.inputTimezone),
      ...notices,
    ],
    problems: () => [
      ...doubts.map((text) => ({ subject: text, text })),
      ...lateFields.problems(),
      ...unknownValues.problems(),
      ...amountProblems(preparation),
      ...preparation.warnings.all(),
      ...(lookup?.problems() ?? []),
    ],
  };
}

function writtenRule(tree: Rule, stateLayout: StateLayout, fileFeatures: readonly Feature[]): WrittenRule {
  const hasOtherKey = !tree.key.some((part) => part.type === 'field' && part.name === 'accountId');
  const rule = {
    id: tree.id,
    tree,
    stateLayout,
    featureLayouts: [],
    hasOtherKey,
    shortestWindowMs: shortestWindowOf(tree, fileFeatures),
  };
  if (tree.type !== 'sequence' || tree.withinMs === null) return rule;
  const lifted = writtenRule({ ...tree, withinMs: null, evidence: null }, stateLayout, fileFeatures);
  const advice = `raise "within" (now ${formatDuration(tree.withinMs)}) in ${tree.at.file}, or try --clock wall`;
  return { ...rule, timeLimit: { lifted, advice } };
}

function shortestWindowOf(rule: Rule, fileFeatures: readonly Feature[]): number | undefined {
  const windows = [...rule.features, ...fileFeaturesIn(rule, fileFeatures)].map(({ overMs }) => overMs);
  if (rule.type === 'period') windows.push(rule.everyMs);
  else if (rule.type !== 'row' && rule.withinMs !== null) windows.push(rule.withinMs);
  return windows.length > 0 ? Math.min(...windows) : undefined;
}

function amountProblems({ withoutAmount: { rows, firstAt } }: Preparation): Problem[] {
  if (rows === 0) return [];
  const text = `skipped ${counted(rows, 'row')} whose redefined amount is null${firstAt}; give it a fallback with coalesce`;
  return [{ subject: 'amount', text }];
}

function columnNamesIn(expressions: readonly Expression[]): string[] {
  return expressions
    .flatMap((expression) => nodesOf(expression))
    .flatMap((node) => (node.type === 'column' ? node.name : []));
}

function checkLabelSource(
  label: Expression,
  lookup: LabelLookup | undefined,
  { inputs, labelColumns }: InputSchema,
  derived: readonly string[],
): void {
  if (!lookup) {
    if (labelColumns.length > 0) return;
    throw new RuleError(label.at, `the input has no labels; ${HOW_TO_LABEL}`);
  }
  const { idColumn } = lookup;
  // JSON input is checked too, because a misspelt id column would make every row genuine.
  const lacking = inputs.find(({ columns }) => !columns.includes(idColumn));
  if (lacking && !derived.includes(idColumn)) {
    throw new UserError(
      `--id: ${lacking.name} has no column "${idColumn}"; ${suggest(idColumn, lacking.columns)}`,
    );
  }
}
