/** Notices a `lookup` that misses a key by its form alone, as `102` does against `102.0`. */
import type { Expression } from '../../language/tree.js';
import type { Column } from '../expressions/column.js';
import type { Compiler } from '../expressions/compiler.js';
import type { Filter } from '../expressions/filter.js';
import { looseForm, type NearTexts } from '../expressions/near-texts.js';

const WATCHED_ROWS = 10_000;

/** The rows that are filed under a key, or those that read under one. */
export interface KeySide {
  readonly nodes: readonly Expression[];
  readonly parts: readonly Column[];
  readonly rows: Filter;
}

export class NearKeys {
  private readonly exact = new Set<string>();
  private readonly loose = new Set<string>();
  private rowsLeft = WATCHED_ROWS;

  constructor(
    private readonly compiler: Compiler,
    private readonly filed: KeySide,
    private readonly read: KeySide,
    private readonly nearTexts: NearTexts,
  ) {}

  /** Looks at the rows at hand. False once there is no need to look again. */
  look(): boolean {
    const { frame } = this.compiler;
    const size = Math.min(frame.all.size, this.rowsLeft);
    this.rowsLeft -= size;
    const [filed, read] = [this.keysOf(this.filed, size), this.keysOf(this.read, size)];
    for (let row = 0; row < size; row++) {
      const [key, wanted] = [filed[row], read[row]];
      if (key !== undefined && !this.exact.has(key)) {
        this.exact.add(key);
        this.loose.add(looseKey(key));
      }
      if (wanted === undefined || this.exact.has(wanted) || !this.loose.has(looseKey(wanted))) continue;
      const [lookup, target] = [this.read, this.filed].map(({ nodes }) =>
        nodes.map(({ text }) => text).join(', '),
      );
      this.nearTexts.add(
        `the lookup "${lookup}"`,
        `the key "${target}"`,
        frame.firstAt(row),
        "write both alike, or use lower(), or split_part(COLUMN, '.', 1) to drop a .0",
      );
      return false;
    }
    return this.rowsLeft > 0;
  }

  /** By row number. */
  private keysOf({ parts, rows }: KeySide, size: number): (string | undefined)[] {
    const { texts } = this.compiler;
    const selection = rows.select();
    const keys = new Array<string | undefined>(size).fill(undefined);
    for (const part of parts) {
      const values = part.evaluate(selection);
      for (let at = 0; at < selection.size && selection.rows[at] < size; at++) {
        const row = selection.rows[at];
        const text = part.kind === 'text' ? texts.textOf(values[row]) : String(values[row]);
        keys[row] = keys[row] === undefined ? text : `${keys[row]}\0${text}`;
      }
    }
    return keys;
  }
}

function looseKey(key: string): string {
  return key.includes('\0') ? key.split('\0').map(looseForm).join('\0') : looseForm(key);
}
