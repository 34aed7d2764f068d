/** The backtest of rules on the rows that they were not learned from. */
import { Backtest } from '../backtest/backtest.js';
import type { Findings } from '../backtest/result.js';
import { Random } from '../generate/random.js';
import type { RuleProgram } from '../language/tree.js';
import { Uncertainty } from './chance.js';
import type { Passes } from './passes.js';
import type { SuggestClient } from './settings.js';

const CARDS_CHECKED_A_DAY = 100;

interface HeldOutBacktest {
  readonly findings: Findings;
  /** The interval in which the average precision probably lies. */
  readonly interval: readonly [low: number, high: number];
  /** What the rules have noticed of the input, such as values that they could not read. */
  readonly warnings: readonly string[];
}

export async function backtestFrom(
  passes: Passes,
  client: SuggestClient,
  fromMs: number,
  text: string,
  existing: RuleProgram,
): Promise<HeldOutBacktest> {
  const { untilMs, timezone, labelDelayMs, labels, input, seed } = passes.settings;
  const program = await passes.load(text);
  const old = { ...existing, where: program.where };
  const backtest = new Backtest({
    current: { rules: passes.rulesOf(program), written: program.rules },
    old: old.rules.length > 0 ? { rules: passes.rulesOf(old), written: old.rules } : undefined,
    labels,
    mask: input.mask,
    scoring: {
      fromMs,
      untilMs,
      timezone,
      labelDelayMs,
      excludeKnownSinceMs: null,
      top: CARDS_CHECKED_A_DAY,
      minScore: Number.NEGATIVE_INFINITY,
      examples: 0,
    },
  });
  let uncertainty = new Uncertainty();
  const report = await passes.run(backtest.rules, client, (attempt) => {
    const consumer = backtest.start(attempt);
    uncertainty = new Uncertainty();
    return {
      ...consumer,
      evaluated(row, matches, isScored, verdict) {
        consumer.evaluated?.(row, matches, isScored, verdict);
        const label = row.timestamp >= fromMs ? passes.labelOf(row) : undefined;
        if (label !== undefined) uncertainty.add(row.accountId, verdict.score, label);
      },
    };
  });
  const findings = backtest.conclude(report)?.findings as Findings;
  return { findings, interval: uncertainty.interval(new Random(seed, 3)), warnings: report.warnings };
}
