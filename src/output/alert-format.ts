import type { Alert, AlertValue } from '../model/alert.js';
import { guardFormula } from '../model/formula-guard.js';
import { bareRecord, type Transaction } from '../model/transaction.js';
import { type AlertPlaces, fingerprint } from './fingerprint.js';
import { csvLine, jsonLine } from './lines.js';
import { type Mask, maskNumber, maskValue, NO_MASK } from './mask.js';
import { type Colours, escapeControls, NO_COLOURS } from './terminal-text.js';
import { isoTime, logTime } from './time-text.js';
import { type LineFormat, OutputNames } from './transaction-format.js';

export const ALERT_FORMATS = ['log', 'json', 'csv'] as const;
export type AlertFormatName = (typeof ALERT_FORMATS)[number];

export interface AlertStyle {
  /** The columns that are shown with each transaction. */
  readonly keep?: readonly string[];
  readonly mask?: Mask;
  readonly colours?: Colours;
  readonly places?: AlertPlaces;
}

const TRANSACTION_FIELDS = ['accountId', 'timestamp', 'amount', 'file', 'line'];
const CSV_COLUMNS =
  'rule,key,accountId,time,severity,score,message,values,amount,file,line,fingerprint'.split(',');

export function alertLogText(
  alert: Alert,
  { keep = [], mask = NO_MASK, colours = NO_COLOURS }: AlertStyle,
): string {
  // The parts are escaped one by one, because searching a joined text would first have to copy it.
  const head = `Alert{id=${escapeControls(mask(alert.key))}}`;
  let rest = ` ${escapeControls(alert.rule)}`;
  if (alert.message !== '') rest += `: ${escapeControls(mask(alert.message))}`;
  const last = keep.length > 0 ? alert.transactions.at(-1) : undefined;
  if (last)
    rest += escapeControls(` [${keep.map((name) => mask(`${name}=${last.fields[name] ?? ''}`)).join(', ')}]`);
  return (alert.severity === 'high' ? colours.red : colours.yellow)(head) + rest;
}

/** Makes the objects of the JSON output. */
export function alertObjects({ keep = [], mask = NO_MASK, places = new Map() }: AlertStyle) {
  const names = new OutputNames(TRANSACTION_FIELDS, keep);
  const masked = (value: AlertValue): AlertValue => maskValue(value, mask);
  const transactionObject = ({ accountId, timestamp, amount, file, line, fields }: Transaction): object => {
    const object = Object.assign(bareRecord<unknown>(), {
      accountId: mask(accountId),
      timestamp: isoTime(timestamp),
      amount: masked(amount),
      file: mask(file),
      line,
    });
    for (const name of keep) object[names.of(name)] = masked(fields[name] ?? null);
    return object;
  };
  return (alert: Alert) => ({
    rule: alert.rule,
    key: mask(alert.key),
    accountId: alert.accountId && mask(alert.accountId),
    time: isoTime(alert.time),
    severity: alert.severity,
    score: alert.score,
    decision: alert.decision ?? null,
    message: mask(alert.message),
    values: Object.fromEntries(Object.entries(alert.values).map(([name, value]) => [name, masked(value)])),
    transactions: alert.transactions.map(transactionObject),
    // It is made from the masked key, because a card number could be found again from its hash.
    fingerprint: fingerprint(alert.rule, mask(alert.key), alert.time, places),
  });
}

function csvFormat(style: AlertStyle): LineFormat<Alert> {
  const { keep = [], mask = NO_MASK } = style;
  const names = new OutputNames(CSV_COLUMNS, keep);
  const objectOf = alertObjects(style);
  return {
    header: csvLine([...CSV_COLUMNS, ...keep.map((name) => guardFormula(names.of(name)))]),
    line(alert) {
      const { rule, key, accountId, time, severity, score, message, values, fingerprint } = objectOf(alert);
      const last = alert.transactions.at(-1);
      const cells = [
        ...[rule, key, accountId, time, severity, score, message, JSON.stringify(values)],
        ...[last && maskNumber(last.amount, mask), last && mask(last.file), last?.line, fingerprint],
        ...keep.map((name) => mask(last?.fields[name] ?? '')),
      ];
      return csvLine(
        cells.map((cell) => (typeof cell === 'string' ? guardFormula(cell) : String(cell ?? ''))),
      );
    },
  };
}

export function alertFormat(name: AlertFormatName, style: AlertStyle = {}): LineFormat<Alert> {
  if (name === 'csv') return csvFormat(style);
  if (name === 'json') {
    const objectOf = alertObjects(style);
    return { header: '', line: (alert) => jsonLine(objectOf(alert)) };
  }
  const { dim } = style.colours ?? NO_COLOURS;
  return { header: '', line: (alert) => `${dim(logTime(alert.time))} INFO  ${alertLogText(alert, style)}\n` };
}
