import type { Cells } from '../records/cells.js';

const MOST_WORDS = 32;

/** A column of a few words that each say how to read their row. What a word means is worked out once. */
export class WordColumn {
  /** The words so far. The WebAssembly parser takes only rows that have one of them. */
  readonly codes = new Map<string, number>();

  /** `codeOf` gives a number from 0 to 127, or undefined. */
  constructor(
    readonly cell: number,
    private readonly codeOf: (word: string) => number | undefined,
  ) {}

  read(cells: Cells): number | undefined {
    const word = cells.text(this.cell);
    const code = this.codes.get(word) ?? this.codeOf(word);
    if (code !== undefined && this.codes.size < MOST_WORDS) this.codes.set(word, code);
    return code;
  }
}
