import type { Decision } from '../model/decision.js';
import type { DecisionFigures } from './result.js';
import { RowCount, ratio, type Truth } from './tally.js';

/** The scored rows by their decision. */
export class DecisionCounts {
  private readonly byDecision = { block: newCounts(), review: newCounts(), allow: newCounts() };

  add(decision: Decision, amount: number, fraud: boolean): void {
    const { frauds, genuine } = this.byDecision[decision];
    (fraud ? frauds : genuine).add(amount);
  }

  figures(truth: Truth): DecisionFigures[] {
    const ifLabelled = (value: number | null): number | null => (truth.labelled ? value : null);
    return Object.entries(this.byDecision).map(([decision, { frauds, genuine }]) => {
      const rows = frauds.rows + genuine.rows;
      return {
        decision: decision as Decision,
        rows,
        share: ratio(rows, truth.frauds.rows + truth.genuine.rows),
        frauds: ifLabelled(frauds.rows),
        fraudRate: ifLabelled(ratio(frauds.rows, rows)),
        shareOfFrauds: ifLabelled(ratio(frauds.rows, truth.frauds.rows)),
        fraudMoney: ifLabelled(frauds.money),
        goodMoneyStopped: ifLabelled(decision === 'allow' ? 0 : genuine.money),
      };
    });
  }
}

function newCounts(): Record<'frauds' | 'genuine', RowCount> {
  return { frauds: new RowCount(), genuine: new RowCount() };
}
