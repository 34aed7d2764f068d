import { type ByteEncoding, decodeText } from '../../model/decode-text.js';
import { QUOTE } from './ascii.js';

/** Exports write a value as a formula, so that a spreadsheet leaves it alone. */
const PROTECTED_TEXT = /^="([^"]*)"$/;

/** The first two can be read straight from the bytes. */
export enum CellKind {
  Plain,
  /** A JSON number, `true` or `false`. */
  Bare,
  CsvEscaped,
  JsonEscaped,
  Text,
  /** From an irregular CSV record. */
  UnquotedText,
  BareText,
  /** A JSON object or array, as text. */
  Composite,
}

/** The values of one record, as places in its bytes wherever that will do. A scanner reuses it. */
export class Cells {
  bytes: Buffer = Buffer.alloc(0);
  count = 0;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  readonly kinds: Uint8Array;
  /** JSON fields that have no cell, if they were asked for. */
  extras: [name: string, text: string][] | undefined = undefined;
  private readonly texts: string[] = [];

  constructor(
    capacity: number,
    readonly encoding: ByteEncoding,
    private readonly isCsv: boolean = false,
  ) {
    this.starts = new Int32Array(capacity);
    this.ends = new Int32Array(capacity);
    this.kinds = new Uint8Array(capacity);
  }

  clear(index: number): void {
    this.kinds[index] = CellKind.Plain;
    this.starts[index] = 0;
    this.ends[index] = 0;
  }

  setText(index: number, text: string, kind: CellKind = CellKind.Text): void {
    this.kinds[index] = kind;
    this.texts[index] = text;
  }

  isBare(index: number): boolean {
    return this.kinds[index] === CellKind.Bare || this.kinds[index] === CellKind.BareText;
  }

  /** For CSV: whether the value stood in quotes, which keep a word such as NULL a text. */
  isQuoted(index: number): boolean {
    const kind = this.kinds[index];
    return kind > CellKind.Bare
      ? kind !== CellKind.UnquotedText
      : this.bytes[this.starts[index] - 1] === QUOTE;
  }

  /** Without the white space around it. Empty for null, and past the last cell. */
  text(index: number): string {
    const text = index < this.count ? this.untrimmed(index).trim() : '';
    return this.isCsv && text.startsWith('="') ? text.replace(PROTECTED_TEXT, '$1').trim() : text;
  }

  allTexts(): string[] {
    return Array.from({ length: Math.min(this.count, this.kinds.length) }, (_, index) => this.text(index));
  }

  private untrimmed(index: number): string {
    const kind = this.kinds[index];
    if (kind >= CellKind.Text) return this.texts[index];
    const text = decodeText(this.bytes, this.starts[index], this.ends[index], this.encoding);
    if (kind === CellKind.CsvEscaped) return text.replaceAll('""', '"');
    return kind === CellKind.JsonEscaped ? JSON.parse(`"${text}"`) : text;
  }
}
