import type { RuleSet } from '../engine/rule-set.js';

/** Runs further detectors beside `first`, on the rows that it prepares. */
export function combineRules(first: RuleSet, others: readonly RuleSet[]): RuleSet {
  if (others.length === 0) return first;
  const sets = [first, ...others];
  return {
    runsUserCode: sets.some(({ runsUserCode }) => runsUserCode),
    bind(input) {
      const all = sets.map((set) => set.bind(input));
      const named = all.flatMap(({ columns, namedColumns = [] }) =>
        columns === 'all' ? namedColumns : columns,
      );
      return {
        ...all[0],
        detectors: all.flatMap(({ detectors }) => detectors),
        columns: all.some(({ columns }) => columns === 'all') ? 'all' : [...new Set(named)],
        namedColumns: named,
        readsLabel: all.some(({ readsLabel }) => readsLabel),
        notices: all.flatMap(({ notices }) => notices),
        warnings: () => all.flatMap((bound) => bound.warnings()),
      };
    },
  };
}
