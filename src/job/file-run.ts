import type { OpenFile } from '../formats/bytes/open.js';
import type { Input } from '../formats/input.js';
import { FileOrder } from './order/file-order.js';
import { mergeRuns } from './order/sorter.js';
import { TrendBroken, TrendCheck } from './order/trend.js';
import { offerOf } from './reading/needs.js';
import { repeatedFileWarnings } from './reading/repeated-files.js';
import type { RunContext } from './run-context.js';
import { Scratch } from './writing/scratch.js';

/** Hopes that the files are in order, and holds all output until that is certain. False if they are not. */
async function tryAsSorted(context: RunContext, inputs: readonly Input[]): Promise<boolean> {
  const { readers, driver, outputs } = context;
  outputs.hold();
  const pipeline = context.startPipeline({ offer: offerOf(inputs), isLive: false });
  context.warnOfCoarseTimes(inputs, pipeline);
  const merge = new FileOrder(readers, driver, pipeline).merge(
    inputs.map((input) => ({ input })),
    true,
  );
  try {
    await driver.drive(merge, new TrendCheck(1, pipeline));
    return true;
  } catch (error) {
    if (!(error instanceof TrendBroken)) throw error;
    outputs.discard();
    return false;
  }
}

/** Files from start to end, with nothing kept for later. */
export async function runFiles(context: RunContext, files: readonly OpenFile[]): Promise<void> {
  const { settings, client, readers, driver } = context;
  const inputs = await driver.waitFor(readers.learn(files));
  for (const text of repeatedFileWarnings(inputs.map(({ source }) => source as OpenFile))) client.warn(text);
  const byTime = settings.clock === 'virtual';
  const mayStartOver =
    byTime && !settings.checksOrderFirst && !settings.rules.runsUserCode && !settings.strict;
  if (mayStartOver && (await tryAsSorted(context, inputs))) return;

  const pipeline = context.startPipeline({ offer: offerOf(inputs), isLive: false });
  context.warnOfCoarseTimes(inputs, pipeline);
  const order = new FileOrder(readers, driver, pipeline);
  const parts = inputs.map((input) => ({ input }));
  if (!byTime || (!mayStartOver && (await order.areSorted(parts)))) {
    await driver.drive(order.merge(parts, byTime), pipeline);
    return;
  }
  client.notice('the rows are not in time order, so they are sorted first');
  const scratch = new Scratch();
  try {
    await driver.drive(mergeRuns(scratch, (await order.sort(parts, scratch)).runs), pipeline);
  } finally {
    scratch.close();
  }
}
