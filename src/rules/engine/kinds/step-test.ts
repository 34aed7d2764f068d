import type { Compiler } from '../../../engine/expressions/compiler.js';
import { type Explain, explainCondition } from '../../../engine/expressions/explain.js';
import type { Evaluate, Frame } from '../../../engine/expressions/frame.js';
import type { Expression } from '../../../language/tree.js';
import { nodesOf, operandsOf } from '../../../language/walk.js';

/** A step's condition in two parts, so that a row which cannot fit is not tried on every open attempt. */
export interface StepTest {
  /** What can be told from the row alone. */
  readonly admits: (frame: Frame) => boolean;
  /** What also reads the rows of earlier steps; null if nothing does. */
  readonly follows: ((frame: Frame) => boolean) | null;
  /** Two values that are equal, and not null, whenever `follows` holds; null if it asks for no equality. */
  readonly link: { readonly ofRow: Evaluate; readonly ofEarlier: Evaluate } | null;
  readonly explain: Explain;
}

function conjunctsOf(node: Expression): Expression[] {
  return node.type === 'and' ? node.operands.flatMap(conjunctsOf) : [node];
}

function looksBack(node: Expression): boolean {
  return nodesOf(node).some(({ type }) => type === 'step');
}

function readsRow(node: Expression): boolean {
  if (node.type === 'step' || node.type === 'literal' || node.type === 'param') return false;
  return operandsOf(node).length === 0 || operandsOf(node).some(readsRow);
}

function linkIn(parts: readonly Expression[], compiler: Compiler): StepTest['link'] {
  const pairs = parts.flatMap((part) => {
    if (part.type !== 'compare' || part.operator !== '=') return [];
    const [earlier, own] = looksBack(part.left) ? [part.left, part.right] : [part.right, part.left];
    return looksBack(earlier) && !readsRow(earlier) && !looksBack(own) ? [{ earlier, own }] : [];
  });
  const joined = (side: 'earlier' | 'own'): Evaluate => {
    const values = pairs.map((pair) => compiler.value(pair[side]));
    if (values.length === 1) return values[0];
    return (frame) => {
      const all = values.map((value) => value(frame));
      return all.includes(null) ? null : JSON.stringify(all);
    };
  };
  return pairs.length > 0 ? { ofRow: joined('own'), ofEarlier: joined('earlier') } : null;
}

export function stepTest(condition: Expression, compiler: Compiler): StepTest {
  const allOf = (operands: readonly Expression[]): ((frame: Frame) => boolean) => {
    const { at, text } = condition;
    return compiler.condition(
      operands.length === 1 ? operands[0] : { type: 'and', operands, kind: 'truth', at, text },
    );
  };
  const parts = conjunctsOf(condition);
  return {
    admits: allOf(parts.filter((part) => !looksBack(part))),
    follows: parts.some(looksBack) ? allOf(parts.filter(looksBack)) : null,
    link: linkIn(parts, compiler),
    explain: explainCondition(condition, compiler),
  };
}
