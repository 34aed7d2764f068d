import type { RuleSet } from '../engine/rule-set.js';

/** For a run that only reads. */
export const NO_RULES: RuleSet = {
  runsUserCode: false,
  bind: () => ({ detectors: [], columns: [], readsLabel: false, notices: [], warnings: () => [] }),
};
