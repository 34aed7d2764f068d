/** Text that is not UTF-8 is read as Windows-1252. This finds out whether another encoding makes more sense of it. */

import { isUtf8 } from 'node:buffer';
import { iconv } from '../../model/decode-text.js';
import type { SampleBytes } from './sample.js';

/** What banks still export in, where Windows-1252 is not the custom. */
const ENCODINGS = [
  'gbk',
  'shift_jis',
  'euc-kr',
  'big5',
  'windows-1251',
  'windows-1250',
  'windows-1254',
  'windows-1256',
  'windows-1253',
  'windows-1255',
  'windows-874',
] as const;
const DECODED_BYTES = 32 * 1024;

export function isLegacyText({ bytes, start, end, atEnd }: SampleBytes): boolean {
  const lastBreak = atEnd ? end : Math.max(bytes.lastIndexOf('\n', end - 1), start);
  return !isUtf8(bytes.subarray(start, lastBreak));
}

/** The sample's start under each encoding, as UTF-8. */
export function* otherReadings(sample: SampleBytes): Generator<[encoding: string, SampleBytes]> {
  const end = Math.min(sample.end, DECODED_BYTES);
  for (const encoding of ENCODINGS) {
    const bytes = Buffer.from(`${iconv().decode(sample.bytes.subarray(sample.start, end), encoding)}\n`);
    yield [
      encoding,
      { ...sample, bytes, start: 0, end: bytes.length - 1, atEnd: sample.atEnd && end === sample.end },
    ];
  }
}
