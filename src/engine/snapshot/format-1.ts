/**
 * Reads the state of rule files as checkpoint format 1 had it. Each rule was a keyed function there, with one
 * array for each key: [cleanup time, evidence, latest matches, ...what its kind keeps].
 */

import type { Aggregate, Value } from '../../language/tree.js';
import { fieldOf, type Transaction } from '../../model/transaction.js';
import type { StateChunk } from '../../runtime/snapshot.js';
import { KeptRow } from '../rules/kept-rows.js';
import { savePartialMatches } from '../rules/partial-matches.js';
import { splitKey } from '../state/key-text.js';
import type { EngineSnapshot, RuleLayouts } from './adoption.js';
import { type Entry, EntryWriter } from './entry-writer.js';
import { entriesOfWindow, itemsOfQueue, type OldFeature, type OldQueue } from './format-1-windows.js';
import type { SavedEntries, SavedKeys, SavedRule } from './saved-state.js';
import type { StateLayout } from './state-layout.js';

type KeyState = readonly [
  cleanupAt: number | null,
  evidence: readonly Transaction[] | null,
  latestMatches: readonly (number | null)[] | null,
  ...own: unknown[],
];
type KeyStates = readonly (readonly [slot: number, KeyState])[];
/** By how many rows they have matched. One that has moved on leaves a null. */
type OldPartialMatches = readonly (readonly (readonly [order: number, rows: Transaction[]] | null)[])[];

const OWN = 3;

/** Rules with one key share its slots, so that their equal windows can be found and shared again. */
interface KeyTable {
  readonly slots: Map<string, number>;
  saved?: SavedKeys;
}

export function migrateFormat1(
  layouts: RuleLayouts,
  time: number,
  chunks: readonly StateChunk[],
): EngineSnapshot {
  const writer = new EntryWriter();
  const tables = new Map<string, KeyTable>();
  const written = layouts.flatMap(([id, layout]) => {
    if (layout === null) return [];
    const table: KeyTable = tables.get(layout.key) ?? { slots: new Map() };
    tables.set(layout.key, table);
    return { id, layout, table, states: statesOf(id, chunks, table.slots) };
  });
  const rules = written.map(({ id, layout, table, states }): [string, SavedRule] => {
    // A key's signature begins with the list of its parts.
    const partCount = JSON.parse(layout.key)[0].length;
    table.saved ??= writer.columns(
      [...table.slots.keys()].map((key) => splitKey(key, partCount)),
      partCount,
    );
    return [
      id,
      { keys: table.saved, ...sharedState(states, writer), ...ownState(layout, states, time, writer) },
    ];
  });
  // The timers of rule files only cleaned up, or stood for deadlines that the state has too.
  const detectors = chunks.filter(({ id }) => !written.some((rule) => rule.id === id));
  return { time, layouts, written: { texts: writer.texts.save(), rules }, detectors };
}

function statesOf(id: string, chunks: readonly StateChunk[], slots: Map<string, number>): KeyStates {
  return chunks.flatMap((chunk) =>
    chunk.id === id && chunk.type === 'state'
      ? chunk.keys.map((key, index) => {
          if (!slots.has(key as string)) slots.set(key as string, slots.size);
          return [slots.get(key as string) as number, chunk.values[index] as KeyState] as const;
        })
      : [],
  );
}

function sharedState(states: KeyStates, writer: EntryWriter): Pick<SavedRule, 'evidence' | 'matches'> {
  const rows = states.flatMap(([slot, [, evidence]]) => (evidence ?? []).map((row) => ({ slot, row })));
  const fields = [...new Set(rows.flatMap(({ row }) => Object.keys(row.fields)))];
  const evidence = rows.map(({ slot, row }): Entry => {
    const own = [row.accountId || null, row.amount, row.file, row.line];
    return { slot, time: row.timestamp, values: [...own, ...fields.map((name) => fieldOf(row, name))] };
  });
  const matches = states.flatMap(([slot, [, , latest]]) =>
    typeof latest?.[0] === 'number' ? { slot, time: latest[0], values: [] } : [],
  );
  return {
    evidence: { ...writer.entries(evidence, 4 + fields.length), fields },
    matches: writer.entries(matches, 0),
  };
}

function ownState(
  layout: StateLayout,
  states: KeyStates,
  now: number,
  writer: EntryWriter,
): Partial<SavedRule> {
  switch (layout.type) {
    case 'row': {
      const features = layout.features as readonly OldFeature[];
      return {
        features: features.map((_, index) => {
          const { width, entriesOf } = entriesOfWindow(features, index, now);
          return writer.entries(
            states.flatMap(([slot, state]) => entriesOf(slot, state.slice(OWN))),
            width,
          );
        }),
      };
    }
    case 'period': {
      const open = states.filter(([, state]) => state[OWN] !== null);
      return {
        period: writer.entries(
          open.map(([slot, state]) => ({ slot, time: state[OWN] as number, values: [] })),
          0,
        ),
        features: layout.features.map(({ aggregate }, index) =>
          periodTotal(aggregate, open, OWN + 1 + index, writer),
        ),
      };
    }
    case 'sequence': {
      const matches = states.flatMap(([slot, state]) =>
        ((state[OWN] as OldPartialMatches | null) ?? [])
          .flatMap((list) => list.filter((match) => match !== null))
          .sort((a, b) => a[0] - b[0])
          .map(([, rows]) => [slot, rows.map(KeptRow.of)] as const),
      );
      return { partialMatches: savePartialMatches(matches) };
    }
    case 'absence': {
      const waits = states.flatMap(([slot, state]) =>
        itemsOfQueue(state[OWN] as OldQueue<Transaction | null> | null).flatMap((row) =>
          row === null ? [] : [[slot, [KeptRow.of(row)]] as const],
        ),
      );
      return { partialMatches: savePartialMatches(waits) };
    }
  }
}

/** Format 1 has a total as a set of values, or as a count and a summary. A count is restored as a sum of ones. */
function periodTotal(
  aggregate: Aggregate,
  states: KeyStates,
  place: number,
  writer: EntryWriter,
): SavedEntries {
  const entries = states.flatMap(([slot, state]): Entry[] => {
    if (state[place] === null) return [];
    if (aggregate === 'distinct')
      return [...(state[place] as Set<Value>)].map((value) => ({ slot, time: 0, values: [value] }));
    const cells = state[place] as number[];
    return [{ slot, time: 0, values: aggregate === 'count' ? [cells[0], cells[0], 0] : cells }];
  });
  return writer.entries(entries, aggregate === 'distinct' ? 1 : 3);
}
