/**
 * What the rules of rule files remember, apart from how a plan shares it. These types are part of the checkpoint's
 * format: changing one needs a new format number and a migration.
 *
 * What was shared is the same array here, and may be shared again when it is restored.
 */
import type { Transaction } from '../../model/transaction.js';

/** UTF-8 texts, by id. */
export interface SavedTexts {
  readonly bytes: Uint8Array;
  readonly starts: Int32Array;
  readonly lengths: Int32Array;
}

/** NaN is null, and text is its id. */
export interface SavedColumn {
  readonly isText: boolean;
  readonly values: Float64Array;
}

/** For each part of a key, its value by slot. */
export type SavedKeys = readonly SavedColumn[];

/** Entries that each have a key, a time and a value in every column. */
export interface SavedEntries {
  readonly slots: Int32Array;
  readonly times: Float64Array;
  readonly columns: readonly SavedColumn[];
}

/** A list that may be long, of plain data that JSON can hold. */
export class Records<T> {
  constructor(readonly items: readonly T[]) {}
}

/** A partial match of a sequence, or a wait of an absence: its key's slot, and the numbers of its rows. */
export type SavedPartialMatch = readonly [slot: number, ...rows: number[]];

export interface SavedRule {
  readonly keys: SavedKeys;
  /** In the order of the rule's layout. Each kind of window says what its columns are. */
  readonly features?: readonly (SavedEntries | undefined)[];
  /** The keys that have an open period, each with the period's end. */
  readonly period?: SavedEntries;
  /** For `suppress`: each key's latest match. */
  readonly matches?: SavedEntries;
  /** The columns are the account, the amount, the file, the line, and then `fields`. */
  readonly evidence?: SavedEntries & { readonly fields: readonly string[] };
  /** Those of one key are in the order in which they began. */
  readonly partialMatches?: { readonly rows: Records<Transaction>; readonly all: Records<SavedPartialMatch> };
}

export interface SavedState {
  readonly texts: SavedTexts;
  readonly rules: readonly (readonly [id: string, SavedRule])[];
}
