import { MAX_RECORD_BYTES } from '../../model/limits.js';
import { CR, LF } from '../records/ascii.js';
import { bytesAt, type OpenFile } from './open.js';

const SEARCH_BYTES = 4096;

/** Up to the last line break. A line that is over the limit anyway is not waited for. */
export function wholeLines(file: OpenFile, from: number): OpenFile {
  for (let end = file.size; end > from; end -= SEARCH_BYTES) {
    if (file.size - end > MAX_RECORD_BYTES) return file;
    const bytes = bytesAt(file, Math.max(from, end - SEARCH_BYTES), end);
    const last = Math.max(bytes.lastIndexOf(LF), bytes.lastIndexOf(CR));
    if (last >= 0) return { ...file, size: end - bytes.length + last + 1 };
  }
  return { ...file, size: from };
}
