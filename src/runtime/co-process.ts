import type { Key, KeyedCoProcessFunction, KeyedProcessFunction } from './functions.js';

export type Either<In1, In2> = { input: 1; value: In1 } | { input: 2; value: In2 };

/** Lets one operator run both kinds of function. */
export function asProcessFunction<K extends Key, In1, In2, Out>(
  fn: KeyedCoProcessFunction<K, In1, In2, Out>,
): KeyedProcessFunction<K, Either<In1, In2>, Out> {
  return {
    open: fn.open?.bind(fn),
    onTimer: fn.onTimer?.bind(fn),
    processElement: (element, context, out) =>
      element.input === 1
        ? fn.processElement1(element.value, context, out)
        : fn.processElement2(element.value, context, out),
  };
}
