/** From the table `source` to the views `transactions`, which the rules read, and `rejects`. */
import { OTHER_CHANGE, TOMBSTONE } from '../../formats/rows/change-records.js';
import type { DerivedColumn } from '../../language/tree.js';
import { nodesOf } from '../../language/walk.js';
import { type FlinkJob, hasSeq } from '../job.js';
import { amountOf, foldedSign, SIGN_WORD } from './amount.js';
import { columnsRead, inputColumnsOf, roleColumns } from './columns-read.js';
import { rowScope, SQL_TYPES, sqlOf } from './expression.js';
import type { Transactions } from './queries.js';
import { type Names, text } from './quoting.js';
import { millisecondsOf, readLabel, readNumber, trimmed, unlessAmong, withoutIdGuard } from './reading.js';
import { firstOf, type Records, recordsOf, usualNulls } from './records.js';
import { needsRowId } from './rule-groups.js';
import { IS_FUTURE, isLive, sourceOf } from './source.js';
import { firstCase, indented, type Statement, select, view } from './statement.js';
import { isoText } from './writing.js';

/** More than any parallelism, so that every subtask gets its share. */
const LANES = 4096;
/** Even when escaped this fits a Kafka record. One that did not would stop the job at every restart. */
const MAX_RAW_LENGTH = 100_000;

const SKIPPED = {
  tombstone: text('the record is a tombstone, with no value'),
  change: text('the record is an update or a deletion, not a new row'),
};

type Column = readonly [name: string, type: string, value: string];

export function transactionViews(
  job: FlinkJob,
  names: Names,
): { statements: Statement[]; transactions: Transactions } {
  const { form, program } = job;
  const roles = roleColumns(form);
  const inputColumns = inputColumnsOf(job);
  const records = recordsOf(job);
  const source = sourceOf(job, records, inputColumns);

  const cells = inputColumns.map((column): Column => {
    const composite = records.composite && !roles.includes(column) ? [records.composite(column)] : [];
    return [names.of('cell', column), 'STRING', trimmed(firstOf([records.cell(column), ...composite]))];
  });
  if (form.sign !== undefined) {
    const word = unlessAmong(trimmed(records.cell(form.sign)), form.nulls ?? usualNulls(job));
    cells.push([SIGN_WORD, 'STRING', foldedSign(word, form)]);
  }
  const origin: Column[] = [
    ['record_text', 'STRING', source.raw],
    ['origin', 'STRING', source.file],
    ['origin_line', 'BIGINT', source.line ?? 'CAST(NULL AS BIGINT)'],
  ];
  const seq: Column[] = source.seq ? [['seq', 'BIGINT', source.seq]] : [];
  // With no seq, one lane for an account at least keeps that account's rows in their order.
  const accountCell = form.account.length > 0 ? records.cell(form.account[0]) : source.file;
  const typed = typedColumns(job, names);
  const derived = program.columns.map((column) => derivedColumn(column, names));
  const statements = [
    ...source.statements,
    ...cellViews(job, source.seq ? source.raw : accountCell, [...origin, ...seq, ...cells], names),
    withColumns('typed', 'The account, time and amount. An empty cell is null', 'cells', typed),
  ];
  let latest = 'typed';
  for (const [index, { name, value }] of program.columns.entries()) {
    const next = names.of('with', name);
    statements.push(withColumns(next, `${name}: ${value.text}`, latest, [derived[index]]));
    latest = next;
  }

  const redefinesAmount = program.columns.some(({ name }) => name === 'amount');
  const amount = redefinesAmount ? names.of('derived', 'amount') : 'amount';
  const forRules = [...typed, ...seq, ...derived].map(
    ([name, type]): Column => [name, type, name === 'amount' ? amount : name],
  );
  // Two records may be alike in all that they say, and are still two rows.
  if (needsRowId(job)) forRules.push(['row_id', 'STRING', 'CAST(UUID() AS STRING)']);
  const forRejects: Column[] = [
    ...origin.map(([name, type]): Column => [name, type, name]),
    ['fault', 'STRING', faultOf(job, records, amount, names)],
  ];
  const wanted = [
    ...(form.negatives === 'keep' ? [] : ['amount >= 0']),
    ...(program.where ? [sqlOf(program.where, rowScope(names))] : []),
  ];
  const carried: Column[] = [
    ...forRules,
    ...forRejects,
    ['is_wanted', 'BOOLEAN', wanted.join(' AND ') || 'TRUE'],
  ];
  const columns = ['row_time', ...forRules.map(([name]) => name)];
  statements.push(
    view(
      'shuffled',
      'Worked out once for all rules, whose subtasks then agree on what is late',
      barrier(latest, carried, 'lane'),
    ),
    checkedView(job, [...forRules, ...forRejects]),
    rejectsView(job),
    view(
      'transactions',
      'The rows that the rules read',
      select(columns, 'FROM checked', 'WHERE reason IS NULL'),
    ),
  );
  return { statements, transactions: { view: 'transactions', columns, names, hasSeq: hasSeq(job) } };
}

