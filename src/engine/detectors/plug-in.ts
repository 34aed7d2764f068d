/** A `--detector` module as the rules of a run. */

import { basename, extname } from 'node:path';
import { holdsLabel } from '../../language/label-guard.js';
import { suggest } from '../../language/rule-error.js';
import type { Finding } from '../../model/alert.js';
import { UserError } from '../../model/errors.js';
import type { InputSchema } from '../../model/schema.js';
import { bareRecord, fieldOf, type Transaction } from '../../model/transaction.js';
import type { Collector, KeyedProcessFunction } from '../../runtime/functions.js';
import { blame } from '../../runtime/step-error.js';
import { bindDetectors, type RuleSet } from '../rule-set.js';
import { type Detector, keyByAccount } from './detector.js';
import { toFinding } from './finding.js';

export type ModuleExports = Readonly<Record<string, unknown>>;

type UserFunction = KeyedProcessFunction<string, Transaction, unknown>;

interface PlugIn extends RuleSet {
  readonly id: string;
}

/** `derivedColumns` are the names that rule files and `--map` add to the rows. */
export function plugInOf(
  path: string,
  exports: ModuleExports,
  derivedColumns: readonly string[] = [],
): PlugIn {
  const { id = basename(path, extname(path)), key = 'accountId' } = exports;
  if (typeof id !== 'string' || id === '')
    throw new UserError(`${path}: the export "id" must be text, the detector's name`);
  if (typeof key !== 'string' && typeof key !== 'function') {
    throw new UserError(
      `${path}: the export "key" must be a column's name, or a function from a row to its key`,
    );
  }
  const create = (): UserFunction => instantiate(path, exports);
  // One instance is made now, to find a bad export before any input is read. The first run then uses it.
  const ready = [create()];

  return {
    id,
    runsUserCode: true,
    bind(input) {
      if (typeof key === 'string') checkKeyColumn(path, key, input, derivedColumns);
      const show = withoutLabels(input.labelColumns);
      const isColumn = typeof key === 'string' && key !== 'accountId' && !derivedColumns.includes(key);
      const namedColumns = isColumn ? [key] : [];
      const detector: Detector = {
        id,
        hasOtherKey: key !== 'accountId',
        keyOf: keyReader(id, key as string | KeyFunction, show),
        createFunction: () => adapt(ready.pop() ?? create(), show),
      };
      return { ...bindDetectors([detector]), columns: 'all', namedColumns };
    },
  };
}

/** A class, an object, a function that returns one, or `processElement` alone. */
function instantiate(path: string, exports: ModuleExports): UserFunction {
  // A CommonJS module's `module.exports` is its default export.
  const exported = exports.default ?? exports;
  let made: unknown = exported;
  try {
    if (typeof exported === 'function') {
      const isClass =
        /^class\b/.test(Function.prototype.toString.call(exported)) || exported.prototype?.processElement;
      if (isClass) made = new (exported as new () => unknown)();
      else made = exported.length === 0 ? exported() : { processElement: exported };
    }
  } catch (error) {
    throw new UserError(`${path}: making the detector failed: ${(error as Error)?.message ?? error}`, {
      cause: error,
    });
  }
  const methods = (made ?? {}) as Record<string, unknown>;
  if (typeof methods.processElement === 'function') return made as UserFunction;
  const advice = methods.processElement1
    ? 'a function of two streams runs in a job of the library, not with --detector'
    : 'write export default class { processElement(row, context, out) { ... } }';
  throw new UserError(`${path} has no default export with a processElement method; ${advice}`);
}

type KeyFunction = (row: Transaction) => unknown;

function keyReader(
  id: string,
  key: string | KeyFunction,
  show: (row: Transaction) => Transaction,
): Detector['keyOf'] {
  if (key === 'accountId') return keyByAccount;
  if (typeof key === 'string') return (row) => fieldOf(row, key);
  return (row) => {
    try {
      const value = key(show(row)) ?? '';
      if (typeof value === 'string' || Number.isFinite(value)) return String(value) || null;
      throw new Error('"key" must return text, a finite number, or null for a row to pass over');
    } catch (error) {
      throw blame(id, error);
    }
  };
}

function checkKeyColumn(
  path: string,
  key: string,
  { inputs, labelColumns }: InputSchema,
  derived: readonly string[],
): void {
  if (key === 'accountId') return;
  if (holdsLabel(key, labelColumns))
    throw new UserError(`${path}: a detector never sees labels; choose another key than "${key}"`);
  const lacking = inputs.find(({ columns, complete }) => complete && !columns.includes(key));
  if (!lacking || derived.includes(key)) return;
  const advice = suggest(key, ['accountId', ...derived, ...lacking.columns]);
  throw new UserError(`${path} is keyed by "${key}", but ${lacking.name} has no such column; ${advice}`);
}

/** Always a copy, so that a detector which changes its row cannot mislead the other rules. */
function withoutLabels(labelColumns: readonly string[]): (row: Transaction) => Transaction {
  return ({ accountId, timestamp, amount, fields: all, file, line }) => {
    const fields = bareRecord<string | null>();
    for (const name in all) if (!holdsLabel(name, labelColumns)) fields[name] = all[name];
    return { accountId, timestamp, amount, fields, file, line };
  };
}

/** A finding that is returned, and not collected, would be lost silently. The runtime checks for a returned promise. */
function refuseReturnedFinding<T>(result: T): T {
  if (typeof result === 'object' && result !== null && 'message' in result)
    throw new Error('a finding that is returned goes nowhere; pass it to out.collect');
  return result;
}

function adapt(
  fn: UserFunction,
  show: (row: Transaction) => Transaction,
): KeyedProcessFunction<string, Transaction, Finding> {
  const checked = (out: Collector<Finding>): Collector<unknown> => ({
    collect: (value) => out.collect(toFinding(value)),
  });
  return {
    open: fn.open?.bind(fn),
    processElement: (row, context, out) =>
      refuseReturnedFinding(fn.processElement(show(row), context, checked(out))),
    onTimer:
      fn.onTimer &&
      ((time, context, out) => refuseReturnedFinding(fn.onTimer?.(time, context, checked(out)))),
  };
}
