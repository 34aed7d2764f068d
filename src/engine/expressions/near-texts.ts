/** Notices text that fails an exact comparison by its form alone, as `DECLINED` does against `declined`. */
import type { Transaction } from '../../model/transaction.js';

/** A habit of the input shows early, so a long run and a long list pay next to nothing. */
const WATCHED_MISSES = 10_000;
const WATCHED_ENTRIES = 10_000;

interface Subject {
  /** Of all its comparisons, so that a rule which asks for both forms is left in peace. */
  readonly exact: Set<string>;
  readonly targetsByLooseForm: Map<string, string>;
  missesLeft: number;
  warning?: string;
}

function looseForm(text: string): string {
  const plain = text.toLowerCase().replace(/\s+/g, '');
  return /^\d[\d-]*(?:\.0+)?$/.test(plain) ? plain.replace(/^0+(?=\d)|-|\.0+$/g, '') : plain;
}

export class NearTexts {
  private readonly subjects = new Map<string, Subject>();

  /** Takes each value of `source` that is not among `entries`. `target` reads like "an entry of @staff". */
  watcher(
    source: string,
    target: string,
    entries: Iterable<string>,
  ): (text: string, row: Transaction) => void {
    const subject: Subject = this.subjects.get(source) ?? {
      exact: new Set(),
      targetsByLooseForm: new Map(),
      missesLeft: WATCHED_MISSES,
    };
    this.subjects.set(source, subject);
    let count = 0;
    for (const entry of entries) {
      if (count++ === WATCHED_ENTRIES) break;
      subject.exact.add(entry);
      subject.targetsByLooseForm.set(looseForm(entry), target);
    }
    return (text, { file, line }) => {
      if (subject.missesLeft === 0) return;
      subject.missesLeft--;
      const near = subject.exact.has(text) ? undefined : subject.targetsByLooseForm.get(looseForm(text));
      if (near === undefined) return;
      subject.missesLeft = 0;
      // A period has no row to point at.
      const place = line > 0 ? ` (first at ${file}:${line})` : '';
      // The value itself is left out, because it may be a card number.
      subject.warning = `"${source}" differs from ${near} only in case, spacing or zeros${place}, and so did not match; write both alike, or use lower()`;
    };
  }

  warnings(): string[] {
    return [...this.subjects.values()].flatMap(({ warning }) => warning ?? []);
  }
}
