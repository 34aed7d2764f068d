import type { Rule } from '../../language/tree.js';
import { rowScope, type Scope, sqlOf } from './expression.js';
import type { Names } from './quoting.js';
import { type Statement, select, view } from './statement.js';

/** What the rules need to know of the `transactions` view. */
export interface Transactions {
  readonly names: Names;
  /** Whether `seq` tells rows of one time apart. */
  readonly hasSeq: boolean;
}

/**
 * A view with a row for each match. It has `rule_key`, `account_id`, `alert_ms`, the time attribute
 * `row_time`, and whatever `scope` reads.
 */
export interface Matches {
  readonly view: string;
  readonly scope: Scope;
  /** The message of a rule that has none of its own. */
  readonly defaultMessage?: string;
  /** Sorts a key's matches as the local engine meets them. Absent where they may trail the watermark. */
  readonly order?: string;
}

/** The views of one rule, each built on those before it. */
export class RuleViews {
  readonly statements: Statement[] = [];
  readonly scope: Scope;

  constructor(
    private readonly rule: Rule,
    readonly transactions: Transactions,
  ) {
    this.scope = rowScope(transactions.names);
  }

  add(role: string, purpose: string, query: string): string {
    const name = this.transactions.names.of('rule', `${this.rule.id} ${role}`);
    this.statements.push(view(name, `${this.rule.id}: ${purpose}`, query));
    return name;
  }

  /** The rows that the rule sees, with `rule_key` and its parts `key_1`, `key_2`... */
  addSeenRows(): string {
    const parts = this.rule.key.map((part) => sqlOf(part, this.scope));
    const escaped = parts.map((part) => `REPLACE(REPLACE(${part}, '\\', '\\\\'), '/', '\\/')`);
    const conditions = parts.map((part) => `${part} <> ''`);
    if (this.rule.where) conditions.push(sqlOf(this.rule.where, this.scope));
    const columns = [
      '*',
      `${parts.length === 1 ? parts[0] : escaped.join(" || '/' || ")} AS rule_key`,
      ...(this.rule.type === 'period' ? parts.map((part, index) => `${part} AS key_${index + 1}`) : []),
    ];
    const query = select(columns, 'FROM transactions', `WHERE ${conditions.join('\n  AND ')}`);
    return this.add('rows', this.rule.description ?? 'the rows that it sees', query);
  }

  /** One exact number that sorts by time, and then by place in the input. */
  orderOf(milliseconds: string, seq: string): string {
    return `CAST(${milliseconds} AS DECIMAL(15, 0)) * 10000000000 * 10000000000 + ${seq}`;
  }
}
