import type { Expression } from '../../language/tree.js';
import type { Problem } from '../../model/problem.js';
import { type Column, newId } from './column.js';
import { NearTexts } from './near-texts.js';
import { UnreadableValues } from './unreadable-values.js';

/** What the expressions of one set of rules have noticed about the input. */
export class ExpressionWarnings {
  readonly id = newId();
  readonly unreadable = new UnreadableValues();
  readonly nearTexts = new NearTexts();

  all(): Problem[] {
    return [
      ...this.unreadable.problems(),
      ...this.nearTexts.warnings().map((text) => ({ subject: text, text })),
    ];
  }
}

export type RuleNode = Expression & { type: 'feature' | 'step' | 'key' };

/** What the names in an expression stand for. */
export interface Scope {
  readonly warnings: ExpressionWarnings;
  /** A derived column may have redefined it. */
  readonly amount: Column;
  /** Stands in for a label that is not known yet. */
  readonly assumedLabel?: 0 | 1;
  /** Whether a derived column hides the input's column of that name. */
  isDerived(name: string): boolean;
  derived(name: string, assumedLabel: 0 | 1 | undefined): Column;
  /** The names that only a rule gives a meaning: its features, earlier steps and key. */
  ofRule?(node: RuleNode): Column;
}
