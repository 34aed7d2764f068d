/** Lets a stop end a pipe that is being read to be sorted, instead of the run, which has then evaluated nothing yet. */
export class PipeStop {
  hasCut = false;
  private readonly run = new AbortController();
  private isSpooling = false;

  constructor(private readonly stop: AbortSignal) {
    const onStop = (): void => {
      if (this.isSpooling) this.hasCut = true;
      else this.run.abort();
    };
    if (stop.aborted) onStop();
    else stop.addEventListener('abort', onStop);
  }

  /** For the run loop. */
  get signal(): AbortSignal {
    return this.run.signal;
  }

  readonly whileSpooling = async <T>(read: (cut: AbortSignal) => Promise<T>): Promise<T> => {
    this.isSpooling = true;
    try {
      return await read(this.stop);
    } finally {
      this.isSpooling = false;
    }
  };
}
