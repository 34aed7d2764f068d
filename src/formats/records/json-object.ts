import { decodeText } from '../../model/decode-text.js';
import { MAX_COLUMNS, MAX_JSON_DEPTH } from '../../model/limits.js';
import * as ascii from './ascii.js';
import { CellKind, type Cells } from './cells.js';
import { type JsonPaths, parseJsonRecord } from './json-record.js';

const { BACKSLASH, CLOSE_BRACE, CLOSE_BRACKET, COLON, COMMA, CR, DOT, LF, MINUS, NINE } = ascii;
const { CASE_BIT, LOWER_E, OPEN_BRACE, OPEN_BRACKET, PLUS, QUOTE, SPACE, TAB, ZERO } = ascii;

const UNCLAIMED = -1;
const MAX_REMEMBERED_KEYS = 1024;
const ESCAPE = /^(?:["\\/bfnrt]|u[\da-fA-F]{4})/;
const WORDS = ['true', 'false', 'null'].map((word) => Buffer.from(word));

/** A key that has been met at some place in the records. */
class Member {
  readonly children: Member[] = [];
  /** Records mostly repeat their keys in order, so one comparison finds the next. */
  firstChild: Member | undefined = undefined;
  follower: Member | undefined = undefined;
  lastRecord = -1;

  constructor(
    /** With its closing quote. */
    readonly key: Uint8Array,
    readonly prefix: string,
    readonly cell: number,
    readonly hasWantedChildren: boolean,
  ) {}
}

function startsWith(bytes: Uint8Array, start: number, expected: Uint8Array): boolean {
  for (let index = 0; index < expected.length; index++) {
    if (bytes[start + index] !== expected[index]) return false;
  }
  return true;
}

function skipDigits(bytes: Uint8Array, start: number): number {
  let index = start;
  while (bytes[index] >= ZERO && bytes[index] <= NINE) index++;
  return index > start ? index : UNCLAIMED;
}

function skipNumber(bytes: Uint8Array, start: number): number {
  let index = bytes[start] === MINUS ? start + 1 : start;
  index = bytes[index] === ZERO ? index + 1 : skipDigits(bytes, index);
  if (index >= 0 && bytes[index] === DOT) index = skipDigits(bytes, index + 1);
  if (index < 0 || (bytes[index] | CASE_BIT) !== LOWER_E) return index;
  return skipDigits(bytes, bytes[index + 1] === PLUS || bytes[index + 1] === MINUS ? index + 2 : index + 1);
}

/** Fills cells from one JSON object: straight from the bytes if it is regular, else by JSON.parse. */
export class JsonObjectReader {
  private readonly root = new Member(new Uint8Array(0), '', -1, true);
  private rememberedKeys = 0;
  private recordNumber = 0;
  private fieldCount = 0;
  private escaped = false;

  constructor(
    private readonly cells: Cells,
    private readonly paths: JsonPaths,
    private readonly wantsExtras: boolean,
    private readonly spansLines: boolean,
  ) {
    cells.count = paths.names.length;
  }

  /** Checks the grammar as it goes. Returns where the object ends, or -1 to leave it to `parse`. */
  scan(start: number): number {
    this.clearCells();
    this.recordNumber = (this.recordNumber + 1) & 0x3fffffff;
    this.fieldCount = 0;
    if (this.cells.bytes[start] !== OPEN_BRACE) return UNCLAIMED;
    const end = this.scanObject(start, this.root, 1);
    return this.fieldCount > MAX_COLUMNS ? UNCLAIMED : end;
  }

  /** Returns the fault, if the text is no record. */
  parse(json: string): string | undefined {
    const { cells } = this;
    this.clearCells();
    const fields = parseJsonRecord(json, this.paths);
    if (typeof fields === 'string') return fields;
    for (const [path, { text, kind }] of fields) {
      const cell = this.paths.indexOf.get(path);
      if (cell !== undefined) cells.setText(cell, text, kind);
      else if (this.wantsExtras) {
        cells.extras ??= [];
        cells.extras.push([path, text.trim()]);
      }
    }
    return undefined;
  }

  skipSpace(start: number): number {
    const { bytes } = this.cells;
    for (let index = start; ; index++) {
      const byte = bytes[index];
      if (byte !== SPACE && byte !== TAB && !(this.spansLines && (byte === LF || byte === CR))) return index;
    }
  }

  private clearCells(): void {
    const { cells } = this;
    cells.extras = undefined;
    for (let cell = 0; cell < cells.count; cell++) cells.clear(cell);
  }

  /** With no `parent`, nothing inside is wanted. */
  private scanObject(opening: number, parent: Member | undefined, depth: number): number {
    const { bytes } = this.cells;
    if (depth > MAX_JSON_DEPTH) return UNCLAIMED;
    let index = opening + 1;
    if (bytes[index] <= SPACE) index = this.skipSpace(index);
    if (bytes[index] === CLOSE_BRACE) return index + 1;
    let previous: Member | undefined;
    for (;;) {
      if (bytes[index] !== QUOTE) return UNCLAIMED;
      let member: Member | undefined;
      if (parent === undefined) {
        index = this.skipString(index);
        if (index < 0) return UNCLAIMED;
      } else {
        member = previous === undefined ? parent.firstChild : previous.follower;
        if (member === undefined || !startsWith(bytes, index + 1, member.key)) {
          member = this.findMember(index, parent, previous);
        }
        if (member === undefined || member.lastRecord === this.recordNumber) return UNCLAIMED;
        member.lastRecord = this.recordNumber;
        previous = member;
        index += 1 + member.key.length;
      }
      this.fieldCount++;
      if (bytes[index] <= SPACE) index = this.skipSpace(index);
      if (bytes[index++] !== COLON) return UNCLAIMED;
      if (bytes[index] <= SPACE) index = this.skipSpace(index);
      index = this.scanValue(index, member, depth);
      if (index < 0) return UNCLAIMED;
      if (bytes[index] <= SPACE) index = this.skipSpace(index);
      const separator = bytes[index++];
      if (separator !== COMMA) return separator === CLOSE_BRACE ? index : UNCLAIMED;
      if (bytes[index] <= SPACE) index = this.skipSpace(index);
    }
  }

  private scanValue(start: number, member: Member | undefined, depth: number): number {
    const { bytes } = this.cells;
    const first = bytes[start];
    if (first === OPEN_BRACE || first === OPEN_BRACKET) return this.scanContainer(start, member, depth + 1);
    const isString = first === QUOTE;
    const end = isString
      ? this.skipString(start)
      : first <= NINE
        ? skipNumber(bytes, start)
        : this.skipWord(start);
    if (member === undefined || end < 0) return end;
    const { cell } = member;
    if (cell < 0) return this.wantsExtras ? UNCLAIMED : end;
    const { starts, ends, kinds } = this.cells;
    // "a.b" and {"a": {"b": …}} are one path.
    if (ends[cell] !== 0) return UNCLAIMED;
    starts[cell] = isString ? start + 1 : first === WORDS[2][0] ? end : start;
    ends[cell] = isString ? end - 1 : end;
    kinds[cell] = !isString ? CellKind.Bare : this.escaped ? CellKind.JsonEscaped : CellKind.Plain;
    return end;
  }

  private scanContainer(opening: number, member: Member | undefined, depth: number): number {
    const { bytes } = this.cells;
    if (depth > MAX_JSON_DEPTH || (member !== undefined && member.cell >= 0)) return UNCLAIMED;
    const looksInside = member !== undefined && (member.hasWantedChildren || this.wantsExtras);
    if (bytes[opening] === OPEN_BRACE)
      return this.scanObject(opening, looksInside ? member : undefined, depth);
    if (looksInside) return UNCLAIMED;
    let index = this.skipSpace(opening + 1);
    if (bytes[index] === CLOSE_BRACKET) return index + 1;
    for (;;) {
      index = this.scanValue(index, undefined, depth);
      if (index < 0) return UNCLAIMED;
      index = this.skipSpace(index);
      if (bytes[index] !== COMMA) return bytes[index] === CLOSE_BRACKET ? index + 1 : UNCLAIMED;
      index = this.skipSpace(index + 1);
    }
  }

  private skipString(opening: number): number {
    const { bytes } = this.cells;
    this.escaped = false;
    for (let index = opening + 1; ; index++) {
      const byte = bytes[index];
      if (byte === QUOTE) return index + 1;
      if (byte === BACKSLASH) {
        if (!ESCAPE.test(bytes.toString('latin1', ++index, index + 5))) return UNCLAIMED;
        this.escaped = true;
      } else if (!(byte >= SPACE)) {
        return UNCLAIMED;
      }
    }
  }

  private skipWord(start: number): number {
    for (const word of WORDS) if (startsWith(this.cells.bytes, start, word)) return start + word.length;
    return UNCLAIMED;
  }

  private findMember(opening: number, parent: Member, previous: Member | undefined): Member | undefined {
    const { bytes, encoding } = this.cells;
    let member = parent.children.find(({ key }) => startsWith(bytes, opening + 1, key));
    if (member === undefined) {
      const end = this.skipString(opening);
      if (end < 0 || this.escaped || this.rememberedKeys >= MAX_REMEMBERED_KEYS) return undefined;
      const path = parent.prefix + decodeText(bytes, opening + 1, end - 1, encoding);
      const key = Uint8Array.from(bytes.subarray(opening + 1, end));
      member = new Member(key, `${path}.`, this.paths.indexOf.get(path) ?? -1, this.paths.parents.has(path));
      parent.children.push(member);
      this.rememberedKeys++;
    }
    if (previous === undefined) parent.firstChild = member;
    else previous.follower = member;
    return member;
  }
}
