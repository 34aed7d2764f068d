/** Notices text that fails an exact comparison by its form alone, as `DECLINED` does against `declined`. */
import type { Frame } from './frame.js';

/**
 * A consistent difference in spelling shows early, so only the first misses and the first entries of a list are
 * checked.
 */
const WATCHED_MISSES = 10_000;
const WATCHED_ENTRIES = 10_000;

interface Subject {
  /** The texts of all comparisons with this source, so that a rule which asks for both spellings gets no warning. */
  readonly exact: Set<string>;
  readonly targetsByLooseForm: Map<string, string>;
  missesLeft: number;
  found?: { readonly batch: number; readonly row: number; readonly warning: string };
}

function looseForm(text: string): string {
  const plain = text.normalize('NFKC').toLowerCase().replace(/\s+/g, '');
  return /^\d[\d,-]*(?:\.0+)?$/.test(plain) ? plain.replace(/^0+(?=\d)|[,-]|\.0+$/g, '') : plain;
}

export class NearTexts {
  private readonly subjects = new Map<string, Subject>();

  /** Takes each value of `source` that is not among `entries`. `target` reads like "an entry of @staff". */
  watcher(
    source: string,
    target: string,
    entries: Iterable<string>,
    frame: Frame,
  ): (text: string, row: number) => void {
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
    return (text, row) => {
      if (frame.isDryRun) return;
      const { found } = subject;
      const batch = frame.all.version;
      // Comparisons take their turns over a whole batch, so a later one may find an earlier row.
      if (found ? found.batch !== batch || found.row <= row : subject.missesLeft-- <= 0) return;
      const near = subject.exact.has(text) ? undefined : subject.targetsByLooseForm.get(looseForm(text));
      if (near === undefined) return;
      // The value itself is left out, because it may be a card number.
      const warning = `"${source}" differs from ${near} only in case, spacing or zeros${frame.firstAt(row)}, and so did not match; write both alike, or use lower()`;
      subject.found = { batch, row, warning };
    };
  }

  warnings(): string[] {
    return [...this.subjects.values()].flatMap(({ found }) => found?.warning ?? []);
  }
}
