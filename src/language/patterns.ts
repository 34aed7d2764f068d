/** The patterns of `like` and `matches`. No text can make either of them backtrack. */
import { UserError } from '../model/errors.js';
import { lazyPackage } from '../model/lazy.js';

const re2js = lazyPackage<typeof import('re2js')>('re2js');

type TextTest = (text: string) => boolean;

/** What stands between the `%` signs, each as a regular expression that has no choice and no repetition. */
export function likePieces(
  pattern: string,
  escapeSign: string | undefined,
  literal: (sign: string) => string,
): string[] {
  const pieces = [''];
  const signs = [...pattern];
  for (let at = 0; at < signs.length; at++) {
    const isEscaped = signs[at] === escapeSign;
    const sign = signs[isEscaped ? ++at : at];
    if (isEscaped && sign !== '%' && sign !== '_' && sign !== escapeSign) {
      throw new UserError(
        `${escapeSign} escapes only %, _ and itself; for the sign itself, write ${escapeSign}${escapeSign}`,
      );
    }
    if (sign === '%' && !isEscaped) pieces.push('');
    else pieces[pieces.length - 1] += sign === '_' && !isEscaped ? '.' : literal(sign);
  }
  return pieces;
}

/** Each piece is taken at its first place, which leaves the most room for the rest. Throws a UserError. */
export function likeTest(pattern: string, escapeSign: string | undefined): TextTest {
  const pieces = likePieces(pattern, escapeSign, (sign) => `\\u{${sign.codePointAt(0)?.toString(16)}}`);
  const searches = pieces.flatMap((piece, index) => {
    if (piece === '' && pieces.length > 1) return [];
    return new RegExp(index === pieces.length - 1 ? `${piece}$` : piece, index === 0 ? 'suy' : 'sug');
  });
  return (text) => {
    let from = 0;
    for (const search of searches) {
      search.lastIndex = from;
      if (!search.test(text)) return false;
      from = search.lastIndex;
    }
    return true;
  };
}

function regexAdvice(pattern: string): string {
  if (/\(\?<?[=!]/.test(pattern))
    return 'it cannot look ahead or behind, so join two conditions with "and" or "and not"';
  if (/\\[1-9]/.test(pattern)) return 'it cannot refer back to a group, so spell the choices out: 00|11|22';
  if (pattern.startsWith('*')) return 'write .* for any text';
  return 'put \\ before a sign that stands for itself';
}

/** True if the pattern is found anywhere in the text. Throws a UserError. */
export function regexTest(pattern: string): TextTest {
  const { RE2JS, RE2JSException } = re2js();
  try {
    const regex = RE2JS.compile(pattern);
    return (text) => regex.test(text);
  } catch (error) {
    if (!(error instanceof RE2JSException)) throw error;
    const cause = error.message.replace('error parsing regexp: ', '').slice(0, 200);
    throw new UserError(`this is no regular expression that RE2 reads (${cause}); ${regexAdvice(pattern)}`);
  }
}
