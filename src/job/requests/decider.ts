import type { Observers } from '../../engine/observers.js';
import { BatchRows } from '../../engine/rows/batch-rows.js';
import type { Chunk, Rejection } from '../../formats/rows/chunk.js';
import type { Batch } from '../../model/batch.js';
import { UserError } from '../../model/errors.js';
import { counted } from '../../model/text.js';
import type { Checkpoint } from '../checkpoint/checkpoint.js';
import type { Journal, JournalRecord } from '../checkpoint/journal.js';
import { aheadByAtMost, type FutureGuard, LIVE_MAX_AHEAD_MS } from '../order/future.js';
import type { Intake } from '../order/intake.js';
import type { Pipeline } from '../pipeline.js';
import type { RunClient, RunSettings } from '../settings.js';
import type { OutcomeHead, RowsHead } from './journal-heads.js';
import type { JournaledOutputs } from './journaled-outputs.js';
import { type Digest, digestOf, RememberedAnswers } from './remembered-answers.js';
import { type Answer, answerOf, NO_MATCH, REQUEST, Refusal, type Request } from './request.js';
import { fieldsIn, lacksNamedTime } from './request-plan.js';
import { linesOf, type RequestForm, RequestReader } from './request-reader.js';

const ROWS_A_REPLAY_STEP = 4096;
const KEY_REUSED = new Refusal(
  'keyReused',
  'this Idempotency-Key came with another body before; give each transaction a key of its own, and repeat its body byte for byte',
);

/** Rows from the journal, with the answers that a later record has for them. */
type Replayed = JournalRecord<RowsHead & Pick<OutcomeHead, 'answers'>>;

/** What a snapshot holds of the requests so far. */
interface Progress {
  count: number;
  form: RequestForm | undefined;
}

type Fault = Pick<Rejection, 'reason' | 'message'>;

interface Waiting {
  readonly request: Request;
  readonly digest: Digest | undefined;
}

function answersToKeep(answers: readonly Answer[], hasKey: (index: number) => boolean): (Answer | null)[] {
  return answers.map((answer, index) => (answer !== NO_MATCH && hasKey(index) ? answer : null));
}

/** Answers requests from a run's pipeline. Those that wait together are one batch, and one write to the journal. */
export class Decider {
  private readonly reader: RequestReader;
  private readonly remembered: RememberedAnswers;
  private readonly journal: Journal | undefined;
  private readonly unread: Iterator<JournalRecord<RowsHead | OutcomeHead> & { isLast: boolean }> | undefined;
  private readonly future: FutureGuard;
  private readonly progress: Progress;
  private readonly intake: Intake;
  private readonly namedTime: string | undefined;
  /** How many of the rows at hand have got the clock's time. */
  private untimed = 0;
  private waiting: Waiting[] = [];
  private waitingKeys = new Set<string>();
  /** The answers to the rows that are being evaluated, the first of which has the line `firstLine`. */
  private answers: Answer[] = [];
  private firstLine = Number.POSITIVE_INFINITY;

  constructor(
    private readonly pipeline: Pipeline,
    checkpoint: Checkpoint | undefined,
    private readonly outputs: JournaledOutputs | undefined,
    settings: RunSettings,
    private readonly client: Pick<RunClient, 'notice' | 'warn'>,
  ) {
    this.intake = pipeline.intake as Intake;
    this.journal = checkpoint?.journal;
    this.unread = this.journal?.unread();
    this.remembered = new RememberedAnswers(checkpoint?.answerPages ?? [], client.warn);
    this.future = aheadByAtMost(settings.maxAheadMs ?? LIVE_MAX_AHEAD_MS);
    this.namedTime = settings.read.time;
    this.reader = new RequestReader(pipeline, settings, client);
    this.progress = (pipeline.memory.get('requests') as Progress | undefined) ?? {
      count: 0,
      form: undefined,
    };
    pipeline.memory.set('requests', this.progress);
    if (this.progress.form !== undefined) this.reader.settleOn(this.progress.form);
    // A request cannot wait for others, so neither do the rows that --max-delay has left held.
    this.intake.empty();
    this.advanceTo(this.intake.order.greatest);
    outputs?.commit({});
  }

  readonly evaluated: NonNullable<Observers['evaluated']> = (row, matches, _isScored, verdict) => {
    if (matches.length > 0 && row.line >= this.firstLine)
      this.answers[row.line - this.firstLine] = answerOf(verdict, matches);
  };

