import { UserError } from '../../model/errors.js';
import type { PlannedInput } from './planned-input.js';

/** Something about an input that only the user can say. */
export interface Need {
  /** The cause, and the ways out. */
  readonly problem: string;
  /** The likeliest way out, as arguments. */
  readonly args: readonly string[];
}

/** Stands in an argument for which there is no guess. */
export const SOME_COLUMN = 'COLUMN';

/** Names all the options that an input needs, so that the user is not refused once for each. */
export class OptionsNeeded extends UserError {
  override readonly suggestedArgs: readonly string[];

  constructor(
    readonly needs: readonly Need[],
    /** How the input would be read with the likeliest ways out. */
    readonly likeliest?: PlannedInput,
  ) {
    const problems = needs.map(({ problem }) => problem);
    super(needs.length === 1 ? problems[0] : [`it needs ${needs.length} options`, ...problems].join('\n  '));
    this.suggestedArgs = needs.flatMap(({ args }) => args);
  }
}
