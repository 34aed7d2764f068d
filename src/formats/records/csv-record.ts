import { lazyPackage } from '../../model/lazy.js';

const csvParse = lazyPackage<typeof import('csv-parse/sync')>('csv-parse/sync');

interface CsvCell {
  readonly text: string;
  readonly isQuoted: boolean;
}

// Trimming lets a space stand before an opening quote, but refuses text after a closing one.
const DOUBLED_QUOTES = [true, false].map((trim) => ({ trim, relax_quotes: true }));
/** MySQL and others write `\"`. Such a reading is believed only if it fits strictly. */
const BACKSLASHES = { trim: true, escape: '\\' };

/** The authority on CSV: one record's cells as csv-parse reads them, or undefined if it cannot. */
export function parseCsvRecord(text: string, delimiter: string): CsvCell[] | undefined {
  const cast = (value: string, { quoting }: { quoting: boolean }): CsvCell => ({
    text: value.trim(),
    isQuoted: quoting,
  });
  for (const options of text.includes('\\"') ? [BACKSLASHES, ...DOUBLED_QUOTES] : DOUBLED_QUOTES) {
    try {
      const records = csvParse().parse(text, { delimiter, cast, ...options }) as unknown as CsvCell[][];
      if (records.length === 1) return records[0];
    } catch {
      // Its messages can quote card numbers, so the caller words the fault.
    }
  }
  return undefined;
}
