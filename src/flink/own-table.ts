/** As much of a user's CREATE TABLE as the script must know: its name, its columns and its watermark. */
import { UserError } from '../model/errors.js';

export interface OwnColumn {
  readonly name: string;
  /** As declared; empty for a computed column. */
  readonly type: string;
  readonly writable: boolean;
}

export interface OwnTable {
  readonly type: 'table';
  readonly file: string;
  /** Every statement of the file, as written. The last one creates the table. */
  readonly statements: readonly string[];
  /** As written, so it can stand in a query. */
  readonly name: string;
  readonly columns: readonly OwnColumn[];
  readonly watermarkColumn: string | undefined;
}

interface Token {
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

const TOKEN = /--[^\n]*|\/\*[\s\S]*?\*\/|'[^']*(?:''[^']*)*'|`[^`]*(?:``[^`]*)*`|[\p{L}\p{N}_$]+|\S/gu;
const CREATE_TABLE = /^CREATE (?:TEMPORARY )?TABLE (?:IF NOT EXISTS )?/i;
const EXAMPLE = "end the file with CREATE TABLE name (columns) WITH ('connector' = ...)";

/** No error quotes the text, which may hold a password. */
export function parseOwnTable(file: string, sql: string): OwnTable {
  const tokens = [...sql.matchAll(TOKEN)]
    .map(({ 0: text, index }): Token => ({ text, start: index, end: index + text.length }))
    .filter(({ text }) => !/^(?:--|\/\*)/.test(text));
  const fail = (at: Token | undefined, problem: string): never => {
    throw new UserError(`${file}:${sql.slice(0, at?.start ?? 0).split('\n').length}: ${problem}`);
  };
  const stray = tokens.find(({ text }) => text === "'" || text === '`');
  if (stray) fail(stray, `the quote ${stray.text} is never closed; close it`);
  const textOf = (part: readonly Token[]): string => sql.slice(part[0].start, part.at(-1)?.end);

  const statements = split(tokens, ({ text }) => text === ';');
  const other = statements.find(([first]) => !/^(?:CREATE|ADD|USE|LOAD)$/i.test(first.text));
  if (other) fail(other[0], `only CREATE, ADD JAR, USE and LOAD statements belong here; ${EXAMPLE}`);
  const last = statements.at(-1) ?? [];
  const head = CREATE_TABLE.exec(last.map(({ text }) => text).join(' '));
  const open = last.findIndex(({ text }) => text === '(');
  const name = last.slice((head?.[0].split(' ').length ?? 0) - 1, open);
  if (!head || open < 0 || name.length === 0 || name.some(({ text }) => /^(?:WITH|LIKE|AS)$/i.test(text))) {
    return fail(last[0], `no table with a list of columns is created here; ${EXAMPLE}`);
  }

  const elements = listElements(last.slice(open + 1));
  const starts = (element: readonly Token[], word: RegExp): boolean => word.test(element[0].text);
  const watermark = elements.find((element) => starts(element, /^WATERMARK$/i));
  const columns = elements
    .filter((element) => element.length > 1 && !starts(element, /^(?:WATERMARK|PRIMARY|CONSTRAINT)$/i))
    .map(([first, ...rest]): OwnColumn => {
      const computed = starts(rest, /^AS$/i);
      const writable = !computed && !rest.some(({ text }) => /^VIRTUAL$/i.test(text));
      return { name: unquoted(first.text), type: computed ? '' : textOf(rest), writable };
    });
  return {
    type: 'table',
    file,
    statements: statements.map(textOf),
    name: textOf(name),
    columns,
    watermarkColumn: watermark?.[2] && unquoted(watermark[2].text),
  };
}

function split(tokens: readonly Token[], isSeparator: (token: Token) => boolean): Token[][] {
  const parts: Token[][] = [[]];
  for (const token of tokens) {
    if (isSeparator(token)) parts.push([]);
    else parts.at(-1)?.push(token);
  }
  return parts.filter((part) => part.length > 0);
}

/** The comma-separated items up to the bracket that closes the list. */
function listElements(tokens: readonly Token[]): Token[][] {
  const elements: Token[][] = [[]];
  const closers = [')'];
  for (const [index, token] of tokens.entries()) {
    const opensType = token.text === '<' && /^(?:ROW|MAP|ARRAY|MULTISET)$/i.test(tokens[index - 1]?.text);
    if (token.text === '(' || token.text === '[') closers.push(token.text === '(' ? ')' : ']');
    else if (opensType) closers.push('>');
    else if (token.text === closers.at(-1)) closers.pop();
    if (closers.length === 0) break;
    if (token.text === ',' && closers.length === 1) elements.push([]);
    else elements.at(-1)?.push(token);
  }
  return elements.filter((element) => element.length > 0);
}

function unquoted(name: string): string {
  return name.startsWith('`') ? name.slice(1, -1).replaceAll('``', '`') : name;
}
