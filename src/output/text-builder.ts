const [MINUS, POINT, ZERO] = Buffer.from('-.0');
const LAST_ASCII = 0x7f;
const MOST_BYTES_A_LETTER = 3;
const MICROS = 1e6;
/** With six decimals that makes 15 digits, and no two decimals of so few digits are the same double. */
const SHORT_LIMIT = 1e9;
/** A sign, nine digits, a point and six decimals. */
const MOST_SHORT_BYTES = 17;

/**
 * Makes one text of many short parts, most of them numbers. As strings, each part and each join would be an
 * allocation, and each number a call into the runtime.
 */
export class TextBuilder {
  private bytes = Buffer.allocUnsafe(1024);
  private length = 0;

  add(text: string): void {
    this.reserve(MOST_BYTES_A_LETTER * text.length);
    const { bytes, length } = this;
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code > LAST_ASCII) {
        this.length += bytes.write(text, length);
        return;
      }
      bytes[length + index] = code;
    }
    this.length += text.length;
  }

  /** Adds what `String(value)` gives. */
  addNumber(value: number): void {
    const size = Math.abs(value);
    const micros = Math.round(size * MICROS);
    if (size < SHORT_LIMIT && micros / MICROS === size) this.addShort(value < 0, size | 0, micros);
    // `String` also keeps each text in a cache, where it outlives young collections and makes them slow.
    else this.add(Number.isFinite(value) ? JSON.stringify(value) : String(value));
  }

  /** Returns the text so far, and begins anew. */
  take(): string {
    const { length } = this;
    this.length = 0;
    return this.bytes.toString(undefined, 0, length);
  }

  private addShort(isNegative: boolean, whole: number, micros: number): void {
    this.reserve(MOST_SHORT_BYTES);
    const { bytes } = this;
    let at = this.length;
    if (isNegative) bytes[at++] = MINUS;
    let end = at + 1;
    for (let power = 10; power <= whole; power *= 10) end++;
    for (let place = end - 1, rest = whole; place >= at; place--, rest = (rest / 10) | 0)
      bytes[place] = ZERO + (rest % 10);
    let fraction = (micros - whole * MICROS) | 0;
    if (fraction > 0) bytes[end++] = POINT;
    for (; fraction > 0; fraction = (10 * fraction) % 1_000_000)
      bytes[end++] = ZERO + ((fraction / 100_000) | 0);
    this.length = end;
  }

  private reserve(count: number): void {
    if (this.length + count > this.bytes.length)
      this.bytes = Buffer.concat([this.bytes], 2 * (this.length + count));
  }
}
