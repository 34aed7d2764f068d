/** Says, for `replay`, why a condition held or failed. */
import type { Expression, Value } from '../../language/tree.js';
import { showValue } from '../../language/values.js';
import { operandsOf } from '../../language/walk.js';
import type { Compiler } from './compiler.js';
import type { Frame } from './frame.js';

export type Explain = (frame: Frame) => string;

export function oneLine({ text }: Expression): string {
  return text.trim().replace(/\s+/g, ' ');
}

/** In full where two decimals would hide why a comparison went as it did. */
export function showExactly(value: Value): string {
  if (typeof value === 'string') return `'${value}'`;
  const short = showValue(value);
  return typeof value === 'number' && Number(short) !== value ? String(Number(value.toPrecision(10))) : short;
}

/** A verdict for each part of an `and` or `or`: `amount > 500 fails (20 > 500)`. */
export function explainCondition(node: Expression, compiler: Compiler): Explain {
  if (node.type === 'and' || node.type === 'or') {
    const parts = node.operands.map((operand): Explain => {
      const explain = explainCondition(operand, compiler);
      return operand.type === 'and' || operand.type === 'or' ? (frame) => `[${explain(frame)}]` : explain;
    });
    return (frame) => parts.map((part) => part(frame)).join(`, ${node.type} `);
  }
  const evaluate = compiler.value(node);
  const detail = explainOperands(node, compiler);
  return (frame) => {
    const value = evaluate(frame);
    const verdict = value === null ? 'is null, so fails' : value ? 'holds' : 'fails';
    return `${oneLine(node)} ${verdict}${detail(frame)}`;
  };
}

function explainOperands(node: Expression, compiler: Compiler): Explain {
  if (node.type === 'not') return explainOperands(node.operand, compiler);
  if (node.type === 'compare') {
    const [left, right] = [compiler.value(node.left), compiler.value(node.right)];
    return (frame) => ` (${showExactly(left(frame))} ${node.operator} ${showExactly(right(frame))})`;
  }
  const [operand] = operandsOf(node);
  if (!operand) return () => '';
  const evaluate = compiler.value(operand);
  return (frame) => ` (${oneLine(operand)} is ${showExactly(evaluate(frame))})`;
}
