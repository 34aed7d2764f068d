import { comment, text } from './quoting.js';

export interface Statement {
  /** Says what the statement is for: above it in a script, and in the error if Flink refuses it. */
  readonly purpose: string;
  /** Without the closing semicolon. */
  readonly sql: string;
}

export type Options = ReadonlyMap<string, string>;

export function indented(items: readonly string[]): string {
  return items.map((item) => `  ${item.replaceAll('\n', '\n  ')}`).join(',\n');
}

/** `clauses` start with FROM. */
export function select(columns: readonly string[], ...clauses: readonly string[]): string {
  const list = columns.length === 1 && columns[0] === '*' ? ' *' : `\n${indented(columns)}`;
  return [`SELECT${list}`, ...clauses].join('\n');
}

export function view(name: string, purpose: string, query: string): Statement {
  return { purpose, sql: `CREATE TEMPORARY VIEW ${name} AS\n${query}` };
}

export function table(
  name: string,
  purpose: string,
  columns: readonly string[],
  options: Options,
): Statement {
  const pairs = [...options].map(([key, value]) => `${text(key)} = ${text(value)}`);
  return {
    purpose,
    sql: `CREATE TEMPORARY TABLE ${name} (\n${indented(columns)}\n) WITH (\n${indented(pairs)}\n)`,
  };
}

export function setting(key: string, value: string): Statement {
  return { purpose: `The setting ${key}`, sql: `SET ${text(key)} = ${text(value)}` };
}

export function firstCase(branches: readonly (readonly [string, string])[], otherwise?: string): string {
  const lines = branches.map(([condition, value]) => `  WHEN ${condition} THEN ${value}`);
  if (otherwise !== undefined) lines.push(`  ELSE ${otherwise}`);
  return ['CASE', ...lines, 'END'].join('\n');
}

/** As Flink's SQL client reads a file. */
export function scriptText(statements: readonly Statement[]): string {
  const parts = statements.map(({ purpose, sql }) =>
    sql.startsWith('SET ') ? `${sql};\n` : `\n${comment(purpose)}\n${sql};\n`,
  );
  return parts.join('');
}
