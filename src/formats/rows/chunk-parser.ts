import { BatchBuilder } from '../../model/batch-builder.js';
import { MAX_COLUMNS } from '../../model/limits.js';
import { counted, formatCount } from '../../model/text.js';
import { headerNames, sameName } from '../form/header-names.js';
import { neededColumns, type Projection, type ReadPlan } from '../plan.js';
import { CR, LF } from '../records/ascii.js';
import { createScanner } from '../records/create-scanner.js';
import { CsvScanner } from '../records/csv-scanner.js';
import { JsonDocumentScanner } from '../records/json-document-scanner.js';
import { Scan, type Scanner } from '../records/scanner.js';
import { Unreadable } from '../values/unreadable.js';
import { WasmParser } from '../wasm/wasm-parser.js';
import { captionIn } from './captions.js';
import { isTombstone } from './change-records.js';
import {
  addSubject,
  type Chunk,
  type NoteKind,
  type NoteSubject,
  type Notes,
  type ParserState,
  type Position,
  type Rejection,
} from './chunk.js';
import { joinedText, RowReader } from './row-reader.js';
import { classifyLine, isCommentOrFence, isRowLike } from './stray-lines.js';

const MAX_FOOTER_LINES = 50;

/** One input's share of a run, as plain data that a worker thread can be sent. */
export interface ParseJob {
  readonly name: string;
  readonly inputNumber: number;
  readonly plan: ReadPlan;
  readonly projection: Projection;
}

interface Stretch {
  /** With room for one more byte after `end`. */
  readonly bytes: Buffer;
  readonly start: number;
  readonly end: number;
  /** No record that begins here or later is read. */
  readonly stop: number;
  readonly atEnd: boolean;
}

export interface ParsedChunk extends Chunk {
  /** Set if reading stopped before a record that cannot be read until this is decided. */
  readonly blocker?: Unreadable;
}

// Parsing is synchronous and always ends its batch, so one builder serves all inputs.
const builder = new BatchBuilder();

/** Turns stretches of one input into chunks. It does no I/O, and all that it remembers is in a Position. */
export class ChunkParser {
  readonly scanner: Scanner;
  private readonly csv: CsvScanner | undefined;
  readonly cellNames: readonly string[];
  private reader!: RowReader;
  private wasm: WasmParser | undefined;
  private columns: readonly string[] = [];
  private rejections: [number, Rejection][] = [];
  private undecided: Rejection[] = [];
  private notes: Notes = {};

  /** Tests turn WebAssembly off, to hold it to the rest. */
  constructor(
    readonly job: ParseJob,
    private readonly usesWasm: boolean = true,
  ) {
    const { plan, projection } = job;
    const isCsv = plan.layout.syntax.kind === 'csv';
    this.cellNames = isCsv
      ? plan.layout.columns
      : [...new Set([...neededColumns(plan.roles), ...projection.fieldNames])];
    this.scanner = createScanner(plan.layout, this.cellNames, projection.newFields);
    this.csv = this.scanner instanceof CsvScanner ? this.scanner : undefined;
    if (this.scanner instanceof JsonDocumentScanner) {
      this.scanner.onOtherObject = () => this.note('otherArray', this.scanner.line);
    }
    this.useColumns(this.cellNames);
  }

  /** With `rejectsBlocker`, a first record that awaits a decision is rejected instead. */
  parse(stretch: Stretch, from: Position, rejectsBlocker: boolean = false): ParsedChunk {
    const { scanner } = this;
    this.begin(stretch, from);
    const blocker = this.readRecords(stretch, rejectsBlocker);
    if (blocker !== undefined) {
      scanner.position = scanner.recordStart;
      scanner.line = scanner.recordLine;
      scanner.state = { containers: scanner.state.containers };
    } else if (stretch.atEnd && scanner.position >= stretch.end) this.passUndecided();
    const end = {
      offset: from.offset + scanner.position - stretch.start,
      line: scanner.line,
      state: this.state(),
    };
    return { rows: builder.finish(), rejections: this.rejections, notes: this.notes, end, blocker };
  }

