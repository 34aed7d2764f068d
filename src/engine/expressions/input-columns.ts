/** The columns that come straight from the rows. */
import type { TextField } from '../rows/rows.js';
import type { Dictionary } from '../state/dictionary.js';
import { type Column, ComputedColumn, givenColumn, type Kernel } from './column.js';
import type { Frame } from './frame.js';
import { copy } from './kernels.js';
import { Selection } from './selection.js';

/** Once this share of a batch has been asked for, more requests will likely follow, so all of it is read. */
const DENSE_SHARE = 0.25;
/** A request costs as much as reading this many rows. */
const ROWS_A_REQUEST = 8;

export function textColumn(frame: Frame, field: TextField, texts: Dictionary): Column {
  const column = new ComputedColumn('text', false, (selection, out) =>
    frame.rows.readTexts(field, selection, texts, out),
  );
  let batch = -1;
  let asked = 0;
  return givenColumn('text', (selection) => {
    asked = (batch === frame.all.version ? asked : 0) + selection.size + ROWS_A_REQUEST;
    batch = frame.all.version;
    return column.evaluate(asked > DENSE_SHARE * frame.all.size ? frame.all : selection);
  });
}

/** Plain decimals need no dictionary. `general` reads the others. */
export function decimals(frame: Frame, field: string, general: Column): Kernel {
  const rest = new Selection();
  return (selection, out) => {
    frame.rows.readDecimals(field, selection, out, rest);
    copy(rest, general.evaluate(rest), out);
  };
}

export function labels(frame: Frame): Kernel {
  return ({ rows, size }, out) => {
    for (let at = 0; at < size; at++) out[rows[at]] = Number(frame.rows.label(rows[at]));
  };
}

export function lines(frame: Frame): Kernel {
  return ({ rows, size }, out) => {
    for (let at = 0; at < size; at++) out[rows[at]] = frame.rows.line(rows[at]);
  };
}

export function files(frame: Frame, texts: Dictionary): Kernel {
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
