import { Engine } from '../engine/engine.js';
import { type BoundRules, columnsNamedBy, type RuleSet, warningsOf } from '../engine/rule-set.js';
import type { EngineSnapshot } from '../engine/snapshot/adoption.js';
import { displayName } from '../formats/bytes/open.js';
import { addNotes, type Notes, type Rejection, SHOWN_REJECTIONS } from '../formats/rows/chunk.js';
import type { Batch } from '../model/batch.js';
import { DAY_MS } from '../model/duration.js';
import { UserError } from '../model/errors.js';
import { RowDecoder } from '../model/row-decoder.js';
import type { InputSchema } from '../model/schema.js';
import { counted, formatCount, listOf, quote } from '../model/text.js';
import type { RowSink } from '../sources/source.js';
import { Batcher } from './batcher.js';
import { Health } from './health.js';
import { guardHeap } from './heap-guard.js';
import { aheadByAtMost, type FutureGuard, LIVE_MAX_AHEAD_MS, NO_LEAP_OF_A_DAY } from './order/future.js';
import { Intake, type IntakeTarget } from './order/intake.js';
import { Placeholders } from './placeholders.js';
import { type ReadRequirements, requirementsOf } from './read-requirements.js';
import { emptyRunCounts, type RunCounts, rejectedCount } from './run-counts.js';
import type { Consumer, RunClient, RunSettings } from './settings.js';
import type { Outputs } from './writing/outputs.js';

const CHECK_HEAP_EVERY_ROWS = 4096;

/** What a pipeline takes over from a checkpoint. */
export interface SavedRun {
  readonly counts: RunCounts;
  readonly memory: Map<string, unknown>;
  readonly engine: EngineSnapshot;
  /** Whether the held rows were read with their labels. */
  readonly hasLabels: boolean;
  restoreInto(intake: Intake): void;
}

interface PipelineParts {
  readonly settings: RunSettings;
  readonly client: RunClient;
  readonly outputs: Outputs;
  /** By input number. */
  readonly files: readonly string[];
  readonly schema: InputSchema;
  /** Rows come as they arrive, from a pipe, a followed file or the generator. */
  readonly isLive: boolean;
  readonly saved?: SavedRun;
  /** Told of state that changed rules drop, while the old rules still have it. */
  onLoss(text: string): void;
  /** For what a second try at the input must not say again. */
  sayOnce(text: string, say: (text: string) => void): void;
}

/** One attempt at a run, from batches to output: it accounts for every row, and feeds the rules. */
export class Pipeline implements RowSink, IntakeTarget {
  readonly counts: RunCounts;
  readonly memory: Map<string, unknown>;
  readonly intake: Intake | undefined;
  readonly health: Health | undefined;
  readonly placeholders: Placeholders;
  batcher!: Batcher;
  ruleSet: RuleSet;
  schema: InputSchema;
  requirements!: ReadRequirements;
  dedupeField = -1;
  rebinds = 0;
  /** The saved run is left out, so that its memory can be freed. */
  private readonly parts: PipelineParts;
  private heapCheckedAt = 0;
  private readonly consumer: Consumer;
  private readonly writeReject: ((value: unknown) => void) | undefined;
  private readonly hasStreamTime: boolean;

  constructor({ saved, ...parts }: PipelineParts) {
    this.parts = parts;
    const { settings, client, outputs, schema, isLive } = parts;
    this.counts = saved?.counts ?? emptyRunCounts();
    this.memory = saved?.memory ?? new Map();
    this.schema = schema;
    this.ruleSet = settings.rules;
    this.placeholders = new Placeholders(settings);
    this.hasStreamTime = isLive || settings.checkpoint !== undefined;
    const rules = this.ruleSet.bind(schema);
    const requirements = requirementsOf(schema, rules, settings, this.hasStreamTime);
    this.consumer = client.start({
      columns: schema,
      rules,
      keep: requirements.keep,
      memory: this.memory,
      open: (path) => outputs.openFileOrTopic(path),
      openJson: (path) => outputs.openJson(path),
    });
    this.writeReject =
      settings.rejectsPath === undefined ? undefined : outputs.openJson(settings.rejectsPath);
    for (const text of rules.notices) parts.sayOnce(text, client.notice);
    this.intake = this.createIntake();
    this.health = isLive ? new Health(this.counts, client.warn, undefined, this.takesRequests) : undefined;
    saved?.restoreInto(this.intake as Intake);
    this.use(this.createEngine(rules, requirements, saved?.engine), requirements, saved?.hasLabels ?? true);
  }