/**
 * `LAG(x, 0)` is x. It is here for what it makes the planner do. That copies an expression into every
 * use of its column and runs each copy, but shares the result `r` of a window among all rules. A window
 * also shuffles, and only after a shuffle is the watermark the one that the rules go by; before it, a
 * row from a partition that was idle would look punctual, and the rules would then drop it unseen.
 */
function barrier(from: string, columns: readonly Column[], lane: string): string {
  const values = indented(columns.map(([, , value]) => value));
  const type = indented(columns.map(([name, sqlType]) => `${name} ${sqlType}`));
  return select(
    [
      'row_time',
      'arrival',
      `${lane} AS lane`,
      `-- LAG(x, 0) is x. The window keeps the planner from repeating the work.\nLAG(CAST(ROW(\n${values}\n) AS ROW<\n${type}\n>), 0) OVER w AS r`,
    ],
    `FROM ${from}`,
    `WINDOW w AS (PARTITION BY ${lane} ORDER BY arrival)`,
  );
}

/** Conditions for a record that is no transaction, and no mistake either. */
function skipCases({ form, source }: FlinkJob, names: Names): (readonly [string, string])[] {
  const isEmpty = "REGEXP(record_text, '\\S') IS NOT TRUE";
  const tombstones = [
    ...(source.type === 'kafka' ? [isEmpty] : []),
    ...(form.change === undefined ? [] : [`REGEXP(record_text, ${text(TOMBSTONE.source)})`]),
  ].map((condition) => [condition, SKIPPED.tombstone] as const);
  if (form.change === undefined) return tombstones;
  const isOtherChange = `REGEXP(${names.of('cell', form.change)}, ${text(OTHER_CHANGE.source)})`;
  return [...tombstones, [isOtherChange, SKIPPED.change]];
}

function cellViews(
  { form, source }: FlinkJob,
  spreadBy: string,
  columns: readonly Column[],
  names: Names,
): Statement[] {
  const isHeader = [form.time, form.amount].map(
    (column) => `records.r.${names.of('cell', column)} = ${text(column)}`,
  );
  const conditions = [
    // A topic's empty record is a tombstone, and is counted.
    ...(source.type === 'kafka' ? [] : ["REGEXP(records.r.record_text, '\\S')"]),
    ...(form.csv?.hasHeader ? [`(${isHeader.join(' AND ')}) IS NOT TRUE`] : []),
  ];
  const cells = select(
    ['row_time, arrival, lane', ...columns.map(([name]) => `records.r.${name} AS ${name}`)],
    'FROM records',
    ...(conditions.length > 0 ? [`WHERE ${conditions.join('\n  AND ')}`] : []),
  );
  const records = barrier('source', columns, `MOD(HASH_CODE(${spreadBy}), ${LANES})`);
  return [
    view('records', "The source's records, cut up", records),
    view('cells', `Without blank lines${form.csv?.hasHeader ? ' and headers' : ''}`, cells),
  ];
}

function withColumns(name: string, purpose: string, from: string, columns: readonly Column[]): Statement {
  return view(
    name,
    purpose,
    select(['*', ...columns.map(([column, , value]) => `${value} AS ${column}`)], `FROM ${from}`),
  );
}

function typedColumns({ form, program }: FlinkJob, names: Names): Column[] {
  const cell = (column: string): string =>
    `NULLIF(${unlessAmong(names.of('cell', column), form.nulls ?? [])}, '')`;
  const label: Column[] =
    form.label === undefined ? [] : [['label', 'DOUBLE', readLabel(cell(form.label), form.fraudValues)]];
  return [
    [
      'account_id',
      'STRING',
      form.account.map(cell).map(withoutIdGuard).join(" || '/' || ") || "CAST('all' AS STRING)",
    ],
    ['time_ms', 'BIGINT', millisecondsOf('row_time')],
    ['amount', 'DOUBLE', amountOf(form, names)],
    ...label,
    ...columnsRead(program).map((column): Column => [names.of('col', column), 'STRING', cell(column)]),
  ];
}

