/** Times that are read as UTC because they name no zone, and may well be local. */
import { quote, shellWord } from '../../model/text.js';
import { otherColumns, type ReadPlan } from '../plan.js';
import { readDateText } from '../values/date-text.js';
import { isNumberText } from '../values/time-number.js';
import { likeliestZone, placeZone, readOffset } from '../values/zone-names.js';
import { filled, type Sample } from './sample.js';
import { isZoneName } from './usual-names.js';
import { timeTexts } from './value-forms.js';
import { zoneInName } from './zone-in-name.js';

const UTC = /^(?:(?:etc\/)?(?:utc|gmt)|z|(?:utc|gmt)?[+-]?0+(?::00)?)$/i;

function firstLocalTime(times: readonly string[]): string | undefined {
  return times.slice(0, 25).find((text) => {
    const readings = readDateText(text);
    return readings !== undefined && readings.offset === undefined && readings.hasClock;
  });
}

export function lacksZone(times: readonly string[], { roles, forms }: ReadPlan): boolean {
  if (forms.timezone !== undefined || roles.time.some((name) => /utc|gmt/i.test(name))) return false;
  if (forms.timePattern !== undefined) return !/z/i.test(forms.timePattern);
  if (forms.numbers === 'excel') return true;
  // A date with no clock counts too: west of Greenwich, its midnight falls on the day before.
  return times.slice(0, 25).some((text) => {
    const readings = isNumberText(text) ? undefined : readDateText(text);
    return readings !== undefined && readings.offset === undefined;
  });
}

/** A column of zones is never applied unasked: it is as often the customer's zone as that of the time. */
export function zoneDoubt(sample: Sample, plan: ReadPlan): string | false {
  const { roles, forms } = plan;
  if (forms.timezone !== undefined || forms.numbers.startsWith('epoch-')) return false;
  const inName = roles.time.map(zoneInName).find(Boolean);
  const isZone = (text: string): boolean =>
    placeZone(text) !== undefined || /^(?:UTC|GMT)?[+-]\d\d?:\d\d$/.test(text);
  const column = otherColumns(plan).find((name) => {
    const zones = filled(sample, name);
    return (
      zones.length > 0 && (isZoneName(name) || zones.every(isZone)) && zones.some((text) => !UTC.test(text))
    );
  });
  if (inName === undefined && column === undefined) return false;
  const local = firstLocalTime(timeTexts(sample, roles));
  if (local === undefined && forms.numbers !== 'excel') return false;
  if (inName !== undefined)
    return `times are read as UTC, though their column's name says ${inName.text}; pass their zone, such as --timezone ${inName.zone}`;
  const zones = filled(sample, column);
  const canJoin =
    zones.length === sample.rowCount &&
    zones.every((zone) => {
      const offset = readDateText(`${local} ${zone}`)?.offset;
      return typeof offset === 'number' || placeZone(offset ?? '') !== undefined;
    });
  const example =
    likeliestZone(zones[0]) ?? (readOffset(zones[0]) ? zones[0].replace(/^[a-z]+/i, '') : 'Europe/Berlin');
  const advice = canJoin
    ? `join it: --time ${shellWord([...roles.time, column].join(','))}`
    : `name the zone, such as --timezone ${example}`;
  return `times are read as UTC, though there is a column ${quote(column as string)}; if they are local, ${advice}; if not, pass --timezone UTC`;
}
