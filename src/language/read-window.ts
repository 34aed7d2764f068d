import { DAY_MS, HOUR_MS, parseDuration } from '../model/duration.js';
import { durationOf, settingText } from './params.js';
import { RuleError } from './rule-error.js';
import type { FileScope } from './scope.js';
import { CALENDAR_UNITS, type Calendar } from './tree.js';
import type { YamlNode } from './yaml-tree.js';

/** No zone has ever put its clocks back by more in one step, but for those that crossed the date line. */
const LONGEST_CLOCK_CHANGE_MS = 3 * HOUR_MS;
const MOST_DAYS = { day: 1, week: 7, month: 31 };

interface Window {
  readonly lengthMs: number;
  readonly calendar?: Calendar;
}

/** A duration or a calendar period; for `over`, also `off`. */
export function readWindow(node: YamlNode, what: 'over' | 'every', { params, timezone }: FileScope): Window {
  const text = settingText(node, what, params);
  const unit = CALENDAR_UNITS.find((candidate) => candidate === text);
  if (unit !== undefined)
    return { lengthMs: MOST_DAYS[unit] * DAY_MS + LONGEST_CLOCK_CHANGE_MS, calendar: { unit, timezone } };
  if (text === 'off' && what === 'over') return { lengthMs: Number.POSITIVE_INFINITY };
  if (parseDuration(text) === undefined && !/^[\d.]/.test(text)) {
    const others = what === 'over' ? 'day, week, month or off' : 'day, week or month';
    throw new RuleError(
      node.at,
      `"${text}" is no duration; write a number and a unit, such as 90s, 1h or 7d, or ${others}`,
    );
  }
  return { lengthMs: durationOf(node, what, params, 1) };
}
