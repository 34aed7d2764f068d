import { setTimeout } from 'node:timers/promises';
import type { Input } from '../../formats/input.js';
import type { KnownFile, KnownFiles } from '../checkpoint/known-files.js';
import type { Feed, RowSink } from '../order/feed.js';
import { Merge } from '../order/merge.js';
import type { Pipeline } from '../pipeline.js';
import type { RunContext } from '../run-context.js';
import { FollowedFile } from './followed-file.js';
import { offerOf } from './needs.js';

const POLL_EVERY_MS = 50;

/** Follows files in rounds. Each round merges the lines that they have gained by time. */
export class FollowFeed implements Feed {
  private readonly files: readonly FollowedFile[];
  private grown: FollowedFile[] = [];
  private round: { readonly merge: Merge; readonly known: readonly KnownFile[] } | undefined;
  private boundFiles = 0;
  private isClosed = false;

  constructor(
    names: readonly string[],
    private readonly context: RunContext,
    known: KnownFiles,
  ) {
    this.files = [...new Set(names)].map((name) => new FollowedFile(name, context, known));
  }

  get isAtRest(): boolean {
    return this.round?.merge.isAtRest ?? true;
  }

  get inputs(): Input[] {
    return this.files.flatMap(({ input }) => input ?? []);
  }

  /** Looks once for new lines. */
  async poll(): Promise<void> {
    for (const file of this.files) {
      const { predecessor } = file;
      if (this.grown.includes(file) || (predecessor !== undefined && this.grown.includes(predecessor)))
        continue;
      if (predecessor !== undefined && (await predecessor.hasGrown())) this.grown.push(predecessor);
      else if (await file.poll()) this.grown.push(file);
    }
  }

  async untilGrown(): Promise<void> {
    for (await this.poll(); this.grown.length === 0 && !this.isClosed; ) {
      await setTimeout(POLL_EVERY_MS);
      if (!this.isClosed) await this.poll();
    }
  }

  async load(): Promise<boolean> {
    if (await this.round?.merge.load()) return true;
    this.noteProgress();
    this.round = undefined;
    await this.untilGrown();
    return !this.isClosed;
  }

  deliver(sink: RowSink, mostRows: number): void {
    if (this.round === undefined) this.beginRound(this.context.driver.pipeline as Pipeline);
    else this.round.merge.deliver(sink, mostRows);
  }

  readonly noteProgress = (): void => {
    const { merge, known = [] } = this.round ?? {};
    for (const [index, bookmark] of merge?.bookmarks.entries() ?? []) known[index].bookmark = bookmark;
  };

  close(): void {
    this.isClosed = true;
    this.round?.merge.close();
  }

  private beginRound(pipeline: Pipeline): void {
    const { context, inputs } = this;
    if (inputs.length > this.boundFiles) {
      this.boundFiles = inputs.length;
      pipeline.useOffer(offerOf(inputs));
      context.warnOfCoarseTimes(inputs, pipeline);
    }
    const grown = this.grown.splice(0);
    const known = grown.map((file) => file.known as KnownFile);
    const lanes = grown.map(({ input }, index) =>
      context.readers.lane(input as Input, pipeline.wanted, known[index].bookmark, true),
    );
    this.round = { merge: new Merge(lanes, context.settings.clock === 'virtual'), known };
  }
}
