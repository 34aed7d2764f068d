import { doubtsAboutRun, isDoubt } from '../backtest/doubts.js';
import type { RuleSet } from '../engine/rule-set.js';
import type { Roles } from '../formats/plan.js';
import type { RunReport } from '../job/run.js';
import type { Consumer } from '../job/settings.js';
import { USUAL_NULLS } from '../model/nulls.js';
import { Profiler, type ProfileSettings } from './profiler.js';
import type { Profile, Reading } from './result.js';

interface Conclusion {
  readonly profile: Profile;
  /** The warnings that the run's own summary does not tell. */
  readonly ownWarnings: readonly string[];
}

/** Connects a profile to a run. A run that starts over begins a new profile. */
export class ProfileRun {
  readonly rules: RuleSet;
  private profiler: Profiler | undefined;
  private readonly roles = new Map<string, Roles>();
  private readonly notes = new Set<string>();
  private readonly doubts = new Set<string>();

  /** `preparation` has no rule: it derives columns and skips rows. */
  constructor(
    preparation: RuleSet,
    private readonly settings: ProfileSettings,
  ) {
    this.rules = {
      ...preparation,
      bind: (input) => {
        this.profiler = new Profiler(input, preparation.bind(input), settings);
        return this.profiler.rules;
      },
    };
  }

  readonly onRoles = (input: string, roles: Roles): void => {
    this.roles.set(input, roles);
  };

  readonly onRemark = (text: string, isWarning: boolean): void => {
    if (isDoubt(text, isWarning)) this.doubts.add(text);
    // Notices about which column has which role are dropped, since the profile's `readings` say that already.
    else if (!isWarning && !/reading the \w+ from "/.test(text)) this.notes.add(text);
  };

  start(): Consumer {
    return this.profiler as Profiler;
  }

  /** Undefined if the run was stopped before its first row. */
  conclude(report: RunReport): Conclusion | undefined {
    const { profiler } = this;
    if (!profiler) return undefined;
    const { mask } = this.settings;
    const ownWarnings = profiler.warnings();
    if (report.wasStopped)
      ownWarnings.unshift('the run was stopped, so the profile covers only the rows read by then');
    const profile = {
      ...profiler.finish(),
      readings: this.readings(),
      nullTexts: (this.settings.nulls ?? USUAL_NULLS).map(mask),
      notes: [...this.notes].map(mask),
      warnings: [...ownWarnings, ...doubtsAboutRun(report), ...this.doubts].map(mask),
    };
    return { profile, ownWarnings };
  }

  private readings(): Reading[] {
    const { mask, labels } = this.settings;
    const alike = new Map<string, Reading & { inputs: string[] }>();
    for (const [input, { account, time, amount, credit, label }] of this.roles) {
      const labelSource = labels ? `${labels.idColumn} in ${labels.path}` : label;
      const columns = {
        account: account.map(mask),
        time: time.map(mask),
        amount: mask(amount),
        credit: credit === undefined ? null : mask(credit),
        label: labelSource === undefined ? null : mask(labelSource),
      };
      const key = JSON.stringify(columns);
      if (!alike.has(key)) alike.set(key, { inputs: [], ...columns });
      alike.get(key)?.inputs.push(mask(input));
    }
    return [...alike.values()];
  }
}
