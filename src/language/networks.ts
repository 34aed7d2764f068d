/** IP addresses and CIDR blocks, for `in_network`. */

/** IPv4 is a number, also where it is written as `::ffff:192.0.2.1`. IPv6 is a bigint. */
type Address = number | bigint;

interface Block {
  readonly first: Address;
  readonly last: Address;
  /** False for `10.1.2.3/8`. */
  readonly isAligned: boolean;
}

const [DOT, ZERO] = ['.', '0'].map((sign) => sign.charCodeAt(0));
const IPV6_GROUPS = 8;
const IPV4_MAPPED = 0xffffn;

function readIpv4(text: string): number | undefined {
  let address = 0;
  let at = 0;
  for (let octets = 0; octets < 4; octets++) {
    if (octets > 0 && text.charCodeAt(at++) !== DOT) return undefined;
    const start = at;
    let octet = 0;
    for (; at < text.length && text.charCodeAt(at) !== DOT; at++) {
      const digit = text.charCodeAt(at) - ZERO;
      // No zero in front, because some programs read 010 as octal.
      if (digit < 0 || digit > 9 || (at > start && octet === 0)) return undefined;
      octet = octet * 10 + digit;
    }
    if (at === start || octet > 255) return undefined;
    address = address * 256 + octet;
  }
  return at === text.length ? address : undefined;
}

function readIpv6(text: string): bigint | undefined {
  // What follows a % names an interface of the machine that wrote it.
  let plain = /^([\da-f:.]{2,45})(?:%[\w.-]+)?$/i.exec(text)?.[1];
  if (plain?.includes('.')) {
    const split = plain.lastIndexOf(':') + 1;
    const ipv4 = readIpv4(plain.slice(split));
    if (ipv4 === undefined) return undefined;
    plain = `${plain.slice(0, split)}${(ipv4 >>> 16).toString(16)}:${(ipv4 & 0xffff).toString(16)}`;
  }
  const halves = plain?.split('::').map((half) => (half === '' ? [] : half.split(':')));
  if (halves === undefined || halves.length > 2) return undefined;
  const [head, tail = []] = halves;
  const leftOut = IPV6_GROUPS - head.length - tail.length;
  if (halves.length === 2 ? leftOut < 1 : leftOut !== 0) return undefined;
  const groups = [...head, ...Array<string>(leftOut).fill('0'), ...tail];
  if (!groups.every((group) => /^[\da-f]{1,4}$/i.test(group))) return undefined;
  return BigInt(`0x${groups.map((group) => group.padStart(4, '0')).join('')}`);
}

function unmapped(address: bigint): Address {
  return address >> 32n === IPV4_MAPPED ? Number(address & 0xffffffffn) : address;
}

function readAddress(text: string): Address | undefined {
  const address = readIpv4(text) ?? readIpv6(text);
  return typeof address === 'bigint' ? unmapped(address) : address;
}

/** A bare address is a block of one. */
export function readBlock(text: string): Block | undefined {
  const [, written, prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text.trim()) ?? [];
  const address = written === undefined ? undefined : (readIpv4(written) ?? readIpv6(written));
  if (address === undefined) return undefined;
  const hostBits = prefix === undefined ? 0 : (typeof address === 'number' ? 32 : 128) - Number(prefix);
  if (hostBits < 0) return undefined;
  const start = typeof address === 'bigint' && hostBits <= 32 ? unmapped(address) : address;
  if (typeof start === 'number') {
    const first = start - (start % 2 ** hostBits);
    return { first, last: first + 2 ** hostBits - 1, isAligned: first === start };
  }
  const hosts = (1n << BigInt(hostBits)) - 1n;
  return { first: start & ~hosts, last: start | hosts, isAligned: (start & hosts) === 0n };
}

/** Blocks of one family, sorted and without overlaps, so that a binary search finds an address. */
class Ranges {
  private readonly firsts: Address[] = [];
  private readonly lasts: Address[] = [];
  /** `firsts` as doubles, which lie side by side in memory. Only where two are equal do the last bits count. */
  private readonly roughFirsts: Float64Array;

  constructor(blocks: Block[]) {
    const { firsts, lasts } = this;
    for (const { first, last } of blocks.sort((a, b) => (a.first < b.first ? -1 : +(a.first > b.first)))) {
      const end = lasts.length - 1;
      if (end < 0 || first > lasts[end]) {
        firsts.push(first);
        lasts.push(last);
      } else if (last > lasts[end]) lasts[end] = last;
    }
    this.roughFirsts = Float64Array.from(firsts, Number);
  }

  has(address: Address): boolean {
    const { roughFirsts, firsts, lasts } = this;
    const rough = Number(address);
    let low = 0;
    let high = roughFirsts.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      const first = roughFirsts[middle];
      if (first < rough || (first === rough && firsts[middle] <= address)) low = middle + 1;
      else high = middle;
    }
    return low > 0 && address <= lasts[low - 1];
  }
}

export class Networks {
  private static readonly known = new WeakMap<readonly string[], Networks>();
  /** The first entry that is no block. */
  readonly unreadable: string | undefined;
  /** The first entry whose address is not the first of its block. */
  readonly unaligned: string | undefined;
  private readonly ipv4: Ranges;
  private readonly ipv6: Ranges;

  /** A list is read once, however many expressions use it. */
  static of(entries: readonly string[]): Networks {
    const networks = Networks.known.get(entries) ?? new Networks(entries);
    Networks.known.set(entries, networks);
    return networks;
  }

  private constructor(entries: readonly string[]) {
    const [ipv4, ipv6]: Block[][] = [[], []];
    for (const entry of entries) {
      const block = readBlock(entry);
      if (block === undefined) {
        this.unreadable = entry;
        break;
      }
      if (!block.isAligned) this.unaligned ??= entry;
      (typeof block.first === 'number' ? ipv4 : ipv6).push(block);
    }
    this.ipv4 = new Ranges(ipv4);
    this.ipv6 = new Ranges(ipv6);
  }

  /** Null if the text is no address. */
  has(text: string): boolean | null {
    const address = readAddress(text.trim());
    if (address === undefined) return null;
    return (typeof address === 'number' ? this.ipv4 : this.ipv6).has(address);
  }
}
