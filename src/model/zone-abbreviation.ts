/** These stand for one zone only, and it has the summer time that their users expect. */
const UNAMBIGUOUS = ['UTC', 'UCT', 'GMT', 'WET', 'CET', 'MET', 'EET', 'PST', 'HST', 'JST'];

/** Node accepts abbreviations as zones, but takes BST for Bangladesh, and EST for a place with no summer time. */
export function abbreviationDoubt(zone: string): string | undefined {
  if (!/^[a-z]{3}$/i.test(zone) || UNAMBIGUOUS.includes(zone.toUpperCase())) return undefined;
  const { timeZone } = new Intl.DateTimeFormat('en-US', { timeZone: zone }).resolvedOptions();
  const meaning = timeZone.includes('/') ? timeZone : 'a fixed offset';
  return `the zone ${zone} is read as ${meaning}, whose offset and summer time may not be those that you mean; name a place, such as Europe/London or America/New_York`;
}
