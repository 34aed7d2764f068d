import { plainText } from './plain-text.js';

/** Lower case and no accents, so that `Débit` is `debit`. */
export function folded(text: string): string {
  const lower = text.toLowerCase();
  return /[^ -~]/.test(lower) ? plainText(lower).normalize('NFD').replace(/\p{M}/gu, '') : lower;
}

/** A list of words that is folded when it is first asked, since most runs need few of the lists. */
export class Words {
  private set: ReadonlySet<string> | undefined;

  /** White space parts the words. `_` stands for a space inside one. */
  constructor(private readonly list: string) {}

  /** As they are written, in lower case, and folded too. */
  get spellings(): string[] {
    const words = this.list.trim().split(/\s+/);
    return [...new Set(words.flatMap((word) => [word, word.replaceAll('_', ' '), folded(word)]))];
  }

  has(foldedText: string): boolean {
    this.set ??= new Set(
      folded(this.list.trim())
        .split(/\s+/)
        .map((word) => word.replaceAll('_', ' ')),
    );
    return this.set.has(foldedText);
  }
}
