/** One pass over the rows, which tells what each column is. */
import { Random } from '../generate/random.js';
import { fieldOf, type Transaction } from '../model/transaction.js';
import { ColumnCounts } from './column-counts.js';
import { type ColumnKind, hasLocalForm, holdsAccounts, kindOf } from './column-kinds.js';
import { namesPersonalTrait } from './column-names.js';
import { leakIn } from './leaks.js';
import { countRow, emptyTally, ValueCounts } from './value-counts.js';

/** Values counted exactly: in all columns together, and the bounds for one. */
const CAPACITY = { all: 1_000_000, least: 2000, most: 100_000 };
const WATCHED_ACCOUNTS = 5000;
const FEWEST_REPEATS = 50;
const MOST_CHANGES = 0.001;

export interface SurveyedColumn {
  readonly name: string;
  readonly kind: ColumnKind;
  readonly counts: ColumnCounts;
  /** It hardly ever changes within an account. */
  readonly isPerAccount: boolean;
  /** Its values are accounts, as a transfer's receiver is. */
  readonly holdsAccounts: boolean;
  /** Its numbers or times are in a form that expressions do not read. */
  readonly hasLocalForm: boolean;
  readonly isPersonalTrait: boolean;
  /** Set if it tells the label: what shows that. */
  readonly leak: string | undefined;
}

export class Survey {
  readonly all = emptyTally();
  readonly accounts = new ValueCounts(CAPACITY.most);
  firstTime = Number.NaN;
  lastTime = Number.NaN;
  private readonly counts: ColumnCounts[] = [];
  private readonly capacity: number;
  private readonly random = new Random(0);
  private readonly watched = new Map<string, number>();

  /** `names` are fields of the rows. */
  constructor(names: readonly string[]) {
    this.capacity = Math.min(
      Math.max(Math.floor(CAPACITY.all / names.length), CAPACITY.least),
      CAPACITY.most,
    );
    for (const name of names) this.counts.push(new ColumnCounts(name, this.capacity, this.random));
  }

  /** For a JSON field that no row has had so far. */
  addColumn(name: string): void {
    const capacity = Math.max(Math.floor(this.capacity / (1 + this.counts.length / 10)), CAPACITY.least);
    this.counts.push(new ColumnCounts(name, capacity, this.random));
  }

  /** Rows come in time order. */
  add(row: Transaction, label: boolean | undefined): void {
    const { accountId, timestamp } = row;
    if (this.all.rows === 0) this.firstTime = timestamp;
    this.lastTime = timestamp;
    countRow(this.all, label);
    this.accounts.add(accountId, label);
    if (this.watched.size < WATCHED_ACCOUNTS && !this.watched.has(accountId))
      this.watched.set(accountId, this.watched.size);
    const watched = this.watched.get(accountId);
    for (const column of this.counts) {
      const text = fieldOf(row, column.name);
      if (text !== null) column.add(text, timestamp, label, watched);
    }
  }

  columns(): SurveyedColumn[] {
    return this.counts.map((counts) => {
      const { name, repeats, changes } = counts;
      const kind = kindOf(counts, this.all.rows, this.accounts);
      return {
        name,
        kind,
        counts,
        isPerAccount: repeats >= FEWEST_REPEATS && changes <= MOST_CHANGES * repeats,
        holdsAccounts: kind === 'entity' && holdsAccounts(counts, this.accounts),
        hasLocalForm: hasLocalForm(counts),
        isPersonalTrait: namesPersonalTrait(name),
        leak: leakIn(counts, kind, this.all),
      };
    });
  }
}
