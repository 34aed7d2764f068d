/** The matches of several rules as one stream, in which each row is decided and then `suppress` is applied. */
import { fileFeaturesIn } from '../../language/file-features.js';
import type { FileFeature, RowRule, Rule } from '../../language/tree.js';
import { SCORE_TOLERANCE } from '../../model/alert.js';
import type { Decision, Thresholds } from '../../model/decision.js';
import { formatDuration } from '../../model/duration.js';
import { type Scope, sqlOf } from './expression.js';
import { type Finding, findingOf } from './findings.js';
import { isSeen, joinedKey } from './keys.js';
import { orderText, type Queries, type Transactions } from './queries.js';
import { double } from './quoting.js';
import { firstCase, indented, select } from './statement.js';
import { addFeatures, halfOpenWindow } from './windows.js';

/** The stream's columns that differ by rule. */
export const SHARED_FINDING: Finding = {
  rule: 'rule_id',
  severity: 'severity',
  score: 'score',
  message: 'message_text',
  values: 'values_json',
};

type Columns = ReadonlyMap<string, string>;

function ruleColumns({ action, suppressMs }: Rule, key: string, finding: Finding): Columns {
  const found = Object.entries(SHARED_FINDING).map(
    ([field, column]) => [column, finding[field as keyof Finding]] as const,
  );
  return new Map([
    ['rule_key', key],
    ['rule_action', `CAST('${action ?? 'none'}' AS STRING)`],
    ['suppress_ms', `CAST(${suppressMs ?? 0} AS BIGINT)`],
    ...found,
  ]);
}

/** `row` reads the row at which the rule matched. */
function streamColumns({ hasSeq }: Transactions, row: Scope, own: Columns): string[] {
  const [id, time] = [row.column('row_id'), row.column('time_ms')];
  const order = orderText(time, hasSeq ? row.column('seq') : '0');
  return [
    'row_time, account_id',
    `${id} AS row_id`,
    `${time} AS alert_ms`,
    `${order} || ${id} AS row_order`,
    ...[...own].map(([name, value]) => `${value} AS ${name}`),
  ];
}

/** One rule's part of the stream, from its matches. */
export function ownColumns(rule: Rule, row: Scope, finding: Finding, transactions: Transactions): string[] {
  return streamColumns(transactions, row, ruleColumns(rule, 'rule_key', finding));
}

/** The part of rules that have no features of their own. The planner's time grows with each query over the windows. */
export function addOnePass(
  queries: Queries,
  rules: readonly RowRule[],
  fileFeatures: readonly FileFeature[],
): string {
  const { scope } = queries;
  const read = new Set(rules.flatMap((rule) => fileFeaturesIn(rule, fileFeatures)));
  const rows = addFeatures(
    queries,
    queries.transactions,
    fileFeatures.filter((feature) => read.has(feature)),
  );
  const tests = rules.map(({ key, where, when }, index) => {
    const conditions = [...isSeen(key, where, scope), sqlOf(when, scope)];
    return `CASE WHEN ${conditions.join('\n  AND ')} THEN ${index + 1} ELSE 0 END`;
  });
  const tested = queries.add(
    'tested',
    `the numbers of those that match, from 1: ${rules.map(({ id }) => id).join(', ')}`,
    select(['*', `ARRAY[\n${indented(tests)}\n] AS rule_numbers`], `FROM ${rows.view}`),
  );

  const byRule = rules.map((rule) => {
    const key = joinedKey(rule.key.map((part) => sqlOf(part, scope)));
    return ruleColumns(rule, key, findingOf(rule, { scope }, fileFeatures));
  });
  const chosen = [...byRule[0].keys()].map(
    (name) => [name, byRuleNumber(byRule.map((columns) => columns.get(name) as string))] as const,
  );
  const query = select(
    streamColumns(queries.transactions, scope, new Map(chosen)),
    `FROM ${tested} CROSS JOIN UNNEST(rule_numbers) AS matched (rule_number)`,
    'WHERE rule_number > 0',
  );
  return queries.add('found', 'a row for each match', query);
}

function byRuleNumber(values: readonly string[]): string {
  const last = values.at(-1) as string;
  const others = values.flatMap((value, index) =>
    value === last ? [] : [[`rule_number = ${index + 1}`, value] as const],
  );
  return others.length === 0 ? last : firstCase(others, last);
}

export function reaches(least: number): string {
  return `total_score + ${double(SCORE_TOLERANCE)} >= ${double(least)}`;
}

/** Adds `decision` and `total_score`, and leaves out the matches of allowed rows. */
export function addDecisions(queries: Queries, matches: string, thresholds: Thresholds = {}): string {
  // A row's matches all have its time, and a window of time holds every row of the current one.
  const count = (action: Decision): string =>
    `SUM(CASE WHEN rule_action = '${action}' THEN 1 ELSE 0 END) OVER w AS ${action}_count`;
  const totals = queries.add(
    'totals',
    'each match beside the others of its row',
    select(
      ['*', 'SUM(score) OVER w AS total_score', count('allow'), count('review'), count('block')],
      `FROM ${matches}`,
      halfOpenWindow(1, 'row_id'),
    ),
  );
  const holds = (decision: keyof Thresholds): string => {
    const least = thresholds[decision];
    return `${decision}_count > 0${least === undefined ? '' : ` OR ${reaches(least)}`}`;
  };
  const query = select(
    ['*', `CASE WHEN ${holds('block')} THEN CAST('block' AS STRING) ELSE 'review' END AS decision`],
    `FROM ${totals}`,
    `WHERE allow_count = 0 AND (${holds('block')} OR ${holds('review')})`,
  );
  return queries.add('decided', 'the matches of rows that are reviewed or blocked', query);
}

/** One window for each length of `suppress`. The matches of other rules pass through it, each row's on their own. */
export function addSharedSuppression(queries: Queries, matches: string, rules: readonly Rule[]): string {
  const lengths = new Set(rules.flatMap(({ suppressMs }) => suppressMs || []));
  return [...lengths].reduce((latest, suppressMs) => {
    const earliest = queries.transactions.names.numbered('earliest');
    const burst = `CASE WHEN suppress_ms = ${suppressMs} THEN JSON_STRING(rule_id) || rule_key ELSE row_id END`;
    const bursts = queries.add(
      'bursts',
      'each match beside the earlier ones of its rule and key',
      select(
        ['*', `MIN(row_order) OVER w AS ${earliest}`],
        `FROM ${latest}`,
        halfOpenWindow(suppressMs, burst),
      ),
    );
    return queries.add(
      'unsuppressed',
      `one alert a burst of matches less than ${formatDuration(suppressMs)} apart`,
      select(['*'], `FROM ${bursts}`, `WHERE ${earliest} = row_order`),
    );
  }, matches);
}
