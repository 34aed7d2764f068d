type Handover<T> = { readonly value: T; taken(): void } | undefined;

/** Lets a loop pull what a producer pushes. `hand` waits for the loop, and the signal fires when the loop is left. */
export async function* pulled<T>(
  produce: (hand: (value: T) => Promise<void>, signal: AbortSignal) => Promise<void>,
): AsyncGenerator<T> {
  const stopper = new AbortController();
  let deliver: (handover: Handover<T>) => void;
  const expect = (): Promise<Handover<T>> =>
    new Promise((resolve) => {
      deliver = resolve;
    });
  let next = expect();
  const hand = async (value: T): Promise<void> => {
    if (!stopper.signal.aborted) await new Promise<void>((taken) => deliver({ value, taken }));
  };
  const running = produce(hand, stopper.signal).finally(() => deliver(undefined));
  running.catch(() => {});
  let current: Handover<T>;
  try {
    for (current = await next; current !== undefined; current = await next) {
      next = expect();
      yield current.value;
      current.taken();
    }
  } finally {
    stopper.abort();
    current?.taken();
    await running;
  }
}
