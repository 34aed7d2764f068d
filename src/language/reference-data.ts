/** A rule file's lists and tables. It only declares their files: whoever loads the rules reads those. */

import { isAbsolute, join } from 'node:path';
import { DATA_FILE_NAME } from './file-doubts.js';
import { KEYS } from './keys.js';
import { RuleError } from './rule-error.js';
import { choiceOf, entriesOf, identifierOf, itemsOf, Settings, scalarOf } from './shapes.js';
import type { CellForm, Table } from './tree.js';
import type { Scalar, YamlNode } from './yaml-tree.js';

type DataSettings = Settings<(typeof KEYS.listFile | typeof KEYS.table)[number]>;

/** The file of a list or a table, and what the rule file says about its form. */
export interface DataFile {
  readonly file: Scalar;
  readonly path: string;
  /** A table's key, or a list's column. */
  readonly column?: Scalar;
  readonly form: {
    readonly sheet?: string;
    readonly encoding?: string;
    readonly delimiter?: string;
    readonly decimal?: '.' | ',';
    readonly timeFormat?: string;
    readonly timezone?: string;
    readonly nulls?: readonly string[];
  };
}

export interface TableData extends Pick<Table, 'columns' | 'rows'> {
  /** The name in `columns` that a rule means. A file that holds nothing has every column. */
  columnFor(name: string): string | undefined;
  /** How the language spells those of the column's numbers or times that the file spells otherwise. */
  plainTexts(column: string, form: CellForm): ReadonlyMap<string, string>;
}

export interface DataFiles {
  list(file: DataFile): readonly string[];
  table(file: DataFile): TableData;
}

export const EMPTY_TABLE: TableData = {
  columns: [],
  rows: new Map(),
  columnFor: (name) => name,
  plainTexts: () => new Map(),
};

/** `on` is resolved where the table is used, because it may name a derived column. */
export interface TableSource extends TableData {
  readonly name: string;
  readonly on: Scalar;
}

function dataFileOf(
  settings: DataSettings,
  example: string,
  column: Scalar | undefined,
  folder: string,
): DataFile {
  const file = scalarOf(settings.need('file', example), 'file');
  const [decimal, nulls] = [settings.get('decimal'), settings.get('nulls')];
  const delimiter = settings.text('delimiter');
  return {
    file,
    path: isAbsolute(file.text) ? file.text : join(folder, file.text),
    column,
    form: {
      sheet: settings.text('sheet'),
      encoding: settings.text('encoding'),
      delimiter: delimiter === 'tab' ? '\t' : delimiter,
      decimal: decimal && (choiceOf(decimal, 'decimal mark', ['point', 'comma']) === 'point' ? '.' : ','),
      timeFormat: settings.text('time_format'),
      timezone: settings.text('timezone'),
      nulls: nulls && itemsOf(nulls, 'nulls').map((item) => scalarOf(item, 'a null word').text),
    },
  };
}

function needData(data: DataFiles | undefined): DataFiles {
  if (data === undefined) throw new Error('rules that name files must be loaded with their data');
  return data;
}

export function readLists(
  node: YamlNode | undefined,
  folder: string,
  data: DataFiles | undefined,
): Map<string, readonly string[]> {
  const lists = new Map<string, readonly string[]>();
  for (const { key, value } of entriesOf(node, 'lists')) {
    const name = identifierOf(key, 'a list');
    if (value.type === 'map') {
      const settings: DataSettings = new Settings(value, 'a list', KEYS.listFile);
      const column = settings.get('column');
      const file = dataFileOf(settings, 'trusted.txt', column && scalarOf(column, 'column'), folder);
      lists.set(name, needData(data).list(file));
    } else if (value.type === 'scalar' && DATA_FILE_NAME.test(value.text)) {
      throw new RuleError(value.at, `to read a list from a file, write ${name}: { file: ${value.text} }`);
    } else {
      const entries = itemsOf(value, `@${name}`).map((item) => scalarOf(item, 'an entry').text);
      lists.set(name, entries);
    }
  }
  return lists;
}

export function readTables(
  node: YamlNode | undefined,
  folder: string,
  data: DataFiles | undefined,
): Map<string, TableSource> {
  const tables = new Map<string, TableSource>();
  for (const { key, value } of entriesOf(node, 'tables')) {
    const name = identifierOf(key, 'a table');
    const settings: DataSettings = new Settings(value, 'a table', KEYS.table);
    settings.need('file', 'customers.csv');
    const file = dataFileOf(settings, 'customers.csv', scalarOf(settings.need('key', 'id'), 'key'), folder);
    const on = scalarOf(settings.need('on', 'accountId'), 'on');
    tables.set(name, { ...needData(data).table(file), name, on });
  }
  return tables;
}
