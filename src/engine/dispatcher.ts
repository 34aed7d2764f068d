import { reachesScore } from '../model/alert.js';
import { ALLOWED, decide, type Thresholds, type Verdict } from '../model/decision.js';
import type { KeyedOperator } from '../runtime/keyed-operator.js';
import { KeyedRuntime } from '../runtime/keyed-runtime.js';
import { explainVerdict } from './explain-verdict.js';
import type { Selection } from './expressions/selection.js';
import type { EngineCounts, Observers } from './observers.js';
import type { Plan } from './plan.js';
import { Match, type Result, Results } from './results.js';
import { RowView } from './row-view.js';
import { suppressionNote } from './rules/suppression.js';

export interface AlertSettings {
  /** A row alerts only if its matches' scores add up to this. */
  readonly minScore?: number;
  /** Alerts before this time are not raised. */
  readonly fromMs?: number;
}

const NO_MATCHES: readonly Match[] = [];

function isOwn({ origin }: Match): boolean {
  return origin.set === 0;
}

/**
 * The last stage of a batch. It goes through the rows that matter in their order: it fires the timers before
 * each, runs the detectors on it, and hands what all rules have found to the observers.
 */
export class Dispatcher {
  readonly runtime = new KeyedRuntime();
  readonly results = new Results();
  /** Its timers put deadlines and period ends in their places among the detectors' timers. */
  private readonly relay: KeyedOperator<number>;
  private readonly minScore: number;
  private readonly fromMs: number;
  private readonly decisions: NonNullable<EngineCounts['decisions']>;
  /** The matches of the current row. */
  private matches: Match[] | undefined = undefined;
  private view: RowView | undefined = undefined;

  constructor(
    private readonly observers: Observers,
    settings: AlertSettings,
    counts: EngineCounts,
  ) {
    counts.decisions ??= { review: 0, block: 0 };
    this.decisions = counts.decisions;
    this.minScore = settings.minScore ?? Number.NEGATIVE_INFINITY;
    this.fromMs = settings.fromMs ?? Number.NEGATIVE_INFINITY;
    const onTimer = (time: number): void => {
      while (this.results.nextTime <= time + 1) this.take(this.results.takeTimed(), false);
      this.scheduleTimed();
    };
    const unused = (): void => {};
    this.relay = this.runtime.add({
      id: 'alerts',
      fn: { processElement: unused, onTimer },
      emit: unused,
      emitSide: unused,
    });
  }

  /** Call it whenever the rules have run. */
  scheduleTimed(): void {
    const { nextTime } = this.results;
    if (nextTime < Number.POSITIVE_INFINITY) this.relay.timers.event.add(0, nextTime - 1);
  }

  /** The plan has processed the batch at hand, of which the run's own rules take the rows in `wanted`. */
  dispatch(plan: Plan, wanted: Selection): void {
    const { observers, results } = this;
    const { frame } = plan.compiler;
    const { size } = frame.all;
    const { isDue } = results;
    this.scheduleTimed();
    const scored = observers.evaluated && plan.isScored?.evaluate(wanted);
    if (observers.row ?? observers.evaluated ?? observers.skipped) isDue.fill(1, 0, size);
    for (let row = results.nextDue(0, size), place = 0; row >= 0; row = results.nextDue(row + 1, size)) {
      isDue[row] = 0;
      if (wanted.size === size) place = row;
      else while (place < wanted.size && wanted.rows[place] < row) place++;
      this.runtime.advanceInStep(frame.timestamps[row]);
      this.dispatchRow(
        plan,
        row,
        place < wanted.size && wanted.rows[place] === row,
        scored === undefined || scored[row] === 1,
      );
    }
  }

  /** Takes a rule's result. One that is not `isOnRow` comes from a timer, and alerts at once. */
  readonly take = (result: Result, isOnRow: boolean): void => {
    if (!(result instanceof Match))
      this.observers.trace?.(this.runtime.processingTime, result.origin.id, result.key, result.event);
    else if (!isOnRow) {
      this.observers.timed?.(result);
      this.raise(result);
    } else if (this.matches === undefined) this.matches = [result];
    else this.matches.push(result);
  };

  private dispatchRow(plan: Plan, row: number, isWanted: boolean, isScored: boolean): void {
    const { observers } = this;
    const { detectors, compiler } = plan;
    const own = plan.sets[0];
    if (isWanted) observers.row?.(own.transaction(row, true));
    const results = this.results.takeRow(row);
    if (results !== undefined)
      for (let index = 0; index < results.length; index++) this.take(results[index], true);
    for (let index = 0; index < detectors.length; index++) detectors[index].processRow(row);
    const { matches } = this;
    this.matches = undefined;
    if (!isWanted) {
      observers.skipped?.(compiler.frame.rows.transaction(row, false));
      return;
    }
    const ownMatches = matches && plan.sets.length > 1 ? matches.filter(isOwn) : matches;
    const verdict = ownMatches ? this.decideOn(ownMatches, own.preparation.decisions) : ALLOWED;
    if (observers.trace && plan.hasDecisions && ownMatches) {
      const text = explainVerdict(verdict, ownMatches, own.preparation.decisions);
      observers.trace(this.runtime.processingTime, 'decision', compiler.frame.rows.account(row), {
        type: 'note',
        text,
      });
    }
    if (observers.evaluated) {
      this.view ??= new RowView(plan);
      this.view.row = row;
      observers.evaluated(this.view, matches ?? NO_MATCHES, isScored, verdict);
    }
    if (ownMatches !== undefined && verdict.decision !== 'allow') this.raiseAll(ownMatches, verdict.score);
  }

  /** Decides on the row, and then does the work on each match that had to wait for the decision. */
  private decideOn(matches: readonly Match[], thresholds: Thresholds | undefined): Verdict {
    const verdict = decide(matches, thresholds);
    const { decision } = verdict;
    if (decision !== 'allow') this.decisions[decision]++;
    for (let index = 0; index < matches.length; index++) {
      const match = matches[index];
      match.decision = decision;
      const gapMs = decision === 'allow' ? Number.NaN : (match.noteMatch?.() ?? Number.NaN);
      if (!Number.isNaN(gapMs)) {
        match.suppressed = true;
        this.explain(match, suppressionNote(gapMs));
      }
      if (this.observers.wantsEveryMatch || (decision !== 'allow' && !match.suppressed)) match.addDetails?.();
      match.noteMatch = match.addDetails = undefined;
    }
    return verdict;
  }

  private raiseAll(matches: readonly Match[], score: number): void {
    for (let index = 0; index < matches.length; index++) {
      if (reachesScore(score, this.minScore)) this.raise(matches[index]);
      else if (this.observers.trace)
        this.explain(
          matches[index],
          `no alert: the row's score of ${score} is under --min-score ${this.minScore}`,
        );
    }
  }

  private raise(match: Match): void {
    if (match.suppressed || !isOwn(match)) return;
    if (match.origin.isShadow) this.explain(match, 'no alert: it is a shadow rule');
    else if (match.time < this.fromMs) this.explain(match, 'no alert: it is before --from');
    else {
      match.origin.counts.alerts++;
      this.observers.alert?.(match);
    }
  }

  private explain({ origin, key }: Match, text: string): void {
    this.take({ origin, key, event: { type: 'note', text } }, true);
  }
}
