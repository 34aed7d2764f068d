/** Says, for `replay`, why a condition held or failed. */
import { writtenSide } from '../../language/comparisons.js';
import type { Expression, Value } from '../../language/tree.js';
import { showValue } from '../../language/values.js';
import { operandsOf } from '../../language/walk.js';
import { decode } from './column.js';
import type { Compiler } from './compiler.js';
import type { Scope } from './scope.js';
import type { Selection } from './selection.js';

/** Takes a selection of one row. */
export type Explain = (one: Selection) => string;

export function oneLine({ text }: Expression): string {
  return text.trim().replace(/\s+/g, ' ');
}

/** In full where two decimals would hide why a comparison went as it did. */
export function showExactly(value: Value): string {
  if (typeof value === 'string') return `'${value}'`;
  const short = showValue(value);
  return typeof value === 'number' && Number(short) !== value ? String(Number(value.toPrecision(10))) : short;
}

function reader(node: Expression, compiler: Compiler, scope: Scope): (one: Selection) => Value {
  const column = compiler.value(node, scope);
  return (one) => decode(column.evaluate(one)[one.rows[0]], column.kind, compiler.texts);
}

/** A verdict for each part of an `and` or `or`: `amount > 500 fails (20 > 500)`. */
export function explainCondition(node: Expression, compiler: Compiler, scope: Scope): Explain {
  if (node.type === 'and' || node.type === 'or') {
    const parts = node.operands.map((operand): Explain => {
      const explain = explainCondition(operand, compiler, scope);
      return operand.type === 'and' || operand.type === 'or' ? (one) => `[${explain(one)}]` : explain;
    });
    return (one) => parts.map((part) => part(one)).join(`, ${node.type} `);
  }
  const read = reader(node, compiler, scope);
  const detail = explainOperands(node, compiler, scope);
  const text = oneLine(node);
  return (one) => {
    const value = read(one);
    const verdict = value === null ? 'is null, so fails' : value ? 'holds' : 'fails';
    return `${text} ${verdict}${detail(one)}`;
  };
}

function sides(node: Expression, compiler: Compiler, scope: Scope): Explain[] {
  return operandsOf(node).map((side) => {
    const read = reader(writtenSide(side), compiler, scope);
    return (one) => showExactly(read(one));
  });
}

function explainOperands(node: Expression, compiler: Compiler, scope: Scope): Explain {
  if (node.type === 'not') return explainOperands(node.operand, compiler, scope);
  if (node.type === 'compare') {
    const [left, right] = sides(node, compiler, scope);
    return (one) => ` (${left(one)} ${node.operator} ${right(one)})`;
  }
  if (node.type === 'between') {
    const [value, low, high] = sides(node, compiler, scope);
    return (one) => ` (${value(one)} against ${low(one)} to ${high(one)})`;
  }
  const [operand] = operandsOf(node);
  if (!operand) return () => '';
  const read = reader(operand, compiler, scope);
  const text = oneLine(operand);
  return (one) => ` (${text} is ${showExactly(read(one))})`;
}
