/** A file of labels may list every transaction with its verdict, and not only the frauds. */

import { classifyLine, isTimeLike } from '../../formats/rows/stray-lines.js';
import type { DataTable, Remarks, Row } from '../../formats/table/table.js';
import { columnIndex } from '../../formats/table/table-builder.js';
import { suggest } from '../../language/rule-error.js';
import { UserError } from '../../model/errors.js';
import { FRAUD_COLUMN, mentionsFraud, readLabel } from '../../model/label.js';
import { listOf, quote, shellWord } from '../../model/text.js';
import { namesIn } from '../data/data-files.js';

/** A column with more different words is a description. */
const MOST_WORDS = 12;
const STATUS_NAME =
  /(?:status|state|outcome|result|verdict|decision|disposition|resolution|ergebnis|estado|statut)$/;
const REASON_NAME = /reason|type|kind|note|comment|currency|country|grund|motivo/;
/** A column called `label` may tell kinds of fraud apart instead. */
const KIND_OF_FRAUD =
  /^(?:lost|stolen|counterfeit|skimm(?:ed|ing)|phishing|scam|chargeback|ato|cnp|(?:account.?)?takeover|card.?testing)(?:.card)?$/i;
const ALL_ARE_FRAUDS = '--labels-verdict none if all are frauds';

export interface VerdictOptions {
  /** A column, or `none`. */
  readonly verdictColumn?: string;
  readonly fraudValues?: readonly string[];
}

interface Column {
  readonly index: number;
  readonly name: string;
  readonly letters: string;
  /** Its different values, up to one too many. */
  readonly words: readonly string[];
  readonly hasBlank: boolean;
}

function describeColumn({ columns, rows }: DataTable, index: number): Column {
  const words = new Set<string>();
  let hasBlank = false;
  for (const row of rows) {
    const text = row[index];
    if (!text) hasBlank = true;
    // A label is always kept, so that one "genuine" among many kinds of fraud is not missed.
    else if (words.size <= MOST_WORDS || (text.length < 20 && readLabel(text) !== undefined)) words.add(text);
  }
  const name = columns[index];
  return { index, name, letters: name.toLowerCase().replace(/[^a-z]/g, ''), words: [...words], hasBlank };
}

function hasVerdictName({ letters }: Column): boolean {
  return FRAUD_COLUMN.test(letters) || ['label', 'class', 'target'].includes(letters);
}

/** False for a column that calls every row a fraud, or holds a chargeback's date or amount. */
function setsSomeApart({ words, hasBlank }: Column): boolean {
  if (words.some((word) => readLabel(word) === false)) return true;
  if (hasBlank && words.some((word) => readLabel(word))) return true;
  const isDetail = (word: string): boolean =>
    readLabel(word) || KIND_OF_FRAUD.test(word) || /\d.*\d/.test(word);
  return words.length > 1 && !words.every(isDetail);
}

/** Whatever the column is called, `fraud` beside `genuine` leaves no doubt. */
function speaksForItself({ words }: Column): boolean {
  const verdicts = words.map((word) => readLabel(word));
  return words.some(mentionsFraud) && verdicts.includes(false) && !verdicts.includes(undefined);
}

function mayHoldVerdicts(column: Column, rowCount: number): boolean {
  const { words, letters, hasBlank } = column;
  if (hasVerdictName(column)) return !words.every((word) => KIND_OF_FRAUD.test(word) || isTimeLike(word));
  if (words.length > MOST_WORDS) return false;
  if (words.some((word) => readLabel(word) === false)) return true;
  if (words.length + Number(hasBlank) < 2) return false;
  if (STATUS_NAME.test(letters)) return true;
  const areWords = words.every((word) => !/\d.*\d/.test(word) && !KIND_OF_FRAUD.test(word));
  return !REASON_NAME.test(letters) && areWords && words.length <= 3 && words.length < rowCount;
}

