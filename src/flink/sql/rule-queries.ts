import { fileFeaturesIn } from '../../language/file-features.js';
import type { Feature, FileFeature, Rule } from '../../language/tree.js';
import { type Scope, sqlOf } from './expression.js';
import { isSeen, joinedKey } from './keys.js';
import { Queries, type Rows, type Transactions } from './queries.js';
import { select } from './statement.js';
import { addFeatures } from './windows.js';

/**
 * A query with a row for each match. It has `rule_key`, `account_id`, `alert_ms`, the time attribute
 * `row_time`, and whatever `scope` reads.
 */
export interface Matches {
  readonly view: string;
  readonly scope: Scope;
  /** The message of a rule that has none of its own. */
  readonly defaultMessage?: string;
  /** Sorts a key's matches as the local engine meets them. Absent where `row_time` is not the alert's time. */
  readonly order?: string;
}

/** The features among an alert's values: the rule's own, and then the file's that it reads at a row. */
export function shownFeatures(rule: Rule, fileFeatures: readonly FileFeature[]): Feature[] {
  return [...rule.features, ...(rule.type === 'period' ? [] : fileFeaturesIn(rule, fileFeatures))];
}

/** The queries of one rule. */
export class RuleQueries extends Queries {
  constructor(
    private readonly rule: Rule,
    transactions: Transactions,
    readonly fileFeatures: readonly FileFeature[],
  ) {
    super(rule.id, transactions);
  }

  /** The rows that the rule sees, with `rule_key`. A period's have its parts `key_1`, `key_2`..., others the features. */
  addSeenRows(): Rows {
    const { rule, scope } = this;
    const all = addFeatures(this, this.transactions, fileFeaturesIn(rule, this.fileFeatures));
    const parts = rule.key.map((part) => sqlOf(part, scope));
    const added = [
      [joinedKey(parts), 'rule_key'],
      ...(rule.type === 'period' ? parts.map((part, index) => [part, `key_${index + 1}`]) : []),
    ];
    const query = select(
      ['*', ...added.map(([value, name]) => `${value} AS ${name}`)],
      `FROM ${all.view}`,
      `WHERE ${isSeen(rule.key, rule.where, scope).join('\n  AND ')}`,
    );
    const seen = {
      view: this.add('rows', rule.description ?? 'the rows that it sees', query),
      columns: [...all.columns, ...added.map(([, name]) => name)],
    };
    return rule.type === 'period' ? seen : addFeatures(this, seen, rule.features);
  }
}