function derivedColumn({ name, value }: DerivedColumn, names: Names): Column {
  const sql = sqlOf(value, rowScope(names));
  const mayBeEmpty =
    value.kind === 'text' && nodesOf(value).some((node) => 'value' in node && node.value === '');
  return [names.of('derived', name), SQL_TYPES[value.kind], mayBeEmpty ? `NULLIF(${sql}, '')` : sql];
}

/** Why a row is malformed or skipped; null if it is neither. */
function faultOf(job: FlinkJob, { flaw }: Records, amount: string, names: Names): string {
  const { form, program } = job;
  const unreadable = (what: string, column: string, advice: string): string =>
    `${text(`cannot read the ${what} "`)} || COALESCE(LEFT(${names.of('cell', column)}, 40), '')\n    || ${text(`"; ${advice}`)}`;
  const needsAccount = program.rules.every(({ key }) =>
    key.some((part) => part.type === 'field' && part.name === 'accountId'),
  );
  const timeAdvice = 'write an ISO time after 1970-01-01T00:00Z, or check --time and --time-format';
  const faults: (readonly [string, string] | false | undefined)[] = [
    ...skipCases(job, names),
    flaw && [flaw[0], text(flaw[1])],
    form.sign !== undefined && [
      `amount IS NULL AND ${readNumber(names.of('cell', form.amount))} IS NOT NULL`,
      unreadable('sign', form.sign, "name the credits' words with --sign COLUMN=WORD,WORD"),
    ],
    ['amount IS NULL', unreadable('amount', form.amount, 'write it like 12.50, or check --amount')],
    // Flink's windows take a row at or before the epoch for a late one.
    ['time_ms <= 0', unreadable('time', form.time, timeAdvice)],
    needsAccount && ['account_id IS NULL', text('the account is empty; fill it in, or check --account')],
    amount !== 'amount' && [`${amount} IS NULL`, text('the redefined amount is null; use coalesce')],
    form.seq !== undefined && ['seq IS NULL', text(`"${form.seq}" is no whole number; use convert --seq`)],
  ];
  return firstCase(faults.filter((fault) => typeof fault === 'object'));
}

/** Its WHERE also keeps the planner from reading the watermark before the shuffle. */
function checkedView(job: FlinkJob, columns: readonly Column[]): Statement {
  const reason = firstCase([
    [`shuffled.r.fault IN (${Object.values(SKIPPED).join(', ')})`, "CAST('skipped' AS STRING)"],
    ['shuffled.r.fault IS NOT NULL', "CAST('malformed' AS STRING)"],
    ...(isLive(job) ? [[IS_FUTURE, "'future'"] as const] : []),
    ['row_time <= CURRENT_WATERMARK(row_time)', "'late'"],
  ]);
  const selected = [
    'row_time',
    ...columns.map(([name]) => `shuffled.r.${name} AS ${name}`),
    `${millisecondsOf('CURRENT_WATERMARK(row_time)')} AS watermark_ms`,
    `${reason} AS reason`,
  ];
  const condition = 'WHERE shuffled.r.is_wanted OR shuffled.r.fault IS NOT NULL';
  return view('checked', 'What keeps a row from the rules', select(selected, 'FROM shuffled', condition));
}

function rejectsView({ idleMs }: FlinkJob): Statement {
  const time = isoText('time_ms');
  const message = firstCase(
    [
      ['fault IS NOT NULL', 'fault'],
      ["reason = 'future'", `${time}\n    || ' is over a day ahead of the clock; check the sender'`],
    ],
    `${time}\n    || ' came after the watermark had reached ' || ${isoText('watermark_ms')}\n    || '; raise --max-delay${idleMs > 0 ? ', or --idle if its partition was slow to be read' : ''}'`,
  );
  const columns = [
    'reason',
    'origin AS `file`',
    'origin_line AS `line`',
    `${message} AS \`message\``,
    `LEFT(record_text, ${MAX_RAW_LENGTH}) AS \`raw\``,
  ];
  return view(
    'rejects',
    'Rows that cannot be evaluated',
    select(columns, 'FROM checked', 'WHERE reason IS NOT NULL'),
  );
}
