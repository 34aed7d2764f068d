/** Turns expressions into closures. No text of a rule file ever becomes code. */

import type { Expression, Kind, MessagePart, Value } from '../../language/tree.js';
import { readNumber, readTime, readTruth, showValue } from '../../language/values.js';
import type { Transaction } from '../../model/transaction.js';
import { splitKey } from '../state/key-text.js';
import { calendarPart } from './calendar.js';
import { type Evaluate, Frame, fieldOf } from './frame.js';
import { FUNCTIONS, finite, OPERATORS, type Operation } from './functions.js';
import type { NearTexts } from './near-texts.js';
import type { UnreadableValues } from './unreadable-values.js';

type Node<T extends Expression['type']> = Expression & { type: T };

/** What all the expressions of a run share. */
export interface ProgramScope {
  readonly unreadable: UnreadableValues;
  readonly nearTexts: NearTexts;
  /** Derived columns that tell the label. No row carries them: they are worked out where they are read. */
  readonly hiddenColumns: ReadonlyMap<string, Evaluate>;
}

/** Where one rule keeps, in its frame, what its expressions name. */
export interface RuleScope {
  readonly featureNames?: readonly string[];
  /** For each step, the index of its last row among the matched ones. */
  readonly lastRowOfStep?: readonly number[];
  readonly keyParts?: number;
}

const FIELDS: Readonly<Record<Node<'field'>['name'], Evaluate>> = {
  accountId: ({ row }) => row.accountId || null,
  timestamp: ({ row }) => row.timestamp,
  amount: ({ row }) => row.amount,
  label: ({ row, assumedLabel }) => assumedLabel ?? (row.label === undefined ? null : Number(row.label)),
};

export class Compiler {
  constructor(
    private readonly program: ProgramScope,
    private readonly rule: RuleScope = {},
  ) {}

  /** A condition that is null does not hold, and a missing one does. */
  condition(node: Expression | null): (frame: Frame) => boolean {
    if (node === null) return () => true;
    const direct = amountTest(node);
    if (direct) return (frame) => direct(frame.row);
    if (node.type === 'and') {
      const parts = node.operands.map((operand) => this.condition(operand));
      return (frame) => {
        for (let index = 0; index < parts.length; index++) if (!parts[index](frame)) return false;
        return true;
      };
    }
    const evaluate = this.value(node);
    return (frame) => evaluate(frame) === true;
  }

  message(parts: readonly MessagePart[]): (frame: Frame) => string {
    const pieces = parts.map((part) => (typeof part === 'string' ? part : this.value(part)));
    return (frame) => {
      let text = '';
      for (const piece of pieces) text += typeof piece === 'string' ? piece : showValue(piece(frame));
      return text;
    };
  }

  value<T extends Value = Value>(node: Expression): Evaluate<T> {
    return this.compile(node) as Evaluate<T>;
  }

  private compile(node: Expression): Evaluate {
    switch (node.type) {
      case 'literal':
      case 'param': {
        const { value } = node;
        return () => value;
      }
      case 'field':
        return FIELDS[node.name];
      case 'column': {
        const { name } = node;
        return ({ row }) => fieldOf(row, name);
      }
      case 'derived':
        return this.program.hiddenColumns.get(node.name) ?? derivedColumn(node.name, node.kind);
      case 'feature': {
        const index = this.rule.featureNames?.indexOf(node.name) as number;
        return ({ features }) => features[index];
      }
      case 'lookup':
        return this.lookup(node);
      case 'step':
        return this.step(node);
      case 'key':
        return this.rule.keyParts === 1 ? ({ key }) => key : ({ key }) => splitKey(key)[node.part];
      case 'convert':
        return this.convert(node);
      case 'negate':
        return this.strict((value: number) => 0 - value, [node.operand]);
      case 'arithmetic':
        return this.strict(OPERATORS[node.operator], [node.left, node.right]);
      case 'compare':
        return this.compare(node);
      case 'and':
      case 'or':
        return this.junction(node.operands, node.type === 'or');
      case 'not':
        return this.strict((value: boolean) => !value, [node.operand]);
      case 'is-null': {
        const operand = this.value(node.operand);
        return (frame) => operand(frame) === null;
      }
      case 'in':
        return this.membership(node);
      case 'call':
        return this.call(node);
      case 'calendar':
        return this.strict(calendarPart(node.part, node.timezone), [node.operand]);
    }
  }

  /** Null if any operand is. One and two operands are the common cases, and need no array a row. */
  private strict(operation: Operation, nodes: readonly Expression[]): Evaluate {
    const apply = operation as (...values: Value[]) => Value;
    const operands = nodes.map((node) => this.value(node));
    const [first, second] = operands;
    if (operands.length === 1) {
      return (frame) => {
        const value = first(frame);
        return value === null ? null : apply(value);
      };
    }
    if (operands.length === 2) {
      return (frame) => {
        const left = first(frame);
        const right = left === null ? null : second(frame);
        return right === null ? null : apply(left, right);
      };
    }
    return (frame) => {
      const values = operands.map((operand) => operand(frame));
      return values.includes(null) ? null : apply(...values);
    };
  }

