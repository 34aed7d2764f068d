/** Tests of text that cannot mean what they say. */
import { isDate } from './kinds.js';
import { Networks, readBlock } from './networks.js';
import type { Expression, TextMatch } from './tree.js';
import { isIsoDate } from './values.js';
import { operandsOf } from './walk.js';

/** A text that is compared letter for letter with constants. */
interface ExactTest {
  readonly subject: Expression;
  readonly values: readonly (string | number)[];
  readonly list?: string;
  /** False if a value need only be a part of the subject. */
  readonly isWhole: boolean;
}

const PART_TESTS = ['contains', 'starts_with', 'ends_with'];
const TEXT_READERS = [...PART_TESTS, 'left', 'right', 'split_part'];
const MOST_SHOWN = 60;

/** Card statements have stars inside names (`SQ *CAFE`) and in rows (`****1234`), and rates end in `%`. */
const WILDCARD = /^\*[^*]|[^* ]\*$|^%\P{N}|\p{L}%$|^%.*%$|^[\d.]+\.%$/u;
/** A part may well end in a star, as `PAYPAL*` does. */
const WILDCARD_IN_PART = /^\*[^*]+\*$|^%\p{L}|\p{L}%$/u;
const REGEX_SIGNS = /^\^|\.[*+](?![\p{L}\d ]*%)|\\[dws]|\[\w-\w[^\]]*\]|\(.*\|.*\)|^\(\?i\)/u;

export function textDoubt(node: Expression): string | undefined {
  const test = exactTestOf(node);
  return (
    timestampDoubt(node) ?? (test ? exactDoubt(test) : node.type === 'match' ? matchDoubt(node) : undefined)
  );
}

function shown(value: string, list?: string): string {
  const quoted = `'${value.length > MOST_SHOWN ? `${value.slice(0, MOST_SHOWN)}…` : value}'`;
  return list === undefined ? quoted : `${quoted} in @${list}`;
}

function timestampDoubt(node: Expression): string | undefined {
  if (node.type !== 'match' && !(node.type === 'call' && TEXT_READERS.includes(node.name))) return undefined;
  const [subject] = operandsOf(node);
  const read = subject.type !== 'convert' ? undefined : subject.operand;
  const field = read?.type === 'step' ? read.operand : read;
  if (field?.type !== 'field' || field.name !== 'timestamp') return undefined;
  const time = subject.text;
  return `${node.text} reads the digits of milliseconds since 1970, not a date; use date(${time}), which is text like '2026-01-31', or left(date(${time}), 7) for the month`;
}

function exactTestOf(node: Expression): ExactTest | undefined {
  if (node.type === 'in' || (node.type === 'match' && node.method === 'part'))
    return { subject: node.operand, values: node.values, list: node.list, isWhole: node.type === 'in' };
  const isWhole = node.type === 'compare';
  if (!isWhole && !(node.type === 'call' && PART_TESTS.includes(node.name))) return undefined;
  const [first, second] = operandsOf(node);
  const [subject, constant] = isWhole && 'value' in first ? [second, first] : [first, second];
  // A test of a parameter alone, such as $mode = '*', is a switch.
  if ('value' in subject || !('value' in constant) || typeof constant.value !== 'string') return undefined;
  return { subject, values: [constant.value], isWhole };
}

