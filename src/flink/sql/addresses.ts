/** IP addresses as 32 hex digits, and blocks as patterns for those. An IPv4 address is mapped into IPv6. */
import { readBlock } from '../../language/networks.js';
import { text } from './quoting.js';
import { trimmed } from './reading.js';

const HEX_DIGITS = 32;
const MAPPED = '0{20}ffff';

const OCTET = String.raw`(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)`;
const IPV4 = String.raw`${OCTET}(?:\.${OCTET}){3}`;
const GROUP = String.raw`[\da-f]{1,4}`;
const GROUPS = `(?:${GROUP}(?::${GROUP})*)?`;
/** `::` stands for one group at least, and an IPv4 address at the end for two. */
const HAS_ROOM = String.raw`(?!(?::*+[\da-f]++){8}|(?::*+[\da-f]++){7}\.)`;
const IPV6 = [
  `(?:${GROUP}:){6}(?:${IPV4}|${GROUP}:${GROUP})`,
  `${HAS_ROOM}${GROUPS}::(?:(?:${GROUP}:)*${IPV4}|${GROUPS})`,
].join('|');
/** The first test keeps a long text from the groups, for each of which Java takes stack. */
const ADDRESS = String.raw`\A(?![^%]{46})(?:${IPV4}\z|(?:${IPV6})(?=(?:%[\w.-]+)?\z))`;

/** Null if the value is no address. Each step reads the one before it once, so that the SQL stays short. */
export function addressDigits(value: string): string {
  const replaced = (from: string, pattern: string, by: string): string =>
    `REGEXP_REPLACE(${from},\n  ${text(pattern)}, '${by}')`;
  const plain = `LOWER(${trimmed(value)})`;
  const octet = (index: number): string => {
    const digits = `SPLIT_INDEX(REGEXP_SUBSTR(SPLIT_INDEX(${plain}, '%', 0), '\\d+\\..*'), '.', ${index})`;
    return `LPAD(LOWER(HEX(TRY_CAST(${digits} AS INT))), 2, '0')`;
  };
  const ipv4 = `CONCAT(${octet(0)},\n  ${octet(1)}, ':',\n  ${octet(2)},\n  ${octet(3)})`;
  const address = replaced(`REGEXP_SUBSTR(${plain}, ${text(ADDRESS)})`, String.raw`\A(?=\d+\.)`, '::ffff:');
  const groups = `${replaced(address, String.raw`\d+\..*`, '')} || COALESCE(${ipv4}, '')`;
  const widened = replaced(groups, String.raw`(?<!\w)(?=\w)`, '000');
  const padded = replaced(widened, String.raw`(?<!\w)0+(?=\w{4}\b)`, '');
  // The gap is made too long, and then cut to what the digits after it leave room for.
  const gapped = `REPLACE(REPLACE(${padded}, '::', '${'z'.repeat(HEX_DIGITS)}'), ':', '')`;
  const excess = Array.from(
    { length: 8 },
    (_, after) => `(?<=^.{${HEX_DIGITS - 4 * after}})z+(?=[^z]{${4 * after}}$)`,
  );
  return `REPLACE(${replaced(gapped, excess.join('|'), '')}, 'z', '0')`;
}

/** Matches the start of the digits of each address in the block. */
export function blockPattern(entry: string): string {
  const block = readBlock(entry);
  if (!block) throw new Error(`${entry} is no block`);
  const isIpv4 = typeof block.first === 'number';
  const [first, last] = [block.first, block.last].map((address) =>
    address.toString(16).padStart(isIpv4 ? 8 : HEX_DIGITS, '0'),
  );
  let shared = 0;
  while (shared < first.length && first[shared] === last[shared]) shared++;
  const range = [...'0123456789abcdef'].filter((digit) => digit >= first[shared] && digit <= last[shared]);
  const prefix = first.slice(0, shared) + (range.length % 16 === 0 ? '' : `[${range.join('')}]`);
  if (isIpv4) return MAPPED + prefix;
  // The two families are apart: ::/0 holds no IPv4 address.
  return first.startsWith('0000') ? `(?!${MAPPED})${prefix}` : prefix;
}
