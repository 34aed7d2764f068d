/** The queue for programs and spreadsheets. */

import { guardFormula } from '../model/formula-guard.js';
import { formatAmount } from '../model/text.js';
import { csvLine } from '../output/lines.js';
import { type Mask, maskNumber, maskValue } from '../output/mask.js';
import { isoTime } from '../output/time-text.js';
import type { Case } from './case.js';
import { isSame, type Reason } from './entries.js';
import { type History, historiesOf } from './history.js';
import type { Queue } from './queue.js';
import { roundScore } from './words.js';

const MOST_ENTRIES = 50;
/** So many histories are in memory at once. */
const CASES_A_PASS = 10_000;
const CSV_COLUMNS = [
  ...['rank', 'by', 'key', 'score', 'decision', 'firstTime', 'lastTime', 'flagged', 'related', 'frauds'],
  ...['money', 'currency', 'moneyByCurrency', 'rules'],
] as const;

function caseRecord(each: Case, index: number, mask: Mask) {
  const sums = each.money.sums.map(({ currency, amount }) => ({
    currency: currency && mask(currency),
    money: maskNumber(amount, mask),
  }));
  return {
    rank: index + 1,
    by: mask(each.by),
    key: mask(each.key),
    score: maskNumber(roundScore(each.score), mask),
    decision: each.decision,
    firstTime: isoTime(each.firstTime),
    lastTime: isoTime(each.lastTime),
    flagged: each.flagged,
    related: each.related,
    frauds: each.frauds,
    money: sums.length > 1 ? null : (sums[0]?.money ?? 0),
    currency: sums.length === 1 ? sums[0].currency : null,
    moneyByCurrency: sums,
    rules: each.rules,
  };
}

function maskedRecord(entries: readonly (readonly [string, unknown])[], mask: Mask): object {
  return Object.fromEntries(entries.map(([name, value]) => [mask(name), maskValue(value, mask)]));
}

function matchRecord({ rule, score, message, values, about, isShadow }: Reason, mask: Mask): object {
  return {
    rule,
    ...(about && { key: mask(about.key) }),
    score: maskNumber(score, mask),
    message: mask(message),
    values: maskedRecord(Object.entries(values), mask),
    ...(isShadow && { shadow: true }),
  };
}

function entryRecords({ of, items, marked }: History, shown: readonly string[], mask: Mask): object {
  const [transactions, alerts]: object[][] = [[], []];
  for (const { entry, alerts: about } of items) {
    if (entry.kind === 'alert') {
      alerts.push({ time: isoTime(entry.time), ...matchRecord(entry.reason, mask) });
      continue;
    }
    const { judgement } = entry;
    transactions.push({
      accountId: mask(entry.accountId),
      timestamp: isoTime(entry.time),
      amount: maskNumber(entry.amount, mask),
      currency: entry.currency && mask(entry.currency),
      label: entry.label,
      file: mask(entry.file),
      line: entry.line,
      fields: maskedRecord(
        shown.map((name, index) => [name, entry.fields[index]]),
        mask,
      ),
      flagged: isSame(judgement?.flaggedIn, of),
      score: maskNumber(roundScore(judgement?.score ?? 0), mask),
      decision: judgement?.decision ?? 'allow',
      matches: judgement?.reasons.map((reason) => matchRecord(reason, mask)) ?? [],
      relatedTo: about.map(({ reason }) => reason.rule),
    });
  }
  return { transactions, alerts, unlisted: marked - items.length };
}

/** One object, in pieces, with a line for each case. */
export function* jsonPieces(queue: Queue, listed: readonly Case[], mask: Mask): Generator<string> {
  const { recorder, cases, warnings } = queue;
  const head = {
    by: mask(recorder.layout.grouping.by),
    rows: recorder.rows,
    totalCases: cases.length,
    warnings: warnings.map(mask),
  };
  yield `${JSON.stringify(head).slice(0, -1)},"cases":[`;
  for (let from = 0; from < listed.length; from += CASES_A_PASS) {
    const histories = historiesOf(
      listed.slice(from, from + CASES_A_PASS),
      recorder,
      'marked',
      () => MOST_ENTRIES,
    );
    for (const [place, history] of histories.entries()) {
      const index = from + place;
      const record = {
        ...caseRecord(history.of, index, mask),
        ...entryRecords(history, recorder.shown, mask),
      };
      yield `${index > 0 ? ',' : ''}\n${JSON.stringify(record)}`;
    }
  }
  yield ']}\n';
}

export function* csvLines(_queue: Queue, listed: readonly Case[], mask: Mask): Generator<string> {
  const moneyText = (money: number | string): string =>
    typeof money === 'number' ? formatAmount(money) : money;
  yield csvLine(CSV_COLUMNS);
  for (const [index, each] of listed.entries()) {
    const record = caseRecord(each, index, mask);
    const sums = record.moneyByCurrency.map(({ money, currency }) =>
      `${moneyText(money)} ${currency ?? ''}`.trim(),
    );
    const cells: Record<string, unknown> = {
      ...record,
      money: record.money === null ? null : moneyText(record.money),
      moneyByCurrency: sums.length > 1 ? sums.join(' + ') : null,
      rules: record.rules.map(({ rule }) => rule).join(' '),
    };
    yield csvLine(CSV_COLUMNS.map((name) => guardFormula(String(cells[name] ?? ''))));
  }
}
