/** Which kind an operand is read as. */
import { parseDuration } from '../model/duration.js';
import { RuleError } from './rule-error.js';
import type { Expression, Kind, Value } from './tree.js';
import { isCodeText, readTime } from './values.js';

const KIND_NAMES = { number: 'a number', text: 'text', truth: 'a condition' };

export function kindOfValue(value: Value): Kind {
  return typeof value === 'number' ? 'number' : typeof value === 'boolean' ? 'truth' : 'text';
}

export function isNullLiteral(node: Expression): boolean {
  return node.type === 'literal' && node.value === null;
}

export function isDate(node: Expression): boolean {
  return node.type === 'calendar' && node.part === 'date';
}

/** A parameter such as `2w`, or a quoted `"10m"`. */
function isDurationText(node: Expression): boolean {
  return (
    node.type === 'param' &&
    /^\d.*[a-z]$/.test(String(node.value)) &&
    parseDuration(String(node.value)) !== undefined
  );
}

/** Refuses what can only be a slip, such as `amount > 'ten'` or `when: amount`. */
export function readAs(kind: Kind, node: Expression): Expression {
  if (node.kind === kind) return node;
  if (isNullLiteral(node)) return { ...node, kind };
  const isConstant = node.type === 'literal' || node.type === 'param';
  if (isConstant && kind === 'text') {
    // The digits as written: 0742 is not 742.
    const asWritten = node.type === 'literal' && node.kind === 'number';
    return { ...node, kind, value: asWritten ? node.text : String(node.value) };
  }
  // Some tools quote every text that they write, so "10m" must still serve as a duration.
  const durationMs =
    node.type === 'param' && kind === 'number' ? parseDuration(String(node.value)) : undefined;
  if (isConstant && durationMs !== undefined) return { ...node, kind, value: durationMs };
  if (kind === 'number' && node.type === 'call' && (node.name === 'if' || node.name === 'coalesce')) {
    const skipped = node.name === 'if' ? 1 : 0;
    if (node.operands.slice(skipped).every(isDurationText)) {
      const operands = node.operands.map((operand, index) =>
        index < skipped ? operand : readAs(kind, operand),
      );
      return { ...node, kind, operands };
    }
  }
  if (isDate(node)) {
    const problem = `${node.text} is text like '2026-01-31', but ${KIND_NAMES[kind]} is needed here`;
    throw new RuleError(node.at, `${problem}; compare it with such text, or write time(${node.text})`);
  }
  const isLabel = node.type === 'field' && node.name === 'label';
  if (isConstant || (kind === 'truth' && node.kind === 'number' && !isLabel)) {
    const problem = `${node.text} is ${KIND_NAMES[node.kind]}, but ${KIND_NAMES[kind]} is needed here`;
    throw new RuleError(node.at, `${problem}; ${adviceFor(kind, node)}`);
  }
  return { type: 'convert', kind, operand: node, at: node.at, text: node.text };
}

function adviceFor(kind: Kind, node: Expression): string {
  if (kind === 'truth')
    return node.kind === 'number' ? `compare it, as in ${node.text} > 0` : 'compare it with =';
  const isTime = node.type === 'literal' && !Number.isNaN(readTime(String(node.value)));
  return isTime
    ? `write time(${node.text})`
    : 'write a number with no quotes; text is compared with =, != or in';
}

/** Text gives way, because every column starts as text. */
export function commonKind(nodes: readonly Expression[]): Kind {
  const kinds = nodes.filter((node) => !isNullLiteral(node)).map((node) => node.kind);
  return kinds.includes('number') ? 'number' : kinds.includes('truth') ? 'truth' : 'text';
}

/** `=` and `!=`: a quoted code or a long id must keep its digits, and `label = true` must work. */
export function equalityKind(left: Expression, right: Expression): Kind {
  const sides = [left, right];
  const isCode = (node: Expression): boolean => node.type === 'literal' && isCodeText(node.text);
  if (sides.some(isCode) && sides.some((node) => node.kind === 'text')) return 'text';
  if (sides.some((node) => node.kind === 'truth' && (node.type === 'literal' || node.type === 'param'))) {
    return 'truth';
  }
  return commonKind(sides);
}
