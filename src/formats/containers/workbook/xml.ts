import { UserError } from '../../../model/errors.js';
import { MAX_RECORD_BYTES } from '../../../model/limits.js';
import { displayName } from '../../bytes/open.js';
import { mebibytes } from '../../bytes/unpack-limit.js';
import type { Allowance } from '../allowance.js';
import type { Member } from '../zip-archive.js';

const MOST_DEPTH = 64;
const ENTITIES: Readonly<Record<string, string>> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** A workbook's zip archive. */
export interface Package {
  readonly name: string;
  readonly members: readonly Member[];
  readonly allowance: Allowance;
}

export type Attributes = Readonly<Record<string, string | undefined>>;

/** Elements are named without their prefixes. A handler that throws a plain Error says that the part is damaged. */
export interface XmlHandlers {
  /** The attributes' values still have their entities. */
  open(name: string, attributes: () => Attributes): void;
  close?(name: string): void;
  text?(text: string): void;
}

/** saxen's own function breaks letters beyond 16 bits. */
export function decodeEntities(text: string): string {
  if (!text.includes('&')) return text;
  return text.replace(/&(?:(amp|lt|gt|quot|apos)|#(\d+|x[\da-fA-F]+));/g, (_, name, code) =>
    name ? ENTITIES[name] : String.fromCodePoint(Number(`0${code}`)),
  );
}

/** Excel writes what XML cannot hold as `_x000D_`. */
export function decodeEscapes(text: string): string {
  if (!text.includes('_x')) return text;
  return text.replace(/_x([\da-fA-F]{4})_/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
}

export function isTrue(value: string | undefined): boolean {
  return value === '1' || value === 'true';
}

export function damagedWorkbook({ name }: Package, cause: string): UserError {
  return new UserError(`${displayName(name)} is a damaged workbook (${cause}); fetch or save it again`);
}

export function overLimit({ name }: Package, what: string): UserError {
  return new UserError(`${displayName(name)} has ${what}; export the sheet as CSV`);
}

export function tooLong(workbook: Package): UserError {
  return overLimit(workbook, `a text or a row longer than the limit of ${mebibytes(MAX_RECORD_BYTES)}`);
}

export function findPart({ members }: Package, path: string): Member | undefined {
  return members.find((member) => member.path.toLowerCase() === path.toLowerCase());
}

function localName(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}

function decoderFor(start: Buffer): InstanceType<typeof TextDecoder> {
  const encoding = start[0] === 0xff ? 'utf-16le' : start[0] === 0xfe ? 'utf-16be' : 'utf-8';
  return new TextDecoder(encoding, { fatal: true });
}

/** Streams one part of a workbook through the handlers. */
export async function readXml(workbook: Package, path: string, handlers: XmlHandlers): Promise<void> {
  const part = findPart(workbook, path);
  if (part === undefined) throw damagedWorkbook(workbook, `${path} is missing`);
  workbook.allowance.spend(part.size);
  const parser = new (await import('saxen')).Parser();
  let [depth, hasRoot, bytesSinceTag] = [0, false, 0];
  const fail = (error: Error): never => {
    throw error;
  };
  parser.on('error', fail);
  parser.on('warn', fail);
  parser.on('openTag', (name, attributes) => {
    bytesSinceTag = 0;
    hasRoot = true;
    if (++depth > MOST_DEPTH) throw new Error('elements are nested too deeply');
    handlers.open(localName(name), attributes);
  });
  parser.on('closeTag', (name) => {
    depth--;
    handlers.close?.(localName(name));
  });
  parser.on('text', (text) => handlers.text?.(decodeEntities(text)));
  parser.on('cdata', (text) => handlers.text?.(text));
  try {
    let decoder: ReturnType<typeof decoderFor> | undefined;
    for await (const piece of part.read()) {
      decoder ??= decoderFor(piece);
      bytesSinceTag += piece.length;
      // saxen keeps an unfinished text on the heap.
      if (bytesSinceTag > 2 * MAX_RECORD_BYTES) throw tooLong(workbook);
      parser.write(decoder.decode(piece, { stream: true }));
    }
    parser.end();
    if (depth > 0 || !hasRoot) throw new Error('it ends too early');
  } catch (error) {
    throw error instanceof UserError
      ? error
      : damagedWorkbook(workbook, `${path}: ${(error as Error).message}`);
  }
}
