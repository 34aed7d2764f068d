/** Takes the place of src/kafka/timing.ts. */
export const TIMING = {
  surveyEveryMs: 1,
  surveyLastsMs: 60_000,
  tellAfterMs: 5,
  tellAgainMs: 60_000,
  giveUpAfterMs: 20,
  stuckAfterMs: 100,
  lastWriteMs: 20,
  saveAfterMs: 10,
};
