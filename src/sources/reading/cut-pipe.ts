const NEWLINE = 0x0a;
const MOST_HELD_PIECES = 64;

/** A pipe's bytes until it ends or the signal comes. A line that the signal leaves unfinished is dropped. */
export async function* untilCut(pieces: AsyncIterator<Buffer>, signal: AbortSignal): AsyncGenerator<Buffer> {
  let unfinished: Buffer[] = [];
  let wake = (): void => {};
  signal.addEventListener('abort', () => wake());
  while (!signal.aborted) {
    const next = await new Promise<IteratorResult<Buffer> | undefined>((resolve, reject) => {
      wake = () => resolve(undefined);
      pieces.next().then(resolve, reject);
    });
    if (next === undefined) return;
    if (next.done) return yield* unfinished;
    const end = next.value.lastIndexOf(NEWLINE) + 1;
    if (end > 0) {
      yield* [...unfinished, next.value.subarray(0, end)];
      unfinished = [];
    }
    unfinished.push(next.value.subarray(end));
    // A file with no line ends, such as a JSON array, must not pile up in memory.
    if (unfinished.length > MOST_HELD_PIECES) yield* unfinished.splice(0);
  }
}
