import { UserError } from '../../model/errors.js';
import { refuseUnequal } from '../differences.js';
import type { FlinkJob } from '../job.js';
import { alertViews } from './alerts.js';
import { Names } from './quoting.js';
import { sinkStatements } from './sinks.js';
import { type Statement, setting } from './statement.js';
import { transactionViews } from './transactions.js';

/** With any other value the alerts would be wrong, or late rows dropped unseen. */
const FIXED_SETTINGS: ReadonlyMap<string, string> = new Map([
  ['execution.runtime-mode', 'streaming'],
  ['table.local-time-zone', 'UTC'],
  ['table.optimizer.reuse-sub-plan-enabled', 'true'],
  ['table.optimizer.reuse-source-enabled', 'true'],
  ['table.exec.state.ttl', '0'],
]);

/** Every statement of the job, in order. The last one starts it. */
export function compileJob(job: FlinkJob): Statement[] {
  refuseUnequal(job);
  const { statements, transactions } = transactionViews(job, new Names());
  return [...settingsOf(job), ...statements, ...alertViews(job, transactions), ...sinkStatements(job)];
}

function settingsOf(job: FlinkJob): Statement[] {
  for (const [key, value] of FIXED_SETTINGS) {
    if ((job.settings.get(key) ?? value) === value) continue;
    throw new UserError(`--set ${key} would change the alerts; leave it at ${value}`);
  }
  const settings = new Map([['pipeline.name', job.name], ...FIXED_SETTINGS]);
  if (job.parallelism !== undefined) settings.set('parallelism.default', String(job.parallelism));
  if (job.idleMs > 0) settings.set('table.exec.source.idle-timeout', `${job.idleMs}ms`);
  if (job.checkpointEveryMs !== undefined) {
    settings.set('execution.checkpointing.interval', `${job.checkpointEveryMs}ms`);
    settings.set('execution.checkpointing.mode', 'EXACTLY_ONCE');
  }
  if (job.sinks || job.checkpointFolder !== undefined) {
    // By default Flink deletes the checkpoints of a job that is cancelled, or has failed for good.
    settings.set('execution.checkpointing.externalized-checkpoint-retention', 'RETAIN_ON_CANCELLATION');
  }
  if (job.checkpointFolder !== undefined) settings.set('execution.checkpointing.dir', job.checkpointFolder);
  return [...new Map([...settings, ...job.settings])].map(([key, value]) => setting(key, value));
}
