import { ByteWindow } from './bytes/byte-window.js';
import { decodeBytes } from './bytes/decode.js';
import { fileBytes, type OpenFile, type OpenInput, pipeBytes } from './bytes/open.js';
import { type Answer, Evidence } from './form/evidence.js';
import { inInput, learnForm, type Origin } from './form/learn.js';
import { type Need, OptionsNeeded } from './form/needs.js';
import { describeAnswer } from './form/plan-input.js';
import type { PlannedInput } from './form/planned-input.js';
import { survey, surveyParquet, weighWindow } from './form/survey.js';
import type { ReadOptions } from './options.js';
import { isParquet, openParquet, type ParquetFile } from './parquet/parquet-file.js';
import type { Question, ReadPlan, ValueForms } from './plan.js';
import type { Position } from './rows/chunk.js';

const SAMPLE_PIECE_BYTES = 64 * 1024;
const QUESTIONS: readonly Question[] = ['decimal', 'dateOrder'];

/** A file or pipe of transactions whose form is known. */
export class Input {
  /** Replaced when a question that was open is settled. */
  plan: ReadPlan;
  readonly notices: readonly string[];
  readonly warnings: readonly string[];
  readonly hasDatesOnly: boolean;
  readonly lacksZone: boolean;
  /** Tells of a decision that is made while the rows are read. */
  onNotice: (text: string) => void = () => {};

  private constructor(
    public source: OpenInput,
    /** True for a file whose bytes can be parsed where they lie. */
    readonly isPlainFile: boolean,
    private readonly planned: PlannedInput,
    private readonly options: ReadOptions,
    /** Set for a pipe, whose sampled bytes are still to be read. */
    private readonly sampled: ByteWindow | undefined,
    private readonly isLive: boolean,
    /** Set for a Parquet file, which is read by rows and not by bytes. */
    readonly parquet?: ParquetFile,
  ) {
    this.plan = planned.plan;
    this.notices = planned.notices;
    this.warnings = planned.warnings;
    this.hasDatesOnly = planned.hasDatesOnly;
    this.lacksZone = planned.lacksZone;
  }

  /** Null if the input holds no table at all. A file that `grows` is decided like a pipe, once it has run out. */
  static async learn(
    source: OpenInput,
    options: ReadOptions,
    grows: boolean = false,
    warn?: Origin['warn'],
  ): Promise<Input | null> {
    const isPipe = source.kind === 'pipe';
    if (!isPipe && isParquet(source)) return Input.learnParquet(source, options);
    const raw = isPipe ? pipeBytes(source) : fileBytes(source, 0, SAMPLE_PIECE_BYTES);
    const { pieces, isPlain, encoding } = await decodeBytes(
      raw,
      source.name,
      !isPipe && source.isSheet ? 'utf-8' : options.encoding,
    );
    const window = new ByteWindow(pieces);
    const inputOf = (planned: PlannedInput): Input =>
      new Input(source, isPlain && !isPipe, planned, options, isPipe ? window : undefined, isPipe || grows);
    try {
      const origin = {
        name: source.name,
        encoding,
        isSheet: !isPipe && source.isSheet,
        isLive: isPipe,
        grows,
        warn,
      };
      const planned = await learnForm(window, origin, options);
      return planned && inputOf(planned);
    } catch (error) {
      throw await Input.withAllNeeds(error, inputOf);
    } finally {
      if (!isPipe) window.close();
    }
  }

  private static async learnParquet(file: OpenFile, options: ReadOptions): Promise<Input | null> {
    const parquet = await openParquet(file);
    const { planParquet } = await import('./parquet/plan-parquet.js');
    const inputOf = (planned: PlannedInput): Input =>
      new Input(file, false, planned, options, undefined, false, parquet);
    try {
      const planned = planParquet(parquet, file.name, options);
      return planned && inputOf(planned);
    } catch (error) {
      throw await Input.withAllNeeds(error, inputOf);
    }
  }

  /** Extends an error about missing options with those that later rows would also need. */
  private static async withAllNeeds(
    error: unknown,
    inputOf: (planned: PlannedInput) => Input,
  ): Promise<unknown> {
    const { cause } = error as Error;
    if (!(cause instanceof OptionsNeeded) || cause.likeliest === undefined) return error;
    const input = inputOf(cause.likeliest);
    return input.refusal(cause.needs, QUESTIONS, input.start);
  }