  private begin({ bytes, start, end, atEnd }: Stretch, { line, state }: Position): void {
    this.rejections = [];
    this.notes = {};
    this.undecided = [...(state.undecided ?? [])];
    this.useColumns(state.columns ?? this.cellNames);
    if (state.scan?.pendingBreak === 'any' && start < end && bytes[start] !== LF && bytes[start] !== CR) {
      this.note('continuedLine', line - 1);
    }
    this.scanner.line = line;
    this.scanner.state = state.scan ?? {};
    this.scanner.feed(bytes, start, end, atEnd);
    this.wasm?.begin(end - start);
  }

  private state(): ParserState {
    const scan = this.scanner.state;
    return {
      ...(Object.values(scan).some((value) => value !== undefined) && { scan }),
      ...(this.columns !== this.cellNames && { columns: this.columns }),
      ...(this.undecided.length > 0 && { undecided: this.undecided }),
    };
  }

  private readRecords({ stop, end }: Stretch, rejectsBlocker: boolean): Unreadable | undefined {
    const { scanner, csv } = this;
    const { cells } = scanner;
    let mayBlock = !rejectsBlocker;
    while (scanner.position < stop) {
      let scan = scanner.next();
      if (csv !== undefined && scan === Scan.Record) {
        if (csv.innerBreaks > 0) scan = this.checkInnerLines(csv);
        // A backslash before a quote and a separator looks like the end of a field.
        else if (cells.count > this.columns.length && !this.hasUsualWidth() && csv.raw().includes('\\"'))
          scan = csv.keepFirstLineOnly();
      }
      if (scan === Scan.Record) {
        const row = builder.size;
        const fault =
          cells.count === this.columns.length || this.hasUsualWidth()
            ? this.reader.read(scanner, builder)
            : this.widthFault();
        if (fault === undefined) {
          if (this.undecided.length > 0) this.rejectUndecided(row);
          this.wasm?.learnFrom(scanner);
          this.wasm?.run(scanner, builder, stop, end);
        } else if (fault.awaits !== undefined && mayBlock) return fault;
        else this.explain(fault.cause);
        mayBlock = true;
      } else if (scan === Scan.Exhausted) break;
      else if (scan === Scan.Blank) this.note('blankLine');
      else if (csv === undefined && isCommentOrFence(scanner.raw())) this.note('otherLine');
      else this.rejectUnlessTombstone(scanner.fault);
    }
    return undefined;
  }

  /** Two stray quotes can make one record of several rows. */
  private checkInnerLines(csv: CsvScanner): Scan {
    if (csv.cells.count !== this.columns.length && !this.hasUsualWidth()) return csv.keepFirstLineOnly();
    const { syntax } = this.job.plan.layout;
    const [, ...lines] = csv.raw().split(/\r\n|\r|\n/);
    const isRow = (line: string): boolean => {
      const texts = syntax.kind === 'csv' ? line.split(syntax.delimiter) : [];
      return texts.length >= this.columns.length && isRowLike(texts.map((text) => text.trim()));
    };
    if (lines.some(isRow)) this.note('swallowedRow');
    return Scan.Record;
  }

  private hasUsualWidth(): boolean {
    const { syntax } = this.job.plan.layout;
    const { cells } = this.scanner;
    if (syntax.kind !== 'csv' || cells.count > MAX_COLUMNS) return false;
    if (cells.count < this.columns.length) return syntax.ragged;
    for (let cell = this.columns.length; cell < cells.count; cell++)
      if (cells.text(cell) !== '') return false;
    return syntax.padded;
  }

