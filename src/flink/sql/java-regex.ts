/** RE2's regular expressions in Java's syntax. The two look alike, but many signs mean something else. */
import { regexTest } from '../../language/patterns.js';

/** Says why a pattern cannot run on Flink, and what to do. */
export class Untranslatable extends Error {}

/** Java tries every way to divide a text among a group's repeats, and takes stack for each repeat. */
const MOST_REPEATS_OF_A_CHOICE = 8;
/** No character past this has a case. */
const LAST_CASED = 0x1e943;

const WORD = '0-9A-Za-z_';
const PERL_CLASSES: Readonly<Record<string, string>> = { d: '0-9', s: String.raw`\t\n\f\r\x20`, w: WORD };
const POSIX_CLASSES: Readonly<Record<string, string>> = {
  ascii: String.raw`\p{ASCII}`,
  word: WORD,
  xdigit: String.raw`\p{XDigit}`,
};
const CONTROLS: Readonly<Record<string, number>> = { a: 7, t: 9, n: 10, v: 11, f: 12, r: 13 };
const ANCHORS: Readonly<Record<string, string>> = {
  A: String.raw`(?:\A)`,
  z: String.raw`(?:\z)`,
  // Java's own boundary also takes letters beyond ASCII for a word's.
  b: String.raw`(?:(?<=\w)(?!\w)|(?<!\w)(?=\w))`,
  B: String.raw`(?:(?<=\w)(?=\w)|(?<!\w)(?!\w))`,
};
const CATEGORY = /^(?:L[lmotu]?|M[cen]?|N[dlo]?|P[cdefios]?|S[ckmo]?|Z[lps]?|C[cfo])$/;
const SCRIPT =
  /^(?:Arabic|Armenian|Bengali|Cyrillic|Devanagari|Georgian|Greek|Han|Hangul|Hebrew|Hiragana|Katakana|Latin|Tamil|Thai)$/;

/** Matches the text and nothing else, in a class too. It is all ASCII. */
export function literalPattern(text: string): string {
  return text.replace(/[^A-Za-z0-9]/gu, (sign) =>
    /[!-~]/.test(sign) ? `\\${sign}` : `\\x{${sign.codePointAt(0)?.toString(16)}}`,
  );
}

/** Found in the texts in which RE2 finds `pattern`, which it has read without fault. Throws Untranslatable. */
export function javaRegex(pattern: string): string {
  // A search could begin between the two halves of a character.
  return String.raw`\A(?s:.*?)${new Translator(pattern).group('').source}`;
}

interface Piece {
  readonly source: string;
  /** How often a choice in it may be repeated; 0 if it has none. */
  readonly choices: number;
  readonly isRepeated?: boolean;
}

class Translator {
  private at = 0;

  constructor(private readonly pattern: string) {}

  /** Up to the closing bracket, or the end. `flags` has those of `i`, `m` and `s` that are on. */
  group(outerFlags: string): Piece {
    const branches: Piece[][] = [[]];
    let flags = outerFlags;
    while (this.at < this.pattern.length && !this.take(/\)/y)) {
      const pieces = branches.at(-1) as Piece[];
      const repeat = this.take(/(?:[*+?]|\{(0|[1-9]\d*)(?:,(0|[1-9]\d*)?)?\})\??/y);
      if (repeat) pieces.push(repeated(pieces.pop() as Piece, repeat[0].replace(/(?<=.)\?$/, '')));
      else if (this.take(/\|/y)) branches.push([]);
      else if (this.take(/\((?!\?)|\(\?P?<\w+>/y)) pieces.push(this.group(flags));
      else {
        const [, on, off = '', end] = this.take(/\(\?([imsU]*)(?:-([imsU]*))?([:)])/y) ?? [];
        const changed = [...flags, ...(on ?? '')].filter((flag) => !off.includes(flag)).join('');
        if (end === ')') flags = changed;
        else if (end === ':') pieces.push(this.group(changed));
        else pieces.push(...this.atoms(flags).map((source) => ({ source, choices: 0 })));
      }
    }
    const sources = branches.map((pieces) => pieces.map(({ source }) => source).join(''));
    const choices = Math.max(branches.length > 1 ? 1 : 0, ...branches.flat().map((piece) => piece.choices));
    return { source: `(?:${sources.join('|')})`, choices };
  }

  private take(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.at;
    const found = token.exec(this.pattern);
    if (found) this.at = token.lastIndex;
    return found;
  }

  /** The next atom, or one for each character of a `\Q...\E` quotation. */
  private atoms(flags: string): string[] {
    const start = this.at;
    const cased = (original: string, source: string): string =>
      flags.includes('i') ? inAnyCase(original, source) : source;
    const quoted = this.take(/\\Q(.*?)(?:\\E|$)/sy);
    if (quoted) return [...quoted[1]].map(literalPattern).map((sign) => cased(sign, sign));
    if (this.take(/\^/y)) return [flags.includes('m') ? String.raw`(?<![^\n])` : ANCHORS.A];
    if (this.take(/\$/y)) return [flags.includes('m') ? String.raw`(?![^\n])` : ANCHORS.z];
    if (this.take(/\./y)) return [flags.includes('s') ? String.raw`[\s\S]` : String.raw`[^\n]`];
    const anchor = this.take(/\\([AzbB])/y);
    if (anchor) return [ANCHORS[anchor[1]]];
    const source = this.take(/\[/y) ? this.bracketed() : (this.escapedClass() ?? this.character());
    return [cased(this.pattern.slice(start, this.at), source)];
  }

  private bracketed(): string {
    let source = this.take(/\^/y) ? '[^' : '[';
    // A bracket at the very start stands for itself.
    do {
      const named = this.posixClass() ?? this.escapedClass();
      source += named ?? this.character();
      if (named === undefined && this.take(/-(?!\])/y)) source += `-${this.character()}`;
    } while (!this.take(/\]/y));
    return `${source}]`;
  }

