import { html, type Markup } from '../../backtest/report/markup.js';

/** What the queue needs beyond the report's styles. `--tracks` has the widths of its columns. */
export const QUEUE_STYLES: Markup = html`<style>
#search { display: block; margin: 10px 0; color: var(--soft); }
#search[hidden] { display: none; }
#search input {
  width: min(340px, 100%); margin-right: 8px; padding: 6px 10px; border: 1px solid var(--plain); border-radius: 6px;
  background: var(--card); color: var(--ink); font: inherit;
}
#queue details { border-top: 1px solid var(--rule); }
#queue .run { content-visibility: auto; contain-intrinsic-height: auto 3400px; }
#queue summary, .titles {
  display: grid; grid-template-columns: var(--tracks); gap: 0 12px; padding: 7px 6px 7px 20px;
  font-size: 13px; font-variant-numeric: tabular-nums;
}
.titles { position: sticky; top: 0; z-index: 1; background: var(--card); color: var(--soft); font-size: 12px; font-weight: 600; }
#queue summary { position: relative; cursor: pointer; outline-offset: -2px; }
#queue summary > *, .titles > * { overflow-wrap: anywhere; unicode-bidi: isolate; }
#queue summary > :nth-child(2) { font-weight: 600; }
#queue summary::-webkit-details-marker { display: none; }
#queue summary::before {
  content: ""; position: absolute; top: 12px; left: 6px; border: 4px solid transparent;
  border-left: 6px solid var(--soft); border-right: 0;
}
#queue details[open] > summary::before { rotate: 90deg; }
#queue summary:hover, #queue details[open] > summary { background: var(--tint); }
#queue details > p { margin: 8px 0 0 20px; font-size: 12.5px; }
#queue .scroll { margin: 4px 0 16px 20px; }
#queue td { color: var(--soft); }
#queue td.why { min-width: 260px; white-space: normal; overflow-wrap: anywhere; }
#queue td.why small { color: var(--soft); font-size: 12px; }
#queue :is(.flagged, .related, .alert) td { color: var(--ink); }
#queue :is(.flagged, .alert) td { background: var(--warn); }
#queue :is(.flagged, .related, .alert) td:first-child { box-shadow: inset 3px 0 var(--bad); }
#queue .gap td { font-size: 12px; font-style: italic; }
#queue tbody:not(:last-child) tr:last-child td { border-bottom: 1px solid var(--rule); }
#queue .fold:not(:has(:checked)) tr + tr { display: none; }
#queue .fold label { color: var(--good); font-size: 12px; cursor: pointer; }
#queue .fold input { margin: 0 6px 0 0; vertical-align: -2px; }
.tag { padding: 1px 6px; border-radius: 4px; color: var(--card); font-size: 11.5px; font-weight: 600; }
.tag.bad { color: #1b2430; }
@media (max-width: 1099px) {
  .titles { display: none; }
  #queue summary { display: flex; flex-wrap: wrap; }
  #queue summary > * { text-align: left; }
  #queue summary > :nth-child(2) { flex: 0 0 calc(100% - 56px); }
  #queue summary > :nth-child(n + 3)::before { margin-right: 4px; color: var(--soft); }
  #queue .scroll, #queue details > p { margin-left: 0; }
}
@media (max-width: 599px) {
  #queue td:first-child { min-width: 94px; white-space: normal; }
  #queue td.why { min-width: 170px; }
}
@media print {
  #search, #queue summary::before { display: none; }
  #queue .run { content-visibility: visible; }
  #queue td:first-child { min-width: 60px; }
  #queue td.why { min-width: 130px; }
  #queue td.why small, #queue .gap td, #queue .fold label, .tag { font-size: inherit; }
}
</style>`;
