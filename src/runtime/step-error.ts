import type { Key } from './functions.js';

/** A throw from a source, function or sink. What was thrown is its `cause`. */
export class StepError extends Error {
  override readonly name = 'StepError';

  constructor(
    readonly step: string,
    cause: unknown,
    readonly key?: Key,
  ) {
    const place = key === undefined ? '' : ` at key ${JSON.stringify(key)}`;
    super(`"${step}" failed${place}: ${cause instanceof Error ? cause.message : String(cause)}`, { cause });
  }
}

/** Names the step that failed first: steps call each other, and the outer ones are not to blame. */
export function blame(step: string, error: unknown, key?: Key): StepError {
  return error instanceof StepError ? error : new StepError(step, error, key);
}
