/** Periods that may not begin at the midnight which their author has in mind. */
import { DAY_MS, formatDuration } from '../model/duration.js';
import type { RuleProgram } from './tree.js';

export function calendarNotices({ rules, features }: RuleProgram, inputTimezone: string = 'UTC'): string[] {
  const periods = rules.filter((rule) => rule.type === 'period');
  const fixed = periods
    .filter(
      ({ calendar, everyMs, timezone }) =>
        calendar === undefined && everyMs % DAY_MS === 0 && timezone !== 'UTC',
    )
    .map(({ id, everyMs, timezone }) => {
      const unit = everyMs === 7 * DAY_MS ? 'week' : everyMs === DAY_MS ? 'day' : 'day, week or month';
      return `the periods of ${id} (every: ${formatDuration(everyMs)}) are counted in UTC; for those of ${timezone}, write every: ${unit}`;
    });
  const isInUtc = [...periods, ...features, ...rules.flatMap((rule) => rule.features)].some(
    ({ calendar }) => calendar?.timezone === 'UTC',
  );
  if (!isInUtc || inputTimezone.toUpperCase() === 'UTC') return fixed;
  return [
    ...fixed,
    `days, weeks and months are in UTC, whatever --timezone says; for local ones, put "timezone: ${inputTimezone}" in the rule file`,
  ];
}
