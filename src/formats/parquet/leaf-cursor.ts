import type { OpenFile } from '../bytes/open.js';
import { check } from './faults.js';
import type { ColumnPages } from './footer.js';
import { type Page, PageReader } from './pages.js';
import type { Leaf } from './schema.js';
import type { TextBuffer } from './text-buffer.js';

/** Walks through the entries of one leaf column in one row group. */
export class LeafCursor {
  private readonly reader: PageReader;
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
    return this.page.definitions?.[this.entry] ?? 0;
  }

  /** The depth of the list that the next entry continues. 0 if it begins a row. */
  get repetition(): number {
    if (this.isAtEnd) return 0;
    if (this.entry === this.entries) this.turnPage(0);
    return this.page.repetitions?.[this.entry] ?? 0;
  }

  /** Takes the next entry, and writes its text if it is a value. */
  write(out: TextBuffer): void {
    if (this.entry === this.entries) this.turnPage(0);
    const { definitions, values, indexes } = this.page;
    const entry = this.entry++;
    if (definitions !== undefined && definitions[entry] !== this.leaf.definition) return;
    const index = indexes === undefined ? this.value++ : indexes[this.value++];
    const { width } = values;
    if (width === 0) this.leaf.write(values, values.starts[index], values.ends[index], out);
    else this.leaf.write(values, index * width, (index + 1) * width, out);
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

  /** Returns how many entries it passed over. */
  private turnPage(toPass: number): number {
    const before = this.reader.entriesLeft;
    check(before > toPass, 'it has fewer values than there are rows');
    this.page = this.reader.next(toPass);
    this.entries = this.page.entries;
    this.entry = 0;
    this.value = 0;
    return before - this.reader.entriesLeft - this.entries;
  }
}
