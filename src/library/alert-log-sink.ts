import { completeAlert, type Finding } from '../model/alert.js';
import { alertFormat } from '../output/alert-format.js';
import type { SinkCallback } from './dataflow/endpoints.js';

/** Writes findings as the log lines of `fraudctl detect`, with the name of their step as the rule. */
export function alertLogSink(writeLine: (line: string) => unknown = console.log): SinkCallback<Finding> {
  const format = alertFormat('log');
  return (finding, { step, key = '', timestamp }) =>
    writeLine(format.line(completeAlert(finding, step, String(key), timestamp, [])).trimEnd());
}
