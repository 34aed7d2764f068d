import type { Question } from '../plan.js';

/** Why a value cannot be read, and the way out. */
export class Unreadable {
  constructor(
    readonly cause: string,
    /** Set if an answer to this question about the whole input may yet make the value readable. */
    readonly awaits?: { readonly question: Question; readonly value: string },
  ) {}
}
