import type { Expression } from '../../language/tree.js';
import { nodesOf } from '../../language/walk.js';
import type { Compiler } from '../expressions/compiler.js';
import { type Explain, explainCondition } from '../expressions/explain.js';
import type { Frame } from '../expressions/frame.js';

/** A step's condition in two parts, so that a row which cannot fit is not tried on every open attempt. */
export interface StepTest {
  /** What can be told from the row alone. */
  readonly admits: (frame: Frame) => boolean;
  /** What also reads the rows of earlier steps; null if nothing does. */
  readonly follows: ((frame: Frame) => boolean) | null;
  readonly explain: Explain;
}

function conjunctsOf(node: Expression): Expression[] {
  return node.type === 'and' ? node.operands.flatMap(conjunctsOf) : [node];
}

export function stepTest(condition: Expression, compiler: Compiler): StepTest {
  const looksBack = (part: Expression): boolean => nodesOf(part).some((node) => node.type === 'step');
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
    explain: explainCondition(condition, compiler),
  };
}
