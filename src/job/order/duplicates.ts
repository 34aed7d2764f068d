import { KeyTable } from '../../runtime/key-table.js';

const IDS_A_PAGE = 2048;

/** Ids in the order they came, each with the stream time of that moment. Plain data. */
export interface DuplicatePage {
  readonly ids: string[];
  readonly times: number[];
}

/** Remembers the rows of a stretch of stream time. */
export class Duplicates {
  private readonly known = new KeyTable<true>();
  private readonly pages: DuplicatePage[] = [];
  /** How many ids of the first page have expired. */
  private forgotten = 0;

  constructor(private readonly rememberMs: number) {}

  get size(): number {
    return this.known.size;
  }

  /** Remembers the id if it is new. */
  isRepeat(id: string, streamTime: number): boolean {
    this.forgetBefore(streamTime - this.rememberMs);
    if (this.known.get(id)) return true;
    this.remember(id, streamTime);
    return false;
  }

  *save(): Generator<DuplicatePage> {
    for (const [index, { ids, times }] of this.pages.entries()) {
      const from = index === 0 ? this.forgotten : 0;
      yield { ids: ids.slice(from), times: times.slice(from) };
    }
  }

  restore({ ids, times }: DuplicatePage): void {
    for (const [index, id] of ids.entries()) this.remember(id, times[index]);
  }

  private remember(id: string, streamTime: number): void {
    if ((this.pages.at(-1)?.ids.length ?? IDS_A_PAGE) === IDS_A_PAGE) this.pages.push({ ids: [], times: [] });
    const page = this.pages[this.pages.length - 1];
    page.ids.push(id);
    page.times.push(streamTime);
    this.known.set(id, true);
  }

  private forgetBefore(time: number): void {
    const { pages } = this;
    while (pages.length > 0 && pages[0].times[this.forgotten] < time) {
      this.known.delete(pages[0].ids[this.forgotten]);
      if (++this.forgotten < IDS_A_PAGE) continue;
      pages.shift();
      this.forgotten = 0;
    }
  }
}
