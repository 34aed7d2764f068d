/** Takes YAML nodes apart, and says what was expected where the shape is wrong. */
import { RuleError, suggest } from './rule-error.js';
import type { Position } from './tree.js';
import type { Entry, Scalar, YamlNode } from './yaml-tree.js';

export function isBlank(node: YamlNode): boolean {
  return node.type === 'scalar' && !node.quoted && ['', '~', 'null'].includes(node.text);
}

export function scalarOf(node: YamlNode, what: string): Scalar {
  if (node.type !== 'scalar') {
    const bracket = node.type === 'map' ? '{' : '[';
    const problem = `${what} must be one value, not a ${node.type}; if it starts with "${bracket}", put it in "double quotes"`;
    throw new RuleError(node.at, problem);
  }
  if (node.text === '' && !node.quoted) throw new RuleError(node.at, `${what} has no value; give it one`);
  return node;
}

export function itemsOf(node: YamlNode | undefined, what: string): readonly YamlNode[] {
  if (node === undefined || isBlank(node)) return [];
  if (node.type === 'list') return node.items;
  throw new RuleError(node.at, `${what} must be a list: [a, b], or lines that start with "- "`);
}

export function entriesOf(node: YamlNode | undefined, what: string): readonly Entry[] {
  if (node === undefined || isBlank(node)) return [];
  if (node.type === 'map') return node.entries;
  throw new RuleError(node.at, `${what} must be a map of "name: value" pairs`);
}

export function choiceOf<T extends string>(node: YamlNode, what: string, choices: readonly T[]): T {
  const { text } = scalarOf(node, what);
  if (choices.includes(text as T)) return text as T;
  throw new RuleError(node.at, `"${text}" is no ${what}; ${suggest(text, choices)}`);
}

export function truthOf(node: YamlNode | undefined, what: string, otherwise: boolean): boolean {
  return node ? choiceOf(node, `value of ${what}`, ['true', 'false']) === 'true' : otherwise;
}

/** A name that an expression can use without backticks. */
export function identifierOf(name: Scalar, what: string): string {
  if (/^[\p{L}_][\p{L}\p{N}_]*$/u.test(name.text)) return name.text;
  throw new RuleError(
    name.at,
    `"${name.text}" cannot name ${what}; use letters, digits and _, and no digit first`,
  );
}

/** A map whose keys are known in advance. */
export class Settings<K extends string> {
  readonly at: Position;
  private readonly entries = new Map<string, Entry>();

  constructor(
    node: YamlNode,
    private readonly what: string,
    keys: readonly K[],
  ) {
    this.at = node.at;
    for (const entry of entriesOf(node, what)) {
      const { text, at } = entry.key;
      if (!keys.includes(text as K)) {
        const splitAtComma = isBlank(entry.value) && /[)\]'\d]/.test(text);
        const advice = splitAtComma
          ? 'inside { }, put "double quotes" around an expression that has a comma'
          : suggest(text, keys);
        throw new RuleError(at, `${what} has no setting "${text}"; ${advice}`);
      }
      this.entries.set(text, entry);
    }
  }

  get(key: K): YamlNode | undefined {
    return this.entries.get(key)?.value;
  }

  text(key: K): string | undefined {
    const node = this.get(key);
    return node && scalarOf(node, key).text;
  }

  need(key: K, example: string): YamlNode {
    const node = this.get(key);
    if (node) return node;
    throw new RuleError(this.at, `${this.what} needs "${key}", such as ${key}: ${example}`);
  }

  refuse(keys: readonly K[], reason: string): void {
    for (const key of keys) {
      const entry = this.entries.get(key);
      if (entry) throw new RuleError(entry.key.at, `"${key}" does not belong here: ${reason}`);
    }
  }
}
