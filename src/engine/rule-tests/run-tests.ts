/** Checks a rule file and runs its tests. */

import { fitToInput } from '../../language/fit-to-input.js';
import { loadRuleTexts, type RuleText } from '../../language/load.js';
import type { DataFiles } from '../../language/reference-data.js';
import { placeOf } from '../../language/rule-error.js';
import type { RuleProgram, RuleTest, TestRow } from '../../language/tree.js';
import type { Alert } from '../../model/alert.js';
import type { InputSchema } from '../../model/schema.js';
import { counted, listOf } from '../../model/text.js';
import { bareRecord, type Transaction } from '../../model/transaction.js';
import { programRules } from '../bind-program.js';
import { Engine } from '../engine.js';
import { ObjectRows } from '../rows/object-rows.js';
import type { BoundRules } from '../rule-set.js';
import { warningsOf } from '../rule-set.js';
import { type Pairing, pairAlerts } from './compare.js';

export interface TestResult {
  readonly test: RuleTest;
  readonly passed: boolean;
  readonly pairings: readonly Pairing[];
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
  programRules(program).bind(inputWith([], { known: false }));
  const tests = program.tests.map((test) => {
    const own = test.params.size > 0 ? loadRuleTexts([source], { params: test.params, data }) : program;
    // Loaded anew, because a repeated row may take its count from a parameter.
    return runTest(own.tests[program.tests.indexOf(test)], own);
  });
  return { name: source.name, ruleCount: program.rules.length, tests, warnings: gapsIn(program) };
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
  return { ...program, rules };
}

function runTest(test: RuleTest, whole: RuleProgram): TestResult {
  const program = narrowedTo(test.rules, whole);
  const given = fieldNamesIn([test]);
  const { awaited } = fitToInput(program, inputWith(given));
  const lacking = awaited.map(({ column }) => column.name);
  const rules = programRules(program).bind(inputWith([...given, ...lacking]));
  const { alerts, undecided } = simulate(rules, test);
  const pairings = pairAlerts(test.alerts, alerts);
  const passed = pairings.every(({ fits }) => fits);
  const notes = warningsOf(rules);
  if (undecided > 0) {
    notes.push(
      `the test ended before ${counted(undecided, 'deadline')}; add "until" with a later time to reach ${undecided > 1 ? 'them' : 'it'}`,
    );
  }
  if (!passed && lacking.length > 0)
    notes.push(`the rules read ${listOf(lacking, 'and')}, which no row of this test has`);
  // A slip in a row is what lets a test that expects no alert pass for the wrong reason.
  const unread = given.filter((name) => !rules.columns.includes(name));
  for (const { column, nearest } of passed ? awaited : []) {
    if (nearest !== undefined && unread.includes(nearest))
      notes.push(`the rows have "${nearest}", but the rules read "${column.name}"`);
  }
  return { test, passed, pairings, notes };
}

function simulate(rules: BoundRules, { rows, until }: RuleTest): { alerts: Alert[]; undecided: number } {
  const alerts: Alert[] = [];
  const engine = new Engine(rules, { alert: (alert) => alerts.push(alert) });
  engine.push(new ObjectRows(rows.map(toTransaction)));
  if (until !== null) engine.advanceTo(until);
  engine.endInput();
  return {
    alerts,
    undecided: [...engine.counts.byRule.values()].reduce((sum, { undecided }) => sum + undecided, 0),
  };
}

function toTransaction({ at, accountId, timestamp, amount, label, fields: given }: TestRow): Transaction {
  const fields = bareRecord<string | null>();
  for (const [name, text] of given) fields[name] = text;
  return { accountId, timestamp, amount, label, fields, file: at.file, line: at.line };
}

/** What the tests cannot vouch for. */
function gapsIn(program: RuleProgram): string[] {
  const { tests, rules } = program;
  if (tests.length === 0) return [];
  const tested = narrowedTo(
    tests.flatMap((test) => test.rules),
    program,
  );
  const gaps = fitToInput(tested, inputWith(fieldNamesIn(tests))).awaited.map(({ column, nearest }) => {
    const advice = nearest === undefined ? '' : `; did you mean "${nearest}"?`;
    return `${placeOf(column.at)}: no test row has the column "${column.name}"${advice}`;
  });
  const proven = new Set(tests.flatMap(({ alerts }) => alerts.map(({ rule }) => rule)));
  const unproven = rules.map(({ id }) => id).filter((id) => !proven.has(id));
  return unproven.length > 0 ? [...gaps, `no test expects an alert of ${listOf(unproven, 'or')}`] : gaps;
}