  get engine(): Engine {
    return this.batcher.engine;
  }

  private get takesRequests(): boolean {
    return this.parts.settings.source.kind === 'requests';
  }

  rows(batch: Batch, from: number, to: number): void {
    const { batcher, intake } = this;
    this.counts.read += to - from;
    this.health?.see(batch, from, to, batcher.decoder, columnsNamedBy(this.engine.bound));
    this.placeholders.see(batch, from, to, batcher.decoder);
    if (intake === undefined) batcher.addRows(batch, from, to);
    else intake.admit(batch, from, to);
    if (to === batch.size) batch.release();
  }

  reject(rejection: Rejection): void {
    this.counts.read++;
    this.refuse(rejection);
  }

  notes(notes: Notes): void {
    this.counts.read += notes.skippedBySign?.count ?? 0;
    addNotes(this.counts.notes, notes);
  }

  refuse({ reason, file, line, message, raw }: Rejection): void {
    const { settings, outputs } = this.parts;
    const { mask } = settings;
    const text = `${file}:${line}: ${message}`;
    this.counts.rejected[reason]++;
    this.counts.firstRejection ??= text;
    this.counts.lastRejection = text;
    this.writeReject?.({ reason, file: mask(file), line, message: mask(message), raw: mask(raw) });
    if (settings.strict) {
      this.batcher.flush();
      throw new UserError(`${text} (--strict stops at the first such row)`);
    }
    const count = rejectedCount(this.counts);
    if (count <= SHOWN_REJECTIONS) outputs.warn(text);
    // A live run may never come to its summary.
    else if (this.parts.isLive && Number.isInteger(Math.log10(count))) {
      outputs.warn(`${formatCount(count)} rows have been rejected so far, the last being ${text}`);
    }
  }

  /** Fires the timers that are due. Returns how long until the wall brings another. */
  tick(): number {
    if (this.intake !== undefined) return this.intake.tick();
    this.batcher.advanceTo(Number.NEGATIVE_INFINITY);
    return Number.POSITIVE_INFINITY;
  }

  async flush(): Promise<void> {
    const flush = (): Promise<void> => this.parts.outputs.flush();
    await this.consumer.drain?.(flush);
    await flush();
  }

  /** Throws if memory is nearly used up, and warns if a live run has gone blind. Returns how long until it is next due. */
  checkHealth(): number {
    const { engine, health, counts } = this;
    if (counts.read - this.heapCheckedAt >= Math.min(CHECK_HEAP_EVERY_ROWS, engine.safeRowCount)) {
      this.heapCheckedAt = counts.read;
      guardHeap(engine, this.intake);
    }
    const problems = (): ReturnType<BoundRules['problems']> => {
      engine.bound.preparation.labels?.lookup.refresh();
      // Before the first request every field looks missing, so nothing is reported yet.
      if (this.takesRequests && counts.evaluated === 0) return [];
      return [...engine.bound.problems(), ...this.placeholders.problems()];
    };
    return health?.check(problems) ?? Number.POSITIVE_INFINITY;
  }

  /** Goes on with other rules or columns, and the same state. Output must be flushed. A throw leaves all as it was. */
  rebind(ruleSet: RuleSet, schema: InputSchema = this.schema): void {
    const { settings, client } = this.parts;
    const rules = ruleSet.bind(schema);
    const requirements = requirementsOf(schema, rules, settings, this.hasStreamTime, ruleSet);
    const { bound } = this.engine;
    const engine = this.createEngine(rules, requirements, this.engine.snapshot());
    for (const text of warningsOf(bound)) if (!this.health?.hasTold(text)) client.warn(text);
    for (const text of rules.notices) if (!bound.notices.includes(text)) client.notice(text);
    this.rebinds += ruleSet === this.ruleSet ? 0 : 1;
    this.ruleSet = ruleSet;
    this.schema = schema;
    this.use(engine, requirements, this.requirements.projection.label);
  }

  useSchema(schema: InputSchema): void {
    if (JSON.stringify(schema) !== JSON.stringify(this.schema)) this.rebind(this.ruleSet, schema);
  }

