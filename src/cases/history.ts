import type { Case } from './case.js';
import { type AlertEntry, type Entry, isSame, SubjectMap } from './entries.js';
import type { Recorder } from './recorder.js';

/** An entry as one case's history has it. */
export interface Item {
  readonly entry: Entry;
  /** The case's own alerts that are about this row. */
  readonly alerts: readonly AlertEntry[];
  /** The highest score that marks it in this case; null for a row that is only history. */
  readonly mark: number | null;
  /** How many of the case's entries came after it. */
  readonly age: number;
  /** How many entries away the nearest marked one is. */
  distance: number;
}

/** Marked entries first, by score, and then the rows nearest to them. Ties go to the earlier. */
function byInterest(a: Item, b: Item): number {
  return a.distance - b.distance || (b.mark ?? 0) - (a.mark ?? 0) || b.age - a.age;
}

/** The most telling entries of a case, up to a limit, however many there are. It takes the latest first. */
export class History {
  /** All entries, kept or not. */
  length = 0;
  marked = 0;
  private kept: Item[] = [];
  private lastMarkedAge = Number.NEGATIVE_INFINITY;

  constructor(
    readonly of: Case,
    readonly limit: number,
  ) {}

  /** In the order of time. */
  get items(): Item[] {
    return this.best(this.kept).reverse();
  }

  add(entry: Entry, alerts: readonly AlertEntry[], mark: number | null): void {
    const { kept, limit } = this;
    const age = this.length++;
    if (mark !== null) {
      this.marked++;
      for (let at = kept.length - 1; at >= 0 && kept[at].distance > age - kept[at].age; at--)
        kept[at].distance = age - kept[at].age;
      this.lastMarkedAge = age;
    }
    kept.push({
      entry,
      alerts,
      mark,
      age,
      distance: Math.min(age - this.lastMarkedAge, Number.MAX_SAFE_INTEGER),
    });
    // The entries added last are always kept, since the next entry may be marked.
    if (kept.length === 3 * limit) this.kept = [...this.best(kept.slice(0, -limit)), ...kept.slice(-limit)];
  }

  private best(items: readonly Item[]): Item[] {
    return items
      .toSorted(byInterest)
      .slice(0, this.limit)
      .sort((a, b) => a.age - b.age);
  }
}

/** One pass over the journal. With `marked`, a history holds nothing else. */
export function historiesOf(
  cases: readonly Case[],
  { journal, layout }: Recorder,
  wanted: 'marked' | 'all',
  limitAt: (place: number) => number,
): History[] {
  const histories = cases.map((each, place) => new History(each, limitAt(place)));
  const bySubject = new SubjectMap<History>();
  for (const history of histories) bySubject.set(history.of, history);
  const holders: History[] = [];
  const hold = (by: string, key: string | null): void => {
    const history = bySubject.get(by, key);
    if (history && !holders.includes(history)) holders.push(history);
  };
  journal.readBackwards((entry, alerts) => {
    if (entry.kind === 'alert') {
      bySubject.get(entry.subject.by, entry.subject.key)?.add(entry, alerts, entry.reason.score);
      return;
    }
    const { judgement } = entry;
    if (judgement?.flaggedIn) hold(judgement.flaggedIn.by, judgement.flaggedIn.key);
    for (const { subject } of alerts) hold(subject.by, subject.key);
    if (wanted === 'all') layout.grouping.forSubjectsOf(entry, hold);
    for (let history = holders.pop(); history; history = holders.pop()) {
      const { of } = history;
      const own = alerts.length === 0 ? alerts : alerts.filter(({ subject }) => isSame(subject, of));
      const scores = own.map(({ reason }) => reason.score);
      if (judgement && isSame(judgement.flaggedIn, of)) scores.push(judgement.score);
      history.add(entry, own, scores.length > 0 ? Math.max(...scores) : null);
    }
  });
  return histories;
}
