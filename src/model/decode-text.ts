import { isUtf8 } from 'node:buffer';
import { lazyPackage } from './lazy.js';

export const iconv = lazyPackage<typeof import('iconv-lite')>('iconv-lite');

/** Encodings that are read as they lie. Any other becomes UTF-8 first. */
export type ByteEncoding = 'utf-8' | 'windows-1252';

export function decodeText(bytes: Buffer, start: number, end: number, encoding: ByteEncoding): string {
  if (encoding === 'utf-8') {
    const text = bytes.toString('utf8', start, end);
    // A file can look like UTF-8 for a long way, and turn out to be Windows-1252.
    if (!text.includes('\uFFFD') || isUtf8(bytes.subarray(start, end))) return text;
  }
  return iconv().decode(bytes.subarray(start, end), 'windows-1252');
}
