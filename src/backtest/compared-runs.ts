import type { Match } from '../engine/detectors/detector.js';
import type { BoundRules } from '../engine/rule-set.js';
import { UserError } from '../model/errors.js';
import type { InputSchema } from '../model/schema.js';
import type { Transaction } from '../model/transaction.js';
import type { SweepGroup } from '../rules/engine/sweep-rules.js';
import type { RuleInfo } from './result.js';
import type { Contender, RuleSets } from './rule-sets.js';
import { SideRun } from './side-run.js';

/** `set` numbers the sets as the scorer does, and `rule` is the rule's place in its set. */
export interface SetListener {
  onRow(set: number, rule: number, match: Match): void;
  onTimer(set: number, rule: number, time: number): void;
}

export function ruleInfos({ written }: Contender, { detectors }: BoundRules): RuleInfo[] {
  return detectors.map(({ id }) => {
    const rule = written.find((candidate) => candidate.id === id);
    const kind = rule?.type ?? 'detector';
    return {
      id,
      description: rule?.description ?? null,
      kind,
      alertsOnly: kind === 'period' || kind === 'absence',
    };
  });
}

/** The old rules and the sweep's settings, running on one input beside the current rules. */
export class ComparedRuns {
  readonly old: BoundRules | undefined;
  readonly runs: readonly SideRun[];
  /** For each current rule, the sets that take its matches as their own. */
  readonly setsSharing: readonly (readonly number[])[];

  constructor(
    { old, sweep }: RuleSets,
    current: BoundRules,
    input: InputSchema,
    private readonly listener: SetListener,
  ) {
    this.old = old?.rules.bind(input);
    const groups = sweep?.bind(input) ?? [];
    const firstSwept = old ? 2 : 1;
    const ids = current.detectors.map(({ id }) => id);
    const sweptIds = new Set(groups.flatMap(({ detectors }) => detectors.map(({ ruleId }) => ruleId)));
    const sweptSets = sweep?.settings.map((_, setting) => firstSwept + setting) ?? [];
    this.setsSharing = ids.map((id) => (sweptIds.has(id) ? [0] : [0, ...sweptSets]));
    if (ids.some((id) => !sweptIds.has(id)) && groups.length > 1 && groups[0].prepare) {
      throw new UserError(
        '--sweep changes the rows that --detector would see, through a derived column or --where; run a backtest for each value with --param',
      );
    }
    this.runs = [
      ...(this.old
        ? [
            this.runOf(
              this.old,
              () => [1],
              (detector) => detector,
            ),
          ]
        : []),
      ...groups.map((group) => this.sweepRun(group, firstSwept, ids)),
    ];
  }

  /** Returns whether they all agree with the current rules on skipping the row. */
  evaluate(row: Transaction, isSkipped: boolean): boolean {
    let agree = true;
    for (const run of this.runs) if (run.evaluate(row) === isSkipped) agree = false;
    return agree;
  }

  private sweepRun(group: SweepGroup, firstSet: number, ids: readonly string[]): SideRun {
    const places = group.detectors.map(({ ruleId }) => ids.indexOf(ruleId));
    return this.runOf(
      group,
      ({ settings = group.settings }) => settings.map((setting) => firstSet + setting),
      (detector) => places[detector],
    );
  }

  private runOf(
    rules: BoundRules,
    setsOf: (match: Match) => number[],
    ruleOf: (detector: number) => number,
  ): SideRun {
    const { listener } = this;
    return new SideRun(rules, {
      onRow(detector, match) {
        for (const set of setsOf(match)) listener.onRow(set, ruleOf(detector), match);
      },
      onTimer(detector, match, time) {
        for (const set of match.suppressed ? [] : setsOf(match))
          listener.onTimer(set, ruleOf(detector), time);
      },
    });
  }
}
