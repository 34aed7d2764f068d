import { UserError } from '../../model/errors.js';
import { quote } from '../../model/text.js';
import { NUMBER_FORMATS } from '../plan.js';
import { LAST_TWO_DIGIT_YEAR } from './date-text.js';
import { luxon } from './time-zone.js';

export const NAMED_TIME_FORMATS: readonly string[] = ['iso', 'dmy', 'mdy', ...NUMBER_FORMATS];

/** Reads times by a pattern of Luxon's tokens. */
export class TimePattern {
  readonly hasZone: boolean;
  readonly hasClock: boolean;
  private readonly parser: import('luxon').TokenParser;

  constructor(pattern: string) {
    const tokens = pattern.replace(/'[^']*'/g, '');
    // Luxon would take a missing year from the machine's clock.
    if (!/yy|kk/.test(tokens) || /[YD%]/.test(tokens)) {
      throw new UserError(
        `--time-format ${quote(pattern)} is not known; use one of ${NAMED_TIME_FORMATS.join(', ')}, ` +
          `or a pattern of Luxon's tokens that has a year, such as 'dd/MM/yyyy HH:mm'`,
      );
    }
    this.hasZone = /z/i.test(tokens);
    this.hasClock = /h/i.test(tokens);
    luxon().Settings.twoDigitCutoffYear = LAST_TWO_DIGIT_YEAR;
    this.parser = luxon().DateTime.buildFormatParser(pattern, { locale: 'en-US' });
  }

  /** As if it were UTC, unless the pattern has a zone. NaN if the text does not fit. */
  read(text: string): number {
    try {
      return luxon()
        .DateTime.fromFormatParser(text, this.parser, { zone: 'utc', locale: 'en-US' })
        .toMillis();
    } catch (error) {
      throw new UserError(`--time-format cannot be used: ${(error as Error).message}`);
    }
  }
}
