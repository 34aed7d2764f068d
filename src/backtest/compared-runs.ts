import type { Origin } from '../engine/results.js';
import { type BoundRules, isWritten, stanceOf } from '../engine/rule-set.js';
import { signatureOf } from '../language/signature.js';
import type { Thresholds } from '../model/decision.js';
import { UserError } from '../model/errors.js';
import type { InputSchema } from '../model/schema.js';
import { QuietTimes } from './quiet-times.js';
import type { RuleInfo } from './result.js';
import type { Contender, RuleSets } from './rule-sets.js';
import { accountPartOf } from './timed-subjects.js';

/** The sets that a rule's matches count for, as the scorer numbers them. `rule` is its index in each. */
interface Credit {
  readonly sets: readonly number[];
  readonly rule: number;
}

export function ruleInfos({ written }: Contender, { rules }: BoundRules): RuleInfo[] {
  return rules.map((bound) => {
    const { id } = bound;
    const { action, isShadow } = stanceOf(bound);
    const rule = written.find((candidate) => candidate.id === id);
    const kind = rule?.type ?? 'detector';
    return {
      id,
      description: rule?.description ?? null,
      kind,
      alertsOnly: kind === 'period' || kind === 'absence',
      action,
      shadow: isShadow,
      keyedByAccount: isWritten(bound) ? accountPartOf(bound.tree) >= 0 : !bound.hasOtherKey,
    };
  });
}

/** What one of the scorer's sets needs beside its matches. */
interface Policy {
  readonly thresholds: Thresholds | undefined;
  /** By rule. Set where suppression is applied here, and not by the engine. */
  readonly quietTimes: readonly (QuietTimes | undefined)[];
}

function comparedPolicy(
  { preparation }: BoundRules,
  rules: BoundRules['rules'],
  ids: readonly string[],
): Policy {
  const mayAllow = rules.map(stanceOf).some(({ action }) => action === 'allow' || action === null);
  const quietTimes = ids.map((id) => {
    const rule = rules.find((candidate) => candidate.id === id);
    const quietMs = mayAllow && preparation.suppresses && rule && isWritten(rule) && rule.tree.suppressMs;
    return quietMs ? new QuietTimes(quietMs) : undefined;
  });
  return { thresholds: preparation.decisions, quietTimes };
}

/** The old rules and the sweep's settings, which run in one plan with the current rules. */
export class ComparedRuns {
  readonly old: BoundRules | undefined;
  /** The old rules first, if there are any. */
  readonly all: readonly BoundRules[];
  /** By the scorer's set. */
  readonly policies: readonly Policy[];
  /** By the plan's set, and by rule. */
  private readonly credits: readonly (readonly Credit[])[];

  constructor({ old, sweep }: RuleSets, current: BoundRules, input: InputSchema) {
    this.old = old?.rules.bind(input);
    const swept = sweep?.bind(input) ?? [];
    this.all = [...(this.old ? [this.old] : []), ...swept];

    const firstSwept = old ? 2 : 1;
    const ids = current.rules.map(({ id }) => id);
    const sweptIds = new Set(swept.flatMap(({ rules }) => rules.map(({ id }) => id)));
    const sweptSets = sweep?.settings.map((_, setting) => firstSwept + setting) ?? [];
    const preparations = new Set(
      swept.map(({ preparation: { columns, where } }) => signatureOf([columns, where])),
    );
    if (ids.some((id) => !sweptIds.has(id)) && preparations.size > 1) {
      throw new UserError(
        '--sweep changes the rows that --detector would see, through a derived column or --where; run a backtest for each value with --param',
      );
    }
    const own: Policy = { thresholds: current.preparation.decisions, quietTimes: [] };
    this.policies = [
      own,
      ...(this.old
        ? [
            comparedPolicy(
              this.old,
              this.old.rules,
              this.old.rules.map(({ id }) => id),
            ),
          ]
        : []),
      ...sweptSets.map((_, setting) => {
        for (const bound of swept) {
          const rules = bound.rules.filter(({ settings }) => settings?.includes(setting));
          if (rules.length > 0) return comparedPolicy(bound, rules, ids);
        }
        return own;
      }),
    ];
    this.credits = [
      ids.map((id, rule) => ({ sets: sweptIds.has(id) ? [0] : [0, ...sweptSets], rule })),
      ...(this.old ? [this.old.rules.map((_, rule) => ({ sets: [1], rule }))] : []),
      ...swept.map(({ rules }) =>
        rules.map(({ id, settings = [] }) => ({
          sets: settings.map((setting) => firstSwept + setting),
          rule: ids.indexOf(id),
        })),
      ),
    ];
  }

  creditOf({ set, index }: Origin): Credit {
    return this.credits[set][index];
  }
}
