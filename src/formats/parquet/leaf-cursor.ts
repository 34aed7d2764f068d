import type { OpenFile } from '../bytes/open.js';
import type { Values } from './encodings.js';
import { check } from './faults.js';
import type { ColumnPages } from './footer.js';
import { type Page, PageReader } from './pages.js';
import type { Leaf } from './schema.js';
import type { TextBuffer } from './text-buffer.js';

/** Walks through the entries of one leaf column in one row group. */
export class LeafCursor {
  /** Where the text of the last entry that was written lies. */
  textStart = 0;
  textEnd = 0;
  private readonly reader: PageReader;
  /** For each value of the dictionary: the buffer's edition that has its text, and where that starts and ends. */
  private written = new Int32Array(0);
  private dictionary: Values | undefined;
  private page!: Page;
  private entries = 0;
  private entry = 0;
  private value = 0;

  constructor(
    file: OpenFile,
    pages: ColumnPages,
    readonly leaf: Leaf,
  ) {
    this.reader = new PageReader(file, pages, leaf);
  }

  get isAtEnd(): boolean {
    return this.entry === this.entries && this.reader.entriesLeft === 0;
  }

  /** How many of the optional and repeated fields around the next entry are there. */
  get definition(): number {
    if (this.entry === this.entries) this.turnPage(0);
    return this.page.definitions?.[this.entry] ?? this.leaf.definition;
  }

  /** The depth of the list that the next entry continues. 0 if it begins a row. */
  get repetition(): number {
    if (this.isAtEnd) return 0;
    if (this.entry === this.entries) this.turnPage(0);
    return this.page.repetitions?.[this.entry] ?? 0;
  }

  /** Takes the next entry, and sees to it that `out` has its text. Always pass the same buffer. */
  write(out: TextBuffer): void {
    if (this.entry === this.entries) this.turnPage(0);
    const { definitions, indexes } = this.page;
    const entry = this.entry++;
    if (definitions !== undefined && definitions[entry] !== this.leaf.definition) {
      this.textStart = 0;
      this.textEnd = 0;
    } else if (indexes === undefined) this.writeValue(this.value++, out);
    else {
      const index = indexes[this.value++];
      const { written } = this;
      const at = 3 * index;
      if (written[at] === out.edition) {
        this.textStart = written[at + 1];
        this.textEnd = written[at + 2];
        return;
      }
      this.writeValue(index, out);
      written[at] = out.edition;
      written[at + 1] = this.textStart;
      written[at + 2] = this.textEnd;
    }
  }

  skipEntry(): void {
    if (this.definition === this.leaf.definition) this.value++;
    this.entry++;
  }

  skipRows(count: number): void {
    let left = count;
    // Outside lists an entry is a row, so a page's header tells whether it can be passed over.
    if (this.leaf.repetition === 0 && left > this.entries - this.entry) {
      left -= this.entries - this.entry;
      left -= this.turnPage(left);
    }
    for (; left > 0; left--) {
      do this.skipEntry();
      while (this.repetition > 0);
    }
  }

  private writeValue(index: number, out: TextBuffer): void {
    const { values } = this.page;
    const { width } = values;
    out.beginValue();
    this.textStart = out.length;
    if (width === 0) this.leaf.write(values, values.starts[index], values.ends[index], out);
    else this.leaf.write(values, index * width, (index + 1) * width, out);
    this.textEnd = out.length;
  }

  /** Returns how many entries it passed over. */
  private turnPage(toPass: number): number {
    const before = this.reader.entriesLeft;
    check(before > toPass, 'it has fewer values than there are rows');
    this.page = this.reader.next(toPass);
    const { entries, indexes, values } = this.page;
    if (indexes !== undefined && values !== this.dictionary) {
      this.dictionary = values;
      this.written = new Int32Array(3 * values.count);
    }
    this.entries = entries;
    this.entry = 0;
    this.value = 0;
    return before - this.reader.entriesLeft - this.entries;
  }
}
