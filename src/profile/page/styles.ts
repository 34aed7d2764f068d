import { html, type Markup } from '../../backtest/report/markup.js';

/** What a profile needs beyond the report's styles. */
export const PROFILE_STYLES: Markup = html`<style>
.line.overall { stroke: var(--ink); stroke-width: 1.25; stroke-dasharray: 5 4; }
.legend i.dashed { width: 20px; height: 4px; border-top: 1.5px dashed var(--ink); border-radius: 0; }
thead td { border-bottom: 1px solid var(--rule); }
td.bar { width: 22%; min-width: 56px; vertical-align: middle; }
td.bar i { display: block; height: 9px; border-radius: 2px; }
#columns td:first-child, #signals td:first-child { font-weight: 600; }
#columns .stressed { background: var(--warn); font-weight: inherit; }
.cards { columns: 480px; column-gap: 36px; }
.cards > div { padding-top: 18px; break-inside: avoid; }
.cards h3 { margin: 0; overflow-wrap: anywhere; }
.cards h3 small { margin-left: 6px; color: var(--soft); font-size: 12.5px; font-weight: 400; }
.cards .scroll { margin-top: 2px; }
.cards td.long { min-width: 140px; }
#reading ul { margin: 10px 0 0; padding-left: 18px; color: var(--soft); }
@media (max-width: 599px) {
  td.bar, thead td, #signals tr > :is(:nth-child(4), :nth-child(6)) { display: none; }
  #signals td:nth-child(2), .cards td:first-child { min-width: 64px; white-space: normal; overflow-wrap: anywhere; }
  table { font-size: 12.5px; }
}
</style>`;
