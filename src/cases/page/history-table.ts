import { type Content, html, type Markup } from '../../backtest/report/markup.js';
import { counted, formatAmount, formatCount, shortened } from '../../model/text.js';
import type { Mask } from '../../output/mask.js';
import { type AlertEntry, isSame, type Reason, type RowEntry, type Subject } from '../entries.js';
import { ACCOUNT_ID } from '../grouping.js';
import type { History, Item } from '../history.js';
import type { Recorder } from '../recorder.js';
import { formatScore, formatTime, subjectNoun } from '../words.js';

const LONGEST_VALUE = 60;
const LABELS = { true: html`<span class="tag bad">fraud</span>`, false: 'genuine', null: null };

/** So many lines on each side of a marked one stay in view. */
const CONTEXT_LINES = 3;
const FEWEST_FOLDED = 5;

/** Quiet stretches are folded, or an account's everyday payments would bury the few lines that matter. */
function stretchesOf(items: readonly Item[]): { indexes: number[]; isQuiet: boolean }[] {
  const stretches: { indexes: number[]; isQuiet: boolean }[] = [];
  for (const [index, { entry, distance }] of items.entries()) {
    const isQuiet =
      distance > CONTEXT_LINES && entry.kind === 'row' && !entry.label && entry.judgement === null;
    if (stretches.at(-1)?.isQuiet !== isQuiet) stretches.push({ indexes: [], isQuiet });
    stretches[stretches.length - 1].indexes.push(index);
  }
  return stretches;
}

/** A case's history as a table. Its cells have no end tags, which HTML allows, and which would be a third of the page. */
export class HistoryTable {
  private readonly subject: Subject;
  private readonly showsAccount: boolean;
  private readonly width: number;

  constructor(
    private readonly history: History,
    private readonly recorder: Recorder,
    private readonly mask: Mask,
  ) {
    this.subject = history.of;
    this.showsAccount = history.of.by !== ACCOUNT_ID;
    this.width = 4 + Number(this.showsAccount) + Number(recorder.layout.isLabelled) + recorder.shown.length;
  }

  get markup(): Markup {
    const { history, recorder, mask } = this;
    const { items } = history;
    const lineAt = (index: number): Content => {
      const item = items[index];
      return [
        this.gap((items[index - 1]?.age ?? history.length) - item.age - 1),
        item.entry.kind === 'row' ? this.rowLine(item.entry, item) : this.alertLine(item.entry),
      ];
    };
    const bodies = stretchesOf(items).map(({ indexes, isQuiet }) =>
      isQuiet && indexes.length >= FEWEST_FOLDED
        ? html`<tbody class="fold"><tr><td colspan="${this.width}"><label><input type="checkbox">show ${counted(indexes.length, 'other transaction')}</label>${indexes.map(lineAt)}`
        : html`<tbody>${indexes.map(lineAt)}`,
    );
    const titles = [
      this.showsAccount && html`<th>account`,
      recorder.layout.isLabelled && html`<th>label`,
      recorder.shown.map((name) => html`<th>${mask(name)}`),
    ];
    const after = items.at(-1)?.age ?? 0;
    return html`${this.cutNote(items)}<div class="scroll"><table><thead><tr><th>time (UTC)<th class="number">amount<th>why${titles}<th>line${bodies}${after > 0 && html`<tbody>${this.gap(after)}`}</table></div>`;
  }

  private cutNote(items: readonly Item[]): Content {
    const { length, marked } = this.history;
    if (items.length === length) return null;
    const which =
      marked > items.length
        ? `those with the highest scores, of ${formatCount(marked)} that are marked`
        : 'the marked ones, and those nearest to them';
    return html`<p>${formatCount(items.length)} of its ${formatCount(length)} lines are shown: ${which}.</p>`;
  }

  private gap(count: number): Content {
    return count > 0 && html`<tr class="gap"><td colspan="${this.width}">${counted(count, 'line')} left out`;
  }

  private alertLine({ time, reason }: AlertEntry): Markup {
    return html`<tr class="alert"><td>${formatTime(time)}<td><td class="why" colspan="${this.width - 2}">${this.reason(reason)}`;
  }

  private rowLine(row: RowEntry, { alerts }: Item): Markup {
    const { mask, recorder } = this;
    const isFlagged = isSame(row.judgement?.flaggedIn, this.subject);
    const kind = isFlagged ? html` class="flagged"` : alerts.length > 0 && html` class="related"`;
    const why = [
      this.verdict(row, isFlagged),
      row.judgement?.reasons.map((reason) => this.reason(reason)) ?? null,
      alerts.map(({ reason }) => html`<div>related to <strong>${reason.rule}</strong></div>`),
    ];
    const others = [
      this.showsAccount && html`<td>${mask(row.accountId)}`,
      recorder.layout.isLabelled && html`<td>${LABELS[`${row.label}`]}`,
      row.fields.map((text) => html`<td>${text && mask(text)}`),
    ];
    const amount = mask(`${formatAmount(row.amount)}${row.currency === null ? '' : ` ${row.currency}`}`);
    const place = recorder.hasSeveralFiles ? `${mask(row.file)}:${row.line}` : row.line;
    const whyClass = (row.judgement !== null || alerts.length > 0) && html` class="why"`;
    return html`<tr${kind}><td>${formatTime(row.time)}<td class="number">${amount}<td${whyClass}>${why}${others}<td>${place}`;
  }

  /** Also says why a row that some rule matched is not flagged here. */
  private verdict({ judgement }: RowEntry, isFlagged: boolean): Content {
    if (judgement === null) return null;
    const { decision, score, flaggedIn } = judgement;
    const scored = this.mask(`score ${formatScore(score)}`);
    if (isFlagged)
      return html`<div><span class="tag ${decision === 'block' ? 'ink' : 'good'}">${decision}</span> ${scored}</div>`;
    if (decision === 'allow') return html`<div>allowed</div>`;
    const where = flaggedIn ? `in the case of ${this.named(flaggedIn)}` : 'which the options leave out';
    return html`<div>${decision}, ${scored}, ${where}</div>`;
  }

  private reason({ rule, score, message, values, about, isShadow }: Reason): Markup {
    const { mask } = this;
    const details = [
      ...(about && !isSame(about, this.subject) ? [this.named(about)] : []),
      ...Object.entries(values).map(([name, value]) =>
        mask(`${name} ${shortened(String(value), LONGEST_VALUE)}`),
      ),
    ];
    const weight = isShadow ? 'shadow' : mask(formatScore(score));
    return html`<div><strong>${rule}</strong> (${weight})${message !== '' && `: ${mask(message)}`}${details.length > 0 && html` <small>${details.join(', ')}</small>`}</div>`;
  }

  private named({ by, key }: Subject): string {
    return this.mask(`${subjectNoun(by)} ${key}`);
  }
}
