/** The bytes of a stream that have been read and not yet used up. */
export class ByteWindow {
  /** Always has room for one more byte after `end`, as scanners need. */
  bytes: Buffer = Buffer.alloc(1);
  start = 0;
  end = 0;
  atEnd = false;
  private reading: Promise<void> | undefined;

  constructor(
    private readonly pieces: AsyncIterator<Buffer>,
    /** Where in the stream `start` is. */
    public offset: number = 0,
  ) {}

  get length(): number {
    return this.end - this.start;
  }

  /** Reads one more piece. Asking again before it has come waits for the same one. */
  fill(): Promise<void> {
    this.reading ??= this.pieces.next().then(({ done, value }) => {
      this.reading = undefined;
      if (done) this.atEnd = true;
      else this.append(value);
    });
    return this.reading;
  }

  consume(count: number): void {
    this.start += count;
    this.offset += count;
  }

  async skipTo(offset: number): Promise<void> {
    for (;;) {
      this.consume(Math.min(this.length, offset - this.offset));
      if (this.offset === offset || this.atEnd) return;
      await this.fill();
    }
  }

  /** The copy includes the spare byte after `end`. */
  copy(): Buffer {
    return Buffer.from(this.bytes.subarray(this.start, this.end + 1));
  }

  close(): void {
    this.reading?.catch(() => {});
    this.pieces.return?.().catch(() => {});
  }

  private append(piece: Buffer): void {
    if (this.end + piece.length >= this.bytes.length) {
      const needed = this.length + piece.length + 1;
      const target = needed > this.bytes.length ? Buffer.allocUnsafe(Math.ceil(needed * 1.5)) : this.bytes;
      this.end = this.bytes.copy(target, 0, this.start, this.end);
      this.start = 0;
      this.bytes = target;
    }
    this.end += piece.copy(this.bytes, this.end);
  }
}
