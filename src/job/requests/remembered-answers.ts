import { hash } from 'node:crypto';
import { DAY_MS } from '../../model/duration.js';
import { formatCount } from '../../model/text.js';
import type { AnswerPage } from '../checkpoint/contents.js';
import { type Answer, NO_MATCH } from './request.js';

const LASTS_MS = DAY_MS;
const KEYS_A_PAGE = 1000;
/** A key is known by 128 bits of its hash, and its body by 64. */
const WORDS = { key: 4, all: 6 };

interface AnswerLimits {
  readonly keys: number;
  /** The total length of all the answers that have matches, as JSON. */
  readonly letters: number;
}

const LIMITS: AnswerLimits = { keys: 1_000_000, letters: 2 ** 27 };

/** The hashes of an idempotency key and of the body that came with it. */
export type Digest = Int32Array;

export function digestOf(key: string, body: Uint8Array): Digest {
  const [ofKey, ofBody] = [hash('sha256', key, 'buffer'), hash('sha256', body, 'buffer')];
  const digest = new Int32Array(WORDS.all);
  for (let word = 0; word < WORDS.all; word++)
    digest[word] = (word < WORDS.key ? ofKey : ofBody).readInt32LE(4 * word);
  return digest;
}

function lettersIn({ answers }: AnswerPage): number {
  return [...answers.values()].reduce((sum, { length }) => sum + length, 0);
}

/**
 * The first answer to each idempotency key. A million objects would make the garbage collector and every snapshot
 * hold answers up, so keys lie in arrays, in pages that never change once they are full.
 */
export class RememberedAnswers {
  /** An open hash table. A cell is 0, or one more than an entry's number modulo `places`. */
  private readonly table: Int32Array;
  private readonly places: number;
  /** The number of the first page's first entry. */
  private first = 0;
  private letters = 0;
  private hasWarned = false;

  /** It goes on filling `pages`, which a checkpoint saves. */
  constructor(
    private readonly pages: AnswerPage[],
    private readonly warn: (text: string) => void,
    private readonly limits: AnswerLimits = LIMITS,
  ) {
    this.places = Math.max(limits.keys, pages.length * KEYS_A_PAGE) + KEYS_A_PAGE;
    this.table = new Int32Array(2 ** Math.ceil(Math.log2(2 * this.places)));
    for (const [index, page] of pages.entries()) {
      this.letters += lettersIn(page);
      for (let at = 0; at < page.size; at++)
        this.table[this.cellFor(page.digests, WORDS.all * at)] = 1 + index * KEYS_A_PAGE + at;
    }
  }

  /** Null if the key came with another body, and undefined if it is new. */
  find(digest: Digest, now: number): Answer | null | undefined {
    const cell = this.table[this.cellFor(digest, 0)];
    if (cell === 0) return undefined;
    const [{ digests, times, answers }, at] = this.entryIn(cell);
    if (now - times[at] >= LASTS_MS) return undefined;
    for (let word = WORDS.key; word < WORDS.all; word++)
      if (digests[WORDS.all * at + word] !== digest[word]) return null;
    const text = answers.get(at);
    return text === undefined ? NO_MATCH : JSON.parse(text);
  }

  add(digest: Digest, answer: Answer, now: number): void {
    const { pages } = this;
    if ((pages.at(-1)?.size ?? KEYS_A_PAGE) === KEYS_A_PAGE) this.beginPage(now);
    const page = pages[pages.length - 1];
    const at = page.size++;
    page.digests.set(digest, WORDS.all * at);
    page.times[at] = now;
    this.table[this.cellFor(digest, 0)] =
      1 + ((this.first + (pages.length - 1) * KEYS_A_PAGE + at) % this.places);
    if (answer.matches.length === 0) return;
    const text = JSON.stringify(answer);
    page.answers.set(at, text);
    this.letters += text.length;
  }

  private beginPage(now: number): void {
    const { pages, limits } = this;
    while (pages.length > 0) {
      const isOver = now - pages[0].times[KEYS_A_PAGE - 1] >= LASTS_MS;
      if (!isOver && pages.length * KEYS_A_PAGE <= limits.keys && this.letters <= limits.letters) break;
      if (!isOver && !this.hasWarned) {
        this.hasWarned = true;
        const count = formatCount((pages.length - 1) * KEYS_A_PAGE);
        this.warn(`only the latest ${count} idempotency keys are remembered, which is less than a day's`);
      }
      this.dropFirstPage();
    }
    const [digests, times] = [new Int32Array(WORDS.all * KEYS_A_PAGE), new Float64Array(KEYS_A_PAGE)];
    pages.push({ size: 0, digests, times, answers: new Map() });
  }

  private dropFirstPage(): void {
    const [page] = this.pages;
    for (let at = 0; at < KEYS_A_PAGE; at++) {
      const cell = this.cellFor(page.digests, WORDS.all * at);
      // A key that has expired and come again has a later entry.
      if (this.table[cell] === 1 + this.first + at) this.empty(cell);
    }
    this.letters -= lettersIn(page);
    this.pages.shift();
    this.first = (this.first + KEYS_A_PAGE) % this.places;
  }

  /** Later cells move up into the hole if a search for their keys would stop at it. */
  private empty(cell: number): void {
    const { table } = this;
    const mask = table.length - 1;
    let hole = cell;
    for (let next = (cell + 1) & mask; table[next] !== 0; next = (next + 1) & mask) {
      const [{ digests }, at] = this.entryIn(table[next]);
      if (((next - digests[WORDS.all * at]) & mask) < ((next - hole) & mask)) continue;
      table[hole] = table[next];
      hole = next;
    }
    table[hole] = 0;
  }

  private entryIn(cell: number): [page: AnswerPage, at: number] {
    const offset = (cell - 1 - this.first + this.places) % this.places;
    return [this.pages[Math.floor(offset / KEYS_A_PAGE)], offset % KEYS_A_PAGE];
  }

  /** The index of the cell that has the key at that place of `words`, or of the empty one that it would take. */
  private cellFor(words: Int32Array, start: number): number {
    const { table } = this;
    for (let cell = words[start] & (table.length - 1); ; cell = (cell + 1) & (table.length - 1)) {
      if (table[cell] === 0) return cell;
      const [{ digests }, at] = this.entryIn(table[cell]);
      let same = 0;
      while (same < WORDS.key && digests[WORDS.all * at + same] === words[start + same]) same++;
      if (same === WORDS.key) return cell;
    }
  }
}
