/** The columns that come straight from the rows. */
import { ACCOUNT, type TextField } from '../rows/rows.js';
import type { Dictionary } from '../state/dictionary.js';
import { type Column, type Computation, ComputedColumn, newId } from './column.js';
import type { Frame } from './frame.js';
import { copy } from './operators.js';
import { Selection } from './selection.js';

/** Once this share of a batch has been asked for, more requests will likely follow, so all of it is read. */
const DENSE_SHARE = 0.25;
/** A request costs as much as reading this many rows. */
const ROWS_A_REQUEST = 8;

/** A field's texts as ids. What else is wanted of the field is read from its bytes, unless the ids are there anyway. */
export class FieldColumn implements Column {
  readonly id = newId();
  readonly kind = 'text';
  readonly canWarn = false;
  readonly constant = undefined;
  private readonly ids: Column;
  private batch = -1;
  private asked = 0;

  constructor(
    private readonly frame: Frame,
    readonly field: TextField,
    texts: Dictionary,
  ) {
    this.ids = new ComputedColumn(frame.memory, 'text', false, (selection, out) =>
      frame.rows.readTexts(field, selection, texts, out),
    );
  }

  evaluate(selection: Selection): Float64Array {
    const { all } = this.frame;
    if (selection.size === 0) return this.ids.evaluate(selection);
    this.asked = (this.batch === all.version ? this.asked : 0) + selection.size + ROWS_A_REQUEST;
    this.batch = all.version;
    return this.ids.evaluate(this.isWhole ? all : selection);
  }

  presence(): Computation {
    const { frame, field } = this;
    return (selection, out) => frame.rows.readPresence(field, selection, frame.memory, out);
  }

  /** Plain decimals need no dictionary. `general` reads any text as a number. */
  decimals(general: Column): Computation {
    const { frame, field } = this;
    const rest = new Selection(frame.memory);
    return (selection, out) => {
      const hasIds = field === ACCOUNT || this.isWhole;
      if (!hasIds) frame.rows.readDecimals(field, selection, frame.memory, out, rest);
      const left = hasIds ? selection : rest;
      copy(frame.memory, left, general.evaluate(left), out);
    };
  }

  /** Whether the ids of all rows of the batch at hand have been read. */
  get isWhole(): boolean {
    const { all } = this.frame;
    return this.batch === all.version && this.asked > DENSE_SHARE * all.size;
  }
}

export function labels(frame: Frame): Computation {
  return ({ rows, size }, out) => {
    for (let at = 0; at < size; at++) out[rows[at]] = Number(frame.rows.label(rows[at]));
  };
}

export function lines(frame: Frame): Computation {
  return ({ rows, size }, out) => {
    for (let at = 0; at < size; at++) out[rows[at]] = frame.rows.line(rows[at]);
  };
}

export function files(frame: Frame, texts: Dictionary): Computation {
  return ({ rows, size }, out) => {
    let file: string | undefined;
    let id = 0;
    for (let at = 0; at < size; at++) {
      const next = frame.rows.file(rows[at]);
      if (next !== file) id = texts.idOf(next);
      file = next;
      out[rows[at]] = id;
    }
  };
}
