import type { Figures } from './result.js';

export interface Gates {
  readonly minPrecision?: number;
  readonly minRecall?: number;
}

/** A line for each minimum that was missed. A figure that cannot be worked out misses it. */
export function failedGates(total: Figures, gates: Gates): string[] {
  const checks = [
    { name: 'precision', minimum: gates.minPrecision, value: total.precision, why: 'no row was flagged' },
    { name: 'recall', minimum: gates.minRecall, value: total.recall, why: 'no scored row is a fraud' },
  ];
  return checks.flatMap(({ name, minimum, value, why }) => {
    if (minimum === undefined || (value !== null && value >= minimum)) return [];
    if (value === null) return [`--min-${name} ${minimum} is not met: ${why}, so there is no ${name}`];
    // Rounded down, so that it never looks as if it reached the minimum.
    return [`--min-${name} ${minimum} is not met: ${name} is ${Math.floor(value * 1e6) / 1e6}`];
  });
}
