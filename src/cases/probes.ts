import { ExpressionWarnings } from '../engine/expressions/scope.js';
import type { BoundRules, WrittenRule } from '../engine/rule-set.js';
import { fileFeaturesIn } from '../language/file-features.js';
import { signatureOf } from '../language/signature.js';
import type { Expression, RowRule } from '../language/tree.js';

/**
 * Rules that match every row, and so have the engine tell each row's key. A key or a `where` may be any expression,
 * and only this way is it read exactly as the rule itself reads it.
 */
export class Probes {
  private readonly rules: WrittenRule[] = [];
  private readonly signatures: string[] = [];

  get count(): number {
    return this.rules.length;
  }

  /** Gives the number of the probe for the rule's key, at the rows that meet `where`. */
  add(rule: WrittenRule, where: Expression | null): number {
    const { id, at, key, severity, score, skippable } = rule.tree;
    const signature = signatureOf([key, where]);
    if (this.signatures.includes(signature)) return this.signatures.indexOf(signature);
    const { at: place } = score;
    const tree: RowRule = {
      ...{ type: 'row', id, at, description: null, key, where, features: [], severity, skippable },
      ...{ action: null, isShadow: true, message: [], evidence: null, suppressMs: null },
      when: { type: 'literal', kind: 'truth', value: true, text: 'true', at: place },
      score: { type: 'literal', kind: 'number', value: 0, text: '0', at: place },
    };
    this.signatures.push(signature);
    return this.rules.push({ ...rule, tree, timeLimit: undefined, featureLayouts: [] }) - 1;
  }

  /** What to run beside `own`, as its compared sets. They keep their own warnings, so that none counts twice. */
  beside(own: BoundRules): BoundRules[] {
    const { rules } = this;
    if (rules.length === 0) return [];
    const { features } = own.preparation;
    const isRead = rules.some(({ tree }) => fileFeaturesIn(tree, features).length > 0);
    const preparation = {
      ...own.preparation,
      features: isRead ? features : [],
      warnings: new ExpressionWarnings(),
      withoutAmount: { rows: 0, firstAt: '' },
    };
    return [{ ...own, rules, preparation }];
  }
}
