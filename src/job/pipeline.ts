import type { BoundRules, RuleSet } from '../engine/rule-set.js';
import { addNotes, type Notes, type Rejection } from '../formats/rows/chunk.js';
import type { Batch } from '../model/batch.js';
import { UserError } from '../model/errors.js';
import { RowDecoder } from '../model/row-decoder.js';
import { formatCount } from '../model/text.js';
import { jsonLine } from '../output/lines.js';
import { Evaluator } from './evaluator.js';
import type { RowSink } from './order/feed.js';
import { Gate, type GateTarget } from './order/gate.js';
import { type Needs, needsOf, type Offer } from './reading/needs.js';
import { layoutsOf, StateAdoption, statePieces } from './rule-state.js';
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
}

/** One try at a run, from batches to output: it accounts for every row, and feeds the rules. */
export class Pipeline implements RowSink, GateTarget {
  readonly ledger: RunCounts;
  readonly memory: Map<string, unknown>;
  readonly gate: Gate | undefined;
  evaluator: Evaluator;
  offer: Offer;
  needs!: Needs;
  decoder!: RowDecoder;
  dedupeField = -1;
  rebinds = 0;
  private ruleSet: RuleSet;
  private readonly consumer: Consumer;
  private readonly rejects: TextSink | undefined;
  private readonly hasStreamTime: boolean;

  constructor(private readonly parts: PipelineParts) {
    const { settings, client, outputs, offer, isLive } = parts;
    this.ledger = parts.ledger ?? emptyRunCounts();
    this.memory = parts.memory ?? new Map();
    this.offer = offer;
    this.ruleSet = settings.rules;
    this.hasStreamTime = isLive || settings.checkpoint !== undefined;
    const rules = this.ruleSet.bind(offer);
    this.useNeeds(needsOf(offer, rules, settings, this.hasStreamTime));
    const open = (path: string | undefined): TextSink => outputs.open(path);
    this.consumer = client.start({ columns: offer, rules, keep: this.needs.keep, memory: this.memory, open });
    this.rejects = settings.rejectsPath === undefined ? undefined : open(settings.rejectsPath);
    this.evaluator = this.createEvaluator(rules, settings.checkpoint === undefined);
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

  readonly wanted = (): Needs['wanted'] => this.needs.wanted;

  rows(batch: Batch, from: number, to: number): void {
    this.ledger.read += to - from;
    if (this.gate === undefined) this.evaluator.evaluateRows(this.decoder, batch, from, to);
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
    if (settings.strict) throw new UserError(`${text} (--strict stops at the first such row)`);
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
    this.evaluator.settle();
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
    const evaluator = this.createEvaluator(rules, false);
    const adoption = new StateAdoption(evaluator, layoutsOf(this.evaluator), client.warn);
    for (const piece of statePieces(this.evaluator)) adoption.take(piece);
    evaluator.time = this.evaluator.time;
    for (const text of this.evaluator.rules.warnings()) client.warn(text);
    for (const text of rules.notices) if (!this.evaluator.rules.notices.includes(text)) client.notice(text);
    const added = needs.wanted.fieldNames.filter((name) => !this.decoder.fieldNames.includes(name));
    if (added.length > 0 && (this.gate?.held.size ?? 0) > 0) {
      client.warn(`the rows that are held were read without ${added.join(', ')}, which count as empty there`);
    }
    this.evaluator = evaluator;
    this.rebinds++;
    this.ruleSet = ruleSet;
    this.offer = offer;
    this.useNeeds(needs);
  }

  useOffer(offer: Offer): void {
    if (JSON.stringify(offer) !== JSON.stringify(this.offer)) this.rebind(this.ruleSet, offer);
  }

  /** No row will ever follow: held rows are evaluated, and periods end. */
  endInput(): void {
    this.gate?.empty();
    this.evaluator.endInput();
  }

  private useNeeds(needs: Needs): void {
    this.needs = needs;
    this.decoder = new RowDecoder(this.parts.files, needs.wanted.fieldNames);
    this.dedupeField = needs.wanted.fieldNames.indexOf(needs.dedupeColumn ?? '');
  }

  private createEvaluator(rules: BoundRules, watchesNearMisses: boolean): Evaluator {
    const { minScore, fromMs } = this.parts.settings;
    return new Evaluator(rules, this.consumer, { minScore, fromMs, watchesNearMisses }, this.ledger);
  }
}
