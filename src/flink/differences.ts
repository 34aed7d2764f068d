/** Where Flink cannot raise the local engine's alerts: refused if it could be any row, else warned of. */

import { fileFeaturesIn } from '../language/file-features.js';
import { RuleError } from '../language/rule-error.js';
import type { Expression, Rule, RuleProgram } from '../language/tree.js';
import { expressionsOf, nodesOf } from '../language/walk.js';
import { formatDuration } from '../model/duration.js';
import { listOf } from '../model/text.js';
import { type FlinkJob, hasSeq } from './job.js';
import { isEndless } from './settings.js';
import { whyNoSql } from './sql/expression.js';
import { LONGEST_INTERVAL_MS } from './sql/quoting.js';
import { entriesOf, MAX_REFERENCE_BYTES } from './sql/reference-data.js';
import { programNodes } from './sql/transactions.js';
import { mayTie } from './ties.js';

export function refuseUnequal({ program, form }: FlinkJob): void {
  for (const rule of program.rules) {
    const refuse = (at: Expression['at'], reason: string): never => {
      throw new RuleError(at, `the rule ${rule.id} cannot run on Flink: ${reason}`);
    };
    const addition = additionIn(rule, program);
    if (addition !== undefined) refuse(rule.at, `${addition} is not compiled to SQL; run it with detect`);
    if (spansOf(rule).some((spanMs) => spanMs > LONGEST_INTERVAL_MS)) {
      refuse(rule.at, `its windows end at ${formatDuration(LONGEST_INTERVAL_MS)}; shorten this one`);
    }
    const lookBack = rule.type === 'sequence' && rule.contiguity === 'relaxed' && stepReference(rule.steps);
    if (lookBack) {
      refuse(
        lookBack.at,
        'where a relaxed step reads an earlier one, Flink waits for the oldest attempt and so alerts on other rows; put that column in "key", use a "previous" feature, or make the sequence strict',
      );
    }
    for (const node of expressionsOf(rule).flatMap((expression) => nodesOf(expression))) {
      const reason = obstacle(node, form.label !== undefined);
      if (reason) refuse(node.at, reason);
    }
  }
  for (const node of programNodes({ ...program, rules: [] })) {
    const reason = obstacle(node, form.label !== undefined);
    if (reason) throw new RuleError(node.at, `this cannot run on Flink: ${reason}`);
  }
}

function additionIn(rule: Rule, { features, decisions }: RuleProgram): string | undefined {
  if (rule.action !== 'review' || decisions || rule.isShadow)
    return 'a rule with decisions, an action or shadow';
  if (fileFeaturesIn(rule, features).length > 0) return "a file's own feature";
  if (rule.type === 'period' && rule.calendar) return 'a calendar period';
  if ((rule.type === 'sequence' || rule.type === 'absence') && rule.features.length > 0)
    return 'a feature in a sequence';
  const feature = rule.features.find(
    ({ aggregate, rank, key, lookup, calendar, overMs }) =>
      aggregate === 'first' ||
      (rank ?? key ?? lookup ?? calendar) !== undefined ||
      overMs === Number.POSITIVE_INFINITY,
  );
  return feature && `the kind of feature that "${feature.name}" is`;
}

function spansOf(rule: Rule): number[] {
  const features = rule.features.map(({ overMs, delayMs }) => overMs + delayMs);
  const own = rule.type === 'period' ? rule.everyMs : rule.type === 'row' ? 0 : rule.withinMs;
  return [...features, own ?? 0, rule.suppressMs ?? 0];
}

function stepReference(steps: readonly { readonly match: Expression }[]): Expression | undefined {
  return steps.flatMap(({ match }) => nodesOf(match)).find(({ type }) => type === 'step');
}

function obstacle(node: Expression, hasLabel: boolean): string | undefined {
  if (node.type === 'match') return whyNoSql(node);
  if (node.type === 'in' || node.type === 'lookup') {
    const bytes = entriesOf(node).reduce((sum, entry) => sum + Buffer.byteLength(entry.join(',')), 0);
    if (bytes > MAX_REFERENCE_BYTES) {
      return `lists and tables are written into the script, and this one is over the limit of ${MAX_REFERENCE_BYTES / 2 ** 20} MiB; add what it says to the rows as a column`;
    }
  }
  if (node.type === 'field' && node.name === 'label' && !hasLabel) {
    return 'the rows have no label; name its column with --label';
  }
  return undefined;
}

export function warningsOf(job: FlinkJob): string[] {
  const { source, program } = job;
  const warnings: string[] = [];
  const warn = (applies: (rule: Rule) => boolean, difference: string): void => {
    const ids = program.rules.filter(applies).map(({ id }) => id);
    if (ids.length > 0) warnings.push(`${listOf(ids, 'and')}: ${difference}`);
  };
  const warnOfTies: typeof warn = (applies, difference) =>
    warn((rule) => applies(rule) && mayTie(rule, program, job.ties), difference);
  warnOfTies(
    (rule) => rule.type === 'row' && rule.features.length > 0,
    "on Flink, rows of one key and one millisecond all count in each other's features; detect counts only the earlier ones",
  );
  warnOfTies(
    (rule) => !hasSeq(job) && (rule.type === 'sequence' || rule.type === 'absence'),
    'rows of one key and one millisecond have no certain order without a "seq" column; fraudctl convert --seq writes one',
  );
  warn(
    (rule) => rule.type === 'absence' && !isEndless(source),
    'at the end of the input Flink alerts on every deadline that is still open; detect leaves those undecided',
  );
  warnOfTies(
    (rule) => rule.suppressMs !== null && (rule.type === 'absence' || (rule.type === 'row' && !hasSeq(job))),
    'of several matches of one key and one millisecond, Flink may alert on another than detect does',
  );
  warn(
    (rule) => rule.evidence !== null,
    'alerts from Flink carry no transactions, so "evidence" has no effect',
  );
  if (
    source.type === 'table' &&
    source.statements.some((sql) => /ignore-parse-errors'\s*=\s*'true'/i.test(sql))
  ) {
    warnings.push(
      `${source.file}: ignore-parse-errors drops malformed rows before they can be reported; remove it`,
    );
  }
  return warnings;
}
