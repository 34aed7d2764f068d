import type { Rule } from '../../language/tree.js';
import type { FlinkJob } from '../job.js';
import { absenceMatches } from './absence-rule.js';
import { alertColumns, findingOf } from './findings.js';
import { withoutUnalerted } from './handover.js';
import { periodMatches } from './period-rule.js';
import { Queries, type Transactions, type View } from './queries.js';
import { rowMatches } from './row-rule.js';
import { groupRules, hasSharedStream, matchesAtRows, type RuleGroups } from './rule-groups.js';
import { type Matches, RuleQueries } from './rule-queries.js';
import { sequenceMatches } from './sequence-rule.js';
import {
  addDecisions,
  addOnePass,
  addSharedSuppression,
  ownColumns,
  reaches,
  SHARED_FINDING,
} from './shared-stream.js';
import { type Statement, select, view } from './statement.js';
import { addSuppression } from './suppress.js';

/** The rules' views, and last `alerts`, which joins them all. */
export function alertViews(job: FlinkJob, transactions: Transactions): Statement[] {
  const groups = groupRules(job);
  const apart = groups.apart.map((rule) => ownAlerts(rule, job, transactions));
  const found = groups.joining.map((rule) => ownMatches(rule, job, transactions));
  const shared = hasSharedStream(groups) ? [sharedAlerts(groups, found, job, transactions)] : [];
  return [
    ...[...apart, ...found, ...shared].map(({ statement }) => statement),
    view('alerts', 'The alerts of all rules', unionOf([...apart, ...shared].map(({ name }) => name))),
  ];
}

function unionOf(names: readonly string[]): string {
  return names.map((name) => `SELECT * FROM ${name}`).join('\nUNION ALL ');
}

function alertFilter({ fromMs }: FlinkJob, minScore?: number): string[] {
  const conditions = [
    ...(fromMs === undefined ? [] : [`alert_ms >= ${fromMs}`]),
    ...(minScore === undefined ? [] : [reaches(minScore)]),
  ];
  return conditions.length === 0 ? [] : [`WHERE ${conditions.join(' AND ')}`];
}

function ownAlerts(rule: Rule, job: FlinkJob, transactions: Transactions): View {
  const { features } = job.program;
  const queries = new RuleQueries(rule, transactions, features);
  const matches = matchesOf(rule, queries);
  const counting = { ...matches, view: withoutUnalerted(queries, matches.view, job.handover, [rule]) };
  const source = rule.suppressMs ? addSuppression(queries, counting, rule.suppressMs) : matches.view;
  const decision = `CAST(${matchesAtRows(rule) ? `'${rule.action}'` : 'NULL'} AS STRING)`;
  const columns = alertColumns(findingOf(rule, matches, features), decision);
  return queries.finish('alerts', 'its alerts', select(columns, `FROM ${source}`, ...alertFilter(job)));
}

function ownMatches(rule: Rule, { program: { features } }: FlinkJob, transactions: Transactions): View {
  const queries = new RuleQueries(rule, transactions, features);
  const matches = matchesOf(rule, queries);
  const columns = ownColumns(rule, matches.scope, findingOf(rule, matches, features), transactions);
  return queries.finish('found', 'its matches', select(columns, `FROM ${matches.view}`));
}

/** `own` are the matches of the rules that join. */
function sharedAlerts(
  groups: RuleGroups,
  own: readonly View[],
  job: FlinkJob,
  transactions: Transactions,
): View {
  const { isDeciding, inOnePass, joining } = groups;
  const { features, decisions } = job.program;
  const queries = new Queries('several rules', transactions);
  const found = own.map(({ name }) => name);
  if (inOnePass.length > 0) found.push(addOnePass(queries, inOnePass, features));
  const all = found.length === 1 ? found[0] : queries.add('matches', 'their matches', unionOf(found));
  const decided = isDeciding ? addDecisions(queries, all, decisions) : all;
  const rules = [...inOnePass, ...joining];
  const query = select(
    alertColumns(SHARED_FINDING, isDeciding ? 'decision' : 'rule_action'),
    `FROM ${addSharedSuppression(queries, withoutUnalerted(queries, decided, job.handover, rules), rules)}`,
    ...alertFilter(job, job.minScore),
  );
  return queries.finish('alerts', 'their alerts', query);
}

function matchesOf(rule: Rule, queries: RuleQueries): Matches {
  switch (rule.type) {
    case 'row':
      return rowMatches(rule, queries);
    case 'sequence':
      return sequenceMatches(rule, queries);
    case 'absence':
      return absenceMatches(rule, queries);
    case 'period':
      return periodMatches(rule, queries);
  }
}