  /** Evaluates some more of what the journal has beyond the snapshot. False once there is no more. */
  replay(): boolean {
    const records: Replayed[] = [];
    for (let rows = 0, isWhole = false; rows < ROWS_A_REPLAY_STEP || !isWhole; ) {
      const next = this.unread?.next();
      if (next === undefined || next.done) {
        this.replayRecords(records);
        this.endReplay(undefined);
        return false;
      }
      const { head, body, isLast } = next.value;
      isWhole = !('times' in head) || head.keyed === undefined;
      if (!('times' in head)) {
        if (head.answers) Object.assign(records.at(-1)?.head ?? {}, { answers: head.answers });
        if (head.time === undefined) continue;
        this.replayRecords(records.splice(0));
        this.advanceTo(head.time);
        continue;
      }
      if (head.form !== undefined || isLast) this.replayRecords(records.splice(0));
      if (head.form !== undefined) this.settleOn(head.form);
      if (isLast) {
        this.endReplay({ head, body });
        return false;
      }
      records.push({ head, body });
      rows += head.times.length;
    }
    this.replayRecords(records);
    return true;
  }

  /** Replies to each, in effect one after another. If the rules throw, some have had no reply. */
  decide(requests: readonly Request[]): void {
    const now = Date.now();
    for (const request of requests) {
      const { body, isDryRun, idempotencyKey: key } = request;
      if (!this.prepareFor(request, now)) continue;
      if (isDryRun) {
        this.decideWaiting(now);
        request.reply(this.dryRun(body, now));
        continue;
      }
      if (key !== undefined && this.waitingKeys.has(key)) this.decideWaiting(now);
      const digest = key === undefined ? undefined : digestOf(key, body);
      const earlier = digest && this.remembered.find(digest, now);
      if (earlier !== undefined) {
        request.reply(earlier ?? KEY_REUSED);
        continue;
      }
      this.waiting.push({ request, digest });
      if (key !== undefined) this.waitingKeys.add(key);
    }
    this.decideWaiting(now);
  }

  /** False if the request cannot be read, and has been told so. */
  private prepareFor(request: Request, now: number): boolean {
    const { body, isDryRun } = request;
    const refuse = (error: unknown): false => {
      if (!(error instanceof UserError)) throw error;
      this.reject(request, 'malformed', error.message);
      return false;
    };
    let fields: string[];
    try {
      fields = fieldsIn(body);
    } catch (error) {
      return refuse(error);
    }
    if (this.reader.fits(fields, isDryRun)) return true;
    this.decideWaiting(now);
    try {
      if (!this.reader.fits(fields, isDryRun)) this.reader.learn(body, fields, isDryRun);
    } catch (error) {
      return refuse(error);
    }
    return true;
  }

  private reject(request: Request, reason: Rejection['reason'], message: string): void {
    if (!request.isDryRun)
      this.pipeline.reject({ reason, file: REQUEST, line: this.progress.count + 1, message, raw: '' });
    request.reply(new Refusal('invalid', message));
  }

  /** Gives a row with no time the clock's, unless the time's field was named. Returns why the row will not do, if so. */
  private checkTime({ timestamps }: Batch, row: number, now: number): Fault | undefined {
    const { greatest, watermark } = this.intake.order;
    if (Number.isNaN(timestamps[row])) {
      if (this.namedTime !== undefined)
        return { reason: 'malformed', message: lacksNamedTime(this.namedTime) };
      timestamps[row] = Math.max(now, watermark);
      this.untimed++;
    }
    return this.future.isFuture(timestamps[row], now, greatest)
      ? { reason: 'future', message: this.future.explain(timestamps[row]) }
      : undefined;
  }

  private dryRun(body: Buffer, now: number): Answer | Refusal {
    const { engine, batcher } = this.pipeline;
    const { rows, rejections } = this.reader.parse(linesOf([body]));
    const fault = rows.size === 0 ? rejections[0]?.[1].message : this.checkTime(rows, 0, now)?.message;
    if (fault !== undefined) return new Refusal('invalid', fault);
    if (rows.size === 0) return NO_MATCH;
    rows.timestamps[0] = Math.max(rows.timestamps[0], this.intake.order.watermark);
    rows.lines[0] = this.progress.count + 1;
    try {
      const found = engine.dryRun(new BatchRows(batcher.decoder, rows, 0, 1));
      return found ? answerOf(found.verdict, found.matches) : NO_MATCH;
    } catch (error) {
      return new Refusal('failed', (error as Error).message);
    }
  }

  private decideWaiting(now: number): void {
    const { waiting } = this;
    if (waiting.length === 0) return;
    this.waiting = [];
    // V8 links a cleared set's old table to its new one, which would keep them all until a full collection.
    if (this.waitingKeys.size > 0) this.waitingKeys = new Set();
    this.decideAll(waiting, now);
  }

