/** Refuses settings with which a job would lose alerts, or never show them. */
import { formatDuration } from '../model/duration.js';
import { UserError } from '../model/errors.js';
import type { FlinkJob } from './job.js';
import { describePlace } from './places.js';
import { CHECKPOINT_INTERVAL, CHECKPOINT_PAUSE, durationIn, isEndless } from './settings.js';
import { ID_PREFIX, TRANSACTION_TIMEOUT, TRANSACTION_TIMEOUT_MS, transactionalTopics } from './sql/sinks.js';

/** The shortest interval that Flink accepts. */
const SHORTEST_CHECKPOINT_MS = 10;
const WATERMARK_INTERVAL = 'pipeline.auto-watermark-interval';

/** Throws a UserError for such settings, and returns warnings about doubtful ones. */
export function checkDelivery(job: FlinkJob): string[] {
  const { settings, checkpointEveryMs } = job;
  const option = settings.has(CHECKPOINT_INTERVAL) ? `--set ${CHECKPOINT_INTERVAL}` : '--checkpoint-every';
  if (checkpointEveryMs !== undefined && checkpointEveryMs < SHORTEST_CHECKPOINT_MS) {
    throw new UserError(`${option} must be ${SHORTEST_CHECKPOINT_MS}ms or more: sinks commit at checkpoints`);
  }
  checkTransactionTime(job, option, checkpointEveryMs ?? 0);
  checkTransactionTime(job, `--set ${CHECKPOINT_PAUSE}`, durationIn(settings, CHECKPOINT_PAUSE) ?? 0);
  if (isEndless(job.source) && durationIn(settings, WATERMARK_INTERVAL) === 0) {
    throw new UserError(
      `--set ${WATERMARK_INTERVAL}=0 would keep time from moving, and so from alerting; leave it out`,
    );
  }
  const [first, second] = transactionalTopics(job).map(({ properties }) => properties.get(ID_PREFIX));
  if (first !== undefined && first === second) {
    throw new UserError(
      `the alerts and the rejects would shut each other out; give each its own ${ID_PREFIX}`,
    );
  }
  const warnings: string[] = [];
  if (job.sinks && /^at_least_once$/i.test(settings.get('execution.checkpointing.mode') ?? '')) {
    warnings.push('with AT_LEAST_ONCE checkpoints, a restart may count rows twice and repeat alerts');
  }
  const dropsState = ([key, value]: [string, string]): boolean =>
    key.endsWith('.ignore-unclaimed-state') && /^true$/i.test(value.trim());
  if ([...settings].some(dropsState)) {
    warnings.push(
      'with ignore-unclaimed-state, even unchanged rules may lose their state and miss alerts; to change rules, use flink run --replace',
    );
  }
  return warnings;
}

/** A broker drops a transaction that is open too long, and the alerts in it. */
function checkTransactionTime(job: FlinkJob, option: string, gapMs: number): void {
  for (const topic of transactionalTopics(job)) {
    const timeoutMs = Number(topic.properties.get(TRANSACTION_TIMEOUT) ?? TRANSACTION_TIMEOUT_MS);
    if (!(timeoutMs > 0)) throw new UserError(`${TRANSACTION_TIMEOUT} must be a number of milliseconds`);
    if (2 * gapMs <= timeoutMs) continue;
    throw new UserError(
      `${option} must be at most half of the ${formatDuration(timeoutMs)} that a transaction of ${describePlace(topic)} may last; lower it, or raise ${TRANSACTION_TIMEOUT}`,
    );
  }
}
