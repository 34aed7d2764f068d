/** Gives the sides of a comparison, or of `between`, the kind that they are compared as. */
import { equalityKind, isDate, isNullLiteral, readAs } from './kinds.js';
import { RuleError } from './rule-error.js';
import type { ComparisonOperator, Expression, Position } from './tree.js';
import { isIsoDate } from './values.js';

export function comparedSides(
  operator: ComparisonOperator | 'between',
  given: readonly Expression[],
  at: Position,
): Expression[] {
  refuseSlips(given, at);
  const isEquality = operator === '=' || operator === '!=';
  if (!isEquality && given.some(isDate)) return given.map(asOrderedDate);
  const kind = isEquality ? equalityKind(given[0], given[1]) : 'number';
  return given.map((side) => readAs(kind, side));
}

function refuseSlips(given: readonly Expression[], at: Position): void {
  if (given.some(isNullLiteral)) {
    throw new RuleError(at, 'a comparison with null never holds; write "is null" or "is not null"');
  }
  const empty = given.find((side) => side.type === 'literal' && side.value === '');
  if (empty && !given.some((side) => side.type === 'call')) {
    throw new RuleError(empty.at, 'an empty value is null, never \'\'; write "is null" or "is not null"');
  }
  const duration = given.find((side) => side.type === 'literal' && /^[\d.]+[a-z]+$/.test(side.text));
  if (duration && given.some((side) => side.type !== 'feature' && side.text === 'amount')) {
    throw new RuleError(duration.at, `${duration.text} is a duration, not money; write the amount in digits`);
  }
}

/** Text has no order, so each date becomes the time of its midnight in UTC. */
function asOrderedDate(side: Expression): Expression {
  const { at, text } = side;
  if (side.kind !== 'text' || ('value' in side && !isIsoDate(String(side.value)))) {
    throw new RuleError(
      at,
      `${text} is no date; compare date() with another, or with text like '2026-01-31'`,
    );
  }
  return { type: 'call', name: 'time', operands: [side], kind: 'number', at, text };
}

/** A side as it was written, without the `time` that orders a date. */
export function writtenSide(side: Expression): Expression {
  return side.type === 'call' && side.name === 'time' && side.operands[0].text === side.text
    ? side.operands[0]
    : side;
}
