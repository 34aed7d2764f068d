import { HOUR_MS, MINUTE_MS } from '../../model/duration.js';

// Abbreviations that several zones share (CST, IST, BST) are left out on purpose.
// biome-ignore format: a table
const ZONE_HOURS: ReadonlyMap<string, number> = new Map(Object.entries({
  Z: 0, UT: 0, UTC: 0, GMT: 0, WET: 0, WEST: 1, CET: 1, MEZ: 1, CEST: 2, MESZ: 2, EET: 2, EEST: 3,
  EDT: -4, EST: -5, CDT: -5, MDT: -6, MST: -7, PDT: -7, PST: -8, JST: 9, KST: 9, AEST: 10, AEDT: 11,
  HKT: 8, SGT: 8, MSK: 3, BRT: -3, SAST: 2, NZST: 12, NZDT: 13, WIB: 7, HST: -10, AKST: -9, AKDT: -8,
}));

// biome-ignore format: a table
const LIKELIEST_ZONES: ReadonlyMap<string, string> = new Map(Object.entries({
  CST: 'America/Chicago', CDT: 'America/Chicago', CT: 'America/Chicago', IST: 'Asia/Kolkata',
  EST: 'America/New_York', EDT: 'America/New_York', ET: 'America/New_York', BST: 'Europe/London',
  MST: 'America/Denver', MDT: 'America/Denver', MT: 'America/Denver', AEST: 'Australia/Sydney',
  PST: 'America/Los_Angeles', PDT: 'America/Los_Angeles', PT: 'America/Los_Angeles', AEDT: 'Australia/Sydney',
  CET: 'Europe/Berlin', CEST: 'Europe/Berlin', MEZ: 'Europe/Berlin', MESZ: 'Europe/Berlin',
  EET: 'Europe/Athens', EEST: 'Europe/Athens', JST: 'Asia/Tokyo', KST: 'Asia/Seoul', MSK: 'Europe/Moscow',
  HKT: 'Asia/Hong_Kong', SGT: 'Asia/Singapore', BRT: 'America/Sao_Paulo', WIB: 'Asia/Jakarta',
}));

/** Programs made with Rails, and Windows, spell the zones of North America out. */
const SPELLED_OUT = /^(Pacific|Mountain|Central|Eastern) Time(?: \(US & Canada\))?$/i;
const PLACE =
  /^(?:Africa|America|Antarctica|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc|US|Canada)\/[\w/+-]+$/;
const OFFSET = /^(?:UTC?|GMT)? ?([+-])(\d{1,2})(?::?(\d\d))?$/i;

/** Undefined if the text is no offset, and NaN if no place on earth has it. */
export function readOffset(text: string): number | undefined {
  const [, sign, hours, minutes = '0'] = OFFSET.exec(text) ?? [];
  if (sign === undefined) return undefined;
  if (Number(hours) > 18 || Number(minutes) > 59) return Number.NaN;
  return (sign === '-' ? -1 : 1) * (Number(hours) * HOUR_MS + Number(minutes) * MINUTE_MS);
}

/** The distance from UTC that a zone's name stands for, or the name itself if that takes more to know. */
export function offsetOrName(name: string): number | string {
  const hours = ZONE_HOURS.get(name.toUpperCase());
  return readOffset(name) ?? (hours === undefined ? name : hours * HOUR_MS);
}

/** The IANA name, if the text names a place's zone. */
export function placeZone(name: string): string | undefined {
  if (PLACE.test(name)) return name;
  const region = SPELLED_OUT.exec(name)?.[1];
  return region && LIKELIEST_ZONES.get(`${region[0].toUpperCase()}T`);
}

/** What most users mean by a zone's name. It is only ever suggested. */
export function likeliestZone(name: string): string | undefined {
  return placeZone(name) ?? LIKELIEST_ZONES.get(name.toUpperCase());
}
