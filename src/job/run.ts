import type { NearMiss } from '../engine/plan.js';
import { hasDecisions, type RuleSet, stanceOf, warningsOf } from '../engine/rule-set.js';
import type { Stance } from '../model/decision.js';
import { UserError } from '../model/errors.js';
import { accountChange, type InputSchema } from '../model/schema.js';
import { openSource } from '../sources/open-source.js';
import type { Source, SourceContext } from '../sources/source.js';
import type { Checkpoint } from './checkpoint/checkpoint.js';
import { HeapFull } from './heap-guard.js';
import { PipeStop } from './pipe-stop.js';
import { Pipeline } from './pipeline.js';
import { requirementsOf } from './read-requirements.js';
import { emptyRunCounts, type RunCounts } from './run-counts.js';
import { RunLoop, type Task } from './run-loop.js';
import type { OpenRun, RunClient, RunSettings } from './settings.js';
import { ReaderGone } from './writing/destination.js';
import { Outputs } from './writing/outputs.js';

const STEP_ROWS = { least: 128, most: 2 ** 16 };
const STEPS_A_SNAPSHOT = 8;

export interface RunReport {
  readonly counts: RunCounts;
  /** The rules that ran at the end. */
  readonly ruleIds: readonly string[];
  /** Which of them are shadow rules, and which allow rows. */
  readonly shadowIds: readonly string[];
  readonly allowIds: readonly string[];
  /** Whether the rules make other decisions than a review for each match. */
  readonly hasDecisions: boolean;
  readonly warnings: readonly string[];
  readonly nearMisses: readonly NearMiss[];
  /** Rows that wait in the checkpoint. */
  readonly held: number;
  /** The client's signal ended it early. */
  readonly wasStopped: boolean;
  /** How to get the rows that were late for a checkpoint's earlier runs evaluated. */
  readonly lateAdvice?: string;
  /** Whether a live run has already printed this warning. */
  hasTold(text: string): boolean;
}

/** One run of a command: a source, a pipeline for its rows, and perhaps a checkpoint. */
class Run implements Task, OpenRun {
  source!: Source;
  checkpoint: Checkpoint | undefined;
  /** Made once the columns are known. */
  pipeline: Pipeline | undefined;
  hasReloadFailed: boolean | undefined;
  private boundSchema: InputSchema | undefined;
  private newRules: RuleSet | undefined;
  private stepRows: number = STEP_ROWS.least;
  private readonly names: string[] = [];
  private readonly told = new Set<string>();
  private readonly outputs: Outputs;
  private readonly loop: RunLoop;
  private readonly pipeStop: PipeStop | undefined;

  constructor(
    private readonly settings: RunSettings,
    private readonly client: RunClient,
  ) {
    this.outputs = new Outputs(client.warn, client.retryWrite);
    this.pipeStop = client.finishesPipe && client.signal ? new PipeStop(client.signal) : undefined;
    this.loop = new RunLoop(this.pipeStop?.signal ?? client.signal, client.clock);
  }

  async execute(): Promise<RunReport> {
    const { settings, client, outputs } = this;
    const read = { ...settings.read, comparedTexts: settings.rules.comparedTexts };
    this.source = await openSource({ ...settings, read }, this.sourceContext());
    try {
      outputs.check([
        ...(settings.outputPaths ?? []),
        ...(settings.rejectsPath ? [settings.rejectsPath] : []),
      ]);
      if (settings.outputTopics)
        await outputs.connect(settings.outputTopics, isMeantToEnd(settings), client.signal);
      if (settings.checkpoint !== undefined) {
        const { Checkpoint } = await import('./checkpoint/checkpoint.js');
        this.checkpoint = await Checkpoint.open(settings.checkpoint, {
          source: this.source,
          names: this.names,
          outputs,
          client,
          runsUserCode: settings.rules.runsUserCode,
          takesRequests: settings.source.kind === 'requests',
          wake: this.loop.wake,
        });
      }
      client.onOpen?.(this);
      if (this.source.isLive) client.onLive?.((rules) => this.reload(rules));
      return this.report(!(await this.runToEnd()) || this.pipeStop?.hasCut === true);
    } finally {
      client.progress?.(undefined);
      await this.source.close();
      await this.checkpoint?.close();
      outputs.close();
    }
  }

