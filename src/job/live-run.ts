import type { OpenInput } from '../formats/bytes/open.js';
import { Merge } from './order/merge.js';
import type { Pipeline } from './pipeline.js';
import { offerOf } from './reading/needs.js';
import type { RunContext } from './run-context.js';
import type { Source } from './settings.js';

async function goLive(context: RunContext): Promise<void> {
  context.client.onLive?.(context.driver.reload);
  if (context.checkpoint === undefined) return;
  (await import('./checkpoint/resume-files.js')).refuseUnfinishedFiles(context, context.checkpoint);
}

/** With the columns that a checkpoint remembers, its timers can fire before any input has come. */
function startEarly(context: RunContext): Pipeline | undefined {
  const offer = context.checkpoint?.saved?.offer;
  if (offer === undefined || !context.wouldBind(offer)) return undefined;
  return context.startPipeline({ offer, isLive: true });
}

/** On the wall clock there may be several, and files among them, which are read in turn. */
export async function runPipes(context: RunContext, sources: readonly OpenInput[]): Promise<void> {
  const { readers, driver, checkpoint } = context;
  await goLive(context);
  checkpoint?.expectPipe(context.settings.dedupe !== undefined);
  const early = startEarly(context);
  const inputs = await driver.waitFor(readers.learn(sources));
  const offer =
    inputs.length === 0 && checkpoint?.saved !== undefined ? checkpoint.saved.offer : offerOf(inputs);
  const pipeline = early ?? context.startPipeline({ offer, isLive: true });
  pipeline.useOffer(offer);
  context.warnOfCoarseTimes(inputs, pipeline);
  await driver.drive(
    new Merge(
      inputs.map((input) => readers.lane(input, pipeline.wanted)),
      false,
    ),
    pipeline,
  );
}

export async function runFollowing(context: RunContext, names: readonly string[]): Promise<void> {
  const { driver, checkpoint } = context;
  const [{ FollowFeed }, { KnownFiles }] = await Promise.all([
    import('./reading/follow-feed.js'),
    import('./checkpoint/known-files.js'),
  ]);
  const feed = new FollowFeed(names, context, checkpoint?.files ?? new KnownFiles());
  try {
    await feed.poll();
    await goLive(context);
    if (checkpoint !== undefined) checkpoint.noteProgress = feed.noteProgress;
    const early = feed.inputs.length === 0 ? startEarly(context) : undefined;
    if (early === undefined) await driver.waitFor(feed.untilGrown());
    await driver.drive(feed, early ?? context.startPipeline({ offer: offerOf(feed.inputs), isLive: true }));
  } finally {
    feed.close();
  }
}

export async function runGenerator(
  context: RunContext,
  source: Extract<Source, { kind: 'generator' }>,
): Promise<void> {
  const { GeneratorFeed } = await import('./reading/generator-feed.js');
  await goLive(context);
  const feed = new GeneratorFeed(source, () => pipeline.wanted());
  context.readers.names.push(source.scenario);
  const pipeline: Pipeline = context.startPipeline({ offer: feed.offer, isLive: true });
  // The same options give the same rows, so a checkpoint can go on where it was.
  const key = `generated ${source.scenario} ${JSON.stringify({ ...source.options, count: undefined })}`;
  feed.taken = (pipeline.memory.get(key) as number | undefined) ?? 0;
  if (context.checkpoint !== undefined)
    context.checkpoint.noteProgress = () => pipeline.memory.set(key, feed.taken);
  await context.driver.drive(feed, pipeline);
}
