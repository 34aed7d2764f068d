/** What a workbook says about its sheets, and where its parts are. */
import { posix } from 'node:path';
import { MAX_WORKBOOK_ITEMS } from '../../../model/limits.js';
import { formatCount, quote } from '../../../model/text.js';
import { type NumberStyle, styleOf } from './number-format.js';
import {
  damagedWorkbook,
  decodeEntities,
  decodeEscapes,
  isTrue,
  overLimit,
  type Package,
  readXml,
} from './xml.js';

export interface Sheet {
  readonly name: string;
  readonly isHidden: boolean;
  /** Undefined for a sheet that is only a chart or a dialog. */
  readonly path: string | undefined;
}

export interface Contents {
  readonly sheets: readonly Sheet[];
  /** Days count from 1904, as in old Excel for the Mac. */
  readonly is1904: boolean;
  /** Its writer could not calculate, and asks the program that opens it to. */
  readonly awaitsCalculation: boolean;
  readonly stringsPath: string | undefined;
  /** By a cell's style number. */
  readonly styles: readonly NumberStyle[];
}

interface Relation {
  readonly id: string;
  readonly type: string;
  readonly path: string;
}

function checkCount(workbook: Package, count: number, what: string): void {
  if (count > MAX_WORKBOOK_ITEMS)
    throw overLimit(workbook, `more than the limit of ${formatCount(MAX_WORKBOOK_ITEMS)} ${what}`);
}

async function relationsOf(workbook: Package, owner: string): Promise<Relation[]> {
  const folder = posix.dirname(owner);
  const relations: Relation[] = [];
  await readXml(workbook, posix.join(folder, '_rels', `${posix.basename(owner)}.rels`), {
    open(name, attributes) {
      if (name !== 'Relationship') return;
      const { Id: id = '', Type = '', Target = '' } = attributes();
      const path = posix.resolve('/', folder, decodeEntities(Target).replaceAll('\\', '/')).slice(1);
      checkCount(workbook, relations.push({ id, type: posix.basename(Type), path }), 'parts');
    },
  });
  return relations;
}

async function readStyles(workbook: Package, path: string): Promise<NumberStyle[]> {
  const custom = new Map<number, NumberStyle>();
  const formatIds: number[] = [];
  // Conditional formats and named styles have elements of the same names.
  let list = '';
  await readXml(workbook, path, {
    open(name, attributes) {
      if (name === 'numFmts' || name === 'cellXfs') list = name;
      else if (name === 'numFmt' && list === 'numFmts') {
        const { numFmtId, formatCode = '' } = attributes();
        custom.set(Number(numFmtId), styleOf(decodeEntities(formatCode)));
      } else if (name === 'xf' && list === 'cellXfs') formatIds.push(Number(attributes().numFmtId ?? 0));
      checkCount(workbook, Math.max(custom.size, formatIds.length), 'cell styles');
    },
    close(name) {
      if (name === list) list = '';
    },
  });
  return formatIds.map((id) => custom.get(id) ?? styleOf(id));
}

/** The main part of an Office file, such as `xl/workbook.xml` or `word/document.xml`. */
export async function mainPartOf(workbook: Package): Promise<string> {
  const main = (await relationsOf(workbook, '')).find(({ type }) => type === 'officeDocument');
  if (main === undefined) throw damagedWorkbook(workbook, 'it names no main part');
  return main.path;
}

export async function readContents(workbook: Package, mainPart: string): Promise<Contents> {
  const relations = await relationsOf(workbook, mainPart);
  const byId = new Map(relations.map((relation) => [relation.id, relation]));
  const sheets: Sheet[] = [];
  let [is1904, awaitsCalculation] = [false, false];
  await readXml(workbook, mainPart, {
    open(element, attributes) {
      if (element === 'workbookPr') is1904 ||= isTrue(attributes().date1904);
      else if (element === 'calcPr') awaitsCalculation = isTrue(attributes().fullCalcOnLoad);
      else if (element === 'sheet') {
        const { name = '', state = 'visible', ...others } = attributes();
        const relation = byId.get(Object.entries(others).find(([key]) => key.endsWith(':id'))?.[1] ?? '');
        if (relation === undefined) throw new Error(`the sheet ${quote(name)} has no part`);
        const path = relation.type === 'worksheet' ? relation.path : undefined;
        const sheet = { name: decodeEscapes(decodeEntities(name)), isHidden: state !== 'visible', path };
        checkCount(workbook, sheets.push(sheet), 'sheets');
      }
    },
  });
  const pathOf = (wanted: string): string | undefined => relations.find(({ type }) => type === wanted)?.path;
  const stylesPath = pathOf('styles');
  const styles = stylesPath === undefined ? [] : await readStyles(workbook, stylesPath);
  return { sheets, is1904, awaitsCalculation, stringsPath: pathOf('sharedStrings'), styles };
}
