import type { KnownValues } from './expression-tree.js';
import type { Params } from './params.js';
import type { TableSource } from './reference-data.js';
import type { Expression, Kind } from './tree.js';

export interface InputHints {
  readonly spellings: readonly string[];
  readonly optional: boolean;
  readonly known?: KnownValues;
}

/** What names mean in one file. */
export interface FileScope {
  readonly params: Params;
  readonly lists: ReadonlyMap<string, readonly string[]>;
  readonly tables: ReadonlyMap<string, TableSource>;
  readonly inputs: ReadonlyMap<string, InputHints>;
  readonly timezone: string;
  /** The derived columns so far, shared by all the files of a run. */
  readonly derived: ReadonlyMap<string, Kind>;
  /** The files' own features that this one may read. */
  readonly features?: ReadonlyMap<string, Kind>;
}

/** What names mean in one expression. */
export interface Scope {
  readonly file: FileScope;
  readonly features?: ReadonlyMap<string, Kind>;
  /** Earlier steps, by name. */
  readonly steps?: ReadonlyMap<string, number>;
  /** Names that exist but cannot be used here, each with the reason. */
  readonly barred?: ReadonlyMap<string, string>;
  /** Set where there is no row, only a period of this key. */
  readonly periodKey?: readonly Expression[];
}
