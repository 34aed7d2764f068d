import { MINUTE_MS, SECOND_MS } from '../model/duration.js';

export const TIMING = {
  /** How often the brokers are asked where a topic's partitions end. */
  surveyEveryMs: 250,
  /** An older answer no longer shows that a topic is quiet. */
  surveyLastsMs: 2 * SECOND_MS,
  /** A shorter fault, such as a change of leader, is not worth a word. */
  tellAfterMs: 2 * SECOND_MS,
  tellAgainMs: MINUTE_MS,
  /** For a broker that has never answered, in a run that is meant to end. */
  giveUpAfterMs: 8 * SECOND_MS,
  /** For a partition that has more, and gives nothing. */
  stuckAfterMs: 30 * SECOND_MS,
  /** For what is still to be written when the run is asked to stop. */
  lastWriteMs: 5 * SECOND_MS,
  /** For offsets that have moved without bringing a row. */
  saveAfterMs: 10 * SECOND_MS,
} as const;
