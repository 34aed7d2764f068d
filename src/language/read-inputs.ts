/** A rule file's `inputs`: what it says about the columns that it reads. */
import type { KnownValues } from './expression-tree.js';
import { KEYS } from './keys.js';
import { RuleError, suggest } from './rule-error.js';
import type { FileScope, InputHints } from './scope.js';
import { entriesOf, itemsOf, Settings, scalarOf, truthOf } from './shapes.js';
import type { YamlNode } from './yaml-tree.js';

export function readInputs(node: YamlNode | undefined, lists: FileScope['lists']): Map<string, InputHints> {
  const inputs = new Map<string, InputHints>();
  for (const { key, value } of entriesOf(node, 'inputs')) {
    const settings = new Settings(value, `input "${key.text}"`, KEYS.input);
    const valuesIn = settings.get('values_in');
    inputs.set(key.text, {
      spellings: itemsOf(settings.get('spellings'), 'spellings').map(
        (item) => scalarOf(item, 'a spelling').text,
      ),
      optional: truthOf(settings.get('optional'), 'optional', false),
      ...(valuesIn && { known: readKnownValues(valuesIn, lists) }),
    });
  }
  return inputs;
}

function readKnownValues(node: YamlNode, lists: FileScope['lists']): KnownValues {
  const names = itemsOf(node, 'values_in').map((item) => scalarOf(item, "a list's name"));
  const entries = names.flatMap(({ text, at }) => {
    const list = lists.get(text);
    if (list !== undefined) return list;
    throw new RuleError(at, `no list "${text}"; ${suggest(text, lists.keys(), 'declare it under "lists"')}`);
  });
  return {
    file: node.at.file,
    lists: names.map(({ text }) => text),
    values: new Set(entries.map((entry) => entry.toLowerCase())),
  };
}
