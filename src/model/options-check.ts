import { listOf } from './text.js';

/** For each option, its type's name or its possible values. */
export type OptionKinds = Readonly<Record<string, string | readonly unknown[]>>;

/** In plain JavaScript a misspelled option would be ignored, and the results silently wrong. */
export function checkOptions(owner: string, options: object, kinds: OptionKinds): void {
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(kinds, name)) {
      throw new TypeError(`${owner} has no option "${name}"; it has ${listOf(Object.keys(kinds), 'and')}`);
    }
    const kind = kinds[name];
    const type =
      Array.isArray(value) && kind.includes('list')
        ? 'list'
        : value === null
          ? 'null'
          : Number.isNaN(value)
            ? 'NaN'
            : typeof value;
    if (
      value === undefined ||
      (typeof kind === 'string' ? kind.split(' or ').includes(type) : kind.includes(value))
    )
      continue;
    const expected =
      typeof kind === 'string'
        ? `${kind === 'object' ? 'an' : 'a'} ${kind}`
        : listOf(
            kind.map((each) => JSON.stringify(each)),
            'or',
          );
    throw new TypeError(`the option "${name}" of ${owner} must be ${expected}`);
  }
}
