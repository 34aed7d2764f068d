/** Parses an expression's text into a syntax tree. What the names mean is left to resolve.ts. */
import { DURATION_HINT, parseDuration } from '../model/duration.js';
import { MAX_EXPRESSION_DEPTH } from './limits.js';
import { RuleError } from './rule-error.js';
import type { Value } from './tree.js';
import type { Scalar } from './yaml-tree.js';

interface Span {
  readonly start: number;
  readonly end: number;
}

type SyntaxBody =
  | { readonly type: 'literal'; readonly value: Value }
  | { readonly type: 'name'; readonly path: readonly string[]; readonly backticked: boolean }
  | { readonly type: 'param' | 'named-list'; readonly name: string }
  | { readonly type: 'list'; readonly operands: readonly Syntax[] }
  | { readonly type: 'call'; readonly name: string; readonly operands: readonly Syntax[] }
  | { readonly type: 'operator'; readonly operator: string; readonly operands: readonly Syntax[] };

export type Syntax = SyntaxBody & Span & { readonly depth: number };

interface Token extends Span {
  readonly type: 'number' | 'text' | 'name' | 'param' | 'named-list' | 'symbol' | 'end';
  /** Keywords are symbols, in lower case. */
  readonly text: string;
}

const WORD = String.raw`[\p{L}_][\p{L}\p{N}_]*`;
const BACKTICKED = '`(?:[^`]|``)+`';
const TOKEN_PATTERNS: readonly [Token['type'], RegExp][] = [
  ['number', /(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?[\p{L}\p{N}_]*/uy],
  ['text', /'(?:[^']|'')*'|"(?:[^"]|"")*"/y],
  ['name', new RegExp(String.raw`(?:${WORD}|${BACKTICKED})(?:\.(?:[\p{L}\p{N}_]+|${BACKTICKED}))*`, 'uy')],
  ['param', new RegExp(String.raw`\$${WORD}`, 'uy')],
  ['named-list', new RegExp(`@${WORD}`, 'uy')],
  ['symbol', /<=|>=|==|!=|<>|[-+*/%=<>()[\],}]/y],
];
const PATH_PART = new RegExp(`${BACKTICKED}|[^.]+`, 'gu');
/** `like`, `between` and `escape` are not among them: files have such columns, so those count only after a value. */
export const KEYWORDS = ['and', 'or', 'not', 'in', 'is', 'null', 'true', 'false'];
const COMPARISONS = ['=', '==', '!=', '<>', '<', '<=', '>', '>='];
const SYNONYMS = new Map([
  ['==', '='],
  ['<>', '!='],
]);
const CHARACTER_HINTS = new Map([
  ['&', 'write "and"'],
  ['|', 'write "or", or concat(a, b) to join texts'],
  ['!', 'write "not", or "!="'],
  ["'", "close the text with another ', and write '' for one inside it"],
  ['"', 'close the text with another "'],
  ['`', 'close the name with another `'],
  ['~', "write matches(merchant, '^casino')"],
  ['$', 'a parameter is written $name'],
  ['@', 'a list is written @name'],
]);
/** Operators of other languages. */
const WORD_HINTS = new Map([
  ['ilike', "write lower(merchant) like '%casino%'"],
  ['rlike', "write matches(merchant, '^casino')"],
  ['regexp', "write matches(merchant, '^casino')"],
  ['matches', "write matches(merchant, '^casino')"],
  ['contains', "write contains(merchant, 'casino')"],
]);
export const MISPLACED_LIST =
  'a list can only follow "in" or "not in", or be the second value of contains or in_network';

function unquote(text: string): string {
  return text.slice(1, -1).replaceAll(text[0] + text[0], text[0]);
}

export function parseExpression(source: Scalar): Syntax {
  return new Parser(source, 0).parseUntil('');
}

/** Reads from `start` up to the `}` that closes a message's placeholder; `next` is the index after it. */
export function parsePlaceholder(source: Scalar, start: number): { syntax: Syntax; next: number } {
  const parser = new Parser(source, start);
  return { syntax: parser.parseUntil('}'), next: parser.token.end };
}

class Parser {
  token: Token;
  private lastEnd = 0;
  private nesting = 0;

  constructor(
    private readonly source: Scalar,
    start: number,
  ) {
    this.token = this.scan(start);
  }

