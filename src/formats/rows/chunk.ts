import type { Batch } from '../../model/batch.js';
import type { ScanState } from '../records/scanner.js';

/** So many rejections are told one by one. The rest are counted. */
export const SHOWN_REJECTIONS = 10;

export interface Rejection {
  readonly reason: 'malformed' | 'late' | 'future';
  readonly file: string;
  readonly line: number;
  /** The cause, and what to do. */
  readonly message: string;
  readonly raw: string;
}

/** Things that the reader passed over or doubted, which the summary tells. */
export type NoteKind =
  | 'blankLine'
  | 'repeatedHeader'
  | 'reorderedHeader'
  | 'otherLine'
  | 'balanceRow'
  | 'lineItem'
  | 'maybeTotal'
  | 'change'
  | 'tombstone'
  | 'nullWord'
  | 'reversal'
  | 'negative'
  | 'skippedBySign'
  | 'clockGap'
  | 'clockOverlap'
  | 'roundedTime'
  | 'damagedId'
  | 'plainNumber'
  | 'ambiguousNumber'
  | 'unreadableLabel'
  | 'swallowedRow'
  | 'otherArray'
  | 'continuedLine';

/** For a note about particular columns. */
export interface NoteSubject {
  columns?: readonly string[];
  readonly example?: string;
}

/** How often, and where first. */
export type Notes = Partial<
  Record<NoteKind, { count: number; readonly file: string; line: number } & NoteSubject>
>;

/** What a parser remembers between records, as plain data. */
export interface ParserState {
  readonly scan?: ScanState;
  /** The columns of a later header, if they stand in another order. */
  readonly columns?: readonly string[];
  /** Lines of text: a footer or title if the table ends here, bad rows if it goes on. */
  readonly undecided?: readonly Rejection[];
}

/** A place between two records, from which reading can go on. */
export interface Position {
  /** In the input's unpacked and decoded bytes. */
  readonly offset: number;
  readonly line: number;
  readonly state: ParserState;
}

/** What a stretch of one input held. */
export interface Chunk {
  readonly rows: Batch;
  /** Each with the number of the row that follows it. */
  readonly rejections: readonly (readonly [beforeRow: number, Rejection])[];
  readonly notes: Notes;
  readonly end: Position;
}

export interface ChunkSource {
  /** Null at the end. */
  next(): Promise<Chunk | null>;
  close(): void;
}

export function addNotes(total: Notes, more: Notes): void {
  for (const [kind, note] of Object.entries(more) as [NoteKind, NonNullable<Notes[NoteKind]>][]) {
    total[kind] ??= { ...note, count: 0 };
    total[kind].count += note.count;
    addSubject(total[kind], note);
  }
}

export function addSubject(note: NoteSubject, { columns = [] }: NoteSubject): void {
  for (const name of columns)
    if (!note.columns?.includes(name)) note.columns = [...(note.columns ?? []), name];
}
