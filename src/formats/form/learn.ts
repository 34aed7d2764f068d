import type { ByteEncoding } from '../../model/decode-text.js';
import { UserError } from '../../model/errors.js';
import { MAX_SAMPLE_BYTES } from '../../model/limits.js';
import { settlesWithin } from '../../model/waiting.js';
import type { ByteWindow } from '../bytes/byte-window.js';
import { displayName } from '../bytes/open.js';
import type { ReadOptions } from '../options.js';
import { TOO_LONG } from '../records/scanner.js';
import { sameName } from './header-names.js';
import { planInput, takeSample } from './plan-input.js';
import type { PlannedInput } from './planned-input.js';
import type { Sample, SampleBytes } from './sample.js';
import { amountRank, NO_RANK, sideOf } from './usual-names.js';

const FIRST_SAMPLE_BYTES = 32 * 1024;
/** Room to look past a first record that is over the limit. */
const LARGEST_SAMPLE_BYTES = 8 * MAX_SAMPLE_BYTES;
const ENOUGH_ROWS = 20;
/** Sampling a pipe ends when it has been quiet for `quietMs`, or after `totalMs` at the latest. */
const BRIEF = { quietMs: 5, totalMs: 20 };
const PATIENT = { quietMs: 500, totalMs: 3000 };

export interface Origin {
  readonly name: string;
  readonly encoding: ByteEncoding;
  readonly isSheet?: boolean;
  /** A pipe, whose later rows cannot be asked. */
  readonly isLive: boolean;
  /** A followed file, whose end is only a pause. */
  readonly grows?: boolean;
  warn?(text: string): void;
}

export function inInput(name: string, error: unknown): unknown {
  return error instanceof UserError
    ? new UserError(`${displayName(name)}: ${error.message}`, { cause: error })
    : error;
}

async function gather(window: ByteWindow, bytes: number, wait?: typeof BRIEF): Promise<void> {
  const deadline = performance.now() + (wait?.totalMs ?? 0);
  while (!window.atEnd && window.length < bytes) {
    if (wait === undefined) await window.fill();
    else if (performance.now() > deadline || !(await settlesWithin(window.fill(), wait.quietMs))) return;
  }
}

function sampleOf(window: ByteWindow, { name, encoding, isSheet }: Origin, limit: number): SampleBytes {
  const bytes = window.copy();
  const start = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf && window.length >= 3 ? 3 : 0;
  const end = Math.min(window.length, limit);
  return { name, bytes, start, end, atEnd: window.atEnd && end === window.length, encoding, isSheet };
}

/** Whether the input is a header with no rows. Any other lone line is more likely the wrong file, and gets an error. */
function isHeaderOnly({ rowCount, layout }: Sample, { amount = '' }: ReadOptions): boolean {
  const isAmount = (name: string): boolean =>
    amountRank(name) < NO_RANK || sideOf(name) !== undefined || sameName(name, amount);
  return rowCount === 0 && layout.hasHeader && layout.columns.length > 1 && layout.columns.some(isAmount);
}

/** Learns an input's form from its start, and leaves that in the window. Null if it holds no rows. */
export async function learnForm(
  window: ByteWindow,
  origin: Origin,
  options: ReadOptions,
): Promise<PlannedInput | null> {
  let limit = FIRST_SAMPLE_BYTES;
  let wait = origin.isLive ? BRIEF : undefined;
  let hasWarned = false;
  for (;;) {
    await gather(window, limit, wait);
    const bytes = sampleOf(window, origin, limit);
    const isPaused = !bytes.atEnd && bytes.end < limit;
    const sample = takeSample(bytes, options);
    const rowCount = 'fault' in sample ? 0 : sample.rowCount;
    if (rowCount === 0 && isPaused) {
      await window.fill();
      continue;
    }
    const mayGrow =
      !bytes.atEnd && !isPaused && limit < (rowCount === 0 ? LARGEST_SAMPLE_BYTES : MAX_SAMPLE_BYTES);
    if (rowCount < ENOUGH_ROWS && mayGrow) {
      limit = limit < MAX_SAMPLE_BYTES ? MAX_SAMPLE_BYTES : LARGEST_SAMPLE_BYTES;
      continue;
    }
    try {
      if ('fault' in sample) {
        if (sample.fault === undefined && bytes.atEnd) return null;
        throw new UserError(sample.fault ?? TOO_LONG);
      }
      const planned = planInput(bytes, sample, options);
      for (const evidence of origin.isLive ? Object.values(planned.evidence) : []) {
        const isOpen = planned.plan.forms[evidence.question] === 'open';
        if (isOpen && (evidence.isTorn || (evidence.isNeeded && evidence.isUsualForm))) {
          await gather(window, MAX_SAMPLE_BYTES, PATIENT);
          break;
        }
      }
      return planned;
    } catch (error) {
      if (!('fault' in sample) && sample.awaitsTransaction && (isPaused || (origin.grows && bytes.atEnd))) {
        if (!hasWarned) origin.warn?.('no record so far has an amount; waiting for one, or check --amount');
        hasWarned = true;
        if (!isPaused) return null;
        await window.fill();
        continue;
      }
      // Only values can settle which column is which, and a day with no rows must not stop the other days.
      if (error instanceof UserError && bytes.atEnd && !('fault' in sample) && isHeaderOnly(sample, options))
        return null;
      const mayLearnMore = !bytes.atEnd && (isPaused ? wait === BRIEF : limit < MAX_SAMPLE_BYTES);
      if (!(error instanceof UserError) || !mayLearnMore) throw inInput(origin.name, error);
      limit = Math.max(limit, MAX_SAMPLE_BYTES);
      if (origin.isLive) wait = PATIENT;
    }
  }
}
