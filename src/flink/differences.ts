/** Where Flink cannot raise the local engine's alerts: refused if it could be any row, else warned of. */

import { fileFeaturesIn } from '../language/file-features.js';
import { RuleError } from '../language/rule-error.js';
import type { Expression, Feature, Rule } from '../language/tree.js';
import { definitionOf, expressionsOf, nodesOf } from '../language/walk.js';
import { formatDuration } from '../model/duration.js';
import { UserError } from '../model/errors.js';
import { listOf, quote } from '../model/text.js';
import { type FlinkJob, hasSeq } from './job.js';
import { needsConverting } from './obstacles.js';
import { describePlace } from './places.js';
import { isEndless } from './settings.js';
import { inputColumnsOf, programNodes } from './sql/columns-read.js';
import { LONGEST_INTERVAL_MS } from './sql/quoting.js';
import { entriesOf, MAX_REFERENCE_BYTES } from './sql/reference-data.js';
import { compiledRules } from './sql/rule-groups.js';
import { whyUnmatchable } from './sql/text-match.js';
import { mayTie } from './ties.js';

export function refuseUnequal(job: FlinkJob): void {
  const { program, form } = job;
  refuseParquetColumns(job);
  const rules = compiledRules(program);
  if (rules.every(({ action }) => action === 'allow')) {
    throw new UserError(
      'a job on Flink gives only alerts, and these rules raise none; add one that is neither a shadow nor an allow rule',
    );
  }
  for (const rule of rules) {
    const refuse = (at: Expression['at'], reason: string): never => {
      throw new RuleError(at, `the rule ${rule.id} cannot run on Flink: ${reason}`);
    };
    const fileFeatures = fileFeaturesIn(rule, program.features);
    if (spansOf(rule, [...rule.features, ...fileFeatures]).some((spanMs) => spanMs > LONGEST_INTERVAL_MS)) {
      refuse(rule.at, `its windows end at ${formatDuration(LONGEST_INTERVAL_MS)}; shorten this one`);
    }
    const lookBack = rule.type === 'sequence' && rule.contiguity === 'relaxed' && stepReference(rule.steps);
    if (lookBack) {
      refuse(
        lookBack.at,
        'where a relaxed step reads an earlier one, Flink waits for the oldest attempt and so alerts on other rows; put that column in "key", use a "previous" feature, or make the sequence strict',
      );
    }
    const expressions = [...expressionsOf(rule), ...fileFeatures.flatMap(definitionOf)];
    for (const node of expressions.flatMap((expression) => nodesOf(expression))) {
      const reason = obstacle(node, form.label !== undefined);
      if (reason) refuse(node.at, reason);
    }
  }
  for (const node of programNodes({ ...program, rules: [] })) {
    const reason = obstacle(node, form.label !== undefined);
    if (reason) throw new RuleError(node.at, `this cannot run on Flink: ${reason}`);
  }
}

function refuseParquetColumns(job: FlinkJob): void {
  const read = [...inputColumnsOf(job), job.form.seq];
  for (const [name, column] of job.form.parquet ?? []) {
    const isRead = read.some((wanted) => wanted === name || wanted?.startsWith(`${name}.`));
    if (isRead && typeof column === 'string')
      throw needsConverting(describePlace(job.source), `its column ${quote(name)} ${column}`);
  }
}

function spansOf(rule: Rule, features: readonly Feature[]): number[] {
  const windows = features.map(({ overMs, delayMs }) => overMs + delayMs).filter(Number.isFinite);
  const own = rule.type === 'period' ? rule.everyMs : rule.type === 'row' ? 0 : rule.withinMs;
  return [...windows, own ?? 0, rule.suppressMs ?? 0];
}

function stepReference(steps: readonly { readonly match: Expression }[]): Expression | undefined {
  return steps.flatMap(({ match }) => nodesOf(match)).find(({ type }) => type === 'step');
}

function obstacle(node: Expression, hasLabel: boolean): string | undefined {
  if (node.type === 'in' || node.type === 'lookup' || node.type === 'match') {
    const entries = node.type === 'match' ? node.values : entriesOf(node).map((entry) => entry.join(','));
    const bytes = entries.reduce((sum, entry) => sum + Buffer.byteLength(entry), 0);
    if (bytes > MAX_REFERENCE_BYTES) {
      return `lists and tables are written into the script, and this one is over the limit of ${MAX_REFERENCE_BYTES / 2 ** 20} MiB; add what it says to the rows as a column`;
    }
  }
  if (node.type === 'match') return whyUnmatchable(node);
  if (node.type === 'field' && node.name === 'label' && !hasLabel) {
    return 'the rows have no label; name its column with --label';
  }
  return undefined;
}

function goesByOrder({ type, features }: Rule): boolean {
  if (type === 'period') return features.some(({ aggregate }) => aggregate === 'first');
  return type === 'sequence' || type === 'absence';
}

export function warningsOf(job: FlinkJob): string[] {
  const { source, program } = job;
  const warnings: string[] = [];
  const compiled: readonly Rule[] = compiledRules(program);
  const warn = (applies: (rule: Rule) => boolean, difference: string, rules = compiled): void => {
    const ids = rules.filter(applies).map(({ id }) => id);
    if (ids.length > 0) warnings.push(`${listOf(ids, 'and')}: ${difference}`);
  };
  const warnOfTies: typeof warn = (applies, difference) =>
    warn((rule) => applies(rule) && mayTie(rule, program, job.ties), difference);
  warnOfTies(
    (rule) =>
      (rule.type !== 'period' && rule.features.length > 0) ||
      fileFeaturesIn(rule, program.features).length > 0,
    "on Flink, rows of one key and one millisecond all count in each other's features; detect counts only the earlier ones",
  );
  warnOfTies(
    (rule) => !hasSeq(job) && goesByOrder(rule),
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
  warn(
    (rule) => rule.isShadow,
    'a shadow rule is left out, since a job has no summary that would count it',
    program.rules,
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