  private widthFault(): Unreadable {
    const { count } = this.scanner.cells;
    const advice =
      count > MAX_COLUMNS
        ? `the limit is ${formatCount(MAX_COLUMNS)}`
        : count > this.columns.length
          ? 'put quotes around a value that holds the separator'
          : 'complete it, or check its separators';
    return new Unreadable(`the row has ${counted(count, 'field')}, not ${this.columns.length}; ${advice}`);
  }

  /** Finds out whether a record that is no good row was meant as a row at all. */
  private explain(cause: string): void {
    const { cells } = this.scanner;
    if (this.csv === undefined) {
      this.rejectUnlessTombstone(cause);
      return;
    }
    const texts = cells.allTexts();
    if (this.takeAsHeader(texts)) return;
    const { accountCell, timeCells, itemCell } = this.reader;
    const account = accountCell < 0 ? '' : cells.text(accountCell);
    const roles = { account, time: joinedText(cells, timeCells), amount: this.reader.amount.text(cells) };
    const isWhole = cells.count >= this.columns.length;
    if (isWhole && roles.amount === '' && itemCell >= 0 && cells.text(itemCell) !== '') {
      this.note('lineItem');
      return;
    }
    const isBalance = isWhole && roles.time === '' && texts.some((text) => captionIn(text) === 'aside');
    const kind = isBalance ? 'aside' : classifyLine(texts, roles, this.columns.length);
    if (kind === 'blank') this.note('blankLine');
    else if (kind === 'aside') this.note('otherLine');
    else if (kind === 'row' || this.undecided.length >= MAX_FOOTER_LINES) this.reject(cause);
    else this.undecided.push(this.rejection(cause));
  }

  private takeAsHeader(texts: readonly string[]): boolean {
    const { layout, roles } = this.job.plan;
    if (!layout.hasHeader) return false;
    const columns = headerNames(texts).map(
      (name) => this.cellNames.find((known) => sameName(known, name)) ?? name,
    );
    if (!neededColumns(roles).every((name) => columns.includes(name))) return false;
    this.useColumns(columns.join('\n') === this.cellNames.join('\n') ? this.cellNames : columns);
    this.passUndecided();
    this.note('repeatedHeader');
    if (this.columns !== this.cellNames) this.note('reorderedHeader');
    return true;
  }

  private useColumns(columns: readonly string[]): void {
    if (columns === this.columns) return;
    this.columns = columns;
    const { plan, projection, inputNumber } = this.job;
    this.reader = new RowReader(plan, projection, columns, inputNumber, (kind, subject) =>
      this.note(kind, undefined, 1, subject),
    );
    this.wasm = this.usesWasm
      ? WasmParser.for(this.job, this.reader, columns.length, (kind, line, count) =>
          this.note(kind, line, count),
        )
      : undefined;
  }

  private rejection(message: string): Rejection {
    const { scanner } = this;
    return {
      reason: 'malformed',
      file: this.job.name,
      line: scanner.recordLine,
      message,
      raw: scanner.raw(),
    };
  }

  private reject(message: string): void {
    this.rejectUndecided(builder.size);
    this.rejections.push([builder.size, this.rejection(message)]);
  }

  private rejectUnlessTombstone(message: string): void {
    if (this.job.plan.roles.change !== undefined && isTombstone(this.scanner.raw())) this.note('change');
    else this.reject(message);
  }

  private rejectUndecided(beforeRow: number): void {
    for (const rejection of this.undecided.splice(0)) this.rejections.push([beforeRow, rejection]);
  }

  private passUndecided(): void {
    for (const { line } of this.undecided.splice(0)) this.note('otherLine', line);
  }

  private note(
    kind: NoteKind,
    line: number = this.scanner.recordLine,
    count: number = 1,
    subject?: NoteSubject,
  ): void {
    this.notes[kind] ??= { count: 0, file: this.job.name, line, ...subject };
    this.notes[kind].count += count;
    if (subject !== undefined) addSubject(this.notes[kind], subject);
  }
}
