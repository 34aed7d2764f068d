/**
 * Tells whether a text contains any entry of a list, in one pass over the text: Aho and Corasick's automaton.
 * A state is a beginning of some entry. States are numbered by length and then in the order of the alphabet, so
 * the children of one are neighbours, and a state takes 11 bytes.
 */
export class PartFinder {
  private static readonly known = new WeakMap<readonly string[], PartFinder>();
  /** The code unit that leads to each state. */
  private readonly units: Uint16Array;
  /** A state's children end where those of the next state begin. */
  private readonly firstChild: Int32Array;
  /** The longest end of a state's text that is a state too. */
  private readonly fallback: Int32Array;
  private readonly isMatch: Uint8Array;

  /** A list is prepared once, however many expressions use it. */
  static of(entries: readonly string[]): PartFinder {
    const finder = PartFinder.known.get(entries) ?? new PartFinder(entries);
    PartFinder.known.set(entries, finder);
    return finder;
  }

  private constructor(entries: readonly string[]) {
    // An empty entry is null, and would be found in every text.
    const sorted = entries.filter((entry) => entry !== '').sort();
    const most = sorted.reduce((sum, entry) => sum + entry.length, 1);
    this.units = new Uint16Array(most);
    this.firstChild = new Int32Array(most + 1);
    this.fallback = new Int32Array(most);
    this.isMatch = new Uint8Array(most);

    let [state, count] = [0, 1];
    // For each state of one length, where the entries that begin with its text start and end.
    let spans = [0, sorted.length];
    for (let length = 0; spans.length > 0; length++) {
      const longer: number[] = [];
      for (let span = 0; span < spans.length; span += 2, state++) {
        this.firstChild[state] = count;
        // A search ends at its first match, so such a state needs no children.
        const end = this.isMatch[state] ? 0 : spans[span + 1];
        for (let from = spans[span], to = from; from < end; from = to, count++) {
          const unit = sorted[from].charCodeAt(length);
          while (to < end && sorted[to].charCodeAt(length) === unit) to++;
          const fallback = state === 0 ? 0 : this.next(this.fallback[state], unit);
          this.units[count] = unit;
          this.fallback[count] = fallback;
          this.isMatch[count] = sorted[from].length === length + 1 ? 1 : this.isMatch[fallback];
          longer.push(from, to);
        }
      }
      spans = longer;
    }
    this.firstChild[state] = count;
  }

  isIn(text: string): boolean {
    for (let at = 0, state = 0; at < text.length; at++) {
      state = this.next(state, text.charCodeAt(at));
      if (this.isMatch[state]) return true;
    }
    return false;
  }

  private next(from: number, unit: number): number {
    const { units, firstChild, fallback } = this;
    for (let state = from; ; state = fallback[state]) {
      let low = firstChild[state];
      let high = firstChild[state + 1];
      while (low < high) {
        const middle = (low + high) >>> 1;
        if (units[middle] === unit) return middle;
        if (units[middle] < unit) low = middle + 1;
        else high = middle;
      }
      if (state === 0) return 0;
    }
  }
}
