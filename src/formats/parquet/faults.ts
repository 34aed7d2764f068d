import { UserError } from '../../model/errors.js';
import { displayName, type OpenFile } from '../bytes/open.js';

export const TOO_LONG_ROW = "the row's values are longer than the limit of 1 MiB; shorten them";

/** The file is sound, but uses a part of the format that cannot be read. */
export class Unsupported extends Error {}

/** Throws what `fileFault` then tells as damage. */
export function check(holds: unknown, otherwise: string): asserts holds {
  if (!holds) throw new Error(otherwise);
}

/** Decoders throw all kinds of errors at bad bytes. `place` reads like "the footer". */
export function fileFault(file: OpenFile, place: string, error: unknown): UserError {
  if (error instanceof UserError) return error;
  const { message } = error as Error;
  const name = displayName(file.name);
  if (error instanceof Unsupported) return new UserError(`${name}: ${place} ${message}`);
  if (/allocation failed|failed to allocate/i.test(message)) {
    return new UserError(
      `memory is nearly used up: ${place} of ${name} does not fit; write the file with smaller row groups and pages`,
    );
  }
  const isOurs = (error as Error).constructor === Error;
  return new UserError(
    `${name}: the Parquet data is damaged in ${place} (${isOurs ? message : 'it cannot be decoded'}); fetch or write the file again`,
    { cause: error },
  );
}
