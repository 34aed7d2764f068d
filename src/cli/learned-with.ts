/** Rules hold only for input that is read as it was when they were learned. A file's `learned_with` says how that was. */
import type { Command } from 'commander';
import type { RuleSet } from '../engine/rule-set.js';
import { sameName } from '../formats/form/header-names.js';
import { findColumn } from '../formats/form/named-columns.js';
import type { Roles } from '../formats/plan.js';
import { KEYS } from '../language/keys.js';
import type { LearnedWith, ReadingOption, Readings, RuleProgram } from '../language/tree.js';
import type { InputSchema } from '../model/schema.js';
import { listOf, shellWord } from '../model/text.js';
import { maskCards } from '../output/mask.js';
import { optionText } from './option-values.js';

const ROLES = ['account', 'time', 'amount'] as const;
/** The column whose values each of these options is about. An input without that column has forms of its own. */
const ABOUT: Partial<Record<ReadingOption, (typeof ROLES)[number]>> = {
  credit: 'amount',
  sign: 'amount',
  decimal: 'amount',
  cents: 'amount',
  negatives: 'amount',
  time_format: 'time',
  timezone: 'time',
};

function flagOf(option: ReadingOption): string {
  return `--${option.replaceAll('_', '-')}`;
}

function givenReadings(command: Command): Readings {
  const given = KEYS.learnedWith.map((option) => [option, optionText(command, flagOf(option))]);
  return Object.fromEntries(
    given.filter(([option, text]) => text !== undefined && !(option === 'negatives' && text === 'keep')),
  );
}

/** `roles` has those of each input. The columns are noted even if they were found, since a later run may name others. */
export function readingsOf(command: Command, roles: readonly Roles[]): Readings {
  const found = ROLES.flatMap((role) => {
    const names = new Set(roles.map((each) => [each[role]].flat().join()));
    return names.size === 1 && !names.has('') ? [[role, [...names][0]]] : [];
  });
  const all: Readings = { ...givenReadings(command), ...Object.fromEntries(found) };
  return Object.fromEntries(
    KEYS.learnedWith.flatMap((option) => (option in all ? [[option, all[option]]] : [])),
  );
}

/** As the input spells them. Undefined if it lacks one. */
function columnsIn({ inputs }: InputSchema, text: string): string[] | undefined {
  const offered = inputs.flatMap(({ columns }) => columns);
  const names = offered.includes(text) ? [text] : text.split(',');
  const found = names.flatMap((name) => findColumn(offered, name.trim()) ?? []);
  return found.length === names.length ? found : undefined;
}

function differs(option: ReadingOption, learned: Readings, given: Readings, input: InputSchema): boolean {
  const [then, now] = [learned[option], given[option]];
  if (then === now || (now !== undefined && then === maskCards(now))) return false;
  if (ROLES.some((role) => role === option)) {
    if (then === undefined || then === 'none') return then !== undefined;
    const columns = columnsIn(input, then);
    if (columns === undefined) return false;
    if (now !== undefined) return columns.join() !== columnsIn(input, now)?.join();
    return columns.some((column) => input.others?.includes(column));
  }
  // A named zone is the file's `timezone` too, which has a warning of its own. A zone that is given is taken as meant.
  if (option === 'timezone' && (now !== undefined || !/^[+-]/.test(then as string))) return false;
  const role = ABOUT[option];
  const column = role && learned[role];
  if (role === undefined || column === undefined || input.inputs.length === 0) return true;
  // The fields of requests are not listed, so the one that the run would read stands for them.
  const isRead = input.inputs.some(({ complete }) => !complete) && sameName(column, given[role] ?? role);
  return isRead || columnsIn(input, column) !== undefined;
}

function warningOf({ file, readings }: LearnedWith, given: Readings, input: InputSchema): string[] {
  const changed = KEYS.learnedWith.filter((option) => differs(option, readings, given, input));
  if (changed.length === 0) return [];
  const ways = changed.map((option) => {
    const text = readings[option];
    if (text === undefined) return `without ${flagOf(option)}`;
    return option === 'cents' ? 'with --cents' : `with ${flagOf(option)} ${shellWord(text)}`;
  });
  return [
    `${file} was learned ${listOf(ways, 'and')}, and this run reads its input otherwise, so the rules may miss frauds or flag the wrong rows; run it the same way, or change "learned_with" in the file if this input differs`,
  ];
}

/** One for each file whose input this command reads otherwise. */
export function readingWarnings(
  { learnedWith = [] }: RuleProgram,
  command: Command,
  input: InputSchema,
): string[] {
  return learnedWith.flatMap((file) => warningOf(file, givenReadings(command), input));
}

/** The same rules, with those warnings. */
export function checkingReadings(rules: RuleSet, program: RuleProgram, command: Command): RuleSet {
  return {
    ...rules,
    bind(input) {
      const bound = rules.bind(input);
      const problems = readingWarnings(program, command, input).map((text) => ({ subject: text, text }));
      return { ...bound, problems: () => [...problems, ...bound.problems()] };
    },
  };
}
