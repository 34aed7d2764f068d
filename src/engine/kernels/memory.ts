import { UserError } from '../../model/errors.js';
import { formatCount } from '../../model/text.js';
import { FIRST_FREE_ADDRESS } from './assembly/layout.js';
import { instantiateKernels, type KernelInstance, type Kernels } from './kernels.js';

export type NumberArray = Float64Array | Int32Array | Uint8Array;
export type ArrayType<T> = {
  new (buffer: ArrayBuffer, offset: number, length: number): T;
  BYTES_PER_ELEMENT: number;
};

/** An array that is still to be allocated. */
export const NO_DOUBLES: Float64Array = new Float64Array(0);
export const NO_INTS: Int32Array = new Int32Array(0);
export const NO_BYTES: Uint8Array = new Uint8Array(0);

const CACHE_LINE_BYTES = 64;
/** Up to here, copying word by word is quicker than a call into the runtime. */
const SHORT_COPY_BYTES = 256;

interface Gap {
  start: number;
  end: number;
}

function blockBytes(bytes: number): number {
  return Math.ceil(bytes / CACHE_LINE_BYTES) * CACHE_LINE_BYTES;
}

export function bytesOf(...arrays: readonly NumberArray[]): number {
  return arrays.reduce((sum, { byteLength }) => sum + byteLength, 0);
}

/**
 * Hands out the arrays that kernels work on. They are ordinary typed arrays to the rest of the engine, but whoever
 * replaces one must free it. All go when their engine does.
 */
export class Memory {
  readonly kernels: Kernels;
  usedBytes = 0;
  private bytes: Buffer;
  /** In the order of their addresses. Nothing from `top` on has ever been handed out, so it is still zero. */
  private readonly gaps: Gap[] = [];
  private top = FIRST_FREE_ADDRESS;
  private touchedEnd = 0;

  constructor(private readonly instance: KernelInstance = instantiateKernels()) {
    this.kernels = instance.kernels;
    this.bytes = Buffer.from(instance.reserve(this.top));
  }

  get mostBytes(): number {
    return this.instance.mostBytes;
  }

  doubles(length: number): Float64Array {
    return this.allocate(Float64Array, length);
  }

  ints(length: number): Int32Array {
    return this.allocate(Int32Array, length);
  }

  /** Its cells are 0. */
  allocate<T extends NumberArray>(type: ArrayType<T>, length: number): T {
    const start = this.take(blockBytes(length * type.BYTES_PER_ELEMENT));
    return new type(this.bytes.buffer as ArrayBuffer, start, length);
  }

  /** The kernels' own cells at that address. */
  intsAt(address: number, length: number): Int32Array {
    return new Int32Array(this.bytes.buffer, address, length);
  }

  /** The array itself if it is long enough, and otherwise a longer one in its place, whose new cells hold `blank`. */
  grown<T extends NumberArray>(array: T, length: number, blank: number = 0): T {
    if (array.length >= length) return array;
    const longer = this.moved(array, 0, array.length, length);
    if (blank !== 0) longer.fill(blank, array.length);
    return longer;
  }

  /** An array of that length in this one's place, which begins with its cells from `from` up to `to`. */
  moved<T extends NumberArray>(array: T, from: number, to: number, length: number): T {
    const target =
      length === array.length ? array : this.allocate(array.constructor as unknown as ArrayType<T>, length);
    const size = array.BYTES_PER_ELEMENT;
    this.kernels.moveBytes(target.byteOffset, array.byteOffset + size * from, size * (to - from));
    if (target !== array) this.free(array);
    return target;
  }

  /** Copies an array from anywhere to the start of one of these. */
  copy<T extends NumberArray>(source: T, target: T): T {
    const { buffer, byteOffset, byteLength } = source;
    if (byteLength <= SHORT_COPY_BYTES) target.set(source);
    // Unlike `set`, `fill` copies into shared memory at full speed.
    else
      this.bytes.fill(
        new Uint8Array(buffer, byteOffset, byteLength),
        target.byteOffset,
        target.byteOffset + byteLength,
      );
    return target;
  }

  copyOf<T extends NumberArray>(source: T): T {
    return this.copy(source, this.allocate(source.constructor as unknown as ArrayType<T>, source.length));
  }

  free(...arrays: readonly NumberArray[]): void {
    for (const { byteOffset, byteLength } of arrays)
      if (byteLength > 0) this.release(byteOffset, blockBytes(byteLength));
  }

  /**
   * Writes to `step` more of the `bytes` that would be handed out next. The system supplies a page at its first use,
   * and that takes ten times as long as copying into it, or more.
   */
  touchAhead(bytes: number, step: number): void {
    const from = Math.max(this.touchedEnd, this.top);
    const to = Math.min(this.top + Math.floor(bytes), from + step);
    if (to <= from) return;
    try {
      if (to > this.bytes.length) this.reserve(to);
    } catch {
      // These pages may never be needed. If they are, `take` reports that they cannot be had.
      return;
    }
    this.kernels.clearBytes(from, to - from);
    this.touchedEnd = to;
  }

  private take(bytes: number): number {
    const { gaps } = this;
    let best: Gap | undefined;
    for (const gap of gaps) {
      if (gap.end - gap.start >= bytes && (best === undefined || gap.end - gap.start < best.end - best.start))
        best = gap;
    }
    // A gap at the top is worth extending, since its pages are in use already.
    const gap = best ?? (gaps.at(-1)?.end === this.top ? gaps.at(-1) : undefined);
    const start = gap?.start ?? this.top;
    if (start + bytes > this.bytes.length) this.reserve(start + bytes);
    if (gap !== undefined) {
      this.kernels.clearBytes(start, Math.min(bytes, gap.end - start));
      gap.start += bytes;
      if (gap.start >= gap.end) gaps.splice(gaps.indexOf(gap), 1);
    }
    this.top = Math.max(this.top, start + bytes);
    this.usedBytes += bytes;
    return start;
  }

  private release(start: number, bytes: number): void {
    const { gaps } = this;
    const at = gaps.findLastIndex((gap) => gap.start < start) + 1;
    const gap = { start, end: start + bytes };
    if (gaps[at]?.start === gap.end) gap.end = gaps.splice(at, 1)[0].end;
    if (at > 0 && gaps[at - 1].end === start) gaps[at - 1].end = gap.end;
    else gaps.splice(at, 0, gap);
    this.usedBytes -= bytes;
  }

  private reserve(bytes: number): void {
    try {
      this.bytes = Buffer.from(this.instance.reserve(bytes));
    } catch (cause) {
      throw new UserError(
        `memory is used up: the rules hold ${formatCount(Math.round(this.usedBytes / 2 ** 20))} MB of state, and cannot get more; ` +
          'shorten their windows, narrow them with where, or move to Flink (fraudctl flink)',
        { cause },
      );
    }
  }
}
