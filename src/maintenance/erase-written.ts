/** Takes one key out of the saved state of rule files. What rules shared stays shared. */

import type { RuleLayouts } from '../engine/snapshot/adoption.js';
import {
  Records,
  type SavedColumn,
  type SavedEntries,
  type SavedKeys,
  type SavedRule,
  type SavedState,
  type SavedTexts,
} from '../engine/snapshot/saved-state.js';
import type { Transaction } from '../model/transaction.js';
import { entryListsOf, isKey, keyPartsOf, mentions, savedText, usedSlots } from './saved-rules.js';

/** What one rule has lost. */
export interface Erased {
  readonly rule: string;
  /** How many keys were erased: the key itself, and those of several columns that have it as a part. */
  readonly keys: number;
  /** How often it was erased from the state of other keys. */
  readonly mentions: number;
}

function withoutPartialMatches(
  { rows, all }: NonNullable<SavedRule['partialMatches']>,
  isErased: (slot: number, rows: readonly Transaction[]) => boolean,
): SavedRule['partialMatches'] {
  const kept = all.items.filter(
    ([slot, ...numbers]) =>
      !isErased(
        slot,
        numbers.map((number) => rows.items[number]),
      ),
  );
  const used = [...new Set(kept.flatMap(([, ...numbers]) => numbers))];
  const renumbered = new Map(used.map((number, index) => [number, index]));
  return {
    rows: new Records(used.map((number) => rows.items[number])),
    all: new Records(
      kept.map(
        ([slot, ...numbers]) => [slot, ...numbers.map((number) => renumbered.get(number) as number)] as const,
      ),
    ),
  };
}

/** Keeps only the keys and the texts that some entry still needs, since a snapshot may hold forgotten ones too. */
function compacted(rules: SavedState['rules'], texts: SavedTexts): SavedState {
  const slotsByKeys = new Map<Float64Array, Set<number>>();
  for (const [, rule] of rules) {
    const slots = slotsByKeys.get(rule.keys[0].values) ?? new Set();
    for (const slot of usedSlots(rule)) slots.add(slot);
    slotsByKeys.set(rule.keys[0].values, slots);
  }
  const blanked = new Map<Float64Array, SavedKeys>();
  const keysOf = ({ keys }: SavedRule): SavedKeys => {
    const slots = slotsByKeys.get(keys[0].values) as Set<number>;
    const own =
      blanked.get(keys[0].values) ??
      keys.map(({ isText, values }) => ({
        isText,
        values: values.map((value, slot) => (slots.has(slot) ? value : Number.NaN)),
      }));
    blanked.set(keys[0].values, own);
    return own;
  };
  const kept = rules.map(([id, rule]) => [id, { ...rule, keys: keysOf(rule) }] as const);
  const columns = kept.flatMap(([, rule]) => [
    ...rule.keys,
    ...entryListsOf(rule).flatMap((entries) => entries.columns),
  ]);
  const lengths = new Int32Array(texts.lengths.length);
  for (const ids of new Set(columns.filter(({ isText }) => isText).map(({ values }) => values)))
    for (const id of ids) if (Number.isFinite(id)) lengths[id] = texts.lengths[id];
  const bytes = new Uint8Array(lengths.reduce((sum, length) => sum + length, 0));
  let end = 0;
  const starts = lengths.map((length, id) => {
    bytes.set(texts.bytes.subarray(texts.starts[id], texts.starts[id] + length), end);
    end += length;
    return end - length;
  });
  return { rules: kept, texts: { bytes, starts, lengths } };
}

export function eraseWritten(
  { rules, texts }: SavedState,
  layouts: RuleLayouts,
  key: string,
): { state: SavedState; erased: Erased[] } {
  const length = Buffer.byteLength(key);
  const ids = new Set(
    [...texts.lengths.keys()].filter((id) => texts.lengths[id] === length && savedText(texts, id) === key),
  );
  const layoutsById = new Map(layouts);
  const ownSlots = rules.map(([id, rule]) => {
    // The key of a calendar window ends in its period's number.
    const end = layoutsById.get(id)?.features[0]?.calendar ? -1 : undefined;
    return new Set(
      [...usedSlots(rule)].filter((slot) => isKey(keyPartsOf(rule, slot, texts).slice(0, end), key)),
    );
  });
  // By the array of slots, which the features of one log share. They must all lose the same entries.
  const dropped = new Map<Int32Array, Set<number>>();
  for (const [index, [, rule]] of rules.entries()) {
    for (const { slots, columns } of entryListsOf(rule)) {
      const places = dropped.get(slots) ?? new Set();
      const named = columns.filter(({ isText }) => isText);
      for (let place = 0; place < slots.length; place++)
        if (ownSlots[index].has(slots[place]) || named.some(({ values }) => ids.has(values[place])))
          places.add(place);
      dropped.set(slots, places);
    }
  }
  const filtered = new Map<object, Float64Array | Int32Array>();
  const without = <E extends SavedEntries>(entries: E, hasSummaries: boolean = false): E => {
    const places = dropped.get(entries.slots) as Set<number>;
    const kept = <A extends Float64Array | Int32Array>(array: A): A => {
      if (!filtered.has(array))
        filtered.set(
          array,
          array.filter((_, place) => !places.has(place)),
        );
      return filtered.get(array) as A;
    };
    const touched = new Set([...places].map((place) => entries.slots[place]));
    // A standard deviation's summaries cover the erased values too. Without them it is worked out anew.
    const columnOf = ({ isText, values }: SavedColumn, index: number): SavedColumn => {
      const isSummary = hasSummaries && index >= entries.columns.length - 2;
      const own = isSummary
        ? values.map((value, place) => (touched.has(entries.slots[place]) ? Number.NaN : value))
        : values;
      return { isText, values: kept(own) };
    };
    return {
      ...entries,
      slots: kept(entries.slots),
      times: kept(entries.times),
      columns: entries.columns.map(columnOf),
    };
  };

  const erased: Erased[] = [];
  const left = rules.map(([id, rule], index) => {
    const { features, period, matches, evidence, partialMatches } = rule;
    const layout = layoutsById.get(id);
    const isOwn = (slot: number): boolean => ownSlots[index].has(slot);
    let count = 0;
    for (const slots of new Set(entryListsOf(rule).map((entries) => entries.slots)))
      for (const place of dropped.get(slots) ?? []) count += Number(!isOwn(slots[place]));
    const isErased = (slot: number, rows: readonly Transaction[]): boolean => {
      const isNamed = rows.some((row) => mentions(row, key));
      count += Number(isNamed && !isOwn(slot));
      return isNamed || isOwn(slot);
    };
    const own: SavedRule = {
      keys: rule.keys,
      features: features?.map(
        (entries, feature) =>
          entries &&
          without(entries, entries.times.length > 0 && layout?.features[feature].aggregate === 'stddev'),
      ),
      period: period && without(period),
      matches: matches && without(matches),
      evidence: evidence && without(evidence),
      partialMatches: partialMatches && withoutPartialMatches(partialMatches, isErased),
    };
    erased.push({ rule: id, keys: ownSlots[index].size, mentions: count });
    return [id, own] as const;
  });
  return { state: compacted(left, texts), erased };
}
