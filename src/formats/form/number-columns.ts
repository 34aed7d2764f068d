/** Finds how the columns beside the amount write their numbers. */
import { isPlaceholder } from '../../model/nulls.js';
import type { ReadOptions } from '../options.js';
import type { NumberColumn, Roles } from '../plan.js';
import { decimalEvidence, readAmountText } from '../values/amount-text.js';
import { findColumn, namedColumns } from './named-columns.js';
import type { Sample } from './sample.js';

const PLAIN = /^[+-]?\d*\.?\d+(?:[eE][+-]?\d+)?$/;
const PLAIN_OR_GROUPED = /^[+-]?[1-9]\d{0,2}\.\d{3}$/;
/** With no currency, no sign and no decimals, as `12.345.678` is, which may be an id or a telephone number. */
const BARE_WHOLE = /^\d{1,3}(?:[.,' ]?\d{3})*$/;
const FEWEST_ID_DIGITS = 7;
const LEAST_SHARE = 0.9;
/** A column that begins with so many other texts is not looked at further. */
const MOST_FIRST_TEXTS = 20;

export function isPlainNumber(text: string): boolean {
  return PLAIN.test(text);
}

function kindOf(text: string): ReturnType<typeof decimalEvidence> | undefined {
  if (PLAIN.test(text)) return PLAIN_OR_GROUPED.test(text) ? 'both' : text.includes('.') ? '.' : 'either';
  const readings = /\d/.test(text) ? readAmountText(text) : undefined;
  return readings && decimalEvidence(readings);
}

function looksLikeIds(texts: readonly string[], accounts: readonly string[]): boolean {
  if (texts.length === 0 || !texts.every((text) => BARE_WHOLE.test(text))) return false;
  return (
    texts.every((text) => text.replace(/\D/g, '').length >= FEWEST_ID_DIGITS) ||
    accounts.some((text) => BARE_WHOLE.test(text) && /\D/.test(text))
  );
}

function weigh(name: string, texts: readonly string[], accounts: readonly string[]): NumberColumn {
  const counts = { '.': 0, ',': 0, both: 0, either: 0, other: 0 };
  let example: string | undefined;
  for (const [index, text] of texts.entries()) {
    const kind = kindOf(text);
    counts[kind ?? 'other']++;
    if (kind !== undefined && !PLAIN.test(text)) example ??= text;
    if (counts.other === MOST_FIRST_TEXTS && index < MOST_FIRST_TEXTS) return { name };
  }
  const mark = counts['.'] > 2 * counts[','] ? '.' : counts[','] > 2 * counts['.'] ? ',' : undefined;
  const isNumeric = counts.other <= (1 - LEAST_SHARE) * texts.length && !looksLikeIds(texts, accounts);
  return { name, mark, example, isNumeric, isAmbiguous: counts.both > 0 };
}

export function findNumberColumns(sample: Sample, roles: Roles, options: ReadOptions): NumberColumn[] {
  const { layout, values, bareColumns } = sample;
  const given = new Map(
    Object.entries(options.columnDecimals ?? {}).map(([name, mark]) => [
      // A JSON field may come later.
      layout.syntax.kind === 'csv'
        ? namedColumns(layout, '--column-decimal', name, false)[0]
        : (findColumn(layout.columns, name) ?? name),
      mark,
    ]),
  );
  const accounts = roles.account.flatMap((name) => values.get(name) ?? []);
  const isValue = (text: string): boolean =>
    text !== '' && (/^\d/.test(text) || !(isPlaceholder(text) || options.nulls?.includes(text)));
  const found = layout.columns
    .filter((name) => !given.has(name) && !bareColumns.has(name))
    .filter((name) => !roles.account.includes(name) && !roles.time.includes(name))
    .map((name) => weigh(name, (values.get(name) ?? []).filter(isValue), accounts))
    .filter(({ mark, example, isNumeric }) => isNumeric || (mark ?? example) !== undefined);
  return [...found, ...[...given].map(([name, mark]) => ({ name, mark, isGiven: true }))];
}
