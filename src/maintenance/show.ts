import type { EngineSnapshot } from '../engine/snapshot/adoption.js';
import type { SavedRule, SavedTexts } from '../engine/snapshot/saved-state.js';
import { isFeatureId, type StateLayout } from '../engine/snapshot/state-layout.js';
import { joinKey } from '../engine/state/key-text.js';
import { CalendarPeriods } from '../engine/windows/calendar-periods.js';
import { heldRowsIn, type Snapshot } from '../job/checkpoint/snapshot-codec.js';
import { bareRecord, type Transaction } from '../model/transaction.js';
import { isoTime } from '../output/time-text.js';
import type { StateChunk } from '../runtime/snapshot.js';
import { type FeatureMemory, periodMemory, placesOf, windowMemory } from './feature-memory.js';
import { timeOrNull } from './info.js';
import { isKey, keyPartsOf, mentions, usedSlots, valueAt, windowOf } from './saved-rules.js';

/** What one rule remembers under one key. */
export interface RuleMemory {
  readonly rule: string;
  readonly kind: StateLayout['type'] | 'detector' | 'feature';
  readonly key: string;
  readonly features: readonly FeatureMemory[];
  readonly periodEnd: string | null;
  /** What `suppress` counts from. */
  readonly lastMatch: string | null;
  readonly evidence: readonly Transaction[];
  /** The rows so far of each open sequence, or the row of each wait. */
  readonly partialMatches: readonly (readonly Transaction[])[];
  /** A detector's, by name. */
  readonly state: Readonly<Record<string, unknown>>;
  readonly timers: readonly string[];
}

export interface KeyMemory {
  readonly key: string;
  readonly streamTime: string | null;
  readonly rules: readonly RuleMemory[];
  readonly heldRows: readonly Transaction[];
}

const NOTHING = {
  features: [],
  periodEnd: null,
  lastMatch: null,
  evidence: [],
  partialMatches: [],
  state: {},
  timers: [],
};

function evidenceOf({ evidence }: SavedRule, slot: number, texts: SavedTexts): Transaction[] {
  if (evidence === undefined) return [];
  return placesOf(evidence, slot).map((place) => {
    const [accountId, amount, file, line, ...others] = evidence.columns.map((column) =>
      valueAt(column, place, texts),
    );
    const fields = Object.fromEntries(evidence.fields.map((name, index) => [name, others[index]]));
    return {
      accountId: accountId ?? '',
      timestamp: evidence.times[place],
      amount,
      fields,
      file,
      line,
    } as Transaction;
  });
}

function writtenMemory(
  layout: StateLayout,
  rule: SavedRule,
  slot: number,
  { time, written: { texts } }: EngineSnapshot,
): Omit<RuleMemory, 'rule' | 'key'> {
  const { period, matches, partialMatches } = rule;
  const features = layout.features.flatMap((feature, index) => {
    const entries = rule.features?.[index];
    if (!entries) return [];
    return period
      ? periodMemory(feature, entries, slot, texts)
      : windowMemory(feature, entries, slot, time, texts);
  });
  const timeIn = (entries: SavedRule['period']): string | null =>
    entries ? timeOrNull(entries.times[entries.slots.indexOf(slot)]) : null;
  return {
    ...NOTHING,
    kind: layout.type,
    features,
    periodEnd: timeIn(period),
    lastMatch: timeIn(matches),
    evidence: evidenceOf(rule, slot, texts),
    partialMatches:
      partialMatches?.all.items
        .filter(([own]) => own === slot)
        .map(([, ...rows]) => rows.map((row) => partialMatches.rows.items[row])) ?? [],
  };
}

function detectorMemory(rule: string, chunks: readonly StateChunk[], key: string): RuleMemory {
  const [state, timers] = [bareRecord<unknown>(), [] as string[]];
  for (const chunk of chunks) {
    for (const [index, own] of chunk.id === rule ? chunk.keys.entries() : []) {
      if (String(own) !== key) continue;
      if (chunk.type === 'state') state[chunk.name] = chunk.values[index];
      else timers.push(isoTime(chunk.values[index]));
    }
  }
  return { rule, key, ...NOTHING, kind: 'detector', state, timers: timers.sort() };
}

function holdsAnything({
  features,
  periodEnd,
  lastMatch,
  evidence,
  partialMatches,
  state,
  timers,
}: RuleMemory): boolean {
  const lists = [evidence, partialMatches, Object.keys(state), timers];
  return (
    (periodEnd ?? lastMatch) !== null ||
    lists.some(({ length }) => length > 0) ||
    features.some(({ first, over }) => first !== null || over === 'off')
  );
}

export function keyMemory({ header, engine, parts }: Snapshot, key: string): KeyMemory {
  const [states, chunks] = [new Map(engine.written.rules), [...engine.detectors]];
  const rules = engine.layouts.flatMap(([id, layout]) => {
    if (layout === null) return detectorMemory(id, chunks, key);
    const rule = states.get(id);
    if (rule === undefined) return [];
    return [...usedSlots(rule)].flatMap((slot) => {
      const keyParts = keyPartsOf(rule, slot, engine.written.texts);
      const { calendar } = layout.features[0] ?? {};
      // The key of a calendar window ends in its period's number, and periods that are over count for nothing.
      const period = calendar && Number(keyParts.pop());
      if (!isKey(keyParts, key)) return [];
      if (
        calendar &&
        period !== new CalendarPeriods(calendar).numberAt(engine.time - windowOf(layout.features[0]).delayMs)
      )
        return [];
      return {
        rule: id,
        key: joinKey(keyParts),
        ...writtenMemory(layout, rule, slot, engine),
        ...(isFeatureId(id) && { kind: 'feature' as const }),
      };
    });
  });
  return {
    key,
    streamTime: timeOrNull(header.streamTime.greatest),
    rules: rules.filter(holdsAnything),
    heldRows: heldRowsIn(parts).filter((row) => mentions(row, key)),
  };
}
