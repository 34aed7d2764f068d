import { Engine } from '../engine/engine.js';
import type { BoundRules, RuleSet } from '../engine/rule-set.js';
import type { EngineSnapshot } from '../engine/snapshot/adoption.js';
import { addNotes, type Notes, type Rejection } from '../formats/rows/chunk.js';
import type { Batch } from '../model/batch.js';
import { UserError } from '../model/errors.js';
import { RowDecoder } from '../model/row-decoder.js';
import { formatCount } from '../model/text.js';
import { jsonLine } from '../output/lines.js';
import { Batcher } from './batcher.js';
import type { RowSink } from './order/feed.js';
import { Gate, type GateTarget } from './order/gate.js';
import { type Needs, needsOf, type Offer } from './reading/needs.js';
import { emptyRunCounts, type RunCounts, rejectedCount } from './run-counts.js';
import type { Consumer, RunClient, RunSettings } from './settings.js';
import type { TextSink } from './writing/destination.js';
import type { Outputs } from './writing/outputs.js';

const SHOWN_REJECTIONS = 10;

export interface PipelineParts {
  readonly settings: RunSettings;
  readonly client: RunClient;
  readonly outputs: Outputs;
  /** By input number. */
  readonly files: readonly string[];
  readonly offer: Offer;
  /** Rows come as they arrive, from a pipe, a followed file or the generator. */
  readonly isLive: boolean;
  readonly ledger?: RunCounts;
  readonly memory?: Map<string, unknown>;
  readonly snapshot?: EngineSnapshot;
  /** Takes what the rules have to say before the first row. */
  notice(text: string): void;
}

/** One try at a run, from batches to output: it accounts for every row, and feeds the rules. */
export class Pipeline implements RowSink, GateTarget {
  readonly ledger: RunCounts;
  readonly memory: Map<string, unknown>;
  readonly gate: Gate | undefined;
  batcher!: Batcher;
  offer: Offer;
  needs!: Needs;
  dedupeField = -1;
  rebinds = 0;
  /** Without the snapshot, which may be large. */
  private readonly parts: PipelineParts;
  private ruleSet: RuleSet;
  private readonly consumer: Consumer;
  private readonly rejects: TextSink | undefined;
  private readonly hasStreamTime: boolean;

  constructor({ snapshot, ...parts }: PipelineParts) {
    this.parts = parts;
    const { settings, client, outputs, offer, isLive } = parts;
    this.ledger = parts.ledger ?? emptyRunCounts();
    this.memory = parts.memory ?? new Map();
    this.offer = offer;
    this.ruleSet = settings.rules;
    this.hasStreamTime = isLive || settings.checkpoint !== undefined;
    const rules = this.ruleSet.bind(offer);
    const needs = needsOf(offer, rules, settings, this.hasStreamTime);
    const open = (path: string | undefined): TextSink => outputs.open(path);
    this.consumer = client.start({ columns: offer, rules, keep: needs.keep, memory: this.memory, open });
    this.rejects = settings.rejectsPath === undefined ? undefined : open(settings.rejectsPath);
    for (const text of rules.notices) parts.notice(text);
    this.use(this.createEngine(rules, needs, snapshot), needs);
    const isRead = settings.source.kind === 'files';
    const gateSettings = {
      ...settings,
      maxDelayMs: this.hasStreamTime ? settings.maxDelayMs : 0,
      idleMs: isLive ? settings.idleMs : undefined,
      refusesFuture: this.hasStreamTime && isRead,
      isPipe: isLive && isRead && !settings.source.follow,
    };
    const needsGate = this.hasStreamTime || settings.dedupe !== undefined || settings.clock === 'wall';
    this.gate = needsGate ? new Gate(gateSettings, this) : undefined;
  }

  get engine(): Engine {
    return this.batcher.engine;
  }

  readonly wanted = (): Needs['wanted'] => this.needs.wanted;