  /** One `decisive` operand settles it: true for `or`, false for `and`. */
  private junction(nodes: readonly Expression[], decisive: boolean): Evaluate {
    const operands = nodes.map((node) => this.value(node));
    return (frame) => {
      let result: boolean | null = !decisive;
      for (let index = 0; index < operands.length; index++) {
        const value = operands[index](frame);
        if (value === decisive) return decisive;
        if (value === null) result = null;
      }
      return result;
    };
  }

  private compare({ operator, left, right }: Node<'compare'>): Evaluate {
    const [subject, constant] = 'value' in left ? [right, left] : [left, right];
    const wanted = 'value' in constant ? constant.value : null;
    if (typeof wanted !== 'string') return this.strict(OPERATORS[operator], [left, right]);
    const operand = this.value<string>(subject);
    const missed = this.program.nearTexts.watcher(subject.text, constant.text, [wanted]);
    const ifEqual = operator === '=';
    return (frame) => {
      const text = operand(frame);
      if (text === null) return null;
      if (text === wanted) return ifEqual;
      missed(text, frame.row);
      return !ifEqual;
    };
  }

  private membership({ operand: subject, values, list }: Node<'in'>): Evaluate {
    const members = new Set<Value>(values);
    if (subject.kind !== 'text') return this.strict((value: Value) => members.has(value), [subject]);
    const operand = this.value<string>(subject);
    const target = `an entry of ${list === undefined ? 'its list' : `@${list}`}`;
    const missed = this.program.nearTexts.watcher(subject.text, target, values as readonly string[]);
    return (frame) => {
      const text = operand(frame);
      if (text === null) return null;
      if (members.has(text)) return true;
      missed(text, frame.row);
      return false;
    };
  }

  private lookup({ table: { name, rows, columns, on }, column }: Node<'lookup'>): Evaluate {
    const index = columns.indexOf(column);
    const operand = this.value<string>(on);
    const missed = this.program.nearTexts.watcher(on.text, `a key of the table ${name}`, rows.keys());
    return (frame) => {
      const key = operand(frame);
      if (key === null) return null;
      const cells = rows.get(key);
      if (cells === undefined) missed(key, frame.row);
      return cells?.[index] ?? null;
    };
  }

  private step(node: Node<'step'>): Evaluate {
    const index = this.rule.lastRowOfStep?.[node.step] as number;
    const operand = this.value(node.operand);
    const earlier = new Frame();
    return ({ matched }) => {
      earlier.row = matched[index];
      return operand(earlier);
    };
  }

  private call({ name, operands: nodes }: Node<'call'>): Evaluate {
    if (name === 'time')
      return this.reading(nodes[0], 'an ISO time', (text: string) => finite(readTime(text)));
    if (name === 'if') {
      const holds = this.condition(nodes[0]);
      const [then, otherwise] = [this.value(nodes[1]), this.value(nodes[2])];
      return (frame) => (holds(frame) ? then(frame) : otherwise(frame));
    }
    if (name !== 'coalesce') return this.strict(FUNCTIONS[name], nodes);
    const operands = nodes.map((node) => this.value(node));
    return (frame) => {
      let value: Value = null;
      for (let index = 0; value === null && index < operands.length; index++) value = operands[index](frame);
      return value;
    };
  }

  private convert({ kind, operand }: Node<'convert'>): Evaluate {
    if (kind === 'text') return this.strict(String, [operand]);
    if (operand.kind === 'truth') return this.strict(Number, [operand]);
    if (kind === 'number')
      return this.reading(operand, 'a number', (text: string) => finite(readNumber(text)));
    return this.reading(operand, 'true or false', (value: string | number) => readTruth(String(value)));
  }

  /** A conversion that can fail, which is then counted. */
  private reading(node: Expression, wanted: string, read: Operation): Evaluate {
    const operand = this.value(node);
    const report: (row: Transaction) => null = this.program.unreadable.reporter(`"${node.text}"`, wanted);
    return (frame) => {
      const value = operand(frame);
      return value === null ? null : (read(value as never) ?? report(frame.row));
    };
  }
}

/** Rows carry derived columns as text among their fields, so that a kept row outlives a change of the rules. */
function derivedColumn(name: string, kind: Kind): Evaluate {
  if (name === 'amount') return FIELDS.amount;
  if (kind === 'text') return ({ row }) => fieldOf(row, name);
  return ({ row }) => {
    const text = fieldOf(row, name);
    if (text === null) return null;
    return kind === 'truth' ? text === 'true' : finite(Number(text));
  };
}

/** The amount against a constant decides on most rows whether a rule cares at all, so it takes one call. */
export function amountTest(node: Expression): ((row: Transaction) => boolean) | undefined {
  if (node.type !== 'compare') return undefined;
  const { left, right, operator } = node;
  const limit = 'value' in right ? right.value : null;
  if (left.type !== 'field' || left.name !== 'amount' || typeof limit !== 'number') return undefined;
  if (operator === '<') return (row) => row.amount < limit;
  if (operator === '<=') return (row) => row.amount <= limit;
  if (operator === '>') return (row) => row.amount > limit;
  return operator === '>=' ? (row) => row.amount >= limit : undefined;
}
