/** `--timezone` says how the input's times are read. It is easily taken to reach expressions too. */

import type { InputSchema } from '../model/schema.js';
import { writtenSide } from './comparisons.js';
import type { Expression, RuleProgram } from './tree.js';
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

/** The other way round: a rule file's `timezone` is easily taken to say how the input's times are read. */
export function localTimeDoubts(
  { rules, features }: RuleProgram,
  expressions: readonly Expression[],
  { inputs }: InputSchema,
): string[] {
  const input = inputs.find(({ lacksZone }) => lacksZone);
  if (input === undefined) return [];
  const periods = rules.filter((rule) => rule.type === 'period');
  const zone = [
    ...expressions.flatMap((expression) => nodesOf(expression)).filter((node) => node.type === 'calendar'),
    ...[...periods, ...features, ...rules.flatMap((rule) => rule.features)].flatMap(
      ({ calendar }) => calendar ?? [],
    ),
  ].find(({ timezone }) => timezone !== 'UTC')?.timezone;
  if (zone === undefined) return [];
  return [
    `the times of ${input.name} name no zone and are read as UTC, but the rules go by the hours and days of ${zone}; if the times are local, pass --timezone ${zone}, and if not, --timezone UTC`,
  ];
}
