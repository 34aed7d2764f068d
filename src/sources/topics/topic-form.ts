/** Gives a topic's records to the reader of files, each as one line of NDJSON. */
import { Readable } from 'node:stream';
import { ByteWindow } from '../../formats/bytes/byte-window.js';
import { Input } from '../../formats/input.js';
import type { ReadOptions } from '../../formats/options.js';
import type { Projection } from '../../formats/plan.js';
import { CR, LF, OPEN_BRACE, TAB } from '../../formats/records/ascii.js';
import type { Chunk, Position } from '../../formats/rows/chunk.js';
import { ChunkParser } from '../../formats/rows/chunk-parser.js';
import type { KafkaRecord } from '../../kafka/client.js';
import { Batch } from '../../model/batch.js';
import { iconv } from '../../model/decode-text.js';
import { UserError } from '../../model/errors.js';
import type { SourceContext } from '../source.js';

/** A schema registry's serializers write a zero byte and the schema's number first. */
const REGISTRY_PREFIX_BYTES = 5;
const START: Position = { offset: 0, line: 0, state: {} };
const HOLDS_OBJECT = /^\s*\{/;

/** The form is learned from so many records, or from fewer if no more have come. */
export const SAMPLE_RECORDS = 200;

/** What some records of one partition held. The line of a row, a rejection or a note is its record's offset. */
interface ParsedRecords {
  readonly chunk: Chunk;
  /** How many of the records it covers. */
  readonly count: number;
}

/** The partition that is being parsed. */
interface Origin {
  readonly name: string;
  readonly inputNumber: number;
}

/** Tabs take the place of line breaks, because JSON allows the two in the same places. One spare byte follows. */
function asLines(values: readonly Buffer[]): Buffer {
  const bytes = Buffer.allocUnsafe(values.reduce((sum, { length }) => sum + length + 1, 1));
  let end = 0;
  for (const value of values) {
    bytes.set(value, end);
    if (value.includes(LF) || value.includes(CR))
      for (let at = end; at < end + value.length; at++)
        if (bytes[at] === LF || bytes[at] === CR) bytes[at] = TAB;
    end += value.length;
    bytes[end++] = LF;
  }
  return bytes;
}

export class TopicForm {
  /** Undefined until it has been learned. */
  input: Input | undefined;
  private readonly parsers = new Map<Origin, ChunkParser>();
  private readonly told = new Set<string>();

  constructor(
    private readonly name: string,
    private readonly options: ReadOptions,
    private readonly context: SourceContext,
  ) {}

  /**
   * `unread` come first in the sample. `earlier` are records from before the run's first, so that a resumed run finds
   * the columns that the last one found. With `mayWait`, records that show nothing yet are no error.
   */
  async learn(
    unread: readonly KafkaRecord[],
    earlier: readonly KafkaRecord[],
    mayWait: boolean,
  ): Promise<void> {
    const { name, context } = this;
    const hasUnread = unread.some(({ value }) => value !== null);
    const sample = this.valuesOf([...unread, ...earlier]).filter((value) =>
      HOLDS_OBJECT.test(value.toString('utf8', 0, 256)),
    );
    if (sample.length === 0) {
      if (!hasUnread) return;
      const fact = 'no record so far is a JSON object';
      if (!mayWait)
        throw new UserError(
          `${name}: ${fact}; only JSON can be read from a topic, not CSV, Avro or Protobuf`,
        );
      this.warnOnce(`${fact}; waiting for one`);
      return;
    }
    const pipe = { kind: 'pipe', name, stream: Readable.from([asLines(sample).subarray(0, -1)]) } as const;
    const options = { ...this.options, inputFormat: 'ndjson', encoding: undefined } as const;
    const input = await Input.learn(pipe, options, mayWait, (text) => this.warnOnce(text)).catch((error) => {
      // The options may be meant for records of a new form, which are still to come.
      if (hasUnread || !(error instanceof UserError)) throw error;
      this.warnOnce(
        `${(error.cause as Error | undefined)?.message ?? error.message}; waiting for new records`,
      );
      return null;
    });
    if (input === null) return;
    for (const text of input.notices) context.notice(`${name}: ${text}`);
    for (const text of input.warnings) context.warn(`${name}: ${text}`);
    input.onNotice = (text) => context.notice(`${name}: ${text}`);
    context.onRoles?.(name, input.plan.roles);
    this.input = input;
  }

  /** Covers at least the first record. Until the form is known, they must all be tombstones. */
  async parse(
    records: readonly KafkaRecord[],
    origin: Origin,
    projection: Projection,
  ): Promise<ParsedRecords> {
    const filled = records.filter(({ value }) => value !== null);
    const chunk =
      filled.length === 0
        ? emptyChunk()
        : await this.parseLines(asLines(this.valuesOf(filled)), origin, projection);
    const next = filled[chunk.end.line];
    const count = next === undefined ? records.length : records.indexOf(next);
    const { lines } = chunk.rows;
    for (let row = 0; row < lines.length; row++) lines[row] = filled[lines[row]].offset;
    for (const note of Object.values(chunk.notes)) note.line = filled[note.line].offset;
    const tombstones = records.slice(0, count).filter(({ value }) => value === null);
    if (tombstones.length > 0)
      chunk.notes.tombstone = { count: tombstones.length, file: origin.name, line: tombstones[0].offset };
    const rejections = chunk.rejections.map(
      ([beforeRow, rejection]) => [beforeRow, { ...rejection, line: filled[rejection.line].offset }] as const,
    );
    return { chunk: { ...chunk, rejections }, count };
  }

  private async parseLines(bytes: Buffer, origin: Origin, projection: Projection): Promise<Chunk> {
    const input = this.input as Input;
    const end = bytes.length - 1;
    for (let rejectsBlocker = false; ; ) {
      const parser = this.parserFor(origin, input, projection);
      const chunk = parser.parse({ bytes, start: 0, end, stop: end + 1, atEnd: true }, START, rejectsBlocker);
      const question = chunk.blocker?.awaits?.question;
      if (question === undefined || chunk.end.line > 0) return chunk;
      const window = new ByteWindow(Readable.from([bytes.subarray(0, end)])[Symbol.asyncIterator]());
      await window.fill();
      rejectsBlocker = !(await input.settle(question, START, window));
    }
  }

  private parserFor(origin: Origin, { plan }: Input, projection: Projection): ChunkParser {
    let parser = this.parsers.get(origin);
    if (parser?.job.plan !== plan || parser.job.projection !== projection) {
      parser = new ChunkParser({ name: origin.name, inputNumber: origin.inputNumber, plan, projection });
      this.parsers.set(origin, parser);
    }
    return parser;
  }

  private valuesOf(records: readonly KafkaRecord[]): Buffer[] {
    const { encoding } = this.options;
    const values: Buffer[] = [];
    for (const { value } of records) {
      if (value === null) continue;
      const hasPrefix = value[0] === 0 && value[REGISTRY_PREFIX_BYTES] === OPEN_BRACE;
      const json = hasPrefix ? value.subarray(REGISTRY_PREFIX_BYTES) : value;
      values.push(encoding === undefined ? json : Buffer.from(iconv().decode(json, encoding as 'utf-16le')));
    }
    return values;
  }

  private warnOnce(text: string): void {
    if (!this.told.has(text)) this.context.warn(`${this.name}: ${text}`);
    this.told.add(text);
  }
}

function emptyChunk(): Chunk {
  return { rows: Batch.allocate(0, 0), rejections: [], notes: {}, end: START };
}
