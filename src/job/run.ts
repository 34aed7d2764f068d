import type { NearMiss } from '../engine/plan.js';
import { Stopped } from './driver.js';
import { runFiles } from './file-run.js';
import { HeapFull } from './heap-guard.js';
import { runFollowing, runGenerator, runPipes } from './live-run.js';
import { RunContext } from './run-context.js';
import { emptyRunCounts, type RunCounts } from './run-counts.js';
import type { RunClient, RunSettings } from './settings.js';
import { ReaderGone } from './writing/destination.js';

export interface RunReport {
  readonly ledger: RunCounts;
  /** The rules that ran at the end. */
  readonly ruleIds: readonly string[];
  readonly warnings: readonly string[];
  readonly nearMisses: readonly NearMiss[];
  /** Rows that wait in the checkpoint. */
  readonly held: number;
  /** The client's signal ended it early. */
  readonly wasStopped: boolean;
}

async function readInput(context: RunContext): Promise<void> {
  const { source } = context.settings;
  if (source.kind === 'generator' || source.follow) {
    await context.openCheckpoint();
    return source.kind === 'generator' ? runGenerator(context, source) : runFollowing(context, source.names);
  }
  const sources = await context.openSources(source.names);
  await context.openCheckpoint();
  if (!sources.every((input) => input.kind === 'file')) return runPipes(context, sources);
  if (context.checkpoint === undefined) return runFiles(context, sources);
  return (await import('./checkpoint/resume-files.js')).resumeFiles(context, context.checkpoint, sources);
}

async function writeOut(
  { driver, outputs }: RunContext,
  isComplete: boolean,
  warn: (text: string) => void,
): Promise<void> {
  const hasUncheckedOutput =
    !isComplete && outputs.isHolding && [...outputs.destinations.values()].some((output) => !output.isEmpty);
  await outputs.release();
  await driver.pipeline?.flush();
  if (hasUncheckedOutput)
    warn('the output covers the rows read so far, and holds only if the rest is in time order too');
}

/** False if the client's signal stopped it. */
async function runToEnd(context: RunContext): Promise<boolean> {
  const { settings, client, driver } = context;
  try {
    await readInput(context);
    if (settings.checkpoint?.drain === false) driver.pipeline?.tick();
    else driver.pipeline?.endInput();
    await writeOut(context, true, client.warn);
    context.checkpoint?.save(true);
    return true;
  } catch (error) {
    if (error instanceof Stopped || error instanceof HeapFull) {
      if (context.checkpoint === undefined && error instanceof Stopped) driver.pipeline?.gate?.empty();
      await writeOut(context, false, client.warn);
      context.checkpoint?.save(false);
      if (error instanceof Stopped) return false;
    } else if (!(error instanceof ReaderGone)) {
      // The first fault is the one to tell.
      await writeOut(context, false, client.warn).catch(() => {});
    }
    throw error;
  }
}

/** Reads the input, puts it in order, and evaluates it. Throws a UserError if it cannot run or finish. */
export async function run(settings: RunSettings, client: RunClient): Promise<RunReport> {
  const context = new RunContext(settings, client);
  const { driver, readers, outputs } = context;
  let wasStopped: boolean;
  try {
    wasStopped = !(await runToEnd(context));
  } finally {
    await readers.close();
    context.checkpoint?.close();
    outputs.close();
  }
  const { ledger = emptyRunCounts(), engine, gate } = driver.pipeline ?? {};
  return {
    ledger,
    ruleIds: engine?.bound.rules.filter((rule) => !rule.isLeftOut?.()).map(({ id }) => id) ?? [],
    warnings: engine?.bound.warnings() ?? [],
    nearMisses: engine?.nearMisses ?? [],
    held: gate?.held.size ?? 0,
    wasStopped,
  };
}