function chooseColumn(table: DataTable, options: VerdictOptions, remarks: Remarks): Column | undefined {
  const { path, columns, keyIndex, rows } = table;
  const { verdictColumn, fraudValues } = options;
  if (verdictColumn === 'none' || rows.length === 0) return undefined;
  if (verdictColumn !== undefined) {
    const index = columnIndex(columns, verdictColumn);
    if (index >= 0) return describeColumn(table, index);
    const advice = suggest(verdictColumn, namesIn(table), 'give it a header line');
    throw new UserError(`--labels-verdict: ${path} has no column "${verdictColumn}"; ${advice}`);
  }
  const others = columns.flatMap((_, index) => (index === keyIndex ? [] : describeColumn(table, index)));
  const holdsFraudValue = ({ index }: Column): boolean =>
    rows.some((row) => readLabel(row[index] ?? '', fraudValues));
  const tests = fraudValues
    ? [(column: Column) => hasVerdictName(column) && holdsFraudValue(column), holdsFraudValue, hasVerdictName]
    : [(column: Column) => hasVerdictName(column) && setsSomeApart(column), speaksForItself];
  const found = tests.map((test) => others.filter(test)).find(({ length }) => length > 0) ?? [];
  if (found.length > 1) {
    const names = found.map(({ name }) => name);
    throw new UserError(`${path} has labels in ${listOf(names, 'and')}; name one with --labels-verdict`);
  }
  if (found.length === 1) {
    if (!hasVerdictName(found[0]))
      remarks.notices.add(`${path}: reading the verdict from ${quote(found[0].name)}`);
    return found[0];
  }
  if (fraudValues) {
    throw new UserError(
      `--fraud-values: no column of ${path} holds ${listOf(fraudValues.map(quote), 'or')}; check the words, or name the column with --labels-verdict`,
    );
  }
  // A column such as `is_fraud` that is 1 throughout has already said that all are frauds.
  const isSettled = others.some(
    (column) => hasVerdictName(column) && column.words.some((word) => readLabel(word)),
  );
  const doubtful = isSettled ? undefined : others.find((column) => mayHoldVerdicts(column, rows.length));
  if (doubtful !== undefined) {
    const { name, words } = doubtful;
    remarks.warnings.add(
      `every id in ${path} counts as a fraud, though ${quote(name)} holds ${listOf(words.slice(0, 4).map(quote), 'and')}; if those are verdicts, pass --labels-verdict ${shellWord(name)} --fraud-values WORD,...; or pass ${ALL_ARE_FRAUDS}`,
    );
  }
  return undefined;
}

/** A title or a total that is as wide as the table. */
function isCaption(row: Row, keyIndex: number): boolean {
  const texts = row.map((text) => text ?? '');
  const isId = /^\S*\d\S*$/.test(texts[keyIndex]);
  return (
    !isId && classifyLine(texts, { account: texts[keyIndex], time: '', amount: '' }, texts.length) !== 'row'
  );
}

/** The indexes of all the rows, unless a column of verdicts does not call them all fraud. */
export function fraudRowsOf(whole: DataTable, options: VerdictOptions, remarks: Remarks): number[] {
  const { path, keyIndex, rows, lines } = whole;
  const isStray = (row: Row): boolean => row.length > 1 && isCaption(row, keyIndex);
  const column = chooseColumn({ ...whole, rows: rows.filter((row) => !isStray(row)) }, options, remarks);
  const frauds: number[] = [];
  for (const [index, row] of rows.entries()) {
    const text = column ? (row[column.index] ?? '') : '';
    const verdict = column ? readLabel(text, options.fraudValues) : true;
    if (verdict) frauds.push(index);
    if (verdict !== undefined || column === undefined || isStray(row)) continue;
    if (text === '' && options.fraudValues) continue;
    const place = `${path}:${lines[index]}`;
    throw new UserError(
      text === ''
        ? `${place} has no label in ${quote(column.name)}; write 0 or 1 there, or name the words for fraud with --fraud-values, and all else is genuine`
        : `${place}: ${quote(text)} in ${quote(column.name)} is no known label; name the words for fraud with --fraud-values WORD,..., or pass ${ALL_ARE_FRAUDS}`,
    );
  }
  return frauds;
}