  parseUntil(closer: string): Syntax {
    const syntax = this.disjunction();
    if (this.token.text === closer) return syntax;
    if (this.token.type === 'end')
      this.fail('this { is never closed; add }, or write {{ for the sign itself');
    const advice =
      this.token.type === 'name'
        ? (WORD_HINTS.get(this.token.text.toLowerCase()) ??
          'join conditions with "and" or "or", and put a column name that has spaces in `backticks`')
        : 'an operator or the end should come here';
    return this.fail(`unexpected "${this.token.text}"; ${advice}`);
  }

  private fail(problem: string, index: number = this.token.start): never {
    throw new RuleError(this.source.positionOf(index), problem);
  }

  private scan(from: number): Token {
    const { text } = this.source;
    let start = from;
    while (start < text.length && /\s/.test(text[start])) start++;
    if (start >= text.length) return { type: 'end', text: '', start, end: start };
    for (const [type, pattern] of TOKEN_PATTERNS) {
      pattern.lastIndex = start;
      const found = pattern.exec(text)?.[0];
      if (found === undefined) continue;
      const span = { start, end: start + found.length };
      const isKeyword = type === 'name' && KEYWORDS.includes(found.toLowerCase());
      return isKeyword
        ? { type: 'symbol', text: found.toLowerCase(), ...span }
        : { type, text: found, ...span };
    }
    const advice =
      CHARACTER_HINTS.get(text[start]) ?? "put text in 'quotes' and unusual names in `backticks`";
    return this.fail(`unexpected ${text[start]}; ${advice}`, start);
  }

  private advance(): Token {
    const { token } = this;
    this.lastEnd = token.end;
    this.token = this.scan(token.end);
    return token;
  }

  private accept(...symbols: string[]): string | undefined {
    return this.token.type === 'symbol' && symbols.includes(this.token.text)
      ? this.advance().text
      : undefined;
  }

  private acceptWord(word: string): boolean {
    const isThere = this.token.type === 'name' && this.token.text.toLowerCase() === word;
    if (isThere) this.advance();
    return isThere;
  }

