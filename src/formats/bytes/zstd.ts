/**
 * Unpacks with libzstd as WebAssembly, on every Node. That of `node:zlib` ends without an error after the first
 * frame, and in a frame that is cut short.
 */
import { UserError } from '../../model/errors.js';
import { closeInput, displayName, fileBytes } from './open.js';
import { spool } from './scratch.js';
import { checkUnpackedSize } from './unpack-limit.js';

const PIECE_BYTES = 128 * 1024;
/** libzstd's two buffer structs are each an address, a size and a position. */
const STRUCT_BYTES = 12;
/** Each decoder keeps a window of some megabytes, and a merge reads all its files at once. */
const MOST_DECODERS = 16;
const UNPACK_IT = 'unpack it with zstd -d';
/** By libzstd's error code. */
const FAULTS: Readonly<Record<number, string>> = {
  16: `it needs a zstd window of more than the limit of 128 MiB; ${UNPACK_IT} --long=31`,
  32: `it was packed with a zstd dictionary; ${UNPACK_IT} -D DICTIONARY`,
  64: `there is not enough memory to unpack it; ${UNPACK_IT}`,
};
const DAMAGED = 'the zstd data is damaged or cut short; fetch it again';

interface Libzstd {
  readonly memory: { readonly buffer: ArrayBuffer };
  malloc(bytes: number): number;
  free(address: number): void;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): void;
  /** Zero at the end of a frame, positive inside one, and minus a code for an error. */
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

let loading: Promise<Libzstd> | undefined;
let decoders = 0;

/** zstddec's own loop cannot wait for input and never ends on damaged data, so only its module is taken. */
async function load(): Promise<Libzstd> {
  const { ZSTDDecoder } = await import('zstddec/stream');
  let library: Libzstd | undefined;
  const decoder = new ZSTDDecoder();
  const keepModule = decoder._init;
  decoder._init = (result) => {
    keepModule(result);
    library = result.instance.exports as Libzstd;
  };
  await decoder.init();
  if (library === undefined) throw new Error('zstddec is already in use');
  return library;
}

async function libzstd(name: string): Promise<Libzstd> {
  try {
    if (!('WebAssembly' in globalThis)) throw new Error('this Node has no WebAssembly');
    loading ??= load();
    return await loading;
  } catch (error) {
    throw new UserError(`cannot unpack ${displayName(name)}: ${(error as Error).message}; ${UNPACK_IT}`);
  }
}

async function* decode(pieces: AsyncIterable<Buffer>, name: string): AsyncGenerator<Buffer> {
  const zstd = await libzstd(name);
  const context = zstd.ZSTD_createDCtx();
  const structs = zstd.malloc(2 * STRUCT_BYTES + 2 * PIECE_BYTES);
  const input = structs + 2 * STRUCT_BYTES;
  const output = input + PIECE_BYTES;
  // Memory may grow at any call, and that ends all views of it.
  const fields = (): Uint32Array => new Uint32Array(zstd.memory.buffer, structs, 6);
  let [packed, unpacked, status] = [0, 0, 0];
  try {
    if (context === 0 || structs === 0) throw new UserError(`${displayName(name)}: ${FAULTS[64]}`);
    for await (const piece of pieces) {
      packed += piece.length;
      for (let offset = 0; offset < piece.length; offset += PIECE_BYTES) {
        const length = piece.copy(new Uint8Array(zstd.memory.buffer, input, PIECE_BYTES), 0, offset);
        for (let taken = 0, made = 0; taken < length || (made === PIECE_BYTES && status > 0); ) {
          fields().set([input, length, taken, output, PIECE_BYTES, 0]);
          status = zstd.ZSTD_decompressStream(context, structs + STRUCT_BYTES, structs);
          if (status < 0) throw new UserError(`${displayName(name)}: ${FAULTS[-status] ?? DAMAGED}`);
          [, , taken, , , made] = fields();
          unpacked += made;
          checkUnpackedSize(name, packed, unpacked, UNPACK_IT);
          if (made > 0) yield Buffer.from(zstd.memory.buffer.slice(output, output + made));
        }
      }
    }
    if (status !== 0) throw new UserError(`${displayName(name)}: ${DAMAGED}`);
  } finally {
    zstd.ZSTD_freeDCtx(context);
    zstd.free(structs);
  }
}

let lastTurn: Promise<unknown> = Promise.resolve();

/** For when there are many streams: they take turns to be unpacked whole, each to a temporary file. */
async function* decodeByWayOfDisk(pieces: AsyncIterable<Buffer>, name: string): AsyncGenerator<Buffer> {
  const turn = lastTurn.then(() => spool(decode(pieces, name), name));
  lastTurn = turn.catch(() => {});
  const file = await turn;
  try {
    yield* fileBytes(file, 0, PIECE_BYTES);
  } finally {
    closeInput(file);
  }
}

export async function* unzstd(pieces: AsyncIterable<Buffer>, name: string): AsyncGenerator<Buffer> {
  if (decoders >= MOST_DECODERS) return yield* decodeByWayOfDisk(pieces, name);
  decoders++;
  try {
    yield* decode(pieces, name);
  } finally {
    decoders--;
  }
}
