/** Checks what a user's detector collects, where a mistake can still be blamed on its row. */
import { type AlertValue, type Finding, SEVERITIES, type Severity } from '../../model/alert.js';
import { listOf } from '../../model/text.js';
import { bareRecord, NO_FIELDS, type Transaction } from '../../model/transaction.js';

/** Text is the message and a row is the evidence. Properties that a finding does not have join its values. */
export function toFinding(collected: unknown): Finding {
  if (collected === undefined) return {};
  if (typeof collected === 'string') return { message: collected };
  if (!isRecord(collected)) throw new Error("collect takes an object, such as { message: 'why' }, or text");
  if (isRow(collected) && 'fields' in collected) return { transactions: [toRow(collected)] };

  const { message, severity, score, values = {}, transactions, ...others } = collected;
  if (message !== undefined && typeof message !== 'string')
    throw new Error('an alert\'s "message" must be text');
  if (severity !== undefined && !SEVERITIES.includes(severity as Severity)) {
    throw new Error(`an alert's "severity" must be ${listOf(SEVERITIES, 'or')}, not ${String(severity)}`);
  }
  if (score !== undefined && !Number.isFinite(score)) {
    throw new Error(`an alert's "score" must be a finite number, not ${String(score)}`);
  }
  if (!isRecord(values)) throw new Error('an alert\'s "values" must be an object of names and values');
  if (transactions !== undefined && !(Array.isArray(transactions) && transactions.every(isRow))) {
    throw new Error('an alert\'s "transactions" must be an array of the rows that processElement was given');
  }
  return {
    message,
    severity: severity as Severity | undefined,
    score: score as number | undefined,
    values: toValues({ ...others, ...values }),
    // A copy, because the array may be list state that the detector goes on changing.
    transactions: transactions?.map(toRow),
  };
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function isRow(value: unknown): value is Record<string, unknown> {
  return (
    isRecord(value) &&
    typeof value.accountId === 'string' &&
    Number.isFinite(value.timestamp) &&
    Number.isFinite(value.amount)
  );
}

function toRow(row: Record<string, unknown>): Transaction {
  return { fields: NO_FIELDS, file: '', line: 0, ...row } as Transaction;
}

function toValues(given: Record<string, unknown>): Record<string, AlertValue> {
  const values = bareRecord<AlertValue>();
  for (const [name, value = null] of Object.entries(given)) {
    if (value !== null && !['string', 'number', 'boolean'].includes(typeof value)) {
      throw new Error(`an alert's value "${name}" must be text, a number, true, false or null`);
    }
    values[name] = typeof value === 'number' && !Number.isFinite(value) ? null : (value as AlertValue);
  }
  return values;
}