  rows(batch: Batch, from: number, to: number): void {
    this.ledger.read += to - from;
    if (this.gate === undefined) this.batcher.addRows(batch, from, to);
    else this.gate.admit(batch, from, to);
    if (to === batch.size) batch.release();
  }

  reject(rejection: Rejection): void {
    this.ledger.read++;
    this.refuse(rejection);
  }

  notes(notes: Notes): void {
    this.ledger.read += notes.skippedBySign?.count ?? 0;
    addNotes(this.ledger.notes, notes);
  }

  refuse({ reason, file, line, message, raw }: Rejection): void {
    const { settings, outputs } = this.parts;
    const { mask } = settings;
    const text = `${file}:${line}: ${message}`;
    this.ledger.rejected[reason]++;
    this.ledger.firstRejection ??= text;
    this.rejects?.write(jsonLine({ reason, file: mask(file), line, message: mask(message), raw: mask(raw) }));
    if (settings.strict) {
      this.batcher.flush();
      throw new UserError(`${text} (--strict stops at the first such row)`);
    }
    const count = rejectedCount(this.ledger);
    if (count <= SHOWN_REJECTIONS) outputs.warn(text);
    // A live run may never come to its summary.
    else if (this.parts.isLive && Number.isInteger(Math.log10(count))) {
      outputs.warn(`${formatCount(count)} rows have been rejected so far, the last being ${text}`);
    }
  }

  /** Fires the timers that are due. Returns how long until the wall brings another. */
  tick(): number {
    if (this.gate !== undefined) return this.gate.tick();
    this.batcher.advanceTo(Number.NEGATIVE_INFINITY);
    return Number.POSITIVE_INFINITY;
  }

  async flush(): Promise<void> {
    const flush = (): Promise<void> => this.parts.outputs.flush();
    await this.consumer.drain?.(flush);
    await flush();
  }

  /** Goes on with other rules or columns, and the same state. A throw leaves everything as it was. */
  rebind(ruleSet: RuleSet, offer: Offer = this.offer): void {
    const { settings, client } = this.parts;
    const rules = ruleSet.bind(offer);
    const needs = needsOf(offer, rules, settings, this.hasStreamTime);
    this.batcher.flush();
    const { bound } = this.engine;
    const engine = this.createEngine(rules, needs, this.engine.snapshot());
    for (const text of bound.warnings()) client.warn(text);
    for (const text of rules.notices) if (!bound.notices.includes(text)) client.notice(text);
    const added = needs.wanted.fieldNames.filter((name) => !this.needs.wanted.fieldNames.includes(name));
    if (added.length > 0 && (this.gate?.held.size ?? 0) > 0) {
      client.warn(`the rows that are held were read without ${added.join(', ')}, which count as empty there`);
    }
    this.rebinds++;
    this.ruleSet = ruleSet;
    this.offer = offer;
    this.use(engine, needs);
  }

  useOffer(offer: Offer): void {
    if (JSON.stringify(offer) !== JSON.stringify(this.offer)) this.rebind(this.ruleSet, offer);
  }

  /** No row will ever follow: held rows are evaluated, and periods end. */
  endInput(): void {
    this.gate?.empty();
    this.batcher.flush();
    this.engine.endInput();
  }

  private use(engine: Engine, needs: Needs): void {
    this.needs = needs;
    this.batcher = new Batcher(engine, new RowDecoder(this.parts.files, needs.wanted.fieldNames));
    this.dedupeField = needs.wanted.fieldNames.indexOf(needs.dedupeColumn ?? '');
  }

  private createEngine(rules: BoundRules, { keep }: Needs, snapshot: EngineSnapshot | undefined): Engine {
    const { settings, client } = this.parts;
    return new Engine(rules, this.consumer, {
      minScore: settings.minScore,
      fromMs: settings.fromMs,
      shownFields: keep,
      isContinued: this.hasStreamTime,
      counts: this.ledger,
      // With earlier state, the first rows say nothing about the time limits.
      watchesNearMisses: settings.checkpoint === undefined && snapshot === undefined,
      from: snapshot && { snapshot, warn: client.warn },
    });
  }
}