  /** No row will ever follow: held rows are evaluated, and periods end. */
  endInput(): void {
    this.intake?.empty();
    this.batcher.flush();
    this.engine.endInput();
  }

  private createIntake(): Intake | undefined {
    const { settings, isLive } = this.parts;
    const { source, dedupe, clock, checkpoint, maxAheadMs } = settings;
    if (!this.hasStreamTime && (dedupe ?? maxAheadMs) === undefined && clock !== 'wall') return undefined;
    const hasEnd = source.kind === 'kafka' ? source.untilEnd : source.kind === 'files' && !source.follow;
    const remedy = hasEnd && checkpoint === undefined ? '--sort' : '--late evaluate';
    return new Intake(
      {
        ...settings,
        maxDelayMs: this.hasStreamTime ? settings.maxDelayMs : 0,
        idleMs: isLive ? settings.idleMs : undefined,
        future: this.futureGuard(),
        remedy: isLive ? remedy : undefined,
      },
      this,
    );
  }

  private futureGuard(): FutureGuard | undefined {
    const { source, maxAheadMs } = this.parts.settings;
    // A request is judged before it goes into the journal, and is not judged again when that is replayed.
    if (this.takesRequests) return undefined;
    if (maxAheadMs !== undefined) return aheadByAtMost(maxAheadMs);
    if (!this.hasStreamTime || source.kind === 'generator') return undefined;
    return source.kind === 'files' ? NO_LEAP_OF_A_DAY : aheadByAtMost(LIVE_MAX_AHEAD_MS);
  }

  private createEngine(
    rules: BoundRules,
    { keep }: ReadRequirements,
    snapshot: EngineSnapshot | undefined,
  ): Engine {
    const { settings, client, onLoss } = this.parts;
    const losses: string[] = [];
    const engine = new Engine(rules, this.consumer, {
      minScore: settings.minScore,
      fromMs: settings.fromMs,
      shownFields: keep,
      isContinued: this.hasStreamTime,
      counts: this.counts,
      // With earlier state, the first rows say nothing about the time limits.
      watchesNearMisses: settings.checkpoint === undefined && snapshot === undefined,
      from: snapshot && { snapshot, warn: client.warn, lose: (text) => losses.push(text) },
    });
    for (const text of losses) onLoss(text);
    return engine;
  }

  /** `hadLabels` says how the rows that are held were read. */
  private use(engine: Engine, requirements: ReadRequirements, hadLabels: boolean): void {
    const { fieldNames, textWords = [] } = requirements.projection;
    this.requirements = requirements;
    this.batcher = new Batcher(engine, new RowDecoder(this.parts.files, fieldNames));
    this.dedupeField = fieldNames.indexOf(requirements.dedupeColumn ?? '');
    this.placeholders.watch(engine.bound);
    for (const word of textWords) {
      const text = `${word} stays text wherever the input has it, since the rules compare with it; write "is null" to let it mean no value`;
      this.parts.sayOnce(text, this.parts.client.notice);
    }
    this.warnOfHeldRows(engine.bound, hadLabels);
    this.warnOfCoarseTimes(engine.bound);
  }

  private warnOfHeldRows(rules: BoundRules, hadLabels: boolean): void {
    const lacking = new Set<string>();
    const held = (this.intake?.order.held.contents() ?? []).filter(([{ fields }]) => {
      const names = columnsNamedBy(rules).filter((name) => !(name in fields));
      if (rules.readsLabel && !hadLabels) names.push('label');
      for (const name of names) lacking.add(name);
      return names.length > 0;
    });
    if (held.length === 0) return;
    this.parts.client.warn(
      `${counted(held.length, 'held row was', 'held rows were')} read without ${listOf([...lacking].map(quote), 'and')}, ` +
        'which the rules now read; that counts as empty there, so their alerts may be missed',
    );
  }

  private warnOfCoarseTimes({ rules }: BoundRules): void {
    const input = this.schema.inputs.find(({ hasDatesOnly }) => hasDatesOnly);
    const rule = rules.find(({ shortestWindowMs = DAY_MS }) => shortestWindowMs < DAY_MS);
    if (input === undefined || rule === undefined) return;
    this.parts.sayOnce(
      `${displayName(input.name)} has dates only, so the rows of a day all count as one moment, ` +
        `though ${rule.id} looks at less than a day; if there is a time of day, join it with --time DATE,TIME`,
      this.parts.client.warn,
    );
  }
}
