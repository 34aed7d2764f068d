import * as zlib from 'node:zlib';
import type { CompressionCodec } from 'hyparquet';
import { snappyUncompress } from 'hyparquet/src/snappy.js';
import { check, Unsupported } from './faults.js';

type Decompress = (packed: Uint8Array, length: number) => Uint8Array;
type ZlibDecompress = (packed: Uint8Array, options: zlib.ZlibOptions) => Uint8Array;

function withZlib(decompress: ZlibDecompress): Decompress {
  // With room for all of it, the output is not put together from pieces.
  return (packed, length) =>
    decompress(packed, {
      maxOutputLength: length,
      chunkSize: Math.max(length + 1, zlib.constants.Z_MIN_CHUNK),
    });
}

const codecs: Partial<Record<CompressionCodec, Decompress>> = {
  UNCOMPRESSED: (packed) => packed,
  SNAPPY(packed, length) {
    const bytes = new Uint8Array(length);
    snappyUncompress(packed, bytes);
    return bytes;
  },
  GZIP: withZlib(zlib.gunzipSync),
  BROTLI: withZlib(zlib.brotliDecompressSync),
};

async function loadZstd(): Promise<void> {
  const decoder = new (await import('zstddec')).ZSTDDecoder();
  await decoder.init();
  // At damage it gives no bytes, and no error.
  codecs.ZSTD = (packed, length) => decoder.decode(packed, length);
}

async function loadLz4(): Promise<void> {
  const { LZ4, LZ4_RAW } = (await import('hyparquet-compressors')).compressors;
  Object.assign(codecs, { LZ4, LZ4_RAW });
}

const LOADERS: Partial<Record<CompressionCodec, () => Promise<void>>> = {
  ZSTD: loadZstd,
  LZ4: loadLz4,
  LZ4_RAW: loadLz4,
};

/** These libraries need WebAssembly. Where it cannot start, a page that needs one of them is refused. */
export async function loadCodecs(used: Iterable<CompressionCodec>): Promise<void> {
  if (!('WebAssembly' in globalThis)) return;
  for (const codec of used) if (codecs[codec] === undefined) await LOADERS[codec]?.().catch(() => {});
}

export function decompress(codec: CompressionCodec, packed: Buffer, length: number): Buffer {
  check(codec !== undefined, 'its codec is unknown');
  const unpack = codecs[codec];
  if (unpack === undefined) {
    throw new Unsupported(
      `is packed with ${codec}, which this Node cannot unpack; write it with Snappy or gzip`,
    );
  }
  if (length === 0) return Buffer.alloc(0);
  const bytes = unpack(packed, length);
  check(bytes.length === length, 'a page has the wrong length');
  return Buffer.from(bytes.buffer, bytes.byteOffset, length);
}
