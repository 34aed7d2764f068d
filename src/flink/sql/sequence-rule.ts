import type { SequenceRule } from '../../language/tree.js';
import { rowScope, type Scope, sqlOf } from './expression.js';
import { findingOf } from './findings.js';
import { orderOf } from './queries.js';
import { interval } from './quoting.js';
import type { Matches, RuleQueries } from './rule-queries.js';
import { indented, select } from './statement.js';
import { amountText, durationText } from './writing.js';

export function sequenceMatches(rule: SequenceRule, queries: RuleQueries): Matches {
  const { names, hasSeq, columns } = queries.transactions;
  // A variable for each row, because Flink has no groups to repeat a gap and a row with.
  const variables = rule.steps.map(({ times }, step) =>
    Array.from({ length: times }, (_, turn) => (times === 1 ? `S${step + 1}` : `S${step + 1}_${turn + 1}`)),
  );
  const lastOf = (step: number): string => variables[step].at(-1) as string;
  const rows = variables.flat();
  const first = rows[0];
  const last = lastOf(variables.length - 1);

  const pattern: string[] = [];
  const definitions: string[] = [];
  for (const [step, { match }] of rule.steps.entries()) {
    const testOn = (variable: string): string =>
      sqlOf(match, { ...rowScope(names, variable), step: (index) => rowScope(names, lastOf(index)) });
    for (const variable of variables[step]) {
      if (rule.contiguity === 'relaxed' && variable !== first) {
        const gap = `BEFORE_${variable}`;
        pattern.push(`${gap}*?`);
        definitions.push(`${gap} AS ${testOn(gap)} IS NOT TRUE`);
      }
      pattern.push(variable);
      definitions.push(`${variable} AS ${testOn(variable)} IS TRUE`);
    }
  }

  const measures = new Set([
    'MATCH_ROWTIME() AS row_time',
    `${last}.account_id AS account_id`,
    `${last}.time_ms AS alert_ms`,
    // Keeps the planner from taking two patterns that differ only in WITHIN for one.
    `${rule.withinMs ?? 0} AS within_ms`,
  ]);
  const measured = (variable: string): Scope => ({
    names,
    column(name) {
      measures.add(`${variable}.${name} AS ${variable}_${name}`);
      return `${variable}_${name}`;
    },
    step: (index) => measured(lastOf(index)),
  });
  const scope = measured(last);
  // The result is unused: compiling the score and the message registers the measures that they read.
  findingOf(rule, { scope }, queries.fileFeatures);
  if (columns.includes('row_id'))
    for (const name of ['row_id', 'time_ms', ...(hasSeq ? ['seq'] : [])]) scope.column(name);
  const defaultMessage = rule.message ? undefined : describe(measured(first), scope, rows.length);
  const order = hasSeq && rule.suppressMs !== null ? orderOf('alert_ms', scope.column('seq')) : undefined;

  const within = rule.withinMs === null ? '' : ` WITHIN ${interval(rule.withinMs)}`;
  const clauses = [
    'PARTITION BY rule_key',
    `ORDER BY row_time${hasSeq ? ', seq' : ''}`,
    `MEASURES\n${indented([...measures])}`,
    'AFTER MATCH SKIP PAST LAST ROW',
    `PATTERN (${pattern.join(' ')})${within}`,
    `DEFINE\n${indented(definitions)}`,
  ];
  const query = select(
    ['*'],
    `FROM ${queries.addSeenRows().view} MATCH_RECOGNIZE (`,
    indented([clauses.join('\n')]),
    ')',
  );
  const purpose = rule.steps.map(({ match }) => match.text).join(', then ');
  return { view: queries.add('matches', purpose, query), scope, defaultMessage, order };
}

function describe(first: Scope, last: Scope, rowCount: number): string {
  const [from, to] = [first, last].map((row) => amountText(row.column('amount')));
  const gap = durationText(`(alert_ms - ${first.column('time_ms')})`);
  return rowCount === 2
    ? `${from}\n|| ' then ' || ${to}\n|| ', ' || ${gap} || ' later'`
    : `'${rowCount} rows from ' || ${from}\n|| ' to ' || ${to}\n|| ' in ' || ${gap}`;
}
