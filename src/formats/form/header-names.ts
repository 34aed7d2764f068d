import { plainText } from '../values/plain-text.js';

/** A name's words in lower case and without accents: `TxDateTime` and `tx_date_time` give the same. */
export function nameWords(name: string): string[] {
  const spaced = plainText(name)
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .replace(/(\p{Lu})(\p{Lu}\p{Ll}{2})/gu, '$1 $2');
  return spaced.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
}

export function sameName(a: string, b: string): boolean {
  if (a === b) return true;
  const letters = nameWords(a).join('');
  return letters !== '' && letters === nameWords(b).join('');
}

/** Gives every column a name of its own. Nameless columns at the end are only a trailing separator. */
export function headerNames(texts: readonly string[]): string[] {
  const taken = new Set<string>();
  return texts.slice(0, texts.findLastIndex((text) => text !== '') + 1).map((text, index) => {
    const base = text.replace(/\s+/g, ' ').replace(/^"(.*)"$/, '$1') || `column${index + 1}`;
    let name = base;
    for (let repeat = 2; taken.has(name); repeat = Math.max(repeat, index) + 1) name = `${base}_${repeat}`;
    taken.add(name);
    return name;
  });
}
