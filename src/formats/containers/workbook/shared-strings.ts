import { MAX_RECORD_BYTES, MAX_SHARED_STRING_BYTES } from '../../../model/limits.js';
import { mebibytes } from '../../bytes/unpack-limit.js';
import { decodeEscapes, overLimit, type Package, readXml, tooLong } from './xml.js';

/** The texts that cells refer to by number. There may be millions, so they are kept as bytes, outside the heap. */
export class SharedStrings {
  private bytes = Buffer.alloc(0);
  private offsets = new Uint32Array(1024);
  private count = 0;

  static async read(workbook: Package, path: string | undefined): Promise<SharedStrings> {
    const strings = new SharedStrings();
    let [text, isInText, isPhonetic] = ['', false, false];
    if (path === undefined) return strings;
    await readXml(workbook, path, {
      open(name) {
        if (name === 'si') text = '';
        else if (name === 'rPh') isPhonetic = true;
        isInText = name === 't' && !isPhonetic;
      },
      text(more) {
        if (isInText) text += more;
        if (text.length > MAX_RECORD_BYTES) throw tooLong(workbook);
      },
      close(name) {
        isInText = false;
        if (name === 'rPh') isPhonetic = false;
        else if (name === 'si' && strings.add(decodeEscapes(text)) > MAX_SHARED_STRING_BYTES)
          throw overLimit(workbook, `more than the limit of ${mebibytes(MAX_SHARED_STRING_BYTES)} of text`);
      },
    });
    return strings;
  }

  at(index: number): string | undefined {
    if (!Number.isInteger(index) || index < 0 || index >= this.count) return undefined;
    return this.bytes.toString('utf8', this.offsets[index], this.offsets[index + 1]);
  }

  /** Returns how many bytes are in use. */
  private add(text: string): number {
    const start = this.offsets[this.count++];
    const needed = start + 3 * text.length;
    if (needed > this.bytes.length) this.bytes = Buffer.concat([this.bytes], Math.ceil(1.5 * needed));
    if (this.count === this.offsets.length) {
      const larger = new Uint32Array(2 * this.count);
      larger.set(this.offsets);
      this.offsets = larger;
    }
    this.offsets[this.count] = start + this.bytes.write(text, start);
    return this.offsets[this.count] + this.count * Uint32Array.BYTES_PER_ELEMENT;
  }
}
