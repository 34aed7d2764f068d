import { Scratch } from '../../formats/bytes/scratch.js';

const PIECE_LENGTH = 256 * 1024;
/** Text is turned into bytes while its parts are still in the processor's cache. */
const TEXT_LENGTH = 8 * 1024;
/** One batch may make far more text than it has rows. What is over this waits on disk. */
const MOST_WAITING_BYTES = 4 * 1024 * 1024;

export interface TextSink {
  write(text: string): void;
  /** Writes it unless the file goes on from an earlier run, and again in a file that takes this one's place. */
  writeHeader(text: string): void;
  /** Whether the next flush will show something. */
  readonly hasPending: boolean;
}

/** For a format that is no text, and that needs an ending to be valid. */
export interface ByteSink {
  /** The sink keeps the bytes, so the caller must not change them. */
  writeBytes(bytes: Buffer): void;
  /** `end` writes the last bytes. It is called when the run is over, however that came about. */
  endWith(end: () => void): void;
}

/** Text gathers until `flush`, which waits for a slow reader. */
export abstract class BufferedSink implements TextSink, ByteSink {
  private text = '';
  private pieces: Buffer[] = [];
  private piecesBytes = 0;
  /** Earlier output that waits on disk, and is sent before the pieces. */
  private backlog: Scratch | undefined;
  protected isHeld = false;

  get hasPending(): boolean {
    return !this.isHeld && this.hasText;
  }

  get hasText(): boolean {
    return this.text !== '' || this.piecesBytes > 0 || this.backlog !== undefined;
  }

  abstract writeHeader(text: string): void;

  abstract endWith(end: () => void): void;

  abstract close(): void;

  write(text: string): void {
    this.text += text;
    if (this.text.length < TEXT_LENGTH) return;
    this.cutPiece();
    if (this.piecesBytes > MOST_WAITING_BYTES) this.moveToBacklog();
  }

  writeBytes(bytes: Buffer): void {
    this.pieces.push(bytes);
    this.piecesBytes += bytes.length;
    if (this.piecesBytes > MOST_WAITING_BYTES) this.moveToBacklog();
  }

  /** Keeps all that follows back until `release`. */
  hold(): void {
    this.isHeld = true;
  }

  discard(): void {
    this.backlog?.close();
    this.backlog = undefined;
    this.isHeld = false;
    this.text = '';
    this.takePieces();
  }

  release(): void {
    this.isHeld = false;
  }

  async flush(): Promise<void> {
    if (this.text !== '') this.cutPiece();
    if (this.isHeld) return this.moveToBacklog();
    for (const bytes of this.takeWaiting()) await this.send(bytes);
  }

  /** The bytes may end in the middle of a line. */
  protected abstract send(bytes: Buffer): Promise<void>;

  protected *takeWaiting(): Generator<Buffer> {
    if (this.text !== '') this.cutPiece();
    const { backlog } = this;
    const rest = this.takePieces();
    this.backlog = undefined;
    try {
      for (let offset = 0; backlog !== undefined && offset < backlog.size; offset += PIECE_LENGTH)
        yield backlog.read(offset, Math.min(PIECE_LENGTH, backlog.size - offset));
    } finally {
      backlog?.close();
    }
    if (rest.length > 0) yield rest;
  }

  private cutPiece(): void {
    const piece = Buffer.from(this.text);
    this.pieces.push(piece);
    this.piecesBytes += piece.length;
    this.text = '';
  }

  private takePieces(): Buffer {
    const { pieces } = this;
    this.pieces = [];
    this.piecesBytes = 0;
    return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
  }

  private moveToBacklog(): void {
    if (this.piecesBytes === 0) return;
    this.backlog ??= new Scratch();
    this.backlog.append(this.takePieces());
  }
}
