import { isAlias, isMap, isScalar, isSeq, LineCounter, type ParsedNode, parseDocument } from 'yaml';
import { UserError } from '../model/errors.js';
import { MAX_ALIASED_SIZE, MAX_YAML_DEPTH } from './limits.js';
import { ODD_SPACE_PROBLEM, oddSpaceIn, withoutPasteMarks } from './pasted-text.js';
import { RuleError } from './rule-error.js';
import type { Position } from './tree.js';

/** Always the text as written: YAML's guesses at numbers and truth values would turn 0742 into 742. */
export interface Scalar {
  readonly type: 'scalar';
  readonly at: Position;
  readonly text: string;
  readonly quoted: boolean;
  /** Where a character of `text` stands in the file. */
  positionOf(index: number): Position;
}

export interface Entry {
  readonly key: Scalar;
  readonly value: YamlNode;
}

export type YamlNode =
  | Scalar
  | { readonly type: 'list'; readonly at: Position; readonly items: readonly YamlNode[] }
  | { readonly type: 'map'; readonly at: Position; readonly entries: readonly Entry[] };

const QUOTE_HINT =
  'check the indentation, and put "double quotes" around a value that holds ": " or starts with one of { [ @ ` \' * !';
const CALL_IN_BRACES = /\{.*: [^"',]*\([^)]*,/;
const COMMA_HINT =
  'inside { }, a comma ends a value, so put "double quotes" around an expression that has one';

/** An option's value, so that its mistakes are shown like a file's. */
export function optionScalar(option: string, lineText: string, from: number = 0): Scalar {
  const positionOf = (index: number): Position => ({
    file: option,
    line: 1,
    column: from + index + 1,
    lineText,
  });
  return { type: 'scalar', at: positionOf(0), text: lineText.slice(from), quoted: false, positionOf };
}

export function parseYaml(file: string, source: string): YamlNode {
  try {
    return new YamlReader(file, withoutPasteMarks(source)).read();
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new UserError(
      `${file}: nested more than ${MAX_YAML_DEPTH} deep; a rule file needs only a few levels`,
    );
  }
}

class YamlReader {
  private readonly lines = new LineCounter();
  private readonly lineTexts: string[];
  private readonly anchors = new Map<string, { node: YamlNode; size: number }>();
  /** Characters and values so far, with aliases spelled out. */
  private size = 0;
  private aliasedSize = 0;

  constructor(
    private readonly file: string,
    private readonly source: string,
  ) {
    this.lineTexts = source.split('\n');
  }

  read(): YamlNode {
    const document = parseDocument(this.source, {
      schema: 'failsafe',
      lineCounter: this.lines,
      prettyErrors: false,
      // The library's own check takes quadratic time.
      uniqueKeys: false,
    });
    const [error] = document.errors;
    if (error?.code === 'RESOURCE_EXHAUSTION') throw new RangeError(error.message);
    if (error?.code === 'MULTIPLE_DOCS') {
      throw new RuleError(this.position(error.pos[0]), 'a rule file is one YAML document; remove this "---"');
    }
    if (error) throw this.syntaxError(this.position(error.pos[0]), error.message);
    return this.convert(document.contents, 0, 0);
  }

  private syntaxError(at: Position, message: string): RuleError {
    const oddSpace = oddSpaceIn(at.lineText);
    const hint = CALL_IN_BRACES.test(at.lineText) ? COMMA_HINT : QUOTE_HINT;
    return oddSpace < 0
      ? new RuleError(at, `not valid YAML: ${message}; ${hint}`)
      : new RuleError({ ...at, column: oddSpace + 1 }, ODD_SPACE_PROBLEM);
  }

  private position(offset: number): Position {
    const { line, col } = this.lines.linePos(offset);
    const lineText = this.lineTexts[line - 1] ?? '';
    return { file: this.file, line: Math.max(line, 1), column: Math.max(col, 1), lineText };
  }

  private convert(node: ParsedNode | null, fallbackOffset: number, depth: number): YamlNode {
    const at = this.position(node?.range[0] ?? fallbackOffset);
    if (depth > MAX_YAML_DEPTH) {
      throw new RuleError(at, `nested more than ${MAX_YAML_DEPTH} deep; a rule file needs only a few levels`);
    }
    if (node === null) return { type: 'scalar', at, text: '', quoted: false, positionOf: () => at };
    if (isAlias(node)) return this.follow(node.source, at);
    if (node.tag !== undefined) {
      throw new RuleError(
        at,
        'YAML reads "!" as a tag, which rule files do not use; write "not", or quote the value',
      );
    }
    const sizeBefore = this.size++;
    const converted = this.convertContent(node, at, depth + 1);
    if (node.anchor) this.anchors.set(node.anchor, { node: converted, size: this.size - sizeBefore });
    return converted;
  }

  private convertContent(node: ParsedNode, at: Position, depth: number): YamlNode {
    const [start, end] = node.range;
    if (isSeq(node)) {
      return {
        type: 'list',
        at,
        items: node.items.map((item) => this.convert(item as ParsedNode, start, depth)),
      };
    }
    if (isMap(node)) {
      const seen = new Set<string>();
      const entries = node.items.map((pair): Entry => {
        const key = this.convert(pair.key, start, depth);
        if (key.type !== 'scalar') throw new RuleError(key.at, `a name is expected here; ${QUOTE_HINT}`);
        const oddSpace = key.quoted ? -1 : key.text.search(/^\s|:\s/);
        if (oddSpace >= 0) throw new RuleError(key.positionOf(oddSpace), ODD_SPACE_PROBLEM);
        if (seen.has(key.text)) throw new RuleError(key.at, `"${key.text}" is given twice; keep one`);
        seen.add(key.text);
        return { key, value: this.convert(pair.value, pair.key?.range[0] ?? start, depth) };
      });
      return { type: 'map', at, entries };
    }
    const text = isScalar(node) ? String(node.value ?? '') : '';
    const style = isScalar(node) ? node.type : 'PLAIN';
    if (style === 'PLAIN' && text !== '' && this.source.startsWith(' #{', end)) {
      throw new RuleError(
        this.position(end + 1),
        'YAML reads " #" as the start of a comment; put "double quotes" around the value',
      );
    }
    this.size += text.length;
    const skip = style?.startsWith('BLOCK')
      ? this.source.indexOf('\n', start) - start
      : style === 'PLAIN'
        ? 0
        : 1;
    let offsets: number[] | undefined;
    const positionOf = (index: number): Position => {
      offsets ??= this.align(text, start + skip, end);
      return this.position(offsets[Math.min(index, text.length)]);
    };
    return { type: 'scalar', at, text, quoted: style !== 'PLAIN', positionOf };
  }

  /** Folding and escapes make a value differ from its source, so each visible character is looked for. */
  private align(text: string, start: number, end: number): number[] {
    const raw = this.source.slice(start, end);
    const offsets: number[] = [];
    let cursor = 0;
    for (let index = 0; index < text.length; index++) {
      const found = /\s/.test(text[index]) ? -1 : raw.indexOf(text[index], cursor);
      offsets.push(start + (found < 0 ? cursor : found));
      if (found >= 0) cursor = found + 1;
    }
    return [...offsets, start + cursor];
  }

  private follow(name: string, at: Position): YamlNode {
    const anchor = this.anchors.get(name);
    if (!anchor) throw new RuleError(at, `*${name} is an alias, but no complete &${name} comes before it`);
    this.size += anchor.size;
    this.aliasedSize += anchor.size;
    if (this.aliasedSize > MAX_ALIASED_SIZE) {
      throw new RuleError(
        at,
        'the aliases of this file expand to more than 1 MiB; use fewer, or a list file',
      );
    }
    return anchor.node;
  }
}
