/** Checks the patterns, blocks and parts that a text is matched against, before any row is read. */
import { UserError } from '../model/errors.js';
import { readAs } from './kinds.js';
import { Networks } from './networks.js';
import { likeTest, regexTest } from './patterns.js';
import { RuleError } from './rule-error.js';
import type { Expression, Position, TextMatch } from './tree.js';

/** `like` runs on V8's RegExp, which overflows its stack on a few thousand wildcards. */
const MAX_PATTERN_LENGTH = { like: 1000, regex: 10_000 };
/** The total length of a list's entries in `contains`. Each character may take 11 bytes of memory. */
const MAX_PARTS_LENGTH = 50_000_000;

/** `what` reads like "the pattern". */
export function constantText(node: Expression, what: string): string {
  if ('value' in node && node.value !== null) return (readAs('text', node) as { value: string }).value;
  throw new RuleError(node.at, `${what} must be 'quoted text' or a parameter, and ${node.text} is neither`);
}

export function escapeSignOf(node: Expression): string {
  const sign = constantText(node, 'the escape');
  if ([...sign].length === 1) return sign;
  throw new RuleError(node.at, `the escape must be one character, as in like '100!%' escape '!'`);
}

/** `at` is the place of the pattern or the list. */
export function checkTextMatch({ method, values, list, escapeSign }: TextMatch, at: Position): void {
  try {
    if (method === 'network') checkBlocks(values, list);
    else if (method === 'part') checkParts(values);
    else if (values[0].length > MAX_PATTERN_LENGTH[method])
      throw new UserError(
        `a pattern may have ${MAX_PATTERN_LENGTH[method]} characters; for many words, use contains(text, @list)`,
      );
    else if (method === 'like') likeTest(values[0], escapeSign);
    else regexTest(values[0]);
  } catch (error) {
    throw error instanceof UserError ? new RuleError(at, error.message) : error;
  }
}

function checkBlocks(values: readonly string[], list: string | undefined): void {
  const { unreadable } = Networks.of(values);
  if (unreadable === undefined) return;
  const entry = `'${unreadable.slice(0, 80)}'`;
  const subject =
    list === undefined ? entry : `entry ${values.indexOf(unreadable) + 1} of @${list}, ${entry},`;
  const isHeader = list !== undefined && unreadable === values[0] && /^[\p{L}_ ]+$/u.test(unreadable);
  const advice = isHeader
    ? 'if it is a header, name that as the list\'s "column"'
    : 'write one like 192.0.2.7, 192.0.2.0/24 or 2001:db8::/32';
  throw new UserError(`${subject} is no IP address or CIDR block; ${advice}`);
}

function checkParts(values: readonly string[]): void {
  if (values.reduce((sum, value) => sum + value.length, 0) <= MAX_PARTS_LENGTH) return;
  throw new UserError(
    `contains takes a list of ${MAX_PARTS_LENGTH / 1e6} million characters at most; for whole values, use "in"`,
  );
}
