/** The queue as the texts that the terminal and the page both show. Whoever shows them masks them. */

import { formatMoney } from '../backtest/figure-text.js';
import { counted, formatCount } from '../model/text.js';
import { isoTime } from '../output/time-text.js';
import type { Case } from './case.js';
import { ACCOUNT_ID } from './grouping.js';
import type { Sum } from './money.js';
import type { Queue } from './queue.js';

const SCORE_DIGITS = 12;

export interface CaseColumn {
  readonly title: string;
  readonly isNumber: boolean;
  cell(each: Case, index: number): string;
}

/** Removes floating-point noise, such as that of 0.1 + 0.2. */
export function roundScore(score: number): number {
  return Number(score.toPrecision(SCORE_DIGITS));
}

export function formatScore(score: number): string {
  return String(Number(score.toFixed(2)));
}

/** `2026-03-02 09:10:00`, in UTC. */
export function formatTime(time: number): string {
  return isoTime(time).slice(0, -5).replace('T', ' ');
}

/** An amount of less than a cent keeps its digits. */
export function formatSum({ amount, currency }: Sum): string {
  const figure = amount !== 0 && Math.abs(amount) < 0.01 ? String(amount) : formatMoney(amount);
  return currency === null ? figure : `${figure} ${currency}`;
}

export function formatSums(sums: readonly Sum[]): string {
  return sums.map(formatSum).join(' + ') || '-';
}

export function subjectNoun(by: string): string {
  return by === ACCOUNT_ID ? 'account' : by;
}

/** The columns that are of use for this queue. */
export function caseColumns({ cases, recorder: { layout } }: Queue): CaseColumn[] {
  const { by } = layout.grouping;
  const text = (title: string, cell: CaseColumn['cell']): CaseColumn => ({ title, isNumber: false, cell });
  const number = (title: string, cell: CaseColumn['cell']): CaseColumn => ({ title, isNumber: true, cell });
  const columns = [
    number('#', (_, index) => formatCount(index + 1)),
    text(subjectNoun(by), (each) => (each.by === by ? each.key : `${subjectNoun(each.by)} ${each.key}`)),
    number('score', ({ score }) => formatScore(score)),
    cases.some(({ decision }) => decision === 'block') && text('decision', ({ decision }) => decision),
    number('flagged', ({ flagged }) => formatCount(flagged)),
    cases.some(({ related }) => related > 0) && number('related', ({ related }) => formatCount(related)),
    layout.isLabelled && number('frauds', ({ frauds }) => (frauds === null ? '-' : formatCount(frauds))),
    number('at stake', ({ money }) => formatSums(money.sums)),
    text('first (UTC)', ({ firstTime }) => formatTime(firstTime)),
    text('last', ({ lastTime }) => formatTime(lastTime)),
    text('rules', ({ rules }) =>
      rules.map(({ rule, matches }) => (matches > 1 ? `${rule} (${formatCount(matches)})` : rule)).join(', '),
    ),
  ];
  return columns.filter((column) => column !== false);
}

/** `listed` is how many of the cases are shown. */
export function describeQueue({ cases, recorder }: Queue, listed: number): string {
  const flagged = cases.reduce((sum, each) => sum + each.flagged, 0);
  const alerts =
    recorder.alerts > 0 ? `, and ${counted(recorder.alerts, 'alert')} of periods or deadlines` : '';
  const cut = listed < cases.length ? ` The first ${counted(listed, 'is', 'are')} listed.` : '';
  return `${counted(cases.length, 'case')}: ${formatCount(flagged)} of ${counted(recorder.rows, 'transaction')} flagged${alerts}.${cut}`;
}
