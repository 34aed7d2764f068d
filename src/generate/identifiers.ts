/** Thieves draw from the same ranges as everybody, so an identifier gives nothing away. */
import type { Random } from './random.js';

export function newIp(random: Random): string {
  return `10.${random.integer(0, 255)}.${random.integer(0, 255)}.${random.integer(1, 254)}`;
}

/** Eight hexadecimal digits. */
export function newToken(random: Random): string {
  return random.integer(0x10000000, 0xffffffff).toString(16);
}

export function newDevice(random: Random): string {
  return `d-${newToken(random)}`;
}
