/** A learned rule as the file has it: its condition as an expression, and what that means in plain words. */
import { DAY_MS, formatDuration, HOUR_MS, MINUTE_MS, SECOND_MS } from '../model/duration.js';
import { listOf } from '../model/text.js';
import type { Bins } from './bins.js';
import type { Condition, Test } from './condition.js';
import type { Category, Cycle, Quantity } from './measure.js';
import { durationWords, freeName, nounOf, slug, textExpression } from './wording.js';

const WEEKDAYS = ['Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday', 'Sunday'];
const PARTS_OF_DAY = ['at night', 'in the morning', 'in the afternoon', 'in the evening'];
const YEAR_MS = 365.25 * DAY_MS;
/** Stands for the value in a clause until the braces of the user's own words have been doubled. */
const PLACEHOLDER = '\0';

export interface ConditionWords {
  readonly expression: string;
  /** For the id. */
  readonly name: string;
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

function quantityWords(measure: Quantity, isHigh: boolean, threshold: number): ConditionWords {
  const { expression, unit, names } = measure;
  const name = names[isHigh ? 0 : 1];
  const bound = unit === 'duration' ? formatDuration(threshold) : numberExpression(threshold);
  const compared = `${expression} ${isHigh ? '>=' : '<'} ${bound}`;
  // A flag that is at least 0, or under 2, only has to be known.
  if (unit === 'flag' && threshold !== 1) return plain(compared, name, measure.clause('or was not '));
  if (unit === 'flag') return plain(compared, name, measure.clause(isHigh ? '' : 'not '));
  const clause = measure
    .clause(boundWords(measure, isHigh, threshold))
    .replace(/(at (?:least|most) 1 (?!times).*?(?:transaction|fraud|account|value))s\b/, '$1')
    .replace(/ is no$/, ' is 0');
  const message = literal(measure.clause(PLACEHOLDER)).replace(PLACEHOLDER, () =>
    shownValue(measure, threshold),
  );
  return { expression: compared, name, clause, message };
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
  return plain(expression, part, `the time is between ${clock(from)}:00 and ${clock(last)}:59`);
}

function valueWords(measure: Category | Cycle, test: Test): ConditionWords {
  const { expression } = measure;
  const noun = measure.type === 'category' ? nounOf(measure.column) : 'the day';
  if (!('bins' in test)) return plain(`${expression} is null`, `no ${noun}`, `${noun} is empty`);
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
      ? `certain ${noun}`
      : `${measure.type === 'category' ? noun : 'on'} ${not}${values.join(' or ')}`;
  const words = plain(compared, name, `${noun} is ${not}${listOf(values, 'or')}`);
  return measure.type === 'category' ? { ...words, message: `${literal(noun)} is {${expression}}` } : words;
}

export function conditionWords({ sample }: Bins, { measure, test }: Condition): ConditionWords {
  const about = sample.measures[measure];
  if (test.type === 'hours') return hourWords(test.from, test.length);
  if ('threshold' in test) return quantityWords(about as Quantity, test.type === 'at-least', test.threshold);
  return valueWords(about as Category | Cycle, test);
}

/** As few of the conditions as tell the rule from those before it. The id is then taken. */
export function ruleId(conditions: readonly ConditionWords[], taken: Set<string>): string {
  const names = [...new Set(conditions.map(({ name }) => slug(name, '-')).filter(Boolean))];
  const [short, full] = [names.slice(0, 2), names].map((some) => some.join('-and-') || 'rule');
  return freeName(taken.has(short) ? full : short, taken, '-');
}

export function sentenceOf(clauses: readonly string[]): string {
  const text = clauses.length > 1 ? `${clauses.slice(0, -1).join(', ')}, and ${clauses.at(-1)}` : clauses[0];
  return `${text.replace(/^(?:the|at|under|no) /, (word) => word[0].toUpperCase() + word.slice(1))}.`;
}
