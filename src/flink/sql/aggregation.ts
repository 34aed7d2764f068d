import type { Feature } from '../../language/tree.js';
import type { Queries } from './queries.js';
import type { Names } from './quoting.js';
import { select } from './statement.js';

/** The aggregates of one query, and the features that are worked out from them. */
export class Aggregation {
  private readonly aggregates = new Map<string, string>();
  private readonly named = new Map<string, string>();
  private readonly features = new Map<string, string>();

  constructor(private readonly names: Names) {}

  /** For the query's SELECT. */
  get selected(): string[] {
    return [...this.aggregates].map(([aggregate, name]) => `${aggregate} AS ${name}`);
  }

  get featureColumns(): string[] {
    return [...this.features.keys()];
  }

  columnFor(aggregate: string): string {
    if (!this.aggregates.has(aggregate)) this.aggregates.set(aggregate, this.names.numbered('aggregate'));
    return this.aggregates.get(aggregate) as string;
  }

  /** A column for a costly value. The planner would work a plain column out anew at each use, but not one of UNNEST. */
  once(value: string): string {
    if (!this.named.has(value)) this.named.set(value, this.names.numbered('once'));
    return this.named.get(value) as string;
  }

  addFeature({ name }: Feature, value: string): void {
    this.features.set(this.names.of('feature', name), value);
  }

  /** From that query to one with the columns `kept` and the features. */
  addFeatureQuery(queries: Queries, aggregated: string, kept: readonly string[]): string {
    let from = aggregated;
    if (this.named.size > 0) {
      const boxes = [...this.named].map(([value, name]) => `ARRAY[${value}] AS ${name}_box`);
      from = queries.add('boxes', 'values that are worked out once', select(['*', ...boxes], `FROM ${from}`));
    }
    const query = select(
      [kept.join(', '), ...[...this.features].map(([name, value]) => `${value} AS ${name}`)],
      `FROM ${from}`,
      ...[...this.named.values()].map((name) => `CROSS JOIN UNNEST(${name}_box) AS ${name}_row (${name})`),
    );
    return queries.add('features', 'features from the aggregates', query);
  }
}
