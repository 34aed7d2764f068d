import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { packageUrl } from '../../model/package-files.js';

export type OperatorName =
  | 'add'
  | 'subtract'
  | 'multiply'
  | 'divide'
  | 'remainder'
  | 'least'
  | 'greatest'
  | 'less'
  | 'lessOrEqual'
  | 'equal'
  | 'notEqual'
  | 'nullIf'
  | 'copy'
  | 'not'
  | 'negate'
  | 'absolute'
  | 'roundDown'
  | 'roundUp'
  | 'squareRoot'
  | 'isNotNull';

type KernelName =
  | OperatorName
  | (
      | 'whereTrue'
      | 'whereLess'
      | 'whereNotTrue'
      | 'whereNull'
      | 'whereMarked'
      | 'markHashes'
      | 'joinTruths'
      | 'readCache'
    )
  | ('gatherDoubles' | 'gatherInts' | 'markTexts' | 'markSlots' | 'moveBytes' | 'clearBytes' | 'fetchBytes')
  | ('findEnds' | 'readPresence' | 'readDecimals')
  | ('internField' | 'internText' | 'translateCodes' | 'reinsertTexts')
  | ('resolveTexts' | 'resolveTuples' | 'reinsertTuples')
  | ('swapPairs' | 'keepPairs' | 'reinsertPairs' | 'linkRepeats')
  | ('linkEntries' | 'useLinks' | 'firstAfter' | 'walkWindow')
  | ('slideFirst' | 'slideRanks' | 'placeOfRank' | 'interpolate')
  | ('listReaders' | 'listLookups' | 'listEvents' | 'addToTotals' | 'readTotals')
  | (
      | 'slideCount'
      | 'slideSum'
      | 'slideDistinct'
      | 'slideLatest'
      | 'readPrevious'
      | 'useFoldWindow'
      | 'slideFold'
    );

/** What assembly/index.ts exports, and describes. An array is passed as its `byteOffset`. */
export type Kernels = Readonly<Record<KernelName, (...operands: number[]) => number>>;

/** The kernels, with the memory that they work in. */
export interface KernelInstance {
  readonly kernels: Kernels;
  readonly mostBytes: number;
  /** The memory, of at least that size. Views of what it gave before stay good. Throws a RangeError if it cannot. */
  reserve(bytes: number): ArrayBuffer;
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (limits: object) => { readonly buffer: ArrayBuffer; grow(pages: number): void };
  Instance: new (module: object, imports: object) => { exports: Kernels };
};

const PAGE_BYTES = 2 ** 16;
const PAGES = { initial: 32, maximum: 2 ** 16 };
/** Without WebAssembly the memory cannot grow, so it is taken at once. Pages that are never used cost nothing. */
const FIXED_BYTES = { most: 2 ** 30, least: 2 ** 24 };

let compiled: object | undefined;

export function instantiateKernels(): KernelInstance {
  try {
    return inWebAssembly();
  } catch (error) {
    // There is none under --jitless, and a ulimit may leave too little address space for its memory.
    if (error instanceof RangeError || error instanceof ReferenceError) return inJavaScript();
    throw error;
  }
}

function inWebAssembly(): KernelInstance {
  // No other thread sees it. It is marked as shared because only such a memory keeps its views when it grows.
  const memory = new WebAssembly.Memory({ ...PAGES, shared: true });
  compiled ??= new WebAssembly.Module(readFileSync(packageUrl('dist/kernels.wasm')));
  return {
    kernels: new WebAssembly.Instance(compiled, { env: { memory } }).exports,
    mostBytes: PAGES.maximum * PAGE_BYTES,
    reserve(bytes) {
      const pages = memory.buffer.byteLength / PAGE_BYTES;
      const needed = Math.ceil(bytes / PAGE_BYTES);
      if (needed > pages)
        memory.grow(Math.max(needed, Math.min(Math.ceil(1.25 * pages), PAGES.maximum)) - pages);
      return memory.buffer;
    },
  };
}

/** The same kernels, which the build has translated. They are several times slower. */
export function inJavaScript(): KernelInstance {
  const instantiate = createRequire(import.meta.url)(fileURLToPath(packageUrl('dist/kernels.wasm.cjs')));
  const buffer = fixedBuffer();
  return {
    kernels: instantiate({ env: { memory: { buffer } } }),
    mostBytes: buffer.byteLength,
    reserve(bytes) {
      if (bytes > buffer.byteLength) throw new RangeError('the memory cannot grow');
      return buffer;
    },
  };
}

/** The largest buffer that can be allocated twice, so that address space is left for everything else. */
function fixedBuffer(): ArrayBuffer {
  for (let bytes = FIXED_BYTES.most; ; bytes /= 2) {
    try {
      return [new ArrayBuffer(bytes), new ArrayBuffer(bytes)][0];
    } catch (error) {
      if (bytes <= FIXED_BYTES.least) throw error;
    }
  }
}