  private posixClass(): string | undefined {
    const [, negation, name] = this.take(/\[:(\^?)([a-z]+):\]/y) ?? [];
    return name && `[${negation}${POSIX_CLASSES[name] ?? `\\p{${name[0].toUpperCase()}${name.slice(1)}}`}]`;
  }

  private escapedClass(): string | undefined {
    const [, letter] = this.take(/\\([dsw])/iy) ?? [];
    if (letter) return `[${letter < 'a' ? '^' : ''}${PERL_CLASSES[letter.toLowerCase()]}]`;
    const [written, p, negation, long, short] = this.take(/\\(p)(?:\{(\^?)([^}]*)\}|(.))/iy) ?? [];
    if (written === undefined) return undefined;
    const name = long ?? short;
    if (!CATEGORY.test(name) && !SCRIPT.test(name))
      throw new Untranslatable(`Java may not read ${written} as RE2 does; write its characters as a class`);
    return `[${(p === 'P') !== Boolean(negation) ? '^' : ''}\\p{${SCRIPT.test(name) ? 'sc=' : ''}${name}}]`;
  }

  private character(): string {
    const [, long, short, octal, control, sign] =
      this.take(/\\x\{(\w+)\}|\\x(\w\w)|\\([0-7]{1,3})|\\([afnrtv])|\\?(.)/suy) ?? [];
    if (sign !== undefined) return literalPattern(sign);
    const code = control ? CONTROLS[control] : Number.parseInt(octal ?? long ?? short, octal ? 8 : 16);
    return literalPattern(String.fromCodePoint(code));
  }
}

/** Whether a repeat is lazy does not change whether the pattern is found. */
function repeated({ source, choices, isRepeated }: Piece, repeat: string): Piece {
  const bounds = { '?': '{0,1}', '*': '{0,}', '+': '{1,}' }[repeat] ?? repeat;
  const [least, most = least] = bounds
    .slice(1, -1)
    .split(',')
    .map((count) => (count === '' ? Number.POSITIVE_INFINITY : Number(count)));
  const repeatedChoices = choices === 0 ? 0 : choices * most;
  if (repeatedChoices > MOST_REPEATS_OF_A_CHOICE) {
    throw new Untranslatable(
      `its pattern repeats a group that can match in several ways, on which Java backtracks, so one value could stall the job; repeat a class instead, as in [a-z.]+ for ([a-z]+\\.)+, or the group at most ${MOST_REPEATS_OF_A_CHOICE} times`,
    );
  }
  return {
    source: `${isRepeated ? `(?:${source})` : source}${repeat}`,
    choices: Math.max(repeatedChoices, least < most ? 1 : 0),
    isRepeated: true,
  };
}

let casedSigns: string[] | undefined;
const anyCaseSources = new Map<string, string>();

/** Java's `(?i)` pairs other letters than RE2's, so RE2 is asked what the flag adds to a class and takes from it. */
function inAnyCase(original: string, source: string): string {
  const known = anyCaseSources.get(original);
  if (known !== undefined) return known;
  casedSigns ??= Array.from({ length: LAST_CASED + 1 }, (_, code) => String.fromCodePoint(code)).filter(
    (sign) => /\p{Changes_When_Casemapped}/u.test(sign),
  );
  const [exact, loose] = [regexTest(original), regexTest(`(?i)${original}`)];
  const changed = casedSigns.filter((sign) => exact(sign) !== loose(sign));
  const [added, removed] = [true, false].map((isIn) =>
    literalPattern(changed.filter((sign) => loose(sign) === isIn).join('')),
  );
  const wider = added === '' ? source : `[${source}${added}]`;
  const result = removed === '' ? wider : `[${wider}&&[^${removed}]]`;
  anyCaseSources.set(original, result);
  return result;
}
