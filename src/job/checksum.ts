import { lazyPackage } from '../model/lazy.js';

const zlib = lazyPackage<typeof import('node:zlib')>('node:zlib');

/** CRC-32, which can go on from that of the bytes before. */
export function checksum(bytes: Uint8Array, soFar: number = 0): number {
  return bytes.length === 0 ? soFar : zlib().crc32(bytes, soFar);
}
