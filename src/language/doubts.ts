/**
 * Expressions that cannot mean what they say. They are warned of and not refused, because a rule file that has
 * loaded once must go on loading, and because a merchant may really be called `*casino*`.
 */
import { numberDoubt } from './number-doubts.js';
import { placeOf } from './rule-error.js';
import { textDoubt } from './text-doubts.js';
import type { Expression } from './tree.js';
import { nodesOf } from './walk.js';

/** Each warning begins with its place. It reads every entry of a list, so keep the result. */
export function expressionDoubts(expressions: readonly Expression[]): string[] {
  const warnings = expressions
    .flatMap((expression) => nodesOf(expression))
    .flatMap((node) => {
      const doubt = textDoubt(node) ?? numberDoubt(node);
      return doubt === undefined ? [] : `${placeOf(node.at)}: ${doubt}`.replace(/\s*\p{Cc}\s*/gu, ' ');
    });
  return [...new Set(warnings)];
}
