/** Checks a rule file and runs its tests. */

import { fileFeaturesIn } from '../../language/file-features.js';
import { fitToInput } from '../../language/fit-to-input.js';
import { loadRuleTexts, type RuleText } from '../../language/load.js';
import type { DataFiles } from '../../language/reference-data.js';
import { placeOf, RuleError } from '../../language/rule-error.js';
import type { RuleProgram, RuleTest, TestRow } from '../../language/tree.js';
import { definitionOf, nodesOf } from '../../language/walk.js';
import type { Alert } from '../../model/alert.js';
import type { InputSchema } from '../../model/schema.js';
import { counted, listOf } from '../../model/text.js';
import { bareRecord, type Transaction } from '../../model/transaction.js';
import { programRules } from '../bind-program.js';
import { Engine } from '../engine.js';
import { ObjectRows } from '../rows/object-rows.js';
import type { BoundRules } from '../rule-set.js';
import { warningsOf } from '../rule-set.js';
import { type Decided, type Pairing, pairAlerts, type WrongDecision, wrongDecisions } from './compare.js';

export interface TestResult {
  readonly test: RuleTest;
  readonly passed: boolean;
  readonly pairings: readonly Pairing[];
  readonly decisions: readonly WrongDecision[];
  /** What may explain a failure, or make a pass worth less. */
  readonly notes: readonly string[];
}

export interface FileResult {
  readonly name: string;
  readonly ruleCount: number;
  readonly tests: readonly TestResult[];
  readonly warnings: readonly string[];
}

/** Throws a UserError if the file has a mistake. */
export function runRuleTests(source: RuleText, data?: DataFiles): FileResult {
  const program = loadRuleTexts([source], { data });
  // Some mistakes are found only when rules are compiled, and a file may have no test.
  const bound = programRules(program).bind(inputWith([], { known: false }));
  refuseFeaturesInFeatures(program);
  const tests = program.tests.map((test) => {
    const own = test.params.size > 0 ? loadRuleTexts([source], { params: test.params, data }) : program;
    // Loaded anew, because a repeated row may take its count from a parameter.
    return runTest(own.tests[program.tests.indexOf(test)], own, warningsOf(bound));
  });
  return {
    name: source.name,
    ruleCount: program.rules.length,
    tests,
    warnings: [...warningsOf(bound), ...gapsIn(source.name, program)],
  };
}

/** With no input, a name is taken for a column unless it is a feature's and no test's row has it. */
function refuseFeaturesInFeatures({ rules, tests }: RuleProgram): void {
  const given = fieldNamesIn(tests);
  for (const { features } of rules) {
    // In `merchant: { previous: merchant }` the name is plainly a column's too.
    const names = features
      .filter(({ name, of }) => of?.text !== name && !given.includes(name))
      .map(({ name }) => name);
    for (const feature of features) {
      const misread = definitionOf(feature)
        .flatMap((expression) => nodesOf(expression))
        .find((node) => node.type === 'column' && node.name !== feature.name && names.includes(node.text));
      if (misread === undefined) continue;
      const advice = `combine them in "when", or write \`${misread.text}\` for a column of that name`;
      throw new RuleError(
        misread.at,
        `"${misread.text}" is a feature, and one feature cannot use another; ${advice}`,
      );
    }
  }
}

function inputWith(columns: readonly string[], { known = true } = {}): InputSchema {
  return { inputs: known ? [{ name: 'the tests', columns, complete: false }] : [], labelColumns: ['label'] };
}

function fieldNamesIn(tests: readonly RuleTest[]): string[] {
  return [...new Set(tests.flatMap(({ rows }) => rows.flatMap(({ fields }) => [...fields.keys()])))];
}

/** No rule is left out of a test: a column that its rows lack is empty. */
function narrowedTo(ids: readonly string[], program: RuleProgram): RuleProgram {
  const rules = program.rules
    .filter(({ id }) => ids.includes(id))
    .map((rule) => ({ ...rule, skippable: false }));
  const read = new Set(rules.flatMap((rule) => fileFeaturesIn(rule, program.features)));
  return { ...program, rules, features: [...read].map((feature) => ({ ...feature, skippable: false })) };
}