function exactDoubt({ subject, values, list, isWhole }: ExactTest): string | undefined {
  const longest = longestOf(subject);
  for (const value of values) {
    if (typeof value !== 'string') return undefined;
    if (value.includes('/') && readBlock(value)) {
      const blocks = list === undefined ? shown(value) : `@${list}`;
      return `${shown(value, list)} is a CIDR block, but is compared as text, so no address in it matches; write in_network(${subject.text}, ${blocks})`;
    }
    if ((isWhole ? WILDCARD : WILDCARD_IN_PART).test(value)) {
      const pattern = shown(value.replaceAll('*', '%'));
      const forList =
        list === undefined ? '' : `, or list bare words and write contains(${subject.text}, @${list})`;
      return `${shown(value, list)} is compared letter for letter, with no wildcards; for a pattern, write ${subject.text} like ${pattern}${forList}`;
    }
    if (isWhole && isDate(subject) && !isIsoDate(value))
      return `${subject.text} is text like '2026-01-31', so it is never ${shown(value, list)}; write dates that way`;
    if (value.length > longest && [...value].length > longest)
      return `${subject.text} has ${longest} characters at most, so it never matches ${list === undefined ? shown(value) : `the longer entries of @${list}`}; make the lengths agree`;
    const doubt = caseDoubt(subject, value, list);
    if (doubt) return doubt;
  }
  return undefined;
}

function longestOf(subject: Expression): number {
  const count =
    subject.type === 'call' && /^(left|right)$/.test(subject.name) ? subject.operands[1] : undefined;
  return count && 'value' in count && count.value !== null ? Number(count.value) : Number.POSITIVE_INFINITY;
}

function caseDoubt(subject: Expression, value: string, list?: string): string | undefined {
  if (subject.type !== 'call' || (subject.name !== 'lower' && subject.name !== 'upper')) return undefined;
  const cased = subject.name === 'lower' ? value.toLowerCase() : value.toUpperCase();
  if (cased === value) return undefined;
  return `${subject.text} is all in ${subject.name} case, so it never matches ${shown(value, list)}; write ${shown(cased)}`;
}

function matchDoubt(node: TextMatch): string | undefined {
  if (node.method === 'like') return likeDoubt(node);
  if (node.method === 'regex') return regexDoubt(node);
  const { unaligned } = Networks.of(node.values);
  if (unaligned === undefined) return undefined;
  return `${shown(unaligned, node.list)} has bits set after its prefix, and stands for the whole block around that address; write the block's first address, or a longer prefix`;
}

function likeDoubt({ operand, values: [pattern], escapeSign }: TextMatch): string | undefined {
  if (escapeSign === undefined && /\\[%_]/.test(pattern))
    return `in ${shown(pattern)}, like takes \\ as a plain sign; to escape with it, add escape '\\'`;
  if (REGEX_SIGNS.test(pattern) || (!pattern.includes('%') && /\||\$$/.test(pattern)))
    return `${shown(pattern)} looks like a regular expression, but like knows only % and _; write matches(${operand.text}, ${shown(pattern)})`;
  if (!pattern.includes('%') && /[*?]/.test(pattern) && !pattern.includes('**')) {
    const meant = pattern.replaceAll('*', '%').replaceAll('?', '_');
    return `in ${shown(pattern)}, like takes * and ? as plain signs; its wildcards are % and _, as in ${shown(meant)}`;
  }
  return caseDoubt(operand, escapeSign === undefined ? pattern : pattern.replaceAll(escapeSign, ''));
}

function regexDoubt({ operand, values: [pattern] }: TextMatch): string | undefined {
  if (/^%\p{L}|\p{L}%$/u.test(pattern))
    return `in ${shown(pattern)}, matches takes % as a plain sign; write ${operand.text} like ${shown(pattern)}`;
  const [, inner, flags] = /^\/(.+)\/([gimsu]*)$/.exec(pattern) ?? [];
  if (inner !== undefined && (flags !== '' || /^\^|\$$|[\\[+*]/.test(inner)))
    return `in ${shown(pattern)}, matches takes the slashes as plain signs; write ${shown((flags.includes('i') ? '(?i)' : '') + inner)}`;
  if (/(?<!\\)\\\\[dws.](?![a-z])/.test(pattern))
    return `in ${shown(pattern)}, \\\\ looks for a backslash; outside YAML's double quotes, write one: ${shown(pattern.replaceAll('\\\\', '\\'))}`;
  if (pattern.includes('\b'))
    return `YAML's double quotes have turned \\b in the pattern into a backspace; write \\\\b there`;
  return undefined;
}