  poll(): Promise<boolean> {
    return this.source.poll();
  }

  step(): void {
    const { source, settings } = this;
    const pipeline = this.bind();
    if (pipeline === undefined) return;
    const startedAt = performance.now();
    // Memory is checked, and snapshots are taken, only between steps.
    const rowsInTime = settings.checkpoint ? this.stepRows : Number.POSITIVE_INFINITY;
    source.emit(pipeline, Math.min(rowsInTime, pipeline.engine.safeRowCount));
    this.client.progress?.({
      rows: pipeline.counts.read,
      share: source.share,
      time: lowest(source.watermarks),
    });
    if (settings.checkpoint === undefined) return;
    // Slow rules get fewer rows at a time, so that a snapshot is not put off for a whole batch.
    const isSlow = performance.now() - startedAt > settings.checkpoint.everyMs / STEPS_A_SNAPSHOT;
    const rows = isSlow ? this.stepRows / 2 : 2 * this.stepRows;
    this.stepRows = Math.min(Math.max(rows, STEP_ROWS.least), STEP_ROWS.most);
  }

  async rest(): Promise<number> {
    const { pipeline, checkpoint } = this;
    if (pipeline === undefined || checkpoint?.begin() === false) return Number.POSITIVE_INFINITY;
    if (this.source.isBehind) pipeline.intake?.expectInput();
    const untilTimer = pipeline.tick();
    await pipeline.flush();
    if (this.newRules !== undefined && this.source.isAtRest && !checkpoint?.writing)
      this.swapRules(pipeline, this.newRules);
    return Math.min(untilTimer, pipeline.checkHealth(), checkpoint?.saveIfDue() ?? Number.POSITIVE_INFINITY);
  }

  private sourceContext(): SourceContext {
    const { settings, client } = this;
    // Starting over cannot be hidden from users' code, from output that cannot be held back, or from a checkpoint.
    const mayStartOver =
      !settings.checksOrderFirst && !settings.rules.runsUserCode && !settings.strict && !settings.checkpoint;
    const startOver = (): void => {
      this.outputs.discard();
      this.pipeline = undefined;
    };
    return {
      names: this.names,
      projection: () => (this.pipeline as Pipeline).requirements.projection,
      fieldsToCode: () => this.pipeline?.engine.fieldsToCode ?? [],
      startOver: mayStartOver ? startOver : undefined,
      requestSnapshot: settings.checkpoint && (() => this.checkpoint?.request()),
      isFuture: (timestamp) => this.pipeline?.intake?.isFuture(timestamp) ?? false,
      skipsRepeats: settings.dedupe !== undefined,
      whileSpooling: this.pipeStop?.whileSpooling,
      onRoles: client.onRoles,
      notice: client.notice,
      warn: client.warn,
    };
  }

  /** Fits the rules to the source's columns. Until those are known, a checkpoint's will do. */
  private bind(): Pipeline | undefined {
    const { schema } = this.source;
    const saved = this.checkpoint?.savedSchema;
    if (schema === undefined) {
      if (this.pipeline === undefined && saved !== undefined && this.wouldBind(saved)) this.start(saved);
    } else if (schema !== this.boundSchema || this.pipeline === undefined) {
      const change = this.boundSchema === undefined && saved && accountChange(saved, schema);
      if (change) this.checkpoint?.noteLoss(change);
      this.boundSchema = schema;
      const columns = schema.inputs.length === 0 ? (saved ?? schema) : schema;
      if (this.pipeline === undefined) this.start(columns);
      else this.pipeline.useSchema(columns);
    }
    return this.pipeline;
  }

  private wouldBind(schema: InputSchema): boolean {
    try {
      requirementsOf(schema, this.settings.rules.bind(schema), this.settings, true);
      return true;
    } catch (error) {
      if (error instanceof UserError) return false;
      throw error;
    }
  }

  private start(schema: InputSchema): void {
    const { settings, client, outputs, checkpoint, source, told } = this;
    if (source.isProvisional) outputs.hold();
    this.pipeline = new Pipeline({
      settings,
      client,
      outputs,
      schema,
      files: this.names,
      isLive: source.isLive,
      saved: checkpoint?.takeSavedRun(),
      onLoss: (text) => (checkpoint ? checkpoint.noteLoss(text) : client.warn(text)),
      sayOnce(text, say) {
        if (!told.has(text)) say(text);
        told.add(text);
      },
    });
    checkpoint?.watch(this.pipeline);
  }

