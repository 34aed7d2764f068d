import type { Alert } from '../model/alert.js';
import { formatAmount } from '../model/text.js';
import type { Transaction } from '../model/transaction.js';
import { type AlertStyle, alertLogText, alertObjects } from './alert-format.js';
import { jsonLine } from './lines.js';
import { NO_MASK } from './mask.js';
import { escapeControls, NO_COLOURS } from './terminal-text.js';
import { isoTime, logTime } from './time-text.js';
import { describeValue, jsonValue } from './value-text.js';

export type RuleEvent =
  | { type: 'state'; name: string; value: unknown }
  | { type: 'timer'; action: 'set' | 'deleted' | 'fired'; domain: string; time: number }
  | { type: 'note'; text: string };

/** Each method gives a whole line. */
export interface TimelineFormat {
  row(row: Transaction): string;
  event(time: number, rule: string, key: string, event: RuleEvent): string;
  alert(alert: Alert): string;
}

function eventText(event: RuleEvent): string {
  if (event.type === 'note') return event.text;
  if (event.type === 'state')
    return event.value === null ? `${event.name} cleared` : `${event.name} = ${describeValue(event.value)}`;
  const timer = `${event.domain}-time timer`;
  return event.action === 'set'
    ? `${timer} set for ${logTime(event.time)}`
    : `${timer} for ${logTime(event.time)} ${event.action}`;
}

export function timelineAsLog(style: AlertStyle): TimelineFormat {
  const { keep = [], mask = NO_MASK, colours = NO_COLOURS } = style;
  const shown = (text: string): string => escapeControls(mask(text));
  const line = (time: number, kind: string, text: string): string =>
    `${colours.dim(logTime(time))} ${kind.padEnd(5)} ${text}\n`;
  return {
    row({ accountId, timestamp, amount, fields, file, line: number }) {
      const kept = keep.map((name) => ` ${name}=${fields[name] ?? ''}`).join('');
      const what = shown(`account=${accountId} amount=${formatAmount(amount)}${kept}`);
      return line(timestamp, 'ROW', `${colours.cyan(what)} ${colours.dim(shown(`(${file}:${number})`))}`);
    },
    event: (time, rule, key, event) =>
      line(
        time,
        event.type === 'note' ? 'WHY' : event.type.toUpperCase(),
        shown(`  ${rule}[${key}] ${eventText(event)}`),
      ),
    alert: (alert) => line(alert.time, 'ALERT', alertLogText(alert, style)),
  };
}

export function timelineAsJson(style: AlertStyle): TimelineFormat {
  const { keep = [], mask = NO_MASK } = style;
  const objectOf = alertObjects(style);
  return {
    row({ fields, ...row }) {
      const kept = Object.fromEntries(keep.map((name) => [name, fields[name] ?? null]));
      return jsonLine({
        type: 'row',
        time: isoTime(row.timestamp),
        row: jsonValue({ ...row, fields: kept }, mask),
      });
    },
    event: (time, rule, key, event) =>
      jsonLine({ type: event.type, time: isoTime(time), rule, key: mask(key), text: mask(eventText(event)) }),
    alert: (alert) => jsonLine({ type: 'alert', ...objectOf(alert) }),
  };
}
