/** Reads what a snapshot holds of rule files, with no need of the files themselves. */

import type { SavedColumn, SavedEntries, SavedRule, SavedTexts } from '../engine/snapshot/saved-state.js';
import type { FeatureLayout } from '../engine/snapshot/state-layout.js';
import { joinKey } from '../engine/state/key-text.js';
import type { Transaction } from '../model/transaction.js';

export function savedText({ bytes, starts, lengths }: SavedTexts, id: number): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset + starts[id], lengths[id]).toString();
}

export function valueAt(
  { isText, values }: SavedColumn,
  index: number,
  texts: SavedTexts,
): string | number | null {
  if (!Number.isFinite(values[index])) return null;
  return isText ? savedText(texts, values[index]) : values[index];
}

export function keyPartsOf({ keys }: SavedRule, slot: number, texts: SavedTexts): string[] {
  return keys.map((part) => String(valueAt(part, slot, texts)));
}

/** A key of several columns counts if it is that text as alerts show it, or if one of its parts is. */
export function isKey(parts: readonly string[], key: string): boolean {
  return parts.includes(key) || joinKey(parts) === key;
}

export function mentions({ accountId, fields }: Transaction, key: string): boolean {
  return accountId === key || Object.values(fields).includes(key);
}

export function entryListsOf({ features = [], period, matches, evidence }: SavedRule): SavedEntries[] {
  // JSON has made null of a feature that has nothing.
  return [...features, period, matches, evidence].flatMap((entries) => entries ?? []);
}

export function usedSlots(rule: SavedRule): Set<number> {
  const used = new Set(rule.partialMatches?.all.items.map(([slot]) => slot));
  for (const slots of new Set(entryListsOf(rule).map((entries) => entries.slots)))
    for (const slot of slots) used.add(slot);
  return used;
}

/** A definition is a list in JSON that ends in the feature's settings. */
export function windowOf({ definition }: FeatureLayout): {
  overMs: number;
  delayMs: number;
  awaitsLabels: boolean;
} {
  const [overMs, delayMs, , awaitsLabels] = JSON.parse(definition).slice(-4);
  // JSON has made null of the Infinity of `over: off`.
  return { overMs: overMs ?? Number.POSITIVE_INFINITY, delayMs, awaitsLabels };
}
