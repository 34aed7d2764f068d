import { type Batch, LabelCode, LENGTH_BYTES } from '../../model/batch.js';
import { BatchBuilder } from '../../model/batch-builder.js';
import { decodeText } from '../../model/decode-text.js';
import type { RowDecoder } from '../../model/row-decoder.js';
import type { Transaction } from '../../model/transaction.js';
import { Selection } from '../expressions/selection.js';
import { MAX_ROWS, TEXT_SLACK_BYTES } from '../kernels/assembly/layout.js';
import { type Memory, NO_BYTES } from '../kernels/memory.js';
import type { Dictionary, FieldBytes } from '../state/dictionary.js';
import { ACCOUNT, type Rows, type TextField } from './rows.js';

/** The part of a batch that has been copied to an engine's memory, where its kernels can read it. */
class Copy {
  owner: BatchRows | undefined = undefined;
  room = NO_BYTES;
  text: Uint8Array | undefined = undefined;
  /** By row: where its text begins, where its account ends, and then where each field ends. */
  readonly bounds: Int32Array[] = [];
  boundsKnown = 0;
  /** The rows that a kernel has left to the host. */
  readonly rest: Selection;

  constructor(memory: Memory) {
    this.rest = new Selection(memory);
  }
}

/** For fewer rows, looking their texts up is quicker than copying the batch's codes. */
const FEWEST_ROWS_BY_CODE = 16;

const builder = new BatchBuilder();
const copies = new WeakMap<Memory, Copy>();

/** A stretch of a parsed batch. Texts and numbers are read straight from its bytes. */
export class BatchRows implements Rows {
  readonly size: number;

  constructor(
    private readonly decoder: RowDecoder,
    private readonly batch: Batch,
    private readonly from: number,
    private readonly to: number,
  ) {
    this.size = to - from;
  }

  get timestamps(): Float64Array {
    return this.batch.timestamps.subarray(this.from, this.to);
  }

  get amounts(): Float64Array {
    return this.batch.amounts.subarray(this.from, this.to);
  }

  get accountHashes(): Int32Array {
    return this.batch.accountHashes.subarray(this.from, this.to);
  }

  slice(from: number, to: number): Rows {
    return new BatchRows(this.decoder, this.batch, this.from + from, this.from + to);
  }

  copyOf(rows: readonly number[]): Rows {
    for (const row of rows) builder.copyRow(this.batch, this.from + row);
    return new BatchRows(this.decoder, builder.finish(), 0, rows.length);
  }

  readTexts(field: TextField, selection: Selection, texts: Dictionary, out: Float64Array): void {
    const { codes } = this.batch;
    const own = this.codesOf(field);
    if (codes === undefined || own === undefined || selection.size < FEWEST_ROWS_BY_CODE) {
      this.intern(field, selection, texts, out);
      return;
    }
    const known = texts.codesOf(codes.thread);
    const unknown = known.translate(codes, own, selection, out);
    if (unknown.size > 0) this.intern(field, unknown, texts, out);
    known.learn(out);
  }

  readPresence(field: TextField, selection: Selection, memory: Memory, out: Float64Array): void {
    // For the account, checking its length is quicker than using codes.
    const codes = field === ACCOUNT ? undefined : this.codesOf(field);
    if (codes !== undefined) {
      const { rows, size } = selection;
      for (let at = 0; at < size; at++) out[rows[at]] = +(codes[rows[at]] !== 0);
      return;
    }
    const { rest } = this.copyIn(memory);
    const bytes = this.bytesOf(field, memory, field !== ACCOUNT);
    this.read(memory.kernels.readPresence, bytes, selection, out, rest);
    for (let at = 0; at < rest.size; at++)
      out[rest.rows[at]] = this.trimmed(bytes, rest.rows[at]) === '' ? 0 : 1;
  }

  readDecimals(
    field: string,
    selection: Selection,
    memory: Memory,
    out: Float64Array,
    rest: Selection,
  ): void {
    this.read(memory.kernels.readDecimals, this.bytesOf(field, memory, true), selection, out, rest);
  }

