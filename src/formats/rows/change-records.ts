/** Debezium and Maxwell report each change to a table. Only a new row is a new transaction. */

const NEW_ROW = /^(?:c|r|insert|bootstrap-insert)$/;
export const OTHER_CHANGE = /^(?:[udtm]|update|delete|bootstrap-start|bootstrap-complete)$/;
export const TOMBSTONE = /^\s*(?:null|\{\s*"schema"\s*:\s*null\s*,\s*"payload"\s*:\s*null\s*\})\s*$/;

/** False for an update or a deletion, and undefined for a word that names no change. */
export function isNewRow(operation: string): boolean | undefined {
  return NEW_ROW.test(operation) || (OTHER_CHANGE.test(operation) ? false : undefined);
}

/** What follows a deletion in a topic. */
export function isTombstone(record: string): boolean {
  return TOMBSTONE.test(record);
}
