import type { Column } from '../expressions/column.js';
import type { Filter } from '../expressions/filter.js';
import type { SavedEntries } from '../snapshot/saved-state.js';

/** A feature of row rules. Rules that define one alike share it. */
export interface SlidingFeature {
  /** Its value at each row that the rule sees. */
  readonly column: Column;
  /** The rows that count. */
  readonly filter: Filter;
  /** Includes state that is shared with other features. It serves to name the rule that holds the most. */
  readonly heldBytes: number;
  holds(slot: number, now: number): boolean;
  /** `views` is shared by the features of one snapshot. */
  save(views: Map<object, unknown>): SavedEntries;
}