  private reload(rules: RuleSet | Error): void {
    if (rules instanceof Error) this.keepOldRules(rules);
    else this.newRules = rules;
    this.loop.wake();
  }

  private keepOldRules({ message }: Error): void {
    this.hasReloadFailed = true;
    for (const line of `the old rules keep running: ${message}`.split('\n')) this.client.warn(line);
  }

  private swapRules(pipeline: Pipeline, rules: RuleSet): void {
    this.newRules = undefined;
    try {
      if (rules.idle !== undefined) throw new UserError(rules.idle);
      pipeline.rebind(rules);
      this.hasReloadFailed = false;
      this.checkpoint?.warnOfEarlierLoss();
      this.client.notice('the rules were reloaded');
      // After a crash, the rows from before the reload must not meet the new rules.
      if (this.settings.source.kind === 'requests') this.checkpoint?.request();
      // The new rules may have something due.
      this.loop.wake();
    } catch (error) {
      this.keepOldRules(error as Error);
    }
  }

  /** False if the client's signal stopped it. */
  private async runToEnd(): Promise<boolean> {
    const { settings, checkpoint } = this;
    try {
      const isComplete = await this.loop.run(this);
      if (!isComplete && checkpoint === undefined) this.pipeline?.intake?.empty();
      else if (isComplete && settings.checkpoint?.drain === false) this.pipeline?.tick();
      else if (isComplete) this.pipeline?.endInput();
      await this.writeOut(isComplete);
      checkpoint?.end(isComplete);
      return isComplete;
    } catch (error) {
      if (error instanceof HeapFull) {
        await this.writeOut(false);
        checkpoint?.end(false);
      } else if (!(error instanceof ReaderGone)) {
        // The first fault is the one to tell.
        await this.writeOut(false).catch(() => {});
      }
      throw error;
    }
  }

  private async writeOut(isComplete: boolean): Promise<void> {
    const { outputs } = this;
    const hasUncheckedOutput = !isComplete && outputs.isHoldingText;
    await outputs.release();
    await this.pipeline?.flush();
    await this.checkpoint?.writing;
    if (hasUncheckedOutput)
      this.client.warn(
        'the output covers the rows read so far, and holds only if the rest is in time order too',
      );
  }

  private report(wasStopped: boolean): RunReport {
    const { counts = emptyRunCounts(), engine, intake, health, placeholders } = this.pipeline ?? {};
    const idsOf = (test: (stance: Stance) => boolean): string[] =>
      engine?.bound.rules.filter((rule) => !rule.isLeftOut?.() && test(stanceOf(rule))).map(({ id }) => id) ??
      [];
    return {
      counts,
      ruleIds: idsOf(() => true),
      shadowIds: idsOf(({ isShadow }) => isShadow),
      allowIds: idsOf(({ action }) => action === 'allow'),
      hasDecisions: engine !== undefined && hasDecisions(engine.bound),
      warnings: [
        ...(engine ? warningsOf(engine.bound) : []),
        ...(engine?.bound.preparation.emptyColumns?.warnings() ?? []),
        ...(placeholders?.problems() ?? []).map(({ text }) => text),
      ],
      nearMisses: engine?.nearMisses ?? [],
      held: intake?.order.held.size ?? 0,
      wasStopped,
      lateAdvice: this.checkpoint?.lateAdvice,
      hasTold: (text) => health?.hasTold(text) ?? false,
    };
  }
}

function isMeantToEnd({ source, sort }: RunSettings): boolean {
  if (source.kind === 'kafka') return source.untilEnd || sort;
  return source.kind !== 'requests' && !(source.kind === 'files' && source.follow);
}

function lowest(times: readonly number[]): number {
  return times.reduce((low, time) => Math.min(low, time), Number.POSITIVE_INFINITY);
}

/** Reads the input, puts it in order, and evaluates it. Throws a UserError if it cannot run or finish. */
export function run(settings: RunSettings, client: RunClient): Promise<RunReport> {
  return new Run(settings, client).execute();
}
