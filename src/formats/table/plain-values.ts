/** Spells a table's numbers and times as the rule language reads them, here and on Flink. */

import { UserError } from '../../model/errors.js';
import { quote } from '../../model/text.js';
import { weigh } from '../form/evidence.js';
import type { Need } from '../form/needs.js';
import { describeAnswer } from '../form/plan-input.js';
import type { Sample } from '../form/sample.js';
import { valueForms } from '../form/value-forms.js';
import type { DecimalMark } from '../options.js';
import type { DateOrder, Question, ValueForms } from '../plan.js';
import { AmountReader } from '../values/amount-reader.js';
import { readAmountText } from '../values/amount-text.js';
import { readDateText } from '../values/date-text.js';
import { TimeReader } from '../values/time-reader.js';
import type { DataTable, TableRequest } from './table.js';

const PLAIN_NUMBER = /^-?\d+(?:\.\d+)?$/;
const ISO_DATE = /^\d{4}-\d\d-\d\d(?:$|[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?Z?$)/;

function textsOf({ rows }: DataTable, column: number): string[] {
  return rows.map((row) => row[column]).filter((text) => typeof text === 'string');
}

/** The column's texts, without the cells that were stored as numbers: those say nothing about the decimal mark. */
function writtenNumbers(table: DataTable, column: number): string[] {
  const bare = table.bareNumbers[column];
  return textsOf(table, column).filter((text) => !bare?.has(text));
}

/** What the other columns that hold only such values say, for a column that does not tell by itself. */
function answerOfFile(table: DataTable, question: Question): string | undefined {
  const read = question === 'decimal' ? readAmountText : readDateText;
  const columns = table.columns
    .map((_, column) => (column === table.keyIndex ? [] : writtenNumbers(table, column)))
    .filter((texts) => texts.every((text) => read(text) !== undefined));
  return weigh(question, columns.flat()).answer();
}

/** Undefined if no value depends on the answer. */
function decide(
  question: Question,
  texts: readonly string[],
  table: DataTable,
  { remarks }: TableRequest,
): string | undefined {
  const evidence = weigh(question, texts);
  const isInDoubt = evidence.answer() === undefined && evidence.isNeeded && !evidence.isTorn;
  const answer = isInDoubt ? answerOfFile(table, question) : evidence.answer();
  const notice = answer && describeAnswer(answer);
  if (notice) remarks.notices.add(`${table.path}: ${notice}`);
  if (answer !== undefined || (!isInDoubt && !evidence.isTorn)) return answer;
  // Rates such as 1.085 are common in tables, and those who write 1.200 for 1200 separate with semicolons.
  if (question === 'decimal' && table.delimiter !== ';' && texts.every((text) => PLAIN_NUMBER.test(text))) {
    const example = quote(texts.find((text) => text.includes('.')) ?? '');
    remarks.notices.add(
      `${table.path}: numbers like ${example} are read with a decimal point; if it groups thousands, pass --decimal ,`,
    );
    return '.';
  }
  throw new UserError(`${table.path}: ${evidence.need().problem}`);
}

/** For each text of the column that is an amount but no plain number, such as `1.200,50 €`, the plain number. */
export function plainNumbers(table: DataTable, column: number, request: TableRequest): Map<string, string> {
  const texts = writtenNumbers(table, column);
  const decimal = (request.options.decimal ?? decide('decimal', texts, table, request) ?? '.') as DecimalMark;
  const reader = new AmountReader({ decimal, cents: false });
  const plain = new Map<string, string>();
  for (const text of texts) {
    if (plain.has(text) || (decimal === '.' && PLAIN_NUMBER.test(text))) continue;
    const number = reader.read(text, false);
    if (typeof number === 'number' && number !== Number(text)) plain.set(text, String(number));
  }
  return plain;
}

/** For each text of the column that is a time, but not in ISO's form and in UTC, that form. */
export function plainTimes(table: DataTable, column: number, request: TableRequest): Map<string, string> {
  const { options } = request;
  const isReady = (text: string): boolean =>
    options.timezone === undefined && options.timeFormat === undefined && ISO_DATE.test(text);
  const texts = textsOf(table, column);
  const plain = new Map<string, string>();
  if (texts.every(isReady)) return plain;
  const forms = timeForms(table, texts, request);
  const dateOrder = forms.dateOrder === 'open' ? decide('dateOrder', texts, table, request) : forms.dateOrder;
  const reader = new TimeReader({ ...forms, dateOrder: (dateOrder ?? 'unknown') as DateOrder | 'unknown' });
  for (const text of texts) {
    if (plain.has(text) || isReady(text)) continue;
    const time = reader.read(text);
    if (typeof time === 'number') plain.set(text, new Date(time).toISOString());
  }
  return plain;
}

function timeForms(table: DataTable, texts: readonly string[], { options }: TableRequest): ValueForms {
  const sample: Pick<Sample, 'values'> = { values: new Map([['time', texts]]) };
  const needs: Need[] = [];
  const forms = valueForms(sample as Sample, { account: [], time: ['time'], amount: '' }, options, needs);
  if (needs.length > 0) throw new UserError(`${table.path}: ${needs[0].problem}`);
  return forms;
}
