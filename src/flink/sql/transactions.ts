/** From the table `source` to the views `transactions`, which the rules read, and `rejects`. */
import type { Expression, RuleProgram } from '../../rules/language/tree.js';
import { expressionsOf, nodesOf } from '../../rules/language/walk.js';
import { type FlinkJob, hasSeq, type RowForm } from '../job.js';
import { rowScope, sqlOf } from './expression.js';
import { type Names, text } from './quoting.js';
import { millisecondsOf, readLabel, readNumber, trimmed } from './reading.js';
import { type Records, recordsOf } from './records.js';
import { IS_FUTURE, isLive, type Source, sourceOf } from './source.js';
import { firstCase, indented, type Statement, select, view } from './statement.js';
import { isoText } from './writing.js';

/** More than any parallelism, so that every subtask gets its share. */
const LANES = 4096;

/** Even when escaped this fits a Kafka record. One that did not would stop the job at every restart. */
const MAX_RAW_LENGTH = 100_000;

interface Flaw {
  readonly reason: 'malformed' | 'late' | 'future';
  readonly condition: string;
  readonly message: string;
}

export function programNodes({ columns, where, rules }: RuleProgram): Expression[] {
  const roots = [
    ...columns.map(({ value }) => value),
    ...(where ? [where] : []),
    ...rules.flatMap(expressionsOf),
  ];
  return roots.flatMap((root) => nodesOf(root));
}

/** The input's columns that the rules read, beside the account, time, amount and label. */
export function columnsRead(program: RuleProgram): string[] {
  return [...new Set(programNodes(program).flatMap((node) => (node.type === 'column' ? [node.name] : [])))];
}

export function transactionViews(job: FlinkJob, names: Names): Statement[] {
  const { form, program } = job;
  const roles = [...form.account, form.time, form.amount, ...(form.label === undefined ? [] : [form.label])];
  const columns = [...new Set([...roles, ...columnsRead(program)])];
  const records = recordsOf(job);
  const source = sourceOf(job, records, columns);
  const statements = [
    ...source.statements,
    recordsView(job, source, records, columns, names),
    cellsView(job, columns, names),
    view('typed', 'The account, time and amount', select(typedColumns(form, names), 'FROM cells')),
  ];

  const scope = rowScope(names);
  let latest = 'typed';
  for (const { name, value } of program.columns) {
    const mayBeEmpty =
      value.kind === 'text' && nodesOf(value).some((node) => 'value' in node && node.value === '');
    const sql = mayBeEmpty ? `NULLIF(${sqlOf(value, scope)}, '')` : sqlOf(value, scope);
    const query = select(['*', `${sql} AS ${names.of('derived', name)}`], `FROM ${latest}`);
    latest = names.of('with', name);
    statements.push(view(latest, `${name}: ${value.text}`, query));
  }

  const amount = program.columns.some(({ name }) => name === 'amount')
    ? names.of('derived', 'amount')
    : 'amount';
  const flaws = flawsOf(job, records, amount, names);
  const numbered = firstCase(flaws.map(({ condition }, index) => [condition, String(index + 1)]));
  const byFlaw = (value: (flaw: Flaw) => string): string =>
    firstCase(flaws.map((flaw, index) => [`flaw = ${index + 1}`, value(flaw)]));
  const rejected = [
    `${byFlaw(({ reason }) => `CAST('${reason}' AS STRING)`)} AS \`reason\``,
    'origin AS `file`',
    'origin_line AS `line`',
    `${byFlaw(({ message }) => `CAST(${message} AS STRING)`)} AS \`message\``,
    `LEFT(raw_text, ${MAX_RAW_LENGTH}) AS \`raw\``,
  ];
  const kept = [
    'row_time, time_ms, account_id',
    amount === 'amount' ? amount : `${amount} AS amount`,
    ...(form.label === undefined ? [] : ['label']),
    ...(hasSeq(job) ? ['seq'] : []),
    ...columnsRead(program).map((column) => names.of('col', column)),
    ...program.columns.map(({ name }) => names.of('derived', name)),
  ];
  const wanted = [
    'flaw IS NULL',
    ...(form.negatives === 'keep' ? [] : ['amount >= 0']),
    ...(program.where ? [sqlOf(program.where, scope)] : []),
  ];
  return [
    ...statements,
    view(
      'checked',
      'What keeps a row from the rules',
      select(['*', `${numbered} AS flaw`], `FROM ${latest}`),
    ),
    view(
      'rejects',
      'Rows that cannot be evaluated',
      select(rejected, 'FROM checked', 'WHERE flaw IS NOT NULL'),
    ),
    view(
      'transactions',
      'The rows that the rules read',
      select(kept, 'FROM checked', `WHERE ${wanted.join(' AND ')}`),
    ),
  ];
}

/**
 * `LAG(x, 0)` is x. It is here for what it makes the planner do: cut a record up once for all rules,
 * and shuffle it. Only after a shuffle is the watermark the one that the rules go by; before it, a row
 * from a partition that was idle would look punctual, and the rules would then drop it unseen.
 */
