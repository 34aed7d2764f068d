/** What keeps Flink from reading a file that `detect` can read. */
import { isUtf8 } from 'node:buffer';
import { isZip, isZstd, magicOf } from '../formats/bytes/magic.js';
import { bytesAt, type OpenFile, type OpenInput } from '../formats/bytes/open.js';
import type { ReadPlan } from '../formats/plan.js';
import { UserError } from '../model/errors.js';
import { MAX_SAMPLE_BYTES } from '../model/limits.js';
import { quote, shellWord } from '../model/text.js';

export function needsConverting(file: string, cause: string): UserError {
  return new UserError(
    `Flink cannot read ${file}: ${cause}; give it the result of fraudctl convert --seq --out rows.ndjson ${shellWord(file)}`,
  );
}

export function packingObstacle(file: OpenFile): string | undefined {
  const magic = magicOf(file);
  if (isZip(magic)) return 'it is a workbook or a zip archive';
  return isZstd(magic) ? 'it is packed with zstd' : undefined;
}

export function planObstacle({ layout, roles, forms }: ReadPlan): string | undefined {
  if (layout.syntax.kind === 'json') return 'it is a JSON document, not an object a line';
  if (layout.encoding !== 'utf-8') return 'it is not UTF-8 text';
  if (roles.time.length > 1) return 'its time lies in several columns';
  if (roles.credit !== undefined) return 'its amount lies in two columns';
  if (Object.values(forms.usualSigns ?? {}).includes(-1))
    return 'its amounts have a sign, and a column for it too';
  if (forms.isBuddhist) return 'its years are of the Buddhist era';
  if (forms.decimal === ',') return 'its amounts have a decimal comma';
  if (forms.timezone !== undefined && forms.timezone !== 'UTC') return 'its times are local';
  if (forms.timePattern !== undefined) return 'its times follow a pattern';
  return undefined;
}

/** Flink goes by the name to tell a packed file. */
export function isUtf8Text(source: OpenInput, isPlain: boolean): boolean {
  if (source.kind === 'pipe') return true;
  const isNamedPacked = /\.gz(?:ip)?$/.test(source.name);
  if (!isPlain || isNamedPacked) return !isPlain && isNamedPacked;
  const start = bytesAt(source, 0, Math.min(source.size, MAX_SAMPLE_BYTES));
  return isUtf8(start.subarray(0, start.lastIndexOf('\n') + 1));
}

export function valueObstacle(
  what: string,
  texts: readonly string[],
  isPlain: (text: string) => boolean,
): string | undefined {
  const other = texts.find((text) => !isPlain(text));
  return other === undefined ? undefined : `it has ${what} like ${quote(other)}`;
}