/** `told` are the warnings that hold for the whole file. */
function runTest(test: RuleTest, whole: RuleProgram, told: readonly string[]): TestResult {
  const program = narrowedTo(test.rules, whole);
  const given = fieldNamesIn([test]);
  const { awaited } = fitToInput(program, inputWith(given));
  const lacking = awaited.map(({ column }) => column.name);
  const rules = programRules(program).bind(inputWith([...given, ...lacking]));
  const { alerts, decided, undecided } = simulate(rules, test);
  const pairings = test.alerts === null ? [] : pairAlerts(test.alerts, alerts);
  const decisions = wrongDecisions(test.decisions, decided);
  const passed = pairings.every(({ fits }) => fits) && decisions.length === 0;
  const notes = warningsOf(rules).filter((text) => !told.includes(text));
  if (undecided > 0) {
    notes.push(
      `the test ended before ${counted(undecided, 'deadline')}; add "until" with a later time to reach ${undecided > 1 ? 'them' : 'it'}`,
    );
  }
  if (!passed && lacking.length > 0)
    notes.push(`the rules read ${listOf(lacking, 'and')}, which no row of this test has`);
  for (const { id, isShadow } of program.rules) {
    if (isShadow && test.alerts?.some(({ rule }) => rule === id))
      notes.push(
        `${id} is a shadow rule, which raises no alert; expect it among a decision's "rules" instead`,
      );
  }
  // A slip in a row is what lets a test that expects no alert pass for the wrong reason.
  const unread = given.filter((name) => !rules.columns.includes(name));
  for (const { column, nearest } of passed ? awaited : []) {
    if (nearest !== undefined && unread.includes(nearest))
      notes.push(`the rows have "${nearest}", but the rules read "${column.name}"`);
  }
  return { test, passed, pairings, decisions, notes };
}

function simulate(
  rules: BoundRules,
  { rows, until }: RuleTest,
): { alerts: Alert[]; decided: Decided[]; undecided: number } {
  const alerts: Alert[] = [];
  const decided: Decided[] = [];
  const engine = new Engine(rules, {
    alert: (alert) => alerts.push(alert),
    evaluated: ({ timestamp: time, accountId }, matches, _isScored, verdict) =>
      decided.push({ ...verdict, time, accountId, rules: matches.map(({ rule }) => rule) }),
  });
  engine.push(new ObjectRows(rows.map(toTransaction)));
  if (until !== null) engine.advanceTo(until);
  engine.endInput();
  return {
    alerts,
    decided,
    undecided: [...engine.counts.byRule.values()].reduce((sum, { undecided }) => sum + undecided, 0),
  };
}

function toTransaction({ at, accountId, timestamp, amount, label, fields: given }: TestRow): Transaction {
  const fields = bareRecord<string | null>();
  for (const [name, text] of given) fields[name] = text;
  return { accountId, timestamp, amount, label, fields, file: at.file, line: at.line };
}

/** Notes on what the file's tests leave untested. */
function gapsIn(name: string, program: RuleProgram): string[] {
  const { tests, rules } = program;
  if (tests.length === 0)
    return rules.length > 0
      ? [`${name} has no tests, so it was only checked for mistakes; add some under "tests"`]
      : [];
  const tested = narrowedTo(
    tests.flatMap((test) => test.rules),
    program,
  );
  const gaps = fitToInput(tested, inputWith(fieldNamesIn(tests))).awaited.map(({ column, nearest }) => {
    const advice = nearest === undefined ? '' : `; did you mean "${nearest}"?`;
    return `${placeOf(column.at)}: no test row has the column "${column.name}"${advice}`;
  });
  const proven = new Set(tests.flatMap(({ alerts }) => (alerts ?? []).map(({ rule }) => rule)));
  // A test of decisions vouches for the rules that it runs, since they need not alert.
  for (const test of tests) if (test.decisions.length > 0) for (const id of test.rules) proven.add(id);
  const unproven = rules.map(({ id }) => id).filter((id) => !proven.has(id));
  return unproven.length > 0 ? [...gaps, `no test expects an alert of ${listOf(unproven, 'or')}`] : gaps;
}
