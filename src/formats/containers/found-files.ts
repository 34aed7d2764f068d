/** Which of the files in a folder or an archive are input. What may hold rows always is, and fails the run if it cannot be read. */
import { UserError } from '../../model/errors.js';
import { decodeBytes } from '../bytes/decode.js';
import { magicOf, needsWholeFile } from '../bytes/magic.js';
import { fileBytes, type OpenFile } from '../bytes/open.js';
import { isRowLike } from '../rows/stray-lines.js';

const HEAD_BYTES = 32 * 1024;
/** Hidden files, and what file browsers, Excel, Hadoop and Spark leave beside data. */
const HIDDEN = /^(?:\.|~\$|(?:__MACOSX|Thumbs\.db|desktop\.ini|lost\+found)$)|_\$folder\$$/;
const MARKER = /^_(?:SUCCESS|DONE|READY|(?:common_)?metadata|(?:started|committed)_\w+)$/i;
/** What a checkpoint's folder holds. */
const CHECKPOINT_FILE = /^(?:(?:snapshot|sorted)-\d{12}|snapshot\.tmp|lock-\d+-\w+-\d*)$/;
const UNFINISHED = /\.(?:tmp|part|partial|filepart|crdownload|inprogress|_COPYING_)$/i;
const DOCUMENT =
  /^(?:readme|licen[cs]e|changelog)(?:\.txt)?$|\.(?:md|rst|pdf|docx?|odt|pptx?|rtf|html?|png|jpe?g|gif|svg|ya?ml|toml|ini|[cm]?[jt]s|py|ipynb|sh|sql|md5|sha\d+|crc|sig|asc)$/i;
const DATA = /\.(?:[ct]sv|(?:nd)?json|jsonl|parquet|xls[xmb]?|ods|zip|gz|zst|avro|orc)$/i;
/** The starts of alerts in their three formats, and of rejects. */
const OWN_OUTPUT = [
  /^[\d-]+ [\d:,]+ INFO {2}Alert\{id=/,
  /^\{"rule":"[^"]*","key":.*"severity":/,
  /^rule,key,accountId,time,severity,score,message,values,/,
  /^\{"reason":"[^"]*","file":.*"line":/,
];
const DELIMITER = /[,;\t|]/;

/** Why a file is not read. */
export const PASSED_OVER = {
  noTable: 'no table',
  empty: 'empty',
  underscore: 'a name that begins with _',
  unfinished: 'still being written, by the name',
  ownOutput: "fraudctl's own output",
  special: 'no regular file',
  link: 'a link to what is read already',
} as const;

export type PassedOver = (typeof PASSED_OVER)[keyof typeof PASSED_OVER];

/** Whether a file or folder of this name is passed over without a word. */
export function isHidden(name: string): boolean {
  return HIDDEN.test(name) || MARKER.test(name) || CHECKPOINT_FILE.test(name);
}

export function judgeName(name: string, isFolder: boolean): PassedOver | undefined {
  // As in Hadoop, where `_temporary` holds unfinished copies, and `_day=1` is a partition.
  if (name.startsWith('_') && !name.includes('=')) return PASSED_OVER.underscore;
  if (isFolder) return undefined;
  if (UNFINISHED.test(name)) return PASSED_OVER.unfinished;
  return DOCUMENT.test(name) ? PASSED_OVER.noTable : undefined;
}

/** Undefined for a format that is known and is no text. */
async function unpackedHead(file: OpenFile): Promise<string | undefined> {
  if (needsWholeFile(magicOf(file))) return undefined;
  try {
    const { pieces } = await decodeBytes(fileBytes(file, 0, HEAD_BYTES), file.name, undefined);
    for await (const piece of pieces) return piece.toString();
    return '';
  } catch (error) {
    // The reader meets the same error later, and reports it.
    if (error instanceof UserError) return undefined;
    throw error;
  }
}

function mayBeTable(head: string): boolean {
  if (/^\s*(?:\{\s*"|\[\s*[[{])/m.test(head) || head.includes('\0')) return true;
  const records = head
    .split(/[\r\n]+/, 200)
    .filter((line) => line.trim() !== '')
    .map((line) => line.split(DELIMITER).map((cell) => cell.replaceAll('"', '').trim()));
  if (records.some(isRowLike) || (records.length === 200 && /\d/.test(head))) return true;
  const width = records[records.length >> 1]?.length;
  const regular = records.filter(({ length }) => length === width).length;
  return width > 1 && regular > 1 && regular >= 0.8 * records.length && /\d/.test(head);
}

/** `start` is the file's first bytes. A name like `notes.txt` or `part-0001` leaves it to the content. */
export async function judgeContent(file: OpenFile, start: string): Promise<PassedOver | undefined> {
  if (OWN_OUTPUT.some((pattern) => pattern.test(start))) return PASSED_OVER.ownOutput;
  if (DATA.test(file.name)) return undefined;
  const head = await unpackedHead(file);
  return head === undefined || mayBeTable(head) ? undefined : PASSED_OVER.noTable;
}
