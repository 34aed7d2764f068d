import type { AnswerPage, Header, Part } from '../job/checkpoint/contents.js';
import type { CheckpointDirectory } from '../job/checkpoint/directory.js';
import { Journal } from '../job/checkpoint/journal.js';
import { encodeSnapshot, heldRowsIn, type Snapshot } from '../job/checkpoint/snapshot-codec.js';
import { Torn } from '../job/checkpoint/snapshot-file.js';
import { counted, listOf, quote } from '../model/text.js';
import type { AlertPlaces } from '../output/fingerprint.js';
import type { StateChunk } from '../runtime/snapshot.js';
import { erasedFrom, GONE, textsIn, wordPattern } from './erase-values.js';
import { type Erased, eraseWritten } from './erase-written.js';
import { mentions, savedText } from './saved-rules.js';

const IN_ITS_PLACE = '(forgotten)';

export interface Forgotten {
  readonly key: string;
  /** What each rule lost in the newest snapshot. */
  readonly rules: readonly Erased[];
  readonly heldRows: number;
  /** How many snapshots had the key, and how many there are. */
  readonly snapshotsWithKey: number;
  readonly snapshots: number;
}

function isEmpty(value: unknown): boolean {
  return (
    value === GONE ||
    (Array.isArray(value) && value.length === 0) ||
    (value instanceof Map && value.size === 0)
  );
}

function eraseDetectors(
  chunks: readonly StateChunk[],
  key: string,
): { left: StateChunk[]; erased: Erased[] } {
  const byRule = new Map<string, { rule: string; keys: number; mentions: number }>();
  const left = chunks.map((chunk) => {
    const erased = byRule.get(chunk.id) ?? { rule: chunk.id, keys: 0, mentions: 0 };
    byRule.set(chunk.id, erased);
    const entries = chunk.keys.flatMap((own, index) => {
      if (String(own) === key) {
        erased.keys = 1;
        return [];
      }
      const before = erased.mentions;
      const value = erasedFrom(chunk.values[index], key, () => erased.mentions++);
      if (erased.mentions === before) return { own, value: chunk.values[index] };
      return isEmpty(value) ? [] : { own, value };
    });
    return {
      ...chunk,
      keys: entries.map(({ own }) => own),
      values: entries.map(({ value }) => value),
    } as StateChunk;
  });
  return { left, erased: [...byRule.values()] };
}

/** A repeated request keeps its decision and its score, and no longer says why. */
function eraseAnswers({ answers }: AnswerPage, key: string): void {
  const asJson = wordPattern(JSON.stringify(key).slice(1, -1));
  for (const [at, text] of answers)
    if (text.search(asJson) >= 0) answers.set(at, JSON.stringify({ ...JSON.parse(text), matches: [] }));
}

function eraseParts(parts: readonly Part[], key: string): Part[] {
  return parts.map((part) => {
    if (part.type === 'held') return { ...part, rows: part.rows.filter((row) => !mentions(row, key)) };
    if (part.type === 'answers') eraseAnswers(part.page, key);
    if (part.type !== 'duplicates') return part;
    // An id is a time and a value, or on the wall clock the value alone.
    const stays = part.page.ids.map((id) => id !== key && id.slice(id.indexOf(' ') + 1) !== key);
    const kept = (_: unknown, index: number): boolean => stays[index];
    return { ...part, page: { ids: part.page.ids.filter(kept), times: part.page.times.filter(kept) } };
  });
}

/** The header quotes rejected rows, and knows the keys of the latest alerts. */
function eraseHeader({ ledger, memory, inputs }: Header, key: string): void {
  const redacted = (text: string): string => text.replace(wordPattern(key), IN_ITS_PLACE);
  ledger.firstRejection &&= redacted(ledger.firstRejection);
  ledger.lastRejection &&= redacted(ledger.lastRejection);
  const asJson = wordPattern(JSON.stringify(key).slice(1, -1));
  for (const counts of (memory.get('alertPlaces') as AlertPlaces | undefined)?.values() ?? [])
    for (const identity of counts.keys()) if (identity.search(asJson) >= 0) counts.delete(identity);
  const bookmarks = [
    ...inputs.files.map(({ bookmark }) => bookmark),
    ...(inputs.sorted?.parts.map(({ from }) => from) ?? []),
  ];
  for (const line of bookmarks.flatMap((bookmark) => bookmark?.position.state.undecided ?? []))
    Object.assign(line, { message: redacted(line.message), raw: redacted(line.raw) });
}

/** Rewrites one snapshot. `others` gets the longer texts that have the key as a word. */
function eraseSnapshot(
  directory: CheckpointDirectory,
  number: number,
  snapshot: Snapshot,
  key: string,
  others: Set<string>,
): Pick<Forgotten, 'rules' | 'heldRows'> {
  const { header, engine } = snapshot;
  const { state, erased } = eraseWritten(engine.written, engine.layouts, key);
  const detectors = eraseDetectors([...engine.detectors], key);
  const parts = eraseParts(snapshot.parts, key);
  eraseHeader(header, key);
  directory.replace(number, encodeSnapshot(header, state, [...detectors.left, ...parts]));
  const pattern = wordPattern(key);
  const names = header.inputs.files.map(({ name }) => name);
  const rows = [state.rules.map(([, rule]) => rule.partialMatches), heldRowsIn(parts)];
  for (const text of [
    ...Array.from(state.texts.lengths, (_, id) => savedText(state.texts, id)),
    ...textsIn([detectors.left, rows, names]),
  ])
    if (text.search(pattern) >= 0) others.add(text);
  const rules = [...erased, ...detectors.erased].filter(({ keys, mentions }) => keys + mentions > 0);
  return { rules, heldRows: heldRowsIn(snapshot.parts).length - heldRowsIn(parts).length };
}

/** Erases the key from every file of the checkpoint, so that no rollback brings it back. It is safe to run again. */
export function forget(directory: CheckpointDirectory, key: string, warn: (text: string) => void): Forgotten {
  const others = new Set<string>();
  const results = new Map<number, Pick<Forgotten, 'rules' | 'heldRows'>>();
  new Journal(directory, directory.read()?.header.journaled ?? 0, warn).refuseIfUnread();
  directory.removeJournal();
  directory.keepOnly(undefined);
  for (const number of directory.snapshots) {
    try {
      const snapshot = directory.readAsSaved(number);
      results.set(number, eraseSnapshot(directory, number, snapshot, key, others));
      if (number === directory.current && snapshot.header.inputs.sorted !== undefined)
        warn(
          'a run is unfinished, and will read the rest of its files again; forget the key once more after that',
        );
    } catch (error) {
      if (!(error instanceof Torn)) throw error;
      directory.removeSnapshots((other) => other === number);
      warn(`${directory.pathOf(number)} was damaged, and has been deleted instead`);
    }
  }
  if (others.size > 0) {
    const examples = listOf([...others].slice(0, 3).map(quote), 'and');
    warn(
      `the key is a word of ${counted(others.size, 'longer text')} in the checkpoint, such as ${examples}; forget each that is the same customer's`,
    );
  }
  const { otherFiles } = directory;
  if (otherFiles.length > 0)
    warn(
      `the folder also holds ${listOf(otherFiles, 'and')}, which no snapshot is made of; erase the key there yourself`,
    );
  return {
    key,
    ...(results.get(directory.current) as Pick<Forgotten, 'rules' | 'heldRows'>),
    snapshotsWithKey: [...results.values()].filter(({ rules, heldRows }) => rules.length + heldRows > 0)
      .length,
    snapshots: results.size,
  };
}
