/** Chooses a workbook's sheets, and gives them as files of CSV. */
import { UserError } from '../../../model/errors.js';
import { listOf, quote, shellWord } from '../../../model/text.js';
import { closeInput, displayName, type OpenFile } from '../../bytes/open.js';
import type { OpenOptions, Say } from '../options.js';
import type { Member } from '../zip-archive.js';
import { type Contents, mainPartOf, readContents, type Sheet } from './contents.js';
import { SharedStrings } from './shared-strings.js';
import { SheetCsv } from './sheet-csv.js';
import { SheetReader } from './sheet-reader.js';
import { damagedWorkbook, findPart, type Package, readXml } from './xml.js';

/** No sheet's name can have a star in it. */
const ALL_SHEETS = '*';
const MOST_SHEETS_SHOWN = 30;

interface ReadSheet {
  readonly sheet: Sheet;
  readonly file: OpenFile;
  /** It has more than a title or a few notes. */
  readonly isTable: boolean;
  readonly warnings: readonly string[];
}

/** Whether a zip archive is one document, of Microsoft's or OpenDocument's kind. */
export function isOfficeFile(members: readonly Member[]): boolean {
  const has = (wanted: string): boolean => members.some(({ path }) => path === wanted);
  return has('[Content_Types].xml') || has('xl/workbook.xml') || (has('mimetype') && has('content.xml'));
}

function describe(sheets: readonly Sheet[]): string {
  const names = sheets.map(({ name, isHidden }) => `${quote(name)}${isHidden ? ' (hidden)' : ''}`);
  const more = names.splice(MOST_SHEETS_SHOWN).length;
  return listOf(more > 0 ? [...names, `${more} more`] : names, 'and');
}

/** A name goes before a position, because a sheet may be called 2. */
function namedSheet(workbook: Package, sheets: readonly Sheet[], given: string): Sheet {
  const loose = (name: string): string => name.trim().toLowerCase();
  const sheet =
    sheets.find(({ name }) => name === given) ??
    sheets.find(({ name }) => loose(name) === loose(given)) ??
    (/^\d+$/.test(given) ? sheets[Number(given) - 1] : undefined);
  if (sheet !== undefined) return sheet;
  throw new UserError(
    `${displayName(workbook.name)} has no sheet ${quote(given)}; give --sheet one of ${describe(sheets)}`,
  );
}

async function contentsOf(workbook: Package): Promise<Contents> {
  const refusal = (what: string): UserError =>
    new UserError(`${displayName(workbook.name)} is ${what}; save its table as xlsx or CSV`);
  if (findPart(workbook, 'mimetype')) throw refusal('an OpenDocument file, such as a spreadsheet (ods)');
  const mainPart = await mainPartOf(workbook);
  if (mainPart.endsWith('.bin')) throw refusal('a binary spreadsheet (xlsb)');
  if (/^(?:word|ppt|visio)\//.test(mainPart)) throw refusal('an Office document, not a workbook');
  const contents = await readContents(workbook, mainPart);
  if (contents.sheets.length === 0) throw damagedWorkbook(workbook, 'it has no sheet');
  return contents;
}

/** Undefined for an empty sheet. */
async function readSheet(
  workbook: Package,
  contents: Contents,
  strings: SharedStrings,
  sheet: Sheet,
): Promise<ReadSheet | undefined> {
  if (sheet.path === undefined) return undefined;
  const csv = new SheetCsv(workbook.allowance);
  try {
    const reader = new SheetReader(workbook, contents, strings, csv);
    await readXml(workbook, sheet.path, reader);
    if (csv.counts.filled === 0) return undefined;
    const file = await csv.toFile(workbook.name);
    return { sheet, file, isTable: csv.counts.wide > 0 || csv.counts.filled > 20, warnings: reader.warnings };
  } finally {
    csv.close();
  }
}

/** Leaves out the sheets that clearly are not what is looked for, as long as another one may be. */
async function likelySheets(sheets: ReadSheet[], { mayBeWanted }: OpenOptions): Promise<ReadSheet[]> {
  if (sheets.length < 2) return sheets;
  const likely: ReadSheet[] = [];
  for (const each of sheets) if (await (mayBeWanted?.(each.file) ?? each.isTable)) likely.push(each);
  return likely.length > 0 ? likely : sheets;
}

/** The caller closes the files. A sheet that may hold rows is never left out unless another is named. */
export async function readWorkbook(workbook: Package, options: OpenOptions, say: Say): Promise<OpenFile[]> {
  const name = displayName(workbook.name);
  const contents = await contentsOf(workbook);
  const { sheet: given } = options;
  const isNamed = given !== undefined && given !== ALL_SHEETS;
  const candidates = isNamed ? [namedSheet(workbook, contents.sheets, given)] : contents.sheets;
  const strings = await SharedStrings.read(workbook, contents.stringsPath);
  const filled: ReadSheet[] = [];
  let chosen: ReadSheet[] = [];
  try {
    for (const sheet of candidates) {
      const read = await readSheet(workbook, contents, strings, sheet);
      if (read !== undefined) filled.push(read);
    }
    const likely = await likelySheets(filled, options);
    if (likely.length > 1 && given !== ALL_SHEETS)
      throw new UserError(
        `${name} has data in the sheets ${describe(likely.map(({ sheet }) => sheet))}; choose one, as with --sheet ${shellWord(likely[0].sheet.name)}, or read all with --sheet '${ALL_SHEETS}'`,
      );
    chosen = likely;
  } finally {
    for (const each of filled) if (!chosen.includes(each)) closeInput(each.file);
  }
  const others = filled.filter((each) => !chosen.includes(each)).map(({ sheet }) => sheet);
  if (chosen.length === 0)
    say.warn(`${name}: ${isNamed ? `the sheet ${describe(candidates)}` : 'every sheet'} is empty`);
  else if (others.length > 0)
    say.notice(
      `${name}: reading ${describe(chosen.map(({ sheet }) => sheet))}, and not ${describe(others)}, where no such table was found`,
    );
  return chosen.map(({ sheet, file, warnings }) => {
    const named = given === ALL_SHEETS ? { ...file, name: `${name}/${sheet.name}` } : file;
    for (const text of warnings) say.warn(`${displayName(named.name)}: ${text}`);
    return named;
  });
}
