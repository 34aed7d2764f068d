import { displayName, type OpenInput } from '../formats/bytes/open.js';
import type { Input } from '../formats/input.js';
import { DAY_MS } from '../model/duration.js';
import { UserError } from '../model/errors.js';
import type { Checkpoint } from './checkpoint/checkpoint.js';
import { Driver } from './driver.js';
import { Pipeline, type PipelineParts } from './pipeline.js';
import { needsOf, type Offer } from './reading/needs.js';
import { Readers } from './reading/readers.js';
import type { RunClient, RunSettings } from './settings.js';
import { Outputs } from './writing/outputs.js';

const STEPS_AN_INTERVAL = 8;

/** The parts that every way of running shares. */
export class RunContext {
  readonly readers: Readers;
  readonly outputs: Outputs;
  readonly driver: Driver;
  checkpoint: Checkpoint | undefined;
  private readonly told = new Set<string>();

  constructor(
    readonly settings: RunSettings,
    readonly client: RunClient,
  ) {
    this.readers = new Readers(settings, client, () => this.driver.pipeline?.engine.fieldsToCode ?? []);
    this.outputs = new Outputs(client.warn);
    this.driver = new Driver(client);
  }

  /** Pipes stay pipes only where their rows can be taken as they come. */
  async openSources(names: readonly string[]): Promise<OpenInput[]> {
    const { readers, settings } = this;
    const sources = await readers.open(names);
    for (const source of sources) this.outputs.protect(source);
    const mayStream =
      !settings.sort && (sources.length === 1 || (settings.clock === 'wall' && !settings.checkpoint));
    for (const [index, source] of sources.entries()) {
      if (source.kind === 'file' || mayStream) continue;
      if (!settings.sort)
        this.client.notice(
          `${displayName(source.name)} is read to its end first, to be merged with the rest`,
        );
      sources[index] = await this.driver.waitFor(readers.spool(source));
    }
    readers.prepareFor(sources);
    return sources;
  }

  async openCheckpoint(): Promise<void> {
    if (this.settings.checkpoint === undefined) return;
    const { Checkpoint } = await import('./checkpoint/checkpoint.js');
    const checkpoint = await Checkpoint.open(this.settings.checkpoint, this.outputs, this.client);
    this.driver.whenFlushed = () => checkpoint.saveIfDue();
    this.driver.stepMs = this.settings.checkpoint.everyMs / STEPS_AN_INTERVAL;
    this.checkpoint = checkpoint;
  }

  wouldBind(offer: Offer): boolean {
    try {
      needsOf(offer, this.settings.rules.bind(offer), this.settings, true);
      return true;
    } catch (error) {
      if (error instanceof UserError) return false;
      throw error;
    }
  }

  startPipeline(parts: Pick<PipelineParts, 'offer' | 'isLive'>): Pipeline {
    const { settings, client, outputs, checkpoint } = this;
    const carried = {
      ledger: checkpoint?.ledger,
      memory: checkpoint?.saved?.memory,
      snapshot: checkpoint?.engineSnapshot,
    };
    const pipeline = new Pipeline({
      settings,
      client,
      outputs,
      files: this.readers.names,
      notice: (text) => this.once(text, client.notice),
      ...carried,
      ...parts,
    });
    checkpoint?.restoreInto(pipeline);
    this.driver.pipeline = pipeline;
    return pipeline;
  }

  warnOfCoarseTimes(inputs: readonly Input[], { engine }: Pipeline): void {
    const input = inputs.find(({ hasDatesOnly }) => hasDatesOnly);
    const rule = engine.bound.rules.find(({ shortestWindowMs = DAY_MS }) => shortestWindowMs < DAY_MS);
    if (input === undefined || rule === undefined) return;
    this.once(
      `${displayName(input.name)} has dates only, so the rows of a day all count as one moment, ` +
        `though ${rule.id} looks at less than a day; if there is a time of day, join it with --time DATE,TIME`,
      this.client.warn,
    );
  }

  private once(text: string, say: (text: string) => void): void {
    if (!this.told.has(text)) say(text);
    this.told.add(text);
  }
}
