import { Stopped } from './driver.js';
import { emptyLedger, type Ledger } from './ledger.js';
import type { NearMiss } from './near-misses.js';
import { runPlainly } from './plain-run.js';
import { RunContext } from './run-context.js';
import type { RunClient, RunSettings } from './settings.js';
import { ReaderGone } from './writing/destination.js';

export interface RunReport {
  readonly ledger: Ledger;
  /** The rules that ran at the end. */
  readonly ruleIds: readonly string[];
  readonly warnings: readonly string[];
  readonly nearMisses: readonly NearMiss[];
  /** Rows that wait in the checkpoint. */
  readonly held: number;
  /** The client's signal ended it early. */
  readonly wasStopped: boolean;
}

async function runOnce(context: RunContext): Promise<void> {
  const { settings, driver } = context;
  const { source } = settings;
  if (source.kind === 'files') return runPlainly(context, source.names);
  const { GeneratorFeed } = await import('./reading/generator-feed.js');
  const feed = new GeneratorFeed(source, () => pipeline.wanted());
  context.readers.names.push(source.scenario);
  const pipeline: ReturnType<RunContext['startPipeline']> = context.startPipeline({
    offer: feed.offer,
    isLive: true,
  });
  context.client.onLive?.(driver.reload);
  await driver.drive(feed, pipeline);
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

/** Reads the input, puts it in order, and evaluates it. Throws a UserError if it cannot run or finish. */
export async function run(settings: RunSettings, client: RunClient): Promise<RunReport> {
  const context = new RunContext(settings, client);
  const { driver, readers, outputs } = context;
  let wasStopped = false;
  try {
    try {
      await runOnce(context);
      driver.pipeline?.endInput();
    } catch (error) {
      wasStopped = error instanceof Stopped;
      if (wasStopped) driver.pipeline?.gate?.empty();
      else {
        // The first fault is the one to tell.
        if (!(error instanceof ReaderGone)) await writeOut(context, false, client.warn).catch(() => {});
        throw error;
      }
    }
    await writeOut(context, !wasStopped, client.warn);
  } finally {
    await readers.close();
    outputs.close();
  }
  const { ledger = emptyLedger(), evaluator, gate } = driver.pipeline ?? {};
  return {
    ledger,
    ruleIds:
      evaluator?.rules.detectors.filter((detector) => !detector.isLeftOut?.()).map(({ id }) => id) ?? [],
    warnings: evaluator?.rules.warnings() ?? [],
    nearMisses: evaluator?.nearMisses?.found ?? [],
    held: gate?.held.size ?? 0,
    wasStopped,
  };
}