  private expect(symbol: string): void {
    if (this.accept(symbol)) return;
    const cutShort = this.token.type === 'end' && /^[)\]]$/.test(symbol) && !this.source.quoted;
    const advice = cutShort
      ? '; inside [ ] or { }, put "double quotes" around an expression that has a comma'
      : '';
    this.fail(`"${symbol}" is expected here${advice}`);
  }

  private node(start: number, body: SyntaxBody): Syntax {
    const operands = 'operands' in body ? body.operands : [];
    const depth = 1 + operands.reduce((deepest, operand) => Math.max(deepest, operand.depth), 0);
    if (depth > MAX_EXPRESSION_DEPTH) this.tooDeep(start);
    return { ...body, start, end: this.lastEnd, depth };
  }

  private operator(start: number, operator: string, ...operands: Syntax[]): Syntax {
    return this.node(start, { type: 'operator', operator, operands });
  }

  private tooDeep(index: number): never {
    return this.fail(
      `an expression may be ${MAX_EXPRESSION_DEPTH} deep at most; move parts to "columns"`,
      index,
    );
  }

  private nested(parse: () => Syntax): Syntax {
    if (++this.nesting > MAX_EXPRESSION_DEPTH) this.tooDeep(this.token.start);
    const syntax = parse();
    this.nesting--;
    return syntax;
  }

  private disjunction(): Syntax {
    return this.chain('or', () => this.chain('and', () => this.negation()));
  }

  private chain(operator: string, parse: () => Syntax): Syntax {
    const { start } = this.token;
    const operands = [parse()];
    while (this.accept(operator)) operands.push(parse());
    return operands.length === 1 ? operands[0] : this.node(start, { type: 'operator', operator, operands });
  }

  private negation(): Syntax {
    const { start } = this.token;
    if (!this.accept('not')) return this.comparison();
    const operand = this.nested(() => this.negation());
    return this.operator(start, 'not', operand);
  }

  private comparison(): Syntax {
    const { start } = this.token;
    const left = this.sum();
    const operator = this.accept(...COMPARISONS);
    if (operator !== undefined) {
      const right = this.sum();
      if (COMPARISONS.includes(this.token.text)) this.fail('comparisons do not chain; write a < b and b < c');
      return this.operator(start, SYNONYMS.get(operator) ?? operator, left, right);
    }
    const isNullTest = this.accept('is') !== undefined;
    const negated = this.accept('not') !== undefined;
    if (isNullTest) this.expect('null');
    const test = isNullTest ? this.operator(start, 'is-null', left) : this.wordTest(start, left);
    if (!negated) return test ?? left;
    return this.operator(start, 'not', test ?? this.fail('"in", "like" or "between" is expected here'));
  }

  private wordTest(start: number, left: Syntax): Syntax | undefined {
    if (this.accept('in')) return this.operator(start, 'in', left, this.list());
    if (this.acceptWord('like')) {
      const pattern = this.listOr(() => this.sum());
      const escapeSign = this.acceptWord('escape') ? [this.sum()] : [];
      return this.operator(start, 'like', left, pattern, ...escapeSign);
    }
    if (!this.acceptWord('between')) return undefined;
    const low = this.sum();
    if (!this.accept('and')) this.fail('"and" is expected here, as in amount between 10 and 20');
    return this.operator(start, 'between', left, low, this.sum());
  }

  private list(): Syntax {
    const { start, type } = this.token;
    if (type === 'named-list') return this.node(start, { type, name: this.advance().text.slice(1) });
    const opener = this.accept('[', '(') ?? this.fail("a list is expected here: ['a', 'b'] or @name");
    return this.node(start, { type: 'list', operands: this.separated(opener === '[' ? ']' : ')') });
  }

  private listOr(parse: () => Syntax): Syntax {
    return this.token.type === 'named-list' || this.token.text === '[' ? this.list() : parse();
  }

  private separated(closer: string): Syntax[] {
    const items: Syntax[] = [];
    if (this.accept(closer)) return items;
    do items.push(this.nested(() => this.listOr(() => this.disjunction())));
    while (this.accept(','));
    this.expect(closer);
    return items;
  }

  private sum(): Syntax {
    return this.leftToRight(['+', '-'], () => this.leftToRight(['*', '/', '%'], () => this.signed()));
  }

  private leftToRight(operators: string[], parse: () => Syntax): Syntax {
    const { start } = this.token;
    let left = parse();
    for (let operator = this.accept(...operators); operator; operator = this.accept(...operators)) {
      left = this.operator(start, operator, left, parse());
    }
    return left;
  }

  private signed(): Syntax {
    const { start } = this.token;
    if (!this.accept('-')) return this.primary();
    const operand = this.nested(() => this.signed());
    return operand.type === 'literal' && typeof operand.value === 'number'
      ? this.node(start, { type: 'literal', value: 0 - operand.value })
      : this.operator(start, 'negate', operand);
  }

  private primary(): Syntax {
    const { start, type, text } = this.token;
    if (this.accept('(')) {
      const inner = this.nested(() => this.disjunction());
      this.expect(')');
      return inner;
    }
    if (this.accept('true', 'false', 'null')) {
      return this.node(start, { type: 'literal', value: text === 'null' ? null : text === 'true' });
    }
    if (type === 'end') this.fail('the expression ends too soon; a value should come here');
    if (type === 'named-list' || text === '[') this.fail(MISPLACED_LIST);
    if (type === 'symbol') this.fail(`unexpected "${text}"; a value should come here`);
    this.advance();
    if (type === 'number') return this.node(start, { type: 'literal', value: this.number(text, start) });
    if (type === 'text') return this.node(start, { type: 'literal', value: unquote(text) });
    if (type === 'param') return this.node(start, { type, name: text.slice(1) });
    if (this.accept('('))
      return this.node(start, { type: 'call', name: text, operands: this.separated(')') });
    const path = (text.match(PATH_PART) ?? []).map((part) => (part[0] === '`' ? unquote(part) : part));
    return this.node(start, { type: 'name', path, backticked: text[0] === '`' });
  }

  private number(text: string, start: number): number {
    const value = /^[\d.]+(e[+-]?\d+)?$/i.test(text) ? Number(text) : parseDuration(text);
    if (value !== undefined && Number.isFinite(value)) return value;
    return this.fail(`"${text}" is no number and no duration; for a duration, ${DURATION_HINT}`, start);
  }
}
