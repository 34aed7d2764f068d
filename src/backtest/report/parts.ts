/** What the pages of `backtest`, `profile` and `cases` are all made of. */
import { createHash } from 'node:crypto';
import type { TextTable } from '../text-table.js';
import { type Content, html, type Markup } from './markup.js';
import { STYLES } from './styles.js';

/** A cell longer than this may wrap. */
const LONG_CELL = 40;
/** A headline figure longer than this is set smaller. */
const LONG_FIGURE = 9;

export interface ReportContext {
  readonly title: string;
  /** How the run was set up, as names and values. */
  readonly settings: readonly (readonly [string, string])[];
  /** Warnings that the figures may mislead. The page may be read without the terminal's output. */
  readonly warnings: readonly string[];
}

interface Additions {
  readonly styles?: Markup;
  readonly script?: Markup;
}

/** One self-contained page. Its policy forbids any request, and any script but the one given. */
export function page(
  context: ReportContext,
  lead: string,
  body: Content,
  { styles, script }: Additions = {},
): string {
  const scriptHash = script && createHash('sha256').update(script.source).digest('base64');
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:${scriptHash !== undefined && html`; script-src 'sha256-${scriptHash}'`}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${context.title}</title>
${STYLES}${styles ?? null}
</head>
<body>
<header><h1>${context.title}</h1><p>${lead}</p></header>
<main>
${body}
${section('settings', 'How this was run', null, terms(context.settings))}
</main>
${script !== undefined && html`<script>${script}</script>`}
</body>
</html>
`.source;
}

export function section(id: string, title: string, note: string | null, body: Content): Markup {
  return html`<section id="${id}"><h2>${title}</h2>${note !== null && html`<p>${note}</p>`}${body}</section>\n`;
}

export function warnings(title: string, lines: readonly string[], note?: string): Content {
  return (
    lines.length > 0 &&
    html`<section class="warnings"><h2>${title}</h2>${note !== undefined && html`<p>${note}</p>`}<ul>${lines.map((line) => html`<li>${line}</li>`)}</ul></section>`
  );
}

/** Each has a name, a value and a line of detail. */
export function figureTiles(figures: readonly (readonly string[])[]): Markup {
  return html`<dl class="figures">${figures.map(([name, value, detail]) => html`<div><dt>${name}</dt><dd class="value${value.length > LONG_FIGURE && ' long'}">${value}</dd><dd>${detail}</dd></div>`)}</dl>`;
}

/** `lastCell` draws one more cell in a row, under no title. */
export function table({ head, rows }: TextTable, lastCell?: (row: number) => Content): Markup {
  const kindOf = (column: number, text: string): Content => {
    if (head[column].numeric) return html` class="number"`;
    return text.length > LONG_CELL && html` class="long"`;
  };
  const titles = head.map(({ title }, column) => html`<th scope="col"${kindOf(column, '')}>${title}</th>`);
  const lines = rows.map(
    ({ cells, stressed }, row) =>
      html`<tr${stressed && html` class="stressed"`}>${cells.map((cell, column) => html`<td${kindOf(column, cell)}>${cell}</td>`)}${lastCell?.(row) ?? null}</tr>\n`,
  );
  return html`<div class="scroll"><table><thead><tr>${titles}${lastCell !== undefined && html`<td></td>`}</tr></thead><tbody>${lines}</tbody></table></div>`;
}

export function terms(entries: readonly (readonly [string, string])[]): Markup {
  return html`<dl class="terms">${entries.map(([term, text]) => html`<dt>${term}</dt><dd>${text}</dd>`)}</dl>`;
}
