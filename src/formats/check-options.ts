import { UserError } from '../model/errors.js';
import { quote } from '../model/text.js';
import { checkEncoding } from './bytes/decode.js';
import type { ReadOptions } from './options.js';
import { NAMED_TIME_FORMATS, TimePattern } from './values/time-pattern.js';
import { TimeZone } from './values/time-zone.js';

/** Refuses what could never work, before any input is read. */
export function checkReadOptions({
  delimiter,
  encoding,
  timeFormat,
  timezone,
  sign = 'none',
  negatives,
  columnDecimals = {},
}: ReadOptions): void {
  if (sign !== 'none' && negatives === 'spend')
    throw new UserError(
      '--sign already makes spending positive; to leave credits out, pass --negatives skip',
    );
  if (delimiter !== undefined && (delimiter.length !== 1 || /["\r\n\u0080-\uffff]/.test(delimiter))) {
    throw new UserError(
      `--delimiter ${quote(delimiter)} cannot be used; give one ASCII character other than a quote, or tab`,
    );
  }
  for (const [name, mark] of Object.entries(columnDecimals)) {
    if (name === '' || !['.', ',', 'none'].includes(mark))
      throw new UserError(
        `--column-decimal ${quote(`${name}=${mark}`)} cannot be used; write COLUMN=. or COLUMN=, or COLUMN=none`,
      );
  }
  if (encoding !== undefined) checkEncoding(encoding);
  if (timezone !== undefined) new TimeZone(timezone);
  if (timeFormat !== undefined && !NAMED_TIME_FORMATS.includes(timeFormat))
    new TimePattern(timeFormat).read('');
}
