/** A learned rule as the file has it: its condition as an expression, and what that means in plain words. */
import { DAY_MS, formatDuration, HOUR_MS, MINUTE_MS, SECOND_MS } from '../model/duration.js';
import { listOf } from '../model/text.js';
import type { Bins } from './bins.js';
import { type Condition, rowsMeeting, type Test } from './condition.js';
import type { Shape } from './learned-rule.js';
import type { Category, Cycle, Measure, Quantity } from './measure.js';
import { durationWords, freeName, nounOf, pluralOf, slug, textExpression } from './wording.js';

const WEEKDAYS = ['Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday', 'Sunday'];
const PARTS_OF_DAY = ['at night', 'in the morning', 'in the afternoon', 'in the evening'];
const YEAR_MS = 365.25 * DAY_MS;
/** Stands for the value in a clause until the braces of the user's own words have been doubled. */
const PLACEHOLDER = '\0';

/** A condition that more rows meet only trims a rule, and would mislead in its id. */
const MOST_SHARE_TO_NAME = 0.6;

type ThresholdTest = Extract<Test, { threshold: number }>;

interface ConditionWords {
  readonly expression: string;
  /** For the id. */
  readonly name: string;
  /** For the id, where another rule has the same name: the bounds, and the length of the window. */
  readonly details?: readonly [bounds: string, window: string];
  readonly clause: string;
  /** The clause with the row's own value, for an alert. */
  readonly message: string;
}

/** Never with an exponent, which expressions do not have. */
export function numberExpression(value: number): string {
  return value.toLocaleString('en-US', { useGrouping: false, maximumFractionDigits: 20 });
}

function literal(text: string): string {
  return text.replaceAll('{', '{{').replaceAll('}', '}}');
}

function plain(expression: string, name: string, clause: string): ConditionWords {
  return { expression, name, clause, message: literal(clause) };
}

function boundWords({ unit }: Quantity, isHigh: boolean, threshold: number): string {
  if (unit === 'count' && !isHigh)
    return threshold === 1 ? 'no' : `at most ${numberExpression(threshold - 1)}`;
  if (unit === 'share' && threshold === 1) return isHigh ? 'all' : 'not all';
  const years = threshold >= 2 * YEAR_MS ? ` (${Math.round(threshold / YEAR_MS)} years)` : '';
  const amount =
    unit === 'duration'
      ? durationWords(threshold) + years
      : unit === 'share'
        ? `${Number((100 * threshold).toPrecision(2))}%`
        : numberExpression(threshold);
  return `${isHigh ? 'at least' : 'under'} ${amount}`;
}

function shownValue({ unit, expression }: Quantity, threshold: number): string {
  if (unit === 'share') return `{round(100 * ${expression})}%`;
  if (unit !== 'duration') return `{${expression}}`;
  const unitMs = [DAY_MS, HOUR_MS, MINUTE_MS].find((each) => threshold >= each) ?? SECOND_MS;
  return `{round((${expression}) / ${formatDuration(unitMs)}, 1)} ${durationWords(unitMs).slice(2)}s`;
}

/** It has two tests where the value must lie in a range. */
function quantityWords(
  measure: Quantity,
  tests: readonly ThresholdTest[],
  isGraded: boolean,
): ConditionWords {
  const { expression, unit, names } = measure;
  const boundExpression = unit === 'duration' ? formatDuration : numberExpression;
  const comparisons = tests.map(
    ({ type, threshold }) =>
      `${expression} ${type === 'at-least' ? '>=' : '<'} ${boundExpression(threshold)}`,
  );
  const side = tests[0].type === 'at-least' ? 0 : 1;
  const isAboutAny = unit === 'count' && tests[0].threshold === 1;
  const bounds = tests.map(({ type, threshold }) => boundWords(measure, type === 'at-least', threshold));
  const clause = measure.clause(bounds.join(' and ')).replace(/ is no$/, ' is 0');
  const name =
    tests.length > 1 && /^(?:large|high) /.test(names[0])
      ? names[0].replace(/^\w+ (.*)/, '$1 in a band')
      : ((isAboutAny ? names[side + 2] : undefined) ?? (names[side] as string));
  const shortBounds = tests.map(
    ({ type, threshold }) => `${type === 'at-least' ? 'from' : 'under'} ${boundExpression(threshold)}`,
  );
  const [feature] = measure.features;
  return {
    expression: comparisons.join(' and '),
    name,
    details: [shortBounds.join(' '), feature ? `in ${formatDuration(feature.overMs)}` : ''],
    clause: isGraded ? `${clause} (the score rises with it)` : clause,
    message: literal(measure.clause(PLACEHOLDER)).replace(PLACEHOLDER, () =>
      shownValue(measure, tests[0].threshold),
    ),
  };
}

