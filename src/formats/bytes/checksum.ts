import { lazyPackage } from '../../model/lazy.js';
import { type OpenFile, readExactly } from './open.js';

const zlib = lazyPackage<typeof import('node:zlib')>('node:zlib');
const PIECE_BYTES = 1024 * 1024;

/** CRC-32, which can go on from that of the bytes before. */
export function checksum(bytes: Uint8Array, soFar: number = 0): number {
  return bytes.length === 0 ? soFar : zlib().crc32(bytes, soFar);
}

export function checksumOfRange(file: OpenFile, from: number, to: number, soFar: number = 0): number {
  const piece = Buffer.allocUnsafe(Math.min(PIECE_BYTES, to - from));
  let sum = soFar;
  for (let offset = from; offset < to; offset += PIECE_BYTES) {
    const bytes = piece.subarray(0, Math.min(PIECE_BYTES, to - offset));
    readExactly(file, bytes, offset);
    sum = checksum(bytes, sum);
  }
  return sum;
}
