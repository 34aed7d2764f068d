import { html, type Markup } from './markup.js';

/** Blue against orange can be told apart with every common kind of colour blindness. */
export const STYLES: Markup = html`<style>
:root {
  color-scheme: light dark;
  --page: #f5f6f8; --card: #fff; --ink: #1b2430; --soft: #5b6675; --rule: #e1e5ea;
  --good: #2468c8; --bad: #e8853a; --plain: #a3acb9; --tint: #eef4fd; --warn: #fff4e5;
}
@media screen and (prefers-color-scheme: dark) {
  :root {
    --page: #11151b; --card: #1a2029; --ink: #e6eaf0; --soft: #9aa5b4; --rule: #2d3642;
    --good: #5c9df5; --bad: #f09a55; --plain: #667181; --tint: #1f2c40; --warn: #3a2c18;
  }
}
* { box-sizing: border-box; }
body {
  max-width: 1240px; margin: 0 auto; padding: 28px 24px; background: var(--page); color: var(--ink);
  font: 14px/1.45 system-ui, -apple-system, "Segoe UI", "Liberation Sans", sans-serif;
}
h1 { margin: 0 0 4px; font-size: 24px; letter-spacing: -0.01em; }
h2 { margin: 0; font-size: 16px; }
h3 { margin: 20px 0 0; font-size: 14px; }
h1, p, li, dd { overflow-wrap: anywhere; }
p { margin: 2px 0 0; color: var(--soft); }
main { display: grid; grid-template-columns: minmax(0, 1fr); gap: 14px; margin-top: 18px; }
section, .figures > div { padding: 16px 18px; border: 1px solid var(--rule); border-radius: 8px; background: var(--card); }
section.warnings { background: var(--warn); }
.warnings ul { margin: 6px 0 0; padding-left: 18px; }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(160px, 1fr)); gap: 14px; margin: 0; }
@media (min-width: 600px) and (max-width: 1099px) {
  .figures { grid-template-columns: repeat(3, 1fr); }
}
.figures dt, .figures dd { margin: 0; color: var(--soft); font-size: 12.5px; }
.figures dd.value { color: var(--ink); font-size: 27px; font-weight: 650; letter-spacing: -0.02em; }
.figures dd.value.long { font-size: 17px; line-height: 39px; }
.pair { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(420px, 100%), 1fr)); gap: 14px; }
svg { display: block; width: 100%; max-width: 640px; margin: 12px auto 0; }
svg text { fill: var(--soft); font-size: 11.5px; }
.grid { stroke: var(--rule); }
.area { fill: var(--good); opacity: 0.12; }
.line { fill: none; stroke: var(--good); stroke-width: 2; stroke-linejoin: round; pointer-events: none; }
.line.alerts { stroke: var(--ink); stroke-width: 1.25; }
.good { fill: var(--good); background: var(--good); }
.bad { fill: var(--bad); background: var(--bad); }
.plain { fill: var(--plain); background: var(--plain); }
.ink { fill: var(--ink); background: var(--ink); }
.current { fill: transparent; stroke: var(--ink); stroke-width: 2; border: 2px solid var(--ink); }
.legend { display: flex; flex-wrap: wrap; justify-content: center; gap: 4px 18px; margin: 8px 0 0; padding: 0; list-style: none; color: var(--soft); font-size: 12.5px; }
.legend i { display: inline-block; width: 10px; height: 10px; margin-right: 6px; border-radius: 50%; }
.scroll { margin-top: 10px; overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
th, td { padding: 5px 9px; border-bottom: 1px solid var(--rule); text-align: left; }
th { color: var(--soft); font-size: 12px; font-weight: 600; vertical-align: bottom; }
td { vertical-align: top; white-space: nowrap; unicode-bidi: isolate; }
td.long { min-width: 240px; white-space: normal; overflow-wrap: anywhere; }
tbody tr:last-child td { border-bottom: 0; }
.number { text-align: right; }
.stressed { background: var(--tint); font-weight: 600; }
.terms { display: grid; grid-template-columns: fit-content(35%) 1fr; gap: 4px 18px; margin: 10px 0 0; }
.terms dt { font-weight: 600; overflow-wrap: anywhere; }
.terms dd { margin: 0; color: var(--soft); }
@media (max-width: 599px) {
  body { padding: 16px 10px; }
  section, .figures > div { padding: 12px; }
  th, td { padding: 5px 6px; }
  svg text { font-size: 13.5px; }
}
@media print {
  body { padding: 0; background: none; print-color-adjust: exact; }
  section { padding: 10px; }
  /* Paper cannot scroll, so a table must wrap to fit. */
  .scroll { overflow: visible; }
  table, th { font-size: 8.5px; }
  th, td { padding: 3px; }
  td, td.long { min-width: 0; white-space: normal; }
  svg, tr, .pair > section { break-inside: avoid; }
  h2, h3, h2 + p { break-after: avoid; }
}
</style>`;
