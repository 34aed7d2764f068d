import type { Judge } from './judge.js';
import type { Removal } from './result.js';

/** What each rule's removal would change. Removing an allow rule or a negative score flags more rows, and counts below 0. */
export class Removals {
  private readonly byRule: { fraudsLost: number; falseAlarmsSaved: number }[];

  constructor(ruleCount: number) {
    this.byRule = Array.from({ length: ruleCount }, () => ({ fraudsLost: 0, falseAlarmsSaved: 0 }));
  }

  addRow(fraud: boolean, judge: Judge): void {
    let lastRule = -1;
    for (const { rule } of judge.matches) {
      if (rule === lastRule) continue;
      lastRule = rule;
      const unflagged = Number(judge.isFlagged) - Number(judge.flagsWithout(rule));
      if (fraud) this.byRule[rule].fraudsLost += unflagged;
      else this.byRule[rule].falseAlarmsSaved += unflagged;
    }
  }

  of(rule: number): Removal {
    return this.byRule[rule];
  }
}
