import {
  EARTH_RADIUS_KM,
  type Expression,
  type FunctionName,
  type Kind,
  type Value,
} from '../../language/tree.js';
import { arithmetic } from './arithmetic.js';
import { calendarPart } from './calendar.js';
import { double, type Names, text } from './quoting.js';
import { millisecondsOf, readNumber, readTime, readTruth } from './reading.js';
import { lookup, membership } from './reference-data.js';
import { textMatch } from './text-match.js';
import { shortestText, truthText } from './writing.js';

/** Where an expression finds its row. */
export interface Scope {
  readonly names: Names;
  /** How a column of the `transactions` view is written here. */
  column(name: string): string;
  /** The last row of an earlier step. */
  step?(index: number): Scope;
}

export const SQL_TYPES: Readonly<Record<Kind, string>> = {
  number: 'DOUBLE',
  text: 'STRING',
  truth: 'BOOLEAN',
};

/** `qualifier` is a table's alias or a pattern's variable. */
export function rowScope(names: Names, qualifier?: string): Scope {
  return { names, column: (name) => (qualifier ? `${qualifier}.${name}` : name) };
}

/** Safe to use as an operand. A number is always a DOUBLE, so that it computes as in JavaScript. */
export function sqlOf(node: Expression, scope: Scope): string {
  const inner = (operand: Expression): string => sqlOf(operand, scope);
  switch (node.type) {
    case 'literal':
    case 'param':
      return literal(node.value, node.kind);
    case 'field':
      if (node.name === 'timestamp') return `CAST(${scope.column('time_ms')} AS DOUBLE)`;
      return scope.column(node.name === 'accountId' ? 'account_id' : node.name);
    case 'column':
      return scope.column(scope.names.of('col', node.name));
    case 'derived':
    case 'feature':
      return scope.column(scope.names.of(node.type, node.name));
    case 'key':
      return scope.column(`key_${node.part + 1}`);
    case 'step':
      if (!scope.step) throw new Error(`${node.text} is outside a sequence`);
      return sqlOf(node.operand, scope.step(node.step));
    case 'lookup':
      return lookup(node, inner(node.table.on));
    case 'convert':
      return convert(inner(node.operand), node.operand.kind, node.kind);
    case 'negate':
      return `(- ${inner(node.operand)})`;
    case 'arithmetic':
      return arithmetic(node, inner(node.left), inner(node.right));
    case 'compare':
      return `(${inner(node.left)} ${node.operator === '!=' ? '<>' : node.operator} ${inner(node.right)})`;
    case 'between': {
      const [value, low, high] = node.operands.map(inner);
      return `(${value} >= ${low} AND ${value} <= ${high})`;
    }
    case 'match':
      return textMatch(node, inner(node.operand));
    case 'and':
    case 'or':
      return `(${node.operands.map(inner).join(` ${node.type.toUpperCase()} `)})`;
    case 'not':
      return `(NOT ${inner(node.operand)})`;
    case 'is-null':
      return `(${inner(node.operand)} IS NULL)`;
    case 'in':
      return membership(node, inner(node.operand));
    case 'call':
      return call(node.name, node.operands.map(inner));
    case 'calendar':
      return calendarPart(node.part, inner(node.operand), node.timezone);
  }
}

function literal(value: Value, kind: Kind): string {
  if (value === null) return `CAST(NULL AS ${SQL_TYPES[kind]})`;
  if (typeof value === 'boolean') return value ? 'TRUE' : 'FALSE';
  // A bare literal is a CHAR(n), which Flink pads or cuts to the width of its neighbours.
  return typeof value === 'number' ? double(value) : `CAST(${text(value)} AS STRING)`;
}

export function convert(value: string, from: Kind, to: Kind): string {
  if (from === to) return value;
  if (from === 'text') return to === 'number' ? readNumber(value) : readTruth(value);
  if (to === 'text') return from === 'number' ? shortestText(value) : truthText(value);
  if (to === 'truth') return `CASE ${value} WHEN 1e0 THEN TRUE WHEN 0e0 THEN FALSE END`;
  return `CAST(CAST(${value} AS INT) AS DOUBLE)`;
}

function call(name: FunctionName, operands: readonly string[]): string {
  const [first, second, third] = operands;
  const whole = (number: string): string => `CAST(${number} AS INT)`;
  switch (name) {
    case 'abs':
    case 'floor':
    case 'lower':
    case 'upper':
      return `${name.toUpperCase()}(${first})`;
    case 'ceil':
      // Adding zero turns -0 into 0.
      return `(CEIL(${first}) + 0e0)`;
    case 'ln':
      return `CASE WHEN ${first} > 0e0 THEN LN(${first}) END`;
    case 'sqrt':
      return `CASE WHEN ${first} >= 0e0 THEN SQRT(${first}) END`;
    case 'length':
      return `CAST(CHAR_LENGTH(${first}) AS DOUBLE)`;
    case 'concat':
      return `CONCAT(${operands.join(', ')})`;
    case 'least':
    case 'greatest':
    case 'coalesce':
      return operands.length === 1 ? first : `${name.toUpperCase()}(${operands.join(', ')})`;
    case 'round':
      return `ROUND(${first}, ${whole(second)})`;
    case 'if':
      return `CASE WHEN ${first} THEN ${second} ELSE ${third} END`;
    case 'contains':
      return `(POSITION(${second} IN ${first}) > 0)`;
    case 'starts_with':
      return `STARTSWITH(${first}, ${second})`;
    case 'ends_with':
      return `ENDSWITH(${first}, ${second})`;
    case 'left':
    case 'right':
      return `NULLIF(${name.toUpperCase()}(${first}, ${whole(second)}), '')`;
    case 'split_part':
      // Flink would take an empty separator for white space.
      if (second === literal('', 'text')) return `CASE WHEN ${whole(third)} = 1 THEN ${first} END`;
      return `NULLIF(SPLIT_INDEX(${first}, ${second}, ${whole(third)} - 1), '')`;
    case 'time':
      return `CAST(${millisecondsOf(readTime(first, 'iso'))} AS DOUBLE)`;
    case 'distance_km':
      return distanceKm(operands);
  }
}

function distanceKm([fromLatitude, fromLongitude, toLatitude, toLongitude]: readonly string[]): string {
  const radians = (degrees: string): string => `${degrees} * ${double(Math.PI / 180)}`;
  const haversine = (from: string, to: string): string =>
    `POWER(SIN(${radians(`(${to} - ${from})`)} / 2), 2)`;
  const narrowing = `COS(${radians(fromLatitude)}) * COS(${radians(toLatitude)})`;
  const chord = `${haversine(fromLatitude, toLatitude)}\n  + ${narrowing} * ${haversine(fromLongitude, toLongitude)}`;
  return `(${double(2 * EARTH_RADIUS_KM)} * ASIN(SQRT(LEAST(1e0, ${chord}))))`;
}
