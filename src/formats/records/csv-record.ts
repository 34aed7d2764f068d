import { lazyPackage } from '../../model/lazy.js';

const csvParse = lazyPackage<typeof import('csv-parse/sync')>('csv-parse/sync');

/** The authority on CSV: one record's cells as csv-parse reads them, or undefined if it cannot. */
export function parseCsvRecord(text: string, delimiter: string): string[] | undefined {
  // Trimming lets a space stand before an opening quote, but refuses text after a closing one.
  for (const trim of [true, false]) {
    try {
      const records = csvParse().parse(text, { delimiter, trim, relax_quotes: true });
      if (records.length === 1) return records[0].map((cell) => cell.trim());
    } catch {
      // Its messages can quote card numbers, so the caller words the fault.
    }
  }
  return undefined;
}
