/** How much room is taken for each byte that is needed, and from how much on it is given back. */
const ROOM = { given: 2, most: 6 };

/** Copies a snapshot's frames while rows wait. Most of that time would go to fresh pages, so the memory is reused. */
export class FrameCopies {
  private room = Buffer.alloc(0);

  /** The copies are good until the next call. */
  of(frames: Iterable<Uint8Array>): Buffer[] {
    const all = [...frames];
    const needed = all.reduce((sum, { length }) => sum + length, 0);
    if (needed > this.room.length || ROOM.most * needed < this.room.length)
      this.room = Buffer.allocUnsafeSlow(ROOM.given * needed);
    let end = 0;
    return all.map((frame) => {
      end += frame.length;
      // Unlike `set`, `fill` copies out of the engine's shared memory at full speed.
      return this.room.subarray(end - frame.length, end).fill(frame);
    });
  }
}
