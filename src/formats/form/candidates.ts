import { UserError } from '../../model/errors.js';
import { USUAL_NULLS } from '../../model/nulls.js';
import { listOf, quote, shellWord } from '../../model/text.js';
import { describeColumns, namedColumns } from './named-columns.js';
import { type Need, SOME_COLUMN } from './needs.js';
import type { Sample } from './sample.js';
import { NO_RANK, type Rank, WEAK_RANK } from './usual-names.js';

const CHECKED_VALUES = 25;
const MOST_NAMED = 6;

/** A sample's columns that have no role yet, and what their values are like. */
export class Candidates {
  /** What could not be decided. A likely column stands in, so that the later questions can be asked too. */
  readonly needs: Need[] = [];
  private readonly taken = new Set<string>();
  private readonly firstValues = new Map<string, string[]>();

  constructor(
    readonly sample: Sample,
    private readonly nulls: readonly string[] = USUAL_NULLS,
  ) {}

  get free(): string[] {
    return this.sample.layout.columns.filter((name) => !this.taken.has(name));
  }

  take(...names: readonly (string | undefined)[]): void {
    for (const name of names) if (name !== undefined) this.taken.add(name);
  }

  /** The column's text in each sampled row, with null as empty. */
  all(name: string): string[] {
    return (this.sample.values.get(name) ?? []).map((text) => (this.nulls.includes(text) ? '' : text));
  }

  filled(name: string): string[] {
    if (!this.firstValues.has(name))
      this.firstValues.set(name, this.all(name).filter(Boolean).slice(0, CHECKED_VALUES));
    return this.firstValues.get(name) as string[];
  }

  /** Some rows may be bad, so half of the values will do. */
  holds(name: string, test: (text: string) => boolean): boolean {
    const values = this.filled(name);
    return values.length > 0 && values.filter(test).length >= values.length / 2;
  }

  /** The columns that an option names. One that names none is left to be found, with a need. */
  named(option: string, given: string | undefined, mayJoin: boolean = false): string[] | undefined {
    if (given === undefined) return undefined;
    try {
      const columns = namedColumns(this.sample.layout, option, given, mayJoin);
      this.take(...columns);
      return columns;
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      this.needs.push({ problem: error.message, args: [option, SOME_COLUMN] });
      return [];
    }
  }

  /** The best-named columns whose values fit. Failing those, a plainly named one, whose rows will say what is wrong. */
  best(rank: (name: string) => Rank, fits: (name: string) => boolean): string[] {
    const ranked = this.free
      .map((name) => ({ name, rank: rank(name) }))
      .filter((column) => column.rank < NO_RANK);
    const fitting = ranked.filter((column) => column.rank === 0 || fits(column.name));
    const isEmpty = (name: string): boolean => this.filled(name).length === 0;
    const proven = fitting.filter(
      ({ name }) => !isEmpty(name) || !fitting.some((other) => other.rank <= 1 && !isEmpty(other.name)),
    );
    const pool = proven.length > 0 ? proven : ranked.filter((column) => column.rank < WEAK_RANK);
    const top = Math.min(...pool.map((column) => column.rank));
    return pool.filter((column) => column.rank === top).map(({ name }) => name);
  }

  /** The one candidate, or else a need and the likeliest. `guesses` are for when there is no candidate. */
  only(
    found: readonly string[],
    role: string,
    guesses: readonly string[],
    otherwise: string = '',
  ): string | undefined {
    if (found.length === 1) return found[0];
    const { layout } = this.sample;
    const [likeliest] = found.length > 0 ? found : guesses;
    const args = [`--${role}`, likeliest ?? SOME_COLUMN];
    if (found.length > 0) {
      const shown = found.slice(0, MOST_NAMED);
      const ways = listOf(
        shown.map((name) => `--${role} ${shellWord(name)}`),
        'or',
      );
      const problem = `${layout.hasHeader ? '' : 'column '}${listOf(shown.map(quote), 'or')} could be the ${role}; pass ${ways}`;
      this.needs.push({ problem, args });
      return likeliest;
    }
    const nested = layout.columns.find((name) => this.holds(name, (text) => text.startsWith('[{')));
    const hint =
      nested === undefined
        ? ''
        : `; if the rows lie inside ${quote(nested)}, flatten them first, with jq for instance`;
    // Only the first message lists the columns.
    const isListed = this.needs.some(({ problem }) => problem.includes(describeColumns(layout)));
    const columns = isListed ? '' : `; ${describeColumns(layout)}${hint}`;
    this.needs.push({
      problem: `no column looks like the ${role}; name it with --${role}${otherwise}${columns}`,
      args,
    });
    return likeliest;
  }
}
