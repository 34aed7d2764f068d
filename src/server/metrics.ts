import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { RuleCounts } from '../engine/results.js';
import type { Pipeline } from '../job/pipeline.js';
import { emptyRunCounts, type RunCounts, skippedCount } from '../job/run-counts.js';
import { SECOND_MS } from '../model/duration.js';
import { type Monitor, PROBLEM_KINDS } from './monitor.js';

const LATENCY_BUCKETS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 5];

/** Each begins at 0, since Prometheus sees no increase in a series that appears with its count. */
const STATUSES = [200, 400, 401, 404, 405, 408, 413, 415, 422, 500, 503];

/** A value that is undefined or not finite is left out: it is not known yet. */
type Series = Iterable<readonly [label: string, value: number | undefined]>;

/** A run's metrics. Nearly all are read from its counts when they are asked for, so rows pay nothing for them. */
export class Metrics {
  readonly registry = new Registry();

  constructor(private readonly monitor: Monitor) {
    this.addRowMetrics();
    this.addRuleMetrics();
    this.addHealthMetrics();
    this.addStateMetrics();
  }

  /** For a server. Returns the function that takes each response but those of the health routes. */
  addResponseMetrics(): (status: number, durationMs: number) => void {
    const byStatus = new Map(STATUSES.map((status) => [status, 0]));
    this.add(
      Counter,
      'responses_total',
      'Responses, without those of the health routes. Dry runs and repeats are included.',
      'status',
      () => [...byStatus].map(([status, count]) => [String(status), count]),
    );
    this.addOne(
      Counter,
      'untimed_rows_total',
      "Transactions that had no time, and got the clock's.",
      () => this.pipeline?.health?.untimedRows ?? 0,
    );
    const latency = new Histogram({
      name: 'fraudctl_decision_duration_seconds',
      help: 'From the head of a request to its decision.',
      buckets: LATENCY_BUCKETS,
      registers: [this.registry],
    });
    return (status, durationMs) => {
      byStatus.set(status, (byStatus.get(status) ?? 0) + 1);
      if (status === 200) latency.observe(durationMs / SECOND_MS);
    };
  }

  private get pipeline(): Pipeline | undefined {
    return this.monitor.run?.pipeline;
  }

  private get counts(): RunCounts {
    return this.pipeline?.counts ?? emptyRunCounts();
  }

  private addRowMetrics(): void {
    this.add(
      Counter,
      'rows_total',
      'Rows by outcome. Malformed, late and future ones were rejected.',
      'outcome',
      () => {
        const { counts } = this;
        return Object.entries({
          evaluated: counts.evaluated,
          skipped: skippedCount(counts),
          ...counts.rejected,
        });
      },
    );
    this.addOne(
      Counter,
      'late_evaluated_rows_total',
      'Rows evaluated at a later time than their own.',
      () => this.counts.lateEvaluated,
    );
    this.addOne(
      Gauge,
      'held_rows',
      'Rows that wait for --max-delay.',
      () => this.pipeline?.intake?.order.held.size ?? 0,
    );
    this.add(Counter, 'decisions_total', 'Evaluated rows by decision.', 'decision', () => {
      const { evaluated, decisions: { review, block } = { review: 0, block: 0 } } = this.counts;
      return Object.entries({ allow: evaluated - review - block, review, block });
    });
  }

  private addRuleMetrics(): void {
    const byRule = (count: keyof RuleCounts) => (): Series =>
      this.pipeline?.engine.bound.rules.map(({ id }) => [id, this.counts.byRule.get(id)?.[count] ?? 0]) ?? [];
    this.add(Counter, 'rule_rows_total', 'Rows that a rule has seen.', 'rule', byRule('seen'));
    this.add(
      Counter,
      'rule_matches_total',
      'Matches of a rule, suppressed ones included.',
      'rule',
      byRule('matches'),
    );
    this.add(Counter, 'rule_alerts_total', 'Alerts of a rule.', 'rule', byRule('alerts'));
  }

  private addHealthMetrics(): void {
    const { monitor } = this;
    this.add(Gauge, 'problem', '1 for each reason why /readyz fails.', 'kind', () => {
      const problems = monitor.problems();
      return PROBLEM_KINDS.map((kind) => [kind, Number(problems.some((problem) => problem.kind === kind))]);
    });
    this.add(Gauge, 'field_missing', '1 if rows do not bring a field that rules read.', 'field', () =>
      (this.pipeline?.health?.goneFields ?? []).map(([name, hasGone]) => [name, Number(hasGone)]),
    );
    this.addOne(Gauge, 'reload_failed', '1 while the old rules run because the latest reload failed.', () =>
      Number(monitor.hasReloadFailed),
    );
    this.addOne(Gauge, 'quiet_seconds', 'Time since the last row came.', () => monitor.quietMs / SECOND_MS);
    this.addOne(
      Gauge,
      'stream_delay_seconds',
      'The clock less the greatest timestamp. It is negative while a row is dated ahead.',
      () => (Date.now() - (this.pipeline?.intake?.order.greatest ?? Number.NaN)) / SECOND_MS,
    );
    this.add(
      Gauge,
      'lag_records',
      'Records of a partition that are still to be read.',
      'partition',
      () => monitor.run?.source.lag?.() ?? [],
    );
  }

  private addStateMetrics(): void {
    const status = () => this.monitor.run?.checkpoint?.status;
    this.addOne(
      Gauge,
      'state_bytes',
      'The arrays in which rule files keep their state.',
      () => this.pipeline?.engine.arrayBytes,
    );
    this.add(Gauge, 'state_keys', 'Keys that a rule or a feature may hold state for.', 'rule', () =>
      (this.pipeline?.engine.loads ?? []).map(({ id, keys }) => [id, keys]),
    );
    this.addOne(Gauge, 'memory_bytes', 'Resident memory of the process.', () => process.memoryUsage.rss());
    this.addOne(Counter, 'cpu_seconds_total', 'User and system time of the process.', () => {
      const { user, system } = process.cpuUsage();
      return (user + system) / 1e6;
    });
    this.addOne(
      Gauge,
      'snapshot_age_seconds',
      'Time since the last snapshot. None is taken while nothing changes.',
      () => (Date.now() - (status()?.takenAt ?? Number.NaN)) / SECOND_MS,
    );
    this.addOne(
      Gauge,
      'snapshot_pause_seconds',
      'How long the last snapshot held rows up.',
      () => (status()?.pauseMs ?? Number.NaN) / SECOND_MS,
    );
  }

  private addOne(
    type: typeof Counter | typeof Gauge,
    name: string,
    help: string,
    read: () => number | undefined,
  ): void {
    this.add(type, name, help, undefined, () => [['', read()]]);
  }

  private add(
    type: typeof Counter | typeof Gauge,
    name: string,
    help: string,
    label: string | undefined,
    read: () => Series,
  ): void {
    const labelsOf = (value: string): Record<string, string> =>
      label === undefined ? {} : { [label]: value };
    const metric: Counter | Gauge = new type({
      name: `fraudctl_${name}`,
      help,
      labelNames: label === undefined ? [] : [label],
      registers: [this.registry],
      collect() {
        metric.reset();
        // A metric with no label is reset to 0, which would pass for a value.
        if (label === undefined) metric.remove({});
        for (const [text, value = Number.NaN] of read())
          if (Number.isFinite(value)) metric.inc(labelsOf(text), value);
      },
    });
  }
}
