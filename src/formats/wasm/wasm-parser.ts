import type { BatchBuilder } from '../../model/batch-builder.js';
import { readLabel } from '../../model/label.js';
import type { Projection, ReadPlan } from '../plan.js';
import { LF } from '../records/ascii.js';
import type { Scanner } from '../records/scanner.js';
import { captionStarts } from '../rows/captions.js';
import type { NoteKind } from '../rows/chunk.js';
import type { RowReader } from '../rows/row-reader.js';
import type { WordColumn } from '../rows/word-column.js';
import { epochScales } from '../values/time-number.js';
import { type JsonTemplate, templateOf } from './json-template.js';
import { loadWasmModule, type WasmModule } from './wasm-module.js';

/** For fewer bytes, loading the module takes longer than parsing without it. */
const FEWEST_BYTES = 8192;
/** For the record that crosses the stop. */
const OVERHANG_BYTES = 4096;
/** A shorter run of rows does not pay for the call. */
const WORTHWHILE_ROWS = 4;
const LONGEST_REST = 1024;
const JSON_DELIMITER = -1;

type Note = (kind: NoteKind, line: number, count: number) => void;

interface WasmJob {
  readonly plan: ReadPlan;
  readonly projection: Projection;
  readonly inputNumber: number;
}

/**
 * Reads runs of regular records in WebAssembly, and leaves every other record to the scanner and the row
 * reader, which are its authority. Where records are rarely regular it tries less and less often.
 */
export class WasmParser {
  private module: WasmModule | null = null;
  private template: JsonTemplate | undefined;
  private wantsTemplate: boolean;
  private isSetUp = false;
  /** The scanner's bytes that the module holds. */
  private copied = { start: 0, end: 0 };
  /** How many words of the reader's word columns the module has been given. */
  private wordCount = -1;
  private rest = 0;
  private recordsToSit = 0;

  private constructor(
    private readonly job: WasmJob,
    private readonly reader: RowReader,
    private readonly width: number,
    private readonly note: Note,
  ) {
    this.wantsTemplate = job.plan.layout.syntax.kind === 'ndjson';
  }

  /** Undefined if no record of this input could be regular. */
  static for(job: WasmJob, reader: RowReader, width: number, note: Note): WasmParser | undefined {
    const { layout, roles, forms } = job.plan;
    const isSimple = roles.account.length === 1 && roles.time.length <= 1 && roles.credit === undefined;
    const isReadable =
      (layout.syntax.kind === 'csv' ? !layout.syntax.isSheet : layout.syntax.kind === 'ndjson') &&
      layout.encoding === 'utf-8' &&
      forms.timePattern === undefined;
    const hasPlainValues =
      !forms.isBuddhist &&
      reader.numberFields === undefined &&
      !Object.values(forms.usualSigns ?? {}).includes(-1) &&
      (reader.labelCell < 0 ||
        (forms.fraudValues === undefined &&
          !reader.nulls.words.some((word) => readLabel(word) !== undefined)));
    return isSimple && isReadable && hasPlainValues && !reader.mayHideComma
      ? new WasmParser(job, reader, width, note)
      : undefined;
  }

  /** Other bytes, or another input, may have been in the module since. */
  begin(byteCount: number): void {
    this.module = byteCount >= FEWEST_BYTES ? loadWasmModule() : null;
    this.isSetUp = false;
    this.copied = { start: 0, end: 0 };
  }

  /** The scanner's record has just been read as a good row. */
  learnFrom(scanner: Scanner): void {
    if (!this.wantsTemplate || this.module === null || this.recordsToSit > 0) return;
    this.template = templateOf(scanner);
    this.wantsTemplate = false;
    this.isSetUp = false;
  }

  /** Moves the scanner past the regular records that begin before `stop`. Its bytes go to `end`. */
  run(scanner: Scanner, builder: BatchBuilder, stop: number, end: number): void {
    if (this.module === null) return;
    if (this.recordsToSit > 0) {
      this.recordsToSit--;
      if (this.recordsToSit > 0 || this.wantsTemplate) return;
    }
    const before = builder.size;
    this.isSetUp ||= this.setUp(this.module);
    if (this.isSetUp) this.setNewWords(this.module);
    while (
      this.isSetUp &&
      scanner.position < Math.min(stop, end) &&
      this.takeRows(this.module, scanner, builder, stop, end)
    );
    this.rest = builder.size - before >= WORTHWHILE_ROWS ? 0 : Math.min(2 * this.rest + 1, LONGEST_REST);
    this.recordsToSit = this.rest;
    this.wantsTemplate = this.rest > 0 && this.job.plan.layout.syntax.kind === 'ndjson';
  }