function hourWords(from: number, length: number): ConditionWords {
  const last = (from + length - 1) % 24;
  const expression =
    from === last
      ? `hour = ${from}`
      : from < last
        ? `hour between ${from} and ${last}`
        : `(hour >= ${from} or hour <= ${last})`;
  const clock = (hour: number): string => String(hour).padStart(2, '0');
  const middle = (from + length / 2) % 24;
  const part =
    length > 12 ? `from ${from} to ${last} h` : PARTS_OF_DAY[middle >= 22 ? 0 : Math.floor(middle / 6)];
  const words = plain(expression, part, `the time is between ${clock(from)}:00 and ${clock(last)}:59`);
  return { ...words, details: [length > 12 ? '' : `${from} to ${last} h`, ''] };
}

function valueWords(measure: Category | Cycle, test: Test): ConditionWords {
  const { expression } = measure;
  const noun = measure.type === 'category' ? nounOf(measure.column) : 'day';
  if (!('bins' in test)) return plain(`${expression} is null`, `no ${noun}`, `the ${noun} is empty`);
  const isAmong = test.type === 'among';
  const values = test.bins.map((bin) => (measure.type === 'category' ? measure.values : WEEKDAYS)[bin - 1]);
  const written = measure.type === 'category' ? values.map(textExpression) : test.bins;
  const compared =
    values.length === 1
      ? `${expression} ${isAmong ? '=' : '!='} ${written[0]}`
      : `${expression} ${isAmong ? 'in' : 'not in'} [${written.join(', ')}]`;
  const not = isAmong ? '' : 'not ';
  const name =
    values.length > 2
      ? `certain ${pluralOf(noun)}`
      : `${measure.type === 'category' ? noun : 'on'} ${not}${values.join(' or ')}`;
  const words = plain(compared, name, `the ${noun} is ${not}${listOf(values, 'or')}`);
  return measure.type === 'category'
    ? { ...words, message: `the ${literal(noun)} is {${expression}}` }
    : words;
}

function wordsOf(measure: Measure, tests: readonly Test[], isGraded: boolean): ConditionWords {
  const [test] = tests;
  if (test.type === 'hours') return hourWords(test.from, test.length);
  if (measure.type === 'quantity') return quantityWords(measure, tests as ThresholdTest[], isGraded);
  if (measure.type !== 'flag') return valueWords(measure, test);
  const side = test.type === 'at-least' ? 0 : 1;
  return plain(measure.conditions[side], measure.names[side], measure.clauses[side]);
}

interface Reach {
  /** The share of all rows that meet the condition. */
  readonly share: number;
  readonly fraudRate: number;
}

function reachOf(bins: Bins, conditions: readonly Condition[]): Reach {
  const rows = rowsMeeting(bins, conditions);
  const frauds = rows.reduce((sum, row) => sum + bins.sample.isFraud[row], 0);
  return { share: rows.length / bins.size, fraudRate: frauds / rows.length };
}

/** One for each measure. The one that says most by itself comes first, and those that only narrow it down come last. */
export function ruleWords(bins: Bins, { conditions, grade }: Shape): (ConditionWords & Reach)[] {
  return [...new Set(conditions.map(({ measure }) => measure))]
    .map((measure) => {
      const own = conditions.filter((each) => each.measure === measure);
      const tests = own
        .map(({ test }) => test)
        .sort((a, b) => Number(a.type === 'under') - Number(b.type === 'under'));
      return {
        ...wordsOf(bins.sample.measures[measure], tests, grade?.measure === measure),
        ...reachOf(bins, own),
      };
    })
    .sort((a, b) => b.fraudRate - a.fraudRate);
}

type RuleWords = ReturnType<typeof ruleWords>;

/** The names of the most telling conditions, and of more where that is taken. */
function plainId(words: RuleWords, taken: ReadonlySet<string>): string {
  const names = words.map(({ name }) => slug(name, '-'));
  const idOf = (count: number): string =>
    [...new Set(names.slice(0, count))].filter(Boolean).join('-and-') || 'rule';
  const fewest = words.length > 1 && words[1].share <= MOST_SHARE_TO_NAME ? 2 : 1;
  const ids = words.map((_, index) => idOf(index + 1)).slice(fewest - 1);
  return ids.find((id) => !taken.has(id)) ?? ids[0];
}

/** Rules that would share an id each get the bounds and windows in which they differ. */
export function ruleIds(rules: readonly RuleWords[], takenIds: readonly string[]): string[] {
  const named = new Set(takenIds);
  const ids = rules.map((words) => {
    const id = plainId(words, named);
    named.add(id);
    return id;
  });
  const details = rules.map((words) => words.flatMap((each) => each.details ?? []));
  const taken = new Set(takenIds);
  return ids.map((id, index) => {
    const namesakes = details.filter((_, other) => other !== index && ids[other] === id);
    const own = details[index].filter((detail) => namesakes.some((other) => !other.includes(detail)));
    return freeName(slug([id, ...own].join(' '), '-'), taken, '-');
  });
}

export function sentenceOf(clauses: readonly string[]): string {
  const text = clauses.length > 1 ? `${clauses.slice(0, -1).join(', ')}, and ${clauses.at(-1)}` : clauses[0];
  return `${text[0].toUpperCase()}${text.slice(1)}.`;
}
