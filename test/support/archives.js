/** Writes small zip archives, workbooks and zstd frames, with whatever fault a test needs. */
import { crc32, deflateRawSync } from 'node:zlib';

function fields(...sizesAndValues) {
  return Buffer.concat(
    sizesAndValues.map(([size, value]) => {
      const bytes = Buffer.alloc(size);
      bytes.writeUIntLE(value, 0, size);
      return bytes;
    }),
  );
}

/** A member is its content, or `{ content }` with the `flags`, `method` or `size` to state for it. */
export function zipOf(members) {
  const [bodies, directory] = [[], []];
  let offset = 0;
  for (const [path, member] of Object.entries(members)) {
    const [name, content] = [Buffer.from(path), Buffer.from(member.content ?? member)];
    const { flags = 0, method = 8, size = content.length } = member;
    const data = method === 8 ? deflateRawSync(content) : content;
    const common = Buffer.concat([
      fields([2, 20], [2, flags], [2, method], [4, 0], [4, crc32(content)]),
      fields([4, data.length], [4, size], [2, name.length], [2, 0]),
    ]);
    bodies.push(Buffer.concat([fields([4, 0x04034b50]), common, name, data]));
    directory.push(
      Buffer.concat([fields([4, 0x02014b50], [2, 20]), common, Buffer.alloc(10), fields([4, offset]), name]),
    );
    offset += bodies.at(-1).length;
  }
  const [count, list] = [bodies.length, Buffer.concat(directory)];
  const end = fields([4, 0x06054b50], [4, 0], [2, count], [2, count], [4, list.length], [4, offset], [2, 0]);
  return Buffer.concat([...bodies, list, end]);
}

function cellXml(cell) {
  if (typeof cell === 'number') return `<c><v>${cell}</v></c>`;
  return cell.startsWith('<') ? cell : `<c t="inlineStr"><is><t>${cell}</t></is></c>`;
}

/**
 * Sheets are rows of cells, and a cell is a number, a text or its XML. Style n has `formats[n - 1]`, which is a
 * code or a built-in number.
 */
export function workbookOf(sheets, { formats = [], strings = [], properties = '', hidden = [] } = {}) {
  const names = Object.keys(sheets);
  const each = (items, xmlOf) => items.map(xmlOf).join('');
  const relation = (id, type, target) => `<Relationship Id="${id}" Type="x/${type}" Target="${target}"/>`;
  const idOf = (format, index) => (typeof format === 'number' ? format : 164 + index);
  const codes = each(
    formats,
    (format, index) => `<numFmt numFmtId="${164 + index}" formatCode='${format}'/>`,
  );
  const styles = each(formats, (format, index) => `<xf numFmtId="${idOf(format, index)}"/>`);
  const state = (name) => (hidden.includes(name) ? 'hidden' : 'visible');
  const list = each(
    names,
    (name, index) => `<sheet name="${name}" state="${state(name)}" r:id="s${index}"/>`,
  );
  const parts = each(names, (_, index) => relation(`s${index}`, 'worksheet', `/xl/${index}.xml`));
  const rowsXml = (rows) => each(rows, (row) => `<row>${each(row, cellXml)}</row>`);
  return zipOf({
    '[Content_Types].xml': '<Types/>',
    '_rels/.rels': `<Relationships>${relation('w', 'officeDocument', 'xl/workbook.xml')}</Relationships>`,
    'xl/workbook.xml': `<workbook>${properties}<sheets>${list}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${parts}${relation('a', 'styles', 'styles.xml')}${relation('b', 'sharedStrings', 'strings.xml')}</Relationships>`,
    'xl/styles.xml': `<styleSheet><numFmts>${codes}</numFmts><cellXfs><xf/>${styles}</cellXfs></styleSheet>`,
    'xl/strings.xml': `<sst>${each(strings, (xml) => `<si>${xml}</si>`)}</sst>`,
    ...Object.fromEntries(
      names.map((name, index) => [
        `xl/${index}.xml`,
        `<x:worksheet><x:sheetData>${rowsXml(sheets[name])}</x:sheetData></x:worksheet>`,
      ]),
    ),
  });
}

/** A frame of the text as it is, and then of `runs` times 128 KiB of line breaks. */
export function zstdOf(text, runs = 0) {
  const block = (type, size, isLast) => fields([3, size * 8 + type * 2 + Number(isLast)]);
  const run = Buffer.concat([block(1, 128 * 1024, false), Buffer.from('\n')]);
  const head = fields([4, 0xfd2fb528], [1, 0], [1, 0x58]);
  const content = Buffer.from(text);
  return Buffer.concat([
    head,
    block(0, content.length, false),
    content,
    ...Array(runs).fill(run),
    block(0, 0, true),
  ]);
}