  get name(): string {
    return this.source.name;
  }

  get start(): Position {
    const { dataOffset, dataLine, syntax } = this.plan.layout;
    // A header's CR may be the last byte that has come, with its LF still on the way.
    const state =
      syntax.kind === 'csv' && this.sampled?.bytes[dataOffset - 1] === 0x0d && this.sampled.offset === 0
        ? { scan: { pendingBreak: 'lf' as const } }
        : {};
    return { offset: dataOffset, line: dataLine, state };
  }

  /** A file that takes this one's place, in the same form. It may repeat the header or not. */
  continuedIn(file: OpenFile): Input {
    const layout = { ...this.plan.layout, dataOffset: 0, dataLine: 1 };
    const next = new Input(
      file,
      true,
      { ...this.planned, plan: { ...this.plan, layout } },
      this.options,
      undefined,
      true,
    );
    next.onNotice = this.onNotice;
    return next;
  }

  /** The bytes from `offset` on. A pipe gives them only once. */
  async bytesFrom(offset: number, pieceBytes: number): Promise<ByteWindow> {
    const window = this.sampled ?? (await this.reopen(this.source as OpenFile, offset, pieceBytes));
    await window.skipTo(offset);
    return window;
  }

  /**
   * Decides a question that a value has raised: from as much of a file as it takes, or from what a pipe
   * has brought so far. False if that value must be rejected, and a throw if the input cannot be read.
   * `window` has the bytes at hand, for an input that is not one stream of bytes.
   */
  async settle(question: Question, at: Position, window = this.sampled): Promise<boolean> {
    const evidence = await this.weigh(question, at, window);
    const answer = evidence.answer();
    if (answer !== undefined) {
      this.decide(question, answer);
      const notice = describeAnswer(answer);
      if (notice !== undefined) this.onNotice(notice);
      return true;
    }
    const others = QUESTIONS.filter((other) => other !== question);
    if (this.isEssential(evidence)) throw await this.refusal([evidence.need()], others, at);
    if (!this.isLive) this.decide(question, 'unknown');
    return !this.isLive;
  }

  private async weigh(question: Question, at: Position, window = this.sampled): Promise<Evidence> {
    const evidence = new Evidence(question);
    if (this.parquet !== undefined) surveyParquet(this.parquet, this.plan, evidence);
    else if (window !== undefined) {
      await window.skipTo(at.offset);
      weighWindow(window, at, this.plan, evidence);
    } else
      await survey(
        await this.bytesFrom(this.start.offset, SAMPLE_PIECE_BYTES),
        this.start,
        this.plan,
        evidence,
      );
    return evidence;
  }

  /** Whether the input cannot be read without an answer. If only stray values need one, those are rejected. */
  private isEssential(evidence: Evidence): boolean {
    const { question } = evidence;
    const sampled = this.planned.evidence[question];
    return this.isLive
      ? sampled.isTorn || sampled.isUsualForm || (question === 'decimal' && sampled.isNeeded)
      : question === 'decimal' || evidence.isUsualForm;
  }

  /** Names the needs, and any of those questions that the input does not answer either. */
  private async refusal(
    needs: readonly Need[],
    questions: readonly Question[],
    at: Position,
  ): Promise<unknown> {
    const all = [...needs];
    for (const question of questions) {
      const { isNeeded, isTorn } = this.planned.evidence[question];
      const isAsked = all.some(({ args }) => question === 'dateOrder' && args[0] === '--time-format');
      if (this.plan.forms[question] !== 'open' || isAsked || !(isNeeded || isTorn)) continue;
      const evidence = await this.weigh(question, at);
      if (evidence.answer() === undefined && this.isEssential(evidence)) all.push(evidence.need());
    }
    return inInput(this.name, new OptionsNeeded(all));
  }

  private decide(question: Question, answer: Answer | 'unknown'): void {
    this.plan = { ...this.plan, forms: { ...this.plan.forms, [question]: answer } as ValueForms };
  }

  private async reopen(file: OpenFile, offset: number, pieceBytes: number): Promise<ByteWindow> {
    if (this.isPlainFile) return new ByteWindow(fileBytes(file, offset, pieceBytes), offset);
    const raw = fileBytes(file, 0, Math.min(pieceBytes, SAMPLE_PIECE_BYTES));
    return new ByteWindow((await decodeBytes(raw, file.name, this.options.encoding)).pieces);
  }
}
