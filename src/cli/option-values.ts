import { type Command, InvalidArgumentError, Option } from 'commander';
import { TimeReader } from '../formats/values/time-reader.js';
import { DURATION_HINT, formatDuration, parseDuration } from '../model/duration.js';
import { UserError } from '../model/errors.js';
import { formatCount, quote, shellWord } from '../model/text.js';

const DELIMITER_NAMES: Readonly<Record<string, string>> = { tab: '\t', '\\t': '\t', space: ' ' };

export function choice(flags: string, description: string, values: readonly string[]): Option {
  return new Option(flags, description).choices(values);
}

export function delimiterValue(text: string): string {
  return Object.hasOwn(DELIMITER_NAMES, text) ? DELIMITER_NAMES[text] : text;
}

export function refuse(advice: string): never {
  throw new InvalidArgumentError(`${advice[0].toUpperCase()}${advice.slice(1)}.`);
}

export function durationValue(text: string): number {
  return parseDuration(text) ?? refuse(DURATION_HINT);
}

export function numberValue(text: string): number {
  const isNumber = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i.test(text) && Number.isFinite(Number(text));
  return isNumber
    ? Number(text)
    : refuse('write a number with a decimal point and no other mark, such as 0.5 or 1200');
}

export function positiveValue(text: string): number {
  return numberValue(text) > 0 ? Number(text) : refuse('write a number over 0');
}

export function wholeValue(least: number, most: number = Number.MAX_SAFE_INTEGER): (text: string) => number {
  const range =
    most === Number.MAX_SAFE_INTEGER ? `${least} or more` : `from ${least} to ${formatCount(most)}`;
  return (text) =>
    /^\d+$/.test(text) && Number(text) >= least && Number(text) <= most
      ? Number(text)
      : refuse(`write a whole number, ${range}`);
}

/** For an option that may be given several times. */
export function repeated(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

export function commaList(value: string, earlier: readonly string[] = []): string[] {
  return [
    ...earlier,
    ...value
      .split(',')
      .map((item) => item.trim())
      .filter(Boolean),
  ];
}

/** A time with no zone is in `timezone`. */
export function timeValue(option: string, text: string, timezone?: string): number {
  const time = new TimeReader({ numbers: 'epoch', dateOrder: 'unknown', timezone }).read(text);
  if (typeof time === 'number') return time;
  throw new UserError(
    `${option} ${quote(text)} is no clear time; write it like 2026-01-31 or 2026-01-31T12:00:00Z`,
  );
}

/** The flags among these that the user gave. */
export function givenFlags(command: Command, flags: readonly string[]): string[] {
  const isGiven = (flag: string): boolean =>
    command.options.some(
      (option) => option.long === flag && command.getOptionValueSource(option.attributeName()) === 'cli',
    );
  return flags.filter(isGiven);
}

/** The value of an option that was given, as it could be typed again. A switch is `true`. */
export function optionText(command: Command, flag: string): string | undefined {
  const option = command.options.find(({ long }) => long === flag);
  if (option === undefined || givenFlags(command, [flag]).length === 0) return undefined;
  const value: unknown = command.getOptionValue(option.attributeName());
  if (option.parseArg === durationValue) return formatDuration(value as number);
  return option.required ? String(value).replace(/^\t$/, 'tab') : 'true';
}

/** Those of the options that were given, as a shell takes them. */
export function optionWords(command: Command, flags: readonly string[]): string[] {
  return command.options.flatMap((option) => {
    const flag = option.long as string;
    const text = flags.includes(flag) ? optionText(command, flag) : undefined;
    if (text === undefined) return [];
    if (!option.required) return [flag];
    const value: unknown = command.getOptionValue(option.attributeName());
    const texts =
      value instanceof Map
        ? [...value].map((pair) => pair.join('='))
        : option.parseArg === repeated
          ? (value as string[])
          : [text];
    return texts.map((each) => `${flag} ${shellWord(each)}`);
  });
}

/** An option that would do nothing is refused, so that nobody relies on it. */
export function refuseFlags(command: Command, flags: readonly string[], why: string): void {
  const [flag] = givenFlags(command, flags);
  if (flag !== undefined) throw new UserError(`${flag} ${why}`);
}

/** Parses `KEY=VALUE` options. This is not left to commander, whose errors would quote a value that may be secret. */
export function pairsOf(option: string, texts: readonly string[] = []): ReadonlyMap<string, string> {
  return new Map(
    texts.map((text, index) => {
      const [, key, value] = /^\s*([^=\s]+)\s*=(.*)$/s.exec(text) ?? [];
      if (key === undefined)
        throw new UserError(`${option} number ${index + 1} is not of the form KEY=VALUE`);
      return [key, value];
    }),
  );
}

/** For an option that may be given only once. `advice` says what to do instead. */
export function onceValue(advice: string): (text: string, earlier: string | undefined) => string {
  return (text, earlier) => (earlier === undefined ? text : refuse(advice));
}

export const whereValue = onceValue('give --where once, and join conditions with "and"');

export function jsonOption(): Option {
  return new Option('--json', 'short for --format json').conflicts('format');
}
