/** `--timezone` says how the input's times are read. It is easily taken to reach expressions too. */
import { writtenSide } from './comparisons.js';
import type { Expression } from './tree.js';
import { nodesOf } from './walk.js';

export function zoneNotices(expressions: readonly Expression[], inputTimezone: string = 'UTC'): string[] {
  if (inputTimezone.toUpperCase() === 'UTC') return [];
  const notices = expressions
    .flatMap((expression) => nodesOf(expression))
    .flatMap((node) => {
      if (node.type === 'calendar' && node.timezone === 'UTC') {
        return `"${node.part}" is in UTC, whatever --timezone says; for local time, put "timezone: ${inputTimezone}" in the rule file`;
      }
      if (node.type === 'call' && node.name === 'time' && writtenSide(node) === node) {
        return 'time() reads text that has no offset as UTC, whatever --timezone says';
      }
      return [];
    });
  return [...new Set(notices)];
}
