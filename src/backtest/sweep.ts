import { formatDuration, parseDuration } from '../model/duration.js';
import { UserError } from '../model/errors.js';
import { formatCount, quote } from '../model/text.js';
import type { Figures } from './result.js';

const MAX_SWEEP_SETTINGS = 1000;

const FORMS = 'write NAME=1,2,5 or NAME=FROM..TO:STEP, such as limit=100..1000:100 or window=1m..10m:1m';
const DECIMAL = /^-?\d+(?:\.(\d+))?$/;

/** A value for each swept parameter, as `--param` would take it. */
export type Setting = Readonly<Record<string, string>>;

/** Every combination of the `--sweep` options' values; the last option varies fastest. */
export function sweepSettings(options: readonly string[]): Setting[] {
  let settings: Setting[] = [{}];
  for (const option of options) {
    const { name, values } = parseSweep(option);
    if (Object.hasOwn(settings[0], name))
      throw mistake(option, `${name} is swept twice; list its values once`);
    if (settings.length * values.length > MAX_SWEEP_SETTINGS) throw tooMany(option);
    settings = settings.flatMap((setting) => values.map((value) => ({ ...setting, [name]: value })));
  }
  return options.length === 0 ? [] : settings;
}

/** Whether no other setting is as good in both precision and recall, and better in one. */
export function isUnbeaten({ precision, recall }: Figures, all: readonly Figures[]): boolean {
  if (!precision || !recall) return false;
  return !all.some((other) => {
    const precisionGain = (other.precision ?? 0) - precision;
    const recallGain = (other.recall ?? 0) - recall;
    return precisionGain >= 0 && recallGain >= 0 && precisionGain + recallGain > 0;
  });
}

function parseSweep(option: string): { name: string; values: string[] } {
  const [, name, list] = /^\$?([^=\s]+)=(.*)$/s.exec(option) ?? [];
  if (name === undefined) throw mistake(option, FORMS);
  if (/(?:^|[,.:])[1-9]\d{0,2},000(?!\d)/.test(list))
    throw mistake(option, 'a comma separates values; write 1000, not 1,000');
  const values = list.split(',').flatMap((untrimmed) => {
    const item = untrimmed.trim();
    if (item === '') throw mistake(option, `a value is empty; ${FORMS}`);
    return item.includes('..') ? expandRange(item, option) : [item];
  });
  return { name, values: [...new Set(values)] };
}

function expandRange(range: string, option: string): string[] {
  const parts = /^(.+?)\.\.(.+):(.+)$/.exec(range)?.slice(1);
  if (!parts) throw mistake(option, `a range needs a start, an end and a step; ${FORMS}`);

  if (parts.every((part) => DECIMAL.test(part))) {
    // Whole units of the last decimal, so that 0.1..0.3:0.1 ends at 0.3.
    const scale = 10 ** Math.max(...parts.map((part) => DECIMAL.exec(part)?.[1]?.length ?? 0));
    const units = parts.map((part) => Math.round(Number(part) * scale));
    return steps(units, option).map((value) => String(value / scale));
  }
  const durations = parts.map(parseDuration);
  if (durations.every((duration) => duration !== undefined))
    return steps(durations, option).map(formatDuration);
  throw mistake(option, `start, end and step must all be numbers or all be durations; ${FORMS}`);
}

function steps([start, end, step]: readonly number[], option: string): number[] {
  if (step <= 0) throw mistake(option, 'the step must be over 0');
  if (end < start) throw mistake(option, 'the range ends before it starts; put the lower value first');
  const length = Math.floor((end - start) / step) + 1;
  if (!(length <= MAX_SWEEP_SETTINGS)) throw tooMany(option);
  return Array.from({ length }, (_, index) => start + index * step);
}

function tooMany(option: string): UserError {
  return mistake(
    option,
    `that makes over ${formatCount(MAX_SWEEP_SETTINGS)} settings; take fewer values or a larger step`,
  );
}

function mistake(option: string, text: string): UserError {
  return new UserError(`--sweep ${quote(option)}: ${text}`);
}
