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

/** Node has it from 22.15 on. */
const { zstdDecompressSync } = zlib as { zstdDecompressSync?: ZlibDecompress };

const codecs: Partial<Record<CompressionCodec, Decompress>> = {
  UNCOMPRESSED: (packed) => packed,
  SNAPPY(packed, length) {
    const bytes = new Uint8Array(length);
    snappyUncompress(packed, bytes);
    return bytes;
  },
  GZIP: withZlib(zlib.gunzipSync),
  BROTLI: withZlib(zlib.brotliDecompressSync),
  ZSTD: zstdDecompressSync && withZlib(zstdDecompressSync),
};

/** Loads the library of further codecs if one of these needs it. It cannot load without WebAssembly. */
export async function loadCodecs(used: Iterable<CompressionCodec>): Promise<void> {
  if ([...used].every((codec) => codecs[codec] !== undefined)) return;
  const library = await import('hyparquet-compressors').catch(() => undefined);
  for (const codec of ['ZSTD', 'LZ4', 'LZ4_RAW'] as const) codecs[codec] ??= library?.compressors[codec];
}

export function decompress(codec: CompressionCodec, packed: Buffer, length: number): Buffer {
  check(codec !== undefined, 'its codec is unknown');
  const unpack = codecs[codec];
  if (unpack === undefined) {
    throw new Unsupported(`is packed with ${codec}, which cannot be read here; write it with Snappy or gzip`);
  }
  if (length === 0) return Buffer.alloc(0);
  const bytes = unpack(packed, length);
  check(bytes.length === length, 'a page has the wrong length');
  return Buffer.from(bytes.buffer, bytes.byteOffset, length);
}