  private takeRows(
    { wasm, input, output }: WasmModule,
    scanner: Scanner,
    builder: BatchBuilder,
    stop: number,
    end: number,
  ): boolean {
    const { position, line } = scanner;
    if (scanner.bytes === input) {
      this.copied = { start: 0, end };
      input[end] = LF;
    } else if (position >= this.copied.end) {
      this.copied = {
        start: position,
        end: Math.min(end, stop + OVERHANG_BYTES, position + wasm.INPUT_BYTES.value),
      };
      input.set(scanner.bytes.subarray(position, this.copied.end));
      // A sentinel that ends every search. A record that reaches it is not taken.
      input[this.copied.end - position] = LF;
    }
    const shift = wasm.INPUT.value - this.copied.start;
    const last = this.copied.end + shift;
    const count = wasm.takeRows(
      position + shift,
      Math.min(stop + shift, last),
      last,
      line,
      4 * this.job.inputNumber,
      builder.textEnd,
    );
    if (count === 0) return false;
    builder.append(output, count);
    const negatives = wasm.negativesTaken();
    if (negatives > 0)
      this.note('negative', line + output.amounts.findIndex((amount) => amount < 0), negatives);
    if (wasm.nullsTaken() > 0) this.note('nullWord', line + wasm.firstRowWithNull(), wasm.nullsTaken());
    scanner.position = wasm.endPosition() - shift;
    scanner.line += count;
    return true;
  }

  private setUp(module: WasmModule): boolean {
    const { wasm } = module;
    const { reader, template } = this;
    const { plan, projection } = this.job;
    const {
      layout: { syntax },
      forms,
    } = plan;
    const width = syntax.kind === 'csv' ? this.width : (template?.glueEnds.length ?? 0) - 1;
    if (width < 0 || Math.max(width, reader.fieldCells.length) > wasm.MAX_CELLS.value) return false;
    if (template !== undefined) {
      if (template.glue.length > module.glue.length) return false;
      module.glue.set(template.glue);
      module.glueEnds.set(template.glueEnds);
    }
    const cellOf = (cell: number): number => {
      const placed = template === undefined || cell < 0 ? cell : template.valueOfCell[cell];
      return placed < 0 ? wasm.EMPTY_CELL.value : placed;
    };
    const delimiter = syntax.kind === 'csv' ? syntax.delimiter.charCodeAt(0) : JSON_DELIMITER;
    const timeCell = reader.timeCells.length === 0 ? -1 : cellOf(reader.timeCells[0]);
    wasm.setCells(
      delimiter,
      width,
      cellOf(reader.accountCell),
      timeCell,
      cellOf(reader.amount.cell),
      cellOf(reader.labelCell),
    );
    const mark = forms.decimal.length === 1 ? forms.decimal.charCodeAt(0) : -1;
    wasm.setForms(
      mark,
      forms.cents ? (forms.minorDigits ?? 2) : 0,
      (forms.timezone ?? 'UTC') === 'UTC',
      forms.negatives === 'spend',
      forms.negatives === 'keep',
    );
    wasm.setValues(reader.fieldCells.length, projection.raw, reader.nulls.isGiven);
    const [sign, currency, change] = this.wordColumns.map((column) => (column ? cellOf(column.cell) : -1));
    wasm.setOtherRoles(sign, currency, change, reader.captionCells.length);
    module.captionCells.set(reader.captionCells.map(cellOf));
    if (reader.captionCells.length > 0) module.captionStarts.set(captionStarts());
    this.wordCount = -1;
    module.fieldCells.set(reader.fieldCells.map(cellOf));
    module.epochScales.set(epochScales(forms.numbers));
    return this.setNulls(module);
  }

  /** In the order of the module's lists, after that of the null words. */
  private get wordColumns(): (WordColumn | undefined)[] {
    const { amount, changes } = this.reader;
    return [amount.signs, amount.currencies, changes];
  }

  private setNulls(module: WasmModule): boolean {
    const { words, isGiven } = this.reader.nulls;
    const { oddFirstBytes } = module;
    oddFirstBytes.fill(0);
    for (const word of words) oddFirstBytes[Buffer.from(word)[0]] = 1;
    for (const mark of isGiven ? "'= " : "'=") oddFirstBytes[mark.charCodeAt(0)] = 2;
    return (
      module.setWords(
        0,
        words.map((word) => [word, 0]),
      ) && words.every((word) => /^[!#-~]+$/.test(word))
    );
  }

  private setNewWords(module: WasmModule): void {
    const columns = this.wordColumns;
    const count = columns.reduce((sum, column) => sum + (column?.codes.size ?? 0), 0);
    if (count === this.wordCount) return;
    this.wordCount = count;
    for (const [index, column] of columns.entries()) if (column) module.setWords(index + 1, column.codes);
  }
}
