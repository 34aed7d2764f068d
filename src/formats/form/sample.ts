import type { ByteEncoding } from '../../model/decode-text.js';
import type { Layout } from '../plan.js';

export const MAX_SAMPLE_ROWS = 500;

/** The start of an input. */
export interface SampleBytes {
  readonly name: string;
  /** With one spare byte after `end`. */
  readonly bytes: Buffer;
  /** The first byte after any byte order mark. */
  readonly start: number;
  readonly end: number;
  readonly atEnd: boolean;
  readonly encoding: ByteEncoding;
  readonly isSheet?: boolean;
  /** Set for a list, a table or labels, whose header is known by this name, not by the columns of a transaction. */
  readonly keyColumn?: string;
}

/** The first rows of an input, cut into columns. */
export interface Sample {
  readonly layout: Layout;
  /** For each column, its text in each row. */
  readonly values: ReadonlyMap<string, readonly string[]>;
  readonly rowCount: number;
  /** JSON fields that hold numbers, whose mark is a point whatever the texts have. */
  readonly bareColumns: ReadonlySet<string>;
  readonly notices: readonly string[];
  /** Its few records are heartbeats or the like, so a live input may still bring transactions. */
  readonly awaitsTransaction?: boolean;
}

/** The sample holds no table. */
export interface NoTable {
  /** Undefined if it holds nothing at all. */
  readonly fault: string | undefined;
}

export function filled({ values }: Sample, name: string | undefined): string[] {
  return (values.get(name ?? '') ?? []).filter(Boolean);
}
