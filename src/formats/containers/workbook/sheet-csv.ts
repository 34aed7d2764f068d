import type { OpenFile } from '../../bytes/open.js';
import { Scratch, spool } from '../../bytes/scratch.js';
import type { Allowance } from '../allowance.js';

const BLOCK_LENGTH = 256 * 1024;

/** A row up to its last value. */
export interface CsvRow {
  line: string;
  /** The number of cells, empty ones included. */
  width: number;
  values: number;
}

type Row = [blankRowsBefore: number, width: number, line: string];

/** A cell of text, as `OpenFile.isSheet` wants it. */
export function textCell(text: string): string {
  return /[\d",\r\n]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Gathers a sheet's rows, and writes them as CSV once the widest is known. */
export class SheetCsv {
  /** Rows with a value, and those with several. */
  readonly counts = { filled: 0, wide: 0 };
  private readonly blocks = new Scratch();
  private readonly blockSizes: number[] = [];
  private rows: Row[] = [];
  private length = 0;
  private lastRow = 0;
  private width = 0;
  private widthSum = 0;

  constructor(private readonly allowance: Allowance) {}

  add(rowNumber: number, { line, width, values }: CsvRow): void {
    if (values === 0) return;
    this.allowance.spend(line.length + rowNumber - this.lastRow);
    this.rows.push([rowNumber - this.lastRow - 1, width, line]);
    this.lastRow = rowNumber;
    this.width = Math.max(this.width, width);
    this.widthSum += width;
    this.counts.filled++;
    if (values > 1) this.counts.wide++;
    this.length += line.length + 16;
    if (this.length > BLOCK_LENGTH) this.endBlock();
  }

  /** The caller closes the file. */
  async toFile(name: string): Promise<OpenFile> {
    this.endBlock();
    this.allowance.spend(this.counts.filled * this.width - this.widthSum);
    return { ...(await spool(this.pieces(), name)), isSheet: true };
  }

  close(): void {
    this.blocks.close();
  }

  private endBlock(): void {
    const bytes = Buffer.from(JSON.stringify(this.rows));
    this.blocks.append(bytes);
    this.blockSizes.push(bytes.length);
    this.rows = [];
    this.length = 0;
  }

  private async *pieces(): AsyncGenerator<Buffer> {
    let [offset, text] = [0, ''];
    for (const size of this.blockSizes) {
      for (const [blanks, width, line] of JSON.parse(this.blocks.read(offset, size).toString()) as Row[]) {
        text += `${'\n'.repeat(blanks)}${line}${','.repeat(this.width - width)}\n`;
        if (text.length < BLOCK_LENGTH) continue;
        yield Buffer.from(text);
        text = '';
      }
      offset += size;
    }
    yield Buffer.from(text);
  }
}
