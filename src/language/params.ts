import { DURATION_HINT, parseDuration } from '../model/duration.js';
import { UserError } from '../model/errors.js';
import { RuleError, suggest } from './rule-error.js';
import { entriesOf, identifierOf, scalarOf } from './shapes.js';
import type { Param, Position, Value } from './tree.js';
import { isCodeText, readNumber } from './values.js';
import type { YamlNode } from './yaml-tree.js';

export type Params = ReadonlyMap<string, Param>;

type Form = 'number' | 'duration' | 'truth' | 'text';

const FORM_HINTS = { number: 'a number', duration: `a duration: ${DURATION_HINT}`, truth: 'true or false' };

function readAs(form: Form, text: string): Value | undefined {
  if (form === 'duration') return parseDuration(text);
  if (form === 'truth') return text === 'true' ? true : text === 'false' ? false : undefined;
  if (form === 'text') return text;
  const number = readNumber(text);
  return Number.isNaN(number) ? undefined : number;
}

function formOf(text: string): Form {
  if (isCodeText(text)) return 'text';
  // Files that are older than the unit w have codes such as 2w. Where a number is needed, it is read as a duration.
  if (text.endsWith('w')) return 'text';
  return (
    (['number', 'duration', 'truth'] as const).find((form) => readAs(form, text) !== undefined) ?? 'text'
  );
}

/** A parameter keeps the form of its default, so that `--param window=10` cannot mean 10 ms. */
export function readParams(node: YamlNode | undefined, overrides: ReadonlyMap<string, string>): Params {
  const params = new Map<string, Param>();
  for (const entry of entriesOf(node, 'params')) {
    const name = identifierOf(entry.key, 'a parameter');
    const standard = scalarOf(entry.value, `$${name}`);
    const text = overrides.get(name) ?? standard.text;
    const zeroToDuration = standard.text === '0' && text !== '0' && parseDuration(text) !== undefined;
    const form = standard.quoted ? 'text' : zeroToDuration ? 'duration' : formOf(standard.text);
    const value = readAs(form, text);
    if (value === undefined) {
      const wanted = FORM_HINTS[form as keyof typeof FORM_HINTS];
      throw new UserError(
        `${name}=${text}: the parameter is ${standard.text} by default, so it must be ${wanted}`,
      );
    }
    params.set(name, { name, value, text, at: standard.at });
  }
  return params;
}

export function findParam(params: Params, name: string, at: Position): Param {
  const param = params.get(name);
  if (param) return param;
  const known = [...params.keys()].map((other) => `$${other}`);
  throw new RuleError(
    at,
    `no parameter $${name}; ${suggest(`$${name}`, known, 'declare it under "params"')}`,
  );
}

/** A setting's text, or that of the parameter which stands for it. */
export function settingText(node: YamlNode, what: string, params: Params): string {
  const { text } = scalarOf(node, what);
  return text.startsWith('$') ? findParam(params, text.slice(1), node.at).text : text;
}

export function durationOf(node: YamlNode, what: string, params: Params, leastMs: 0 | 1): number {
  const text = settingText(node, what, params);
  const durationMs = parseDuration(text);
  if (durationMs === undefined) throw new RuleError(node.at, `"${text}" is no duration; ${DURATION_HINT}`);
  if (durationMs < leastMs) throw new RuleError(node.at, `"${what}" must be longer than 0`);
  return durationMs;
}

export function countOf(node: YamlNode, what: string, params: Params, most: number): number {
  const text = settingText(node, what, params);
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= most) return Number(text);
  throw new RuleError(node.at, `"${what}" must be a whole number from 1 to ${most}, not ${text}`);
}
