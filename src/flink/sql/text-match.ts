/** `like`, `matches`, `in_network` and `contains` with a list. Each becomes regular expressions of Java. */
import { likePieces } from '../../language/patterns.js';
import type { TextMatch } from '../../language/tree.js';
import { addressDigits, blockPattern } from './addresses.js';
import { javaRegex, literalPattern, Untranslatable } from './java-regex.js';
import { text } from './quoting.js';

/** A pattern is ASCII, and becomes a constant in Java, which may have 64 KB. */
const LONGEST_PATTERN = 60_000;

export function textMatch(node: TextMatch, operand: string): string {
  const subject = node.method === 'network' ? addressDigits(operand) : operand;
  return `(${patternsOf(node)
    .map((pattern) => `REGEXP(${subject}, ${text(pattern)})`)
    .join('\n  OR ')})`;
}

/** Undefined if Flink can match it. */
export function whyUnmatchable(node: TextMatch): string | undefined {
  try {
    if (patternsOf(node).every(({ length }) => length <= LONGEST_PATTERN)) return undefined;
    return 'a pattern or an entry of its list is too long for Java; shorten it';
  } catch (error) {
    if (error instanceof Untranslatable) return error.message;
    throw error;
  }
}

function patternsOf({ method, values, escapeSign }: TextMatch): string[] {
  switch (method) {
    case 'like':
      return [likePattern(values[0], escapeSign)];
    case 'regex':
      return [javaRegex(values[0])];
    case 'network':
      return anyOf(values.map(blockPattern)).map((blocks) => `^${blocks}`);
    case 'part':
      return anyOf(values.filter((part) => part !== '').map(literalPattern));
  }
}

/** Flink's own LIKE backtracks. Here each piece is taken at its first place for good, as the local engine does. */
function likePattern(pattern: string, escapeSign: string | undefined): string {
  const [first, ...others] = likePieces(pattern, escapeSign, literalPattern);
  const last = others.pop();
  const middle = others.map((piece) => `(?>.*?${piece})`).join('');
  return String.raw`(?s)\A${first}${middle}${last === undefined ? '' : `.*${last}`}\z`;
}

/** As few patterns as hold all the choices. */
function anyOf(choices: readonly string[]): string[] {
  const patterns = ['(?!)'];
  for (const [index, choice] of choices.entries()) {
    const last = patterns.length - 1;
    if (index === 0) patterns[0] = choice;
    else if (patterns[last].length + choice.length + '^(?:|)'.length > LONGEST_PATTERN) patterns.push(choice);
    else patterns[last] += `|${choice}`;
  }
  return patterns.map((pattern) => `(?:${pattern})`);
}
