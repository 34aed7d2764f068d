export const SCENARIO_NAMES = ['walkthrough', 'cards', 'transfers', 'checkout'] as const;
export type ScenarioName = (typeof SCENARIO_NAMES)[number];

export interface GenerateOptions {
  /** How many transactions; duplicates come on top. Default: endless. */
  count?: number;
  /** From 0 to MAX_SEED. */
  seed?: number;
  startMs?: number;
  /** Not for `walkthrough`. From 1 to MAX_ACCOUNTS. */
  accounts?: number;
  /** Not for `walkthrough`: the share of rows that are fraud, up to MAX_FRAUD_RATE. */
  fraudRate?: number;
  /** Each row arrives up to this much late. */
  disorderMs?: number;
  /** The share of rows that are sent twice. */
  duplicateRate?: number;
}

export const GENERATE_DEFAULTS = {
  seed: 1,
  startMs: Date.UTC(2019, 0, 1),
  accounts: 1000,
  fraudRate: 0.01,
} as const;

export const MAX_SEED = 2 ** 32 - 1;
export const MAX_ACCOUNTS = 1_000_000;
export const MAX_FRAUD_RATE = 0.5;