  /** Only a batch whose rows can all be evaluated goes into the journal. Any other is read again without the rest. */
  private decideAll(all: readonly Waiting[], now: number): void {
    const lines = linesOf(all.map(({ request }) => request.body));
    const chunk = this.reader.parse(lines);
    const { rows, rejections } = chunk;
    const faults = new Map(rejections.map(([, { line, reason, message }]) => [line, { reason, message }]));
    this.untimed = 0;
    for (let row = 0; row < rows.size; row++) {
      const fault = this.checkTime(rows, row, now);
      if (fault !== undefined) faults.set(rows.lines[row], fault);
    }
    if (faults.size > 0) {
      for (const [index, { reason, message }] of faults) this.reject(all[index].request, reason, message);
      if (faults.size < all.length)
        this.decideAll(
          all.filter((_, index) => !faults.has(index)),
          now,
        );
      return;
    }
    const isKeyed = all.some(({ digest }) => digest !== undefined);
    try {
      this.journal?.append(this.headOf(all, rows, isKeyed ? now : undefined), lines);
    } catch (error) {
      for (const { request } of all) request.reply(new Refusal('unavailable', (error as Error).message));
      return;
    }
    const form = this.reader.form as RequestForm;
    this.settleOn(form);
    if (this.untimed > 0)
      this.pipeline.health?.noteUntimed(this.untimed, form.hasTime ? form.plan.roles.time : undefined);
    let answers: Answer[];
    try {
      answers = this.evaluate(chunk, all.length);
    } catch (error) {
      // Otherwise every later start would throw at the same row.
      this.journal?.takeBack();
      this.outputs?.discard();
      throw error;
    }
    for (const [index, { digest }] of isKeyed ? all.entries() : [])
      if (digest) this.remembered.add(digest, answers[index], now);
    this.outputs?.commit({
      answers: isKeyed ? answersToKeep(answers, (index) => all[index].digest !== undefined) : undefined,
    });
    for (const [index, { request }] of all.entries()) request.reply(answers[index]);
    this.pipeline.engine.prepareGrowth(all.length);
  }

  private headOf(all: readonly Waiting[], rows: Batch, keyedAt: number | undefined): RowsHead {
    const { form } = this.reader;
    const times = new Array<number>(all.length).fill(0);
    for (let row = 0; row < rows.size; row++)
      times[rows.lines[row]] = Math.max(rows.timestamps[row], this.intake.order.watermark);
    return {
      times,
      keyed:
        keyedAt === undefined
          ? undefined
          : { at: keyedAt, keys: all.map(({ request }) => request.idempotencyKey ?? null) },
      form: form === this.progress.form ? undefined : form,
    };
  }

  /** `last` are rows with no record after them. They raised no alert, or the run ended before they were answered. */
  private endReplay(last: Replayed | undefined): void {
    const { outputs } = this;
    outputs?.endReplay();
    if (last !== undefined) {
      const answers = this.replayRecords([last]);
      const lines = outputs?.keepNewLines() ?? 0;
      if (lines > 0)
        this.client.warn(
          `the last run may have ended before it answered its last ${counted(answers.length, 'transaction')}; ` +
            `deciding again, by today's rules, added ${counted(lines, 'line')} to the output`,
        );
      const keys = last.head.keyed?.keys;
      outputs?.commit({ answers: keys && answersToKeep(answers, (index) => keys[index] !== null) });
    }
    this.reader.reopenIfOptionsChanged();
  }

  private advanceTo(time: number): void {
    const { order } = this.intake;
    order.advanceTo(time);
    order.greatest = Math.max(order.greatest, time);
    this.pipeline.batcher.advanceTo(order.watermark);
  }

  private settleOn(form: RequestForm): void {
    this.reader.settleOn(form);
    this.progress.form = form;
  }

  /**
   * `bodies` counts the chunk's requests. One that gave no row, such as a refund under `--negatives skip`, is
   * allowed.
   */
  private evaluate({ rows, notes }: Chunk, bodies: number): Answer[] {
    const { pipeline, progress } = this;
    this.answers = new Array<Answer>(bodies).fill(NO_MATCH);
    this.firstLine = rows.firstLine = progress.count + 1;
    progress.count += bodies;
    for (const note of Object.values(notes)) note.line += this.firstLine;
    pipeline.notes(notes);
    pipeline.rows(rows, 0, rows.size);
    // What falls due with these rows belongs to their outcome.
    pipeline.batcher.advanceTo(this.intake.order.watermark);
    return this.answers;
  }

  private replayRecords(records: readonly Replayed[]): Answer[] {
    if (records.length === 0) return [];
    const times = records.flatMap(({ head }) => head.times);
    const chunk = this.reader.parse(Buffer.concat(records.map(({ body }) => body)));
    const { rows, rejections } = chunk;
    for (let row = 0; row < rows.size; row++) rows.timestamps[row] = times[rows.lines[row]];
    for (const [, rejection] of rejections)
      this.pipeline.reject({ ...rejection, line: this.progress.count + 1 + rejection.line });
    const answers = this.evaluate(chunk, times.length);
    let first = 0;
    for (const { head, body } of records) {
      const { at = 0, keys = [] } = head.keyed ?? {};
      let start = 0;
      for (const [index, key] of keys.entries()) {
        const end = body.indexOf('\n', start);
        const answer = head.answers ? (head.answers[index] ?? NO_MATCH) : answers[first + index];
        if (key !== null) this.remembered.add(digestOf(key, body.subarray(start, end)), answer, at);
        start = end + 1;
      }
      first += head.times.length;
    }
    return answers;
  }
}
