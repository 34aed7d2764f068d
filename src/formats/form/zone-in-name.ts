import { plainText } from '../values/plain-text.js';
import { likeliestZone, readOffset } from '../values/zone-names.js';

const OFFSET = /(?:(?:UTC|GMT) ?|(?<=[([]))[+-] ?\d{1,2}(?::?\d\d)?(?!\d)/i;
const PLACE = /[A-Z]\w+\/[\w/]+|[A-Z]\w+ Time(?: \(US & Canada\))?/;
/** Two letters, such as PT or ET, are a zone only in capitals. */
const ABBREVIATION = /(?<=[ _([])(?:[A-Z]{2,4}|[a-z]{3,4})(?=[)\]]?$)/;

interface NamedZone {
  /** As the name has it. */
  readonly text: string;
  /** For `--timezone`. */
  readonly zone: string;
  /** False for an abbreviation: people write PST all the year round, and several zones share some. */
  readonly isCertain: boolean;
}

/** The zone in a column's name, such as `Date (UTC+8)` or `created_at_pst`. */
export function zoneInName(original: string): NamedZone | undefined {
  const name = plainText(original);
  const offset = OFFSET.exec(name)?.[0];
  if (offset !== undefined) {
    const zone = `UTC${offset.replace(/^(?:UTC|GMT)| /gi, '').replace(/(\d\d)(\d\d)$/, '$1:$2')}`;
    return Number.isNaN(readOffset(zone)) ? undefined : { text: offset, zone, isCertain: true };
  }
  for (const pattern of [PLACE, ABBREVIATION]) {
    const text = pattern.exec(name)?.[0] ?? '';
    const zone = likeliestZone(text);
    if (zone !== undefined) return { text, zone, isCertain: pattern === PLACE };
  }
  return undefined;
}

export function withoutZone(name: string): string {
  const zone = zoneInName(name);
  return zone === undefined ? name : plainText(name).replace(zone.text, '');
}
