import { setImmediate } from 'node:timers/promises';

/** How much room is taken for each byte that is needed, and from how much on it is given back. */
const ROOM = { given: 2, most: 6 };
/** Keys, texts and the rules' own state come on top of the windows' rows. */
const BYTES_A_WINDOW_BYTE = 1.25;
const TOUCHED_BYTES_A_TURN = 2 ** 18;

/**
 * Copies a snapshot's frames while rows wait. Most of that time would go to fresh pages, so the memory is reused,
 * and what is new of it is written to beforehand.
 */
export class FrameCopies {
  private room = Buffer.alloc(0);
  private touchedEnd = 0;
  private isPrepared = false;

  /**
   * Readies the memory in the background, for a snapshot with so many bytes of windows. It does so once for a
   * snapshot, or a state that keeps growing would never be saved. Undefined if there is nothing to wait for.
   */
  prepare(windowBytes: number): Promise<void> | undefined {
    const bytes = Math.ceil(BYTES_A_WINDOW_BYTE * windowBytes);
    if (this.isPrepared || bytes <= this.touchedEnd + TOUCHED_BYTES_A_TURN) return undefined;
    this.isPrepared = true;
    this.makeRoom(bytes);
    return this.touch(bytes);
  }

  /** The copies are good until the next call of either method. */
  of(frames: Iterable<Uint8Array>): Buffer[] {
    const all = [...frames];
    const needed = all.reduce((sum, { length }) => sum + length, 0);
    this.makeRoom(needed);
    this.touchedEnd = Math.max(this.touchedEnd, needed);
    this.isPrepared = false;
    let end = 0;
    return all.map((frame) => {
      end += frame.length;
      // Unlike `set`, `fill` copies out of the engine's shared memory at full speed.
      return this.room.subarray(end - frame.length, end).fill(frame);
    });
  }

  private makeRoom(bytes: number): void {
    if (bytes <= this.room.length && this.room.length <= ROOM.most * bytes) return;
    this.room = Buffer.allocUnsafeSlow(ROOM.given * bytes);
    this.touchedEnd = 0;
  }

  private async touch(end: number): Promise<void> {
    while (this.touchedEnd < end) {
      const from = this.touchedEnd;
      this.touchedEnd = Math.min(end, from + TOUCHED_BYTES_A_TURN);
      this.room.fill(0, from, this.touchedEnd);
      await setImmediate();
    }
  }
}
