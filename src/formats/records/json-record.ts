import { MAX_COLUMNS, MAX_JSON_DEPTH } from '../../model/limits.js';
import { CellKind } from './cells.js';

export interface JsonField {
  readonly text: string;
  readonly kind: CellKind;
}

export const TOO_DEEP = `the JSON is nested deeper than the limit of ${MAX_JSON_DEPTH}; flatten it`;
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*|[[\]{}]/gs;

// JSON.parse would round long numbers, so each becomes a string first: "n12" beside the text "s12".
type Marked = string | boolean | null | Marked[] | { [key: string]: Marked };

function mark(json: string): Marked | undefined {
  let depth = 0;
  let deepest = 0;
  const marked = json.replace(TOKEN, (token) => {
    if (token[0] === '"') return `"s${token.slice(1)}`;
    if (token === '{' || token === '[') deepest = Math.max(deepest, ++depth);
    else if (token === '}' || token === ']') depth--;
    else return `"n${token}"`;
    return token;
  });
  return deepest > MAX_JSON_DEPTH ? undefined : JSON.parse(marked);
}

function unmark(value: Marked): string {
  if (typeof value === 'string') return value[0] === 'n' ? value.slice(1) : JSON.stringify(value.slice(1));
  if (value === null || typeof value === 'boolean') return String(value);
  if (Array.isArray(value)) return `[${value.map(unmark).join(',')}]`;
  return `{${Object.entries(value)
    .map(([key, member]) => `${unmark(key)}:${unmark(member)}`)
    .join(',')}}`;
}

/** The paths that are asked for by name, which may lead into arrays or stop at an object. */
export class JsonPaths {
  readonly indexOf: ReadonlyMap<string, number>;
  readonly parents = new Set<string>();

  constructor(readonly names: readonly string[]) {
    this.indexOf = new Map(names.map((name, index) => [name, index]));
    for (const name of names) {
      for (const { index } of name.matchAll(/\./g)) this.parents.add(name.slice(0, index));
    }
  }
}

function flatten(container: object, prefix: string, paths: JsonPaths, fields: Map<string, JsonField>): void {
  for (const [key, value] of Object.entries(container) as [string, Marked][]) {
    const path = prefix + (Array.isArray(container) ? key : key.slice(1));
    if (typeof value === 'string') {
      fields.set(path, { text: value.slice(1), kind: value[0] === 'n' ? CellKind.BareText : CellKind.Text });
    } else if (value === null || typeof value === 'boolean') {
      fields.set(path, {
        text: String(value ?? ''),
        kind: value === null ? CellKind.Text : CellKind.BareText,
      });
    } else {
      const isArray = Array.isArray(value);
      if (isArray || paths.indexOf.has(path))
        fields.set(path, { text: unmark(value), kind: CellKind.Composite });
      if (!isArray || paths.parents.has(path)) flatten(value, `${path}.`, paths, fields);
    }
  }
}

/** The authority on JSON: a record's fields by dotted path, digit for digit, or why it has none. */
export function parseJsonRecord(json: string, paths: JsonPaths): Map<string, JsonField> | string {
  let record: Marked | undefined;
  try {
    JSON.parse(json);
    record = mark(json);
  } catch {
    const isDeep = (json.match(/[[{]/g)?.length ?? 0) - (json.match(/[\]}]/g)?.length ?? 0) > MAX_JSON_DEPTH;
    return isDeep ? TOO_DEEP : 'the record is not valid JSON; check its quotes, commas and braces';
  }
  if (record === undefined) return TOO_DEEP;
  if (typeof record !== 'object' || record === null || Array.isArray(record)) {
    return 'the record is not a JSON object; write each transaction as {"accountId": …}';
  }
  const fields = new Map<string, JsonField>();
  flatten(record, '', paths, fields);
  return fields.size > MAX_COLUMNS
    ? 'the record has more than the limit of 10,000 fields; drop some'
    : fields;
}