  account(row: number): string {
    return this.decoder.account(this.batch, this.from + row);
  }

  label(row: number): boolean | undefined {
    const code = this.batch.origins[this.from + row] & 3;
    return code === LabelCode.Unknown ? undefined : code === LabelCode.Fraud;
  }

  file(row: number): string {
    return this.decoder.file(this.batch, this.from + row);
  }

  line(row: number): number {
    return this.batch.lineOf(this.from + row);
  }

  transaction(row: number, isRare: boolean): Transaction {
    return this.decoder.transaction(this.batch, this.from + row, isRare);
  }

  private codesOf(field: TextField): Int32Array | undefined {
    return this.batch.codes?.byField.get(field === ACCOUNT ? null : field)?.subarray(this.from, this.to);
  }

  private intern(field: TextField, selection: Selection, texts: Dictionary, out: Float64Array): void {
    const copy = this.copyIn(texts.memory);
    const bytes = this.bytesOf(field, texts.memory, true);
    texts.internField(bytes, selection, out, copy.rest);
    for (let at = 0; at < copy.rest.size; at++) {
      const text = this.trimmed(bytes, copy.rest.rows[at]);
      out[copy.rest.rows[at]] = text === '' ? Number.NaN : texts.idOf(text);
    }
  }

  private read(
    kernel: (...operands: number[]) => number,
    { origin, starts, gap, ends }: FieldBytes,
    selection: Selection,
    out: Float64Array,
    rest: Selection,
  ): void {
    rest.filled(
      kernel(
        selection.address,
        selection.size,
        origin,
        starts.byteOffset,
        gap,
        ends.byteOffset,
        out.byteOffset,
        rest.address,
      ),
      selection,
    );
  }

  private trimmed({ starts, gap, ends }: FieldBytes, row: number): string {
    return decodeText(this.batch.text, starts[row] + gap, ends[row], 'utf-8').trim();
  }

  private copyIn(memory: Memory): Copy {
    const copy = copies.get(memory) ?? new Copy(memory);
    if (copy.owner === this) return copy;
    if (copy.owner === undefined) copies.set(memory, copy);
    const { batch, from, to } = this;
    while (copy.bounds.length < 2) copy.bounds.push(memory.ints(MAX_ROWS));
    memory.copy(batch.textStarts.subarray(from, to), copy.bounds[0]);
    memory.copy(batch.accountEnds.subarray(from, to), copy.bounds[1]);
    copy.owner = this;
    copy.text = undefined;
    copy.boundsKnown = 2;
    return copy;
  }

  private bytesOf(field: TextField, memory: Memory, needsText: boolean): FieldBytes {
    const copy = this.copyIn(memory);
    const { bounds } = copy;
    const [start, end] = [this.batch.textStarts[this.from], this.batch.textStarts[this.to]];
    if (needsText && copy.text === undefined) {
      if (copy.room.length < end - start + TEXT_SLACK_BYTES)
        copy.room = memory.moved(copy.room, 0, 0, 2 * (end - start + TEXT_SLACK_BYTES));
      copy.text = memory.copy(this.batch.text.subarray(start, end) as Uint8Array, copy.room);
    }
    const origin = copy.room.byteOffset - start;
    const between = (first: number, gap: number, last: number): FieldBytes => ({
      origin,
      byteLength: end - start,
      starts: bounds[first],
      gap,
      ends: bounds[last],
    });
    if (field === ACCOUNT) return between(0, 0, 1);
    const index = this.decoder.fieldNames.indexOf(field);
    if (index < 0) return between(1, 0, 1);
    for (; copy.boundsKnown <= index + 2; copy.boundsKnown++) {
      bounds[copy.boundsKnown] ??= memory.ints(MAX_ROWS);
      memory.kernels.findEnds(
        this.size,
        origin,
        bounds[copy.boundsKnown - 1].byteOffset,
        bounds[copy.boundsKnown].byteOffset,
      );
    }
    return between(index + 1, LENGTH_BYTES, index + 2);
  }
}