function recordsView(
  job: FlinkJob,
  source: Source,
  { cell, flaw }: Records,
  columns: readonly string[],
  names: Names,
): Statement {
  const fields: (readonly [declaration: string, value: string])[] = [
    ['raw_text STRING', source.raw],
    ['origin STRING', source.file],
    ['origin_line BIGINT', source.line ?? 'CAST(NULL AS BIGINT)'],
    ['is_broken BOOLEAN', flaw?.[0] ?? 'FALSE'],
...(source.seq ? [['seq BIGINT', source.seq] as const] : []),
    ...columns.map((column) => [`${names.of('col', column)} STRING`, trimmed(cell(column))] as const),
  ];
  const values = indented(fields.map(([, value]) => value));
  const type = indented(fields.map(([declaration]) => declaration));
  // With no seq, one lane for an account at least keeps that account's rows in their order.
  const [account] = job.form.account;
  const spreadBy = source.seq ? source.raw : account === undefined ? source.file : cell(account);
  return view(
    'records',
    'Each record, cut up once for all rules and spread over the subtasks. LAG(x, 0) is x',
    select(
      ['row_time', `LAG(CAST(ROW(\n${values}\n) AS ROW<\n${type}\n>), 0) OVER lane AS r`],
      'FROM source',
      `WINDOW lane AS (PARTITION BY MOD(HASH_CODE(${spreadBy}), ${LANES}) ORDER BY arrival)`,
    ),
  );
}

/** Its WHERE also keeps the planner from reading the watermark before the shuffle. */
function cellsView(job: FlinkJob, columns: readonly string[], names: Names): Statement {
  const { csv, time, amount } = job.form;
  const cell = (column: string): string => `records.r.${names.of('col', column)}`;
  const plain = ['raw_text', 'origin', 'origin_line', 'is_broken', ...(hasSeq(job) ? ['seq'] : [])];
  const isHeader = [time, amount].map((column) => `${cell(column)} = ${text(column)}`).join(' AND ');
  const selected = [
    'row_time',
    `${millisecondsOf('CURRENT_WATERMARK(row_time)')} AS watermark_ms`,
    ...plain.map((name) => `records.r.${name} AS ${name}`),
    ...columns.map((column) => `NULLIF(${cell(column)}, '') AS ${names.of('col', column)}`),
  ];
  return view(
    'cells',
    `Without blank lines${csv?.hasHeader ? ' and headers' : ''}. An empty cell is null`,
    select(
      selected,
      'FROM records',
      "WHERE REGEXP(records.r.raw_text, '\\S')",
      ...(csv?.hasHeader ? [`  AND (${isHeader}) IS NOT TRUE`] : []),
    ),
  );
}

function typedColumns(form: RowForm, names: Names): string[] {
  const parts = form.account.map((column) => names.of('col', column));
  const number = readNumber(names.of('col', form.amount));
  // Decimals move the point exactly.
  const units = form.cents ? `CAST(TRY_CAST(${number} AS DECIMAL(30, 8)) * 0.01 AS DOUBLE)` : number;
  return [
    '*',
    `${parts.join(" || '/' || ") || "CAST('all' AS STRING)"} AS account_id`,
    `${millisecondsOf('row_time')} AS time_ms`,
    `${form.negatives === 'spend' ? `0e0 - ${units}` : units} AS amount`,
    ...(form.label === undefined ? [] : [`${readLabel(names.of('col', form.label))} AS label`]),
  ];
}

function flawsOf(job: FlinkJob, records: Records, amount: string, names: Names): Flaw[] {
  const { form, program } = job;
  const malformed = (condition: string, message: string): Flaw => ({
    reason: 'malformed',
    condition,
    message,
  });
  const unreadable = (what: string, column: string, advice: string): string =>
    `${text(`cannot read the ${what} "`)} || COALESCE(LEFT(${names.of('col', column)}, 40), '') || ${text(`"; ${advice}`)}`;
  const needsAccount = program.rules.every(({ key }) =>
    key.some((part) => part.type === 'field' && part.name === 'accountId'),
  );
  const flaws: (Flaw | false | undefined)[] = [
    records.flaw && malformed('is_broken', text(records.flaw[1])),
    malformed('amount IS NULL', unreadable('amount', form.amount, 'write it like 12.50, or check --amount')),
    // Flink's windows take a row at or before the epoch for a late one.
    malformed(
      'time_ms <= 0',
      unreadable(
        'time',
        form.time,
        'write an ISO time after 1970-01-01T00:00Z, or check --time and --time-format',
      ),
    ),
    needsAccount &&
      malformed('account_id IS NULL', text('the account is empty; fill it in, or check --account')),
    amount !== 'amount' &&
      malformed(`${amount} IS NULL`, text('the redefined amount is null; check its columns')),
    form.seq !== undefined &&
      malformed('seq IS NULL', text(`"${form.seq}" is no whole number; use fraudctl convert --seq`)),
    isLive(job) && {
      reason: 'future',
      condition: IS_FUTURE,
      message: `${isoText('time_ms')} || ${text(" is over a day ahead of the cluster's clock; check the sender's")}`,
    },
    {
      reason: 'late',
      condition: 'time_ms <= watermark_ms',
      message: `${isoText('time_ms')} || ' came after the watermark had reached '\n    || ${isoText('watermark_ms')} || '; raise --max-delay'`,
    },
  ];
  return flaws.filter((flaw) => typeof flaw === 'object');
}
