import { readFileSync } from 'node:fs';
import type { Columns } from '../../model/batch.js';
import { packageUrl } from '../../model/package-files.js';

const WORD_BYTES = 32;

type Address =
  | 'ACCOUNT_ENDS'
  | 'ACCOUNT_HASHES'
  | 'AMOUNTS'
  | 'CAPTION_CELLS'
  | 'CAPTION_STARTS'
  | 'ODD_FIRST_BYTES'
  | 'WORDS'
  | 'EPOCH_SCALES'
  | 'FIELD_CELLS'
  | 'GLUE'
  | 'GLUE_ENDS'
  | 'INPUT'
  | 'LINES'
  | 'ORIGINS'
  | 'POWERS_OF_TEN'
  | 'TEXT'
  | 'TEXT_ENDS'
  | 'TIMESTAMPS';
type Limit = 'EMPTY_CELL' | 'GLUE_BYTES' | 'INPUT_BYTES' | 'MAX_CELLS' | 'MAX_ROWS' | 'WORD_LIST_BYTES';

/** What assembly/rows.ts exports. */
interface Exports extends Record<Address | Limit, { readonly value: number }> {
  readonly memory: { readonly buffer: ArrayBuffer };
  setCells(
    delimiter: number,
    width: number,
    account: number,
    time: number,
    amount: number,
    label: number,
  ): void;
  setForms(
    mark: number,
    shift: number,
    isLocalUtc: boolean,
    flipsSign: boolean,
    keepsNegatives: boolean,
  ): void;
  setOtherRoles(sign: number, currency: number, change: number, captionCount: number): void;
  setValues(fieldCount: number, keepsRaw: boolean, quotedCanBeNull: boolean): void;
  takeRows(
    from: number,
    stop: number,
    end: number,
    firstLine: number,
    origin: number,
    textBase: number,
  ): number;
  endPosition(): number;
  negativesTaken(): number;
  nullsTaken(): number;
  firstRowWithNull(): number;
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Exports };
};

/** The WebAssembly module, with views of its memory. A thread has one, which all its inputs share. */
export class WasmModule {
  readonly input: Buffer;
  readonly glue: Uint8Array;
  readonly glueEnds: Int32Array;
  readonly fieldCells: Int32Array;
  readonly epochScales: Float64Array;
  readonly captionCells: Int32Array;
  readonly captionStarts: Uint8Array;
  /** By a value's first byte: 1 if it may be null, and 2 if only the row reader can tell what it is. */
  readonly oddFirstBytes: Uint8Array;
  readonly output: Columns;

  constructor(readonly wasm: Exports) {
    const { buffer } = wasm.memory;
    const doubles = (name: Address): Float64Array => new Float64Array(buffer, wasm[name].value);
    const integers = (name: Address): Int32Array => new Int32Array(buffer, wasm[name].value);
    this.input = Buffer.from(buffer, wasm.INPUT.value, wasm.INPUT_BYTES.value + 1);
    this.glue = new Uint8Array(buffer, wasm.GLUE.value, wasm.GLUE_BYTES.value);
    this.glueEnds = integers('GLUE_ENDS');
    this.fieldCells = integers('FIELD_CELLS');
    this.epochScales = doubles('EPOCH_SCALES');
    this.captionCells = integers('CAPTION_CELLS');
    this.captionStarts = new Uint8Array(buffer, wasm.CAPTION_STARTS.value);
    this.oddFirstBytes = new Uint8Array(buffer, wasm.ODD_FIRST_BYTES.value, 256);
    doubles('POWERS_OF_TEN').set(Array.from({ length: 20 }, (_, power) => Number(`1e${power}`)));
    this.output = {
      timestamps: doubles('TIMESTAMPS'),
      amounts: doubles('AMOUNTS'),
      lines: doubles('LINES'),
      accountHashes: integers('ACCOUNT_HASHES'),
      accountEnds: integers('ACCOUNT_ENDS'),
      origins: integers('ORIGINS'),
      textStarts: new Int32Array(buffer, wasm.TEXT_ENDS.value - 4),
      text: Buffer.from(buffer, wasm.TEXT.value),
    };
  }

  /** False if some word did not fit. */
  setWords(list: number, codes: Iterable<readonly [word: string, code: number]>): boolean {
    const { memory, WORDS, WORD_LIST_BYTES } = this.wasm;
    const bytes = Buffer.from(
      memory.buffer,
      WORDS.value + list * WORD_LIST_BYTES.value,
      WORD_LIST_BYTES.value,
    ).fill(0);
    let at = 0;
    for (const [word, code] of codes) {
      if (Buffer.byteLength(word) > WORD_BYTES - 2 || at + WORD_BYTES >= bytes.length) return false;
      bytes.set([bytes.write(word, at + 2) + 1, code], at);
      at += WORD_BYTES;
    }
    return true;
  }
}

let loaded: WasmModule | null | undefined;

/** Null where WebAssembly cannot run: the scanners then read every row, more slowly. */
export function loadWasmModule(): WasmModule | null {
  if (loaded !== undefined) return loaded;
  const bytes = readFileSync(packageUrl('dist/rows.wasm'));
  try {
    loaded = new WasmModule(new WebAssembly.Instance(new WebAssembly.Module(bytes)).exports);
  } catch {
    // No vector instructions, or too little address space under a ulimit.
    loaded = null;
  }
  return loaded;
}
