import type { BoundRules } from '../engine/rule-set.js';
import { displayName } from '../formats/bytes/open.js';
import { suggest } from '../language/rule-error.js';
import { UserError } from '../model/errors.js';
import type { InputSchema } from '../model/schema.js';
import { counted, formatCount } from '../model/text.js';
import { fieldOf, type Transaction } from '../model/transaction.js';

/** `--labels FILE --id COLUMN`. */
export interface LabelList {
  readonly path: string;
  readonly idColumn: string;
  readonly ids: ReadonlySet<string>;
  /** When each fraud became known, from `--label-time`. */
  readonly knownAt?: ReadonlyMap<string, number>;
}

/** Labels rows by a list of the frauds' ids, and notices the ids that no row has. */
export class ListedLabels {
  private readonly ids: ReadonlySet<string>;
  private readonly matched = new Set<string>();
  private rowsWithoutId = 0;
  private repeats = 0;
  private knownTooSoon = 0;

  constructor(
    private readonly list: LabelList,
    { inputs }: InputSchema,
    { derivedColumns }: BoundRules,
  ) {
    const { idColumn } = list;
    this.ids = list.ids;
    const lacking = inputs.find(({ columns }) => !columns.includes(idColumn));
    if (lacking && !derivedColumns?.includes(idColumn)) {
      const advice = suggest(idColumn, lacking.columns);
      throw new UserError(`--id: ${displayName(lacking.name)} has no column "${idColumn}"; ${advice}`);
    }
  }

  get unmatched(): number {
    return this.ids.size - this.matched.size;
  }

  labelOf(row: Transaction): boolean {
    const id = fieldOf(row, this.list.idColumn);
    if (id === null) this.rowsWithoutId++;
    if (id === null || !this.ids.has(id)) return false;
    if (this.matched.has(id)) this.repeats++;
    if ((this.list.knownAt?.get(id) ?? row.timestamp) < row.timestamp) this.knownTooSoon++;
    this.matched.add(id);
    return true;
  }

  /** When this fraud became known, from `--label-time`. */
  knownAt(row: Transaction): number | undefined {
    return this.list.knownAt?.get(fieldOf(row, this.list.idColumn) as string);
  }

  /** A row that was skipped on request still accounts for its id. Returns whether it is a fraud. */
  passOver(row: Transaction): boolean {
    const id = fieldOf(row, this.list.idColumn);
    if (id === null || !this.ids.has(id)) return false;
    this.matched.add(id);
    return true;
  }

  warnings(): string[] {
    const { ids, matched, unmatched, rowsWithoutId } = this;
    const { path, idColumn } = this.list;
    const warnings = [];
    if (unmatched > 0) {
      const first = [...ids].find((id) => !matched.has(id));
      const advice = matched.size === 0 ? `; check that they are values of ${idColumn}` : '';
      warnings.push(
        `${formatCount(unmatched)} of ${counted(ids.size, 'id')} in ${path} matched no row (the first is "${first}")${advice}`,
      );
    }
    if (rowsWithoutId > 0)
      warnings.push(`${counted(rowsWithoutId, 'row')} with no ${idColumn} counted as genuine`);
    if (this.repeats > 0) {
      warnings.push(
        `${counted(this.repeats, 'row')} had the ${idColumn} of an earlier fraud, and counted as fraud too; if rows are repeated, see --dedupe`,
      );
    }
    if (this.knownTooSoon > 0) {
      warnings.push(
        `${counted(this.knownTooSoon, 'label')} in ${path} came before the transaction itself; check --label-time and --timezone`,
      );
    }
    return warnings;
  }
}
