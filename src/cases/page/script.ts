import { html, type Markup } from '../../backtest/report/markup.js';

/**
 * Each history lies in a `noscript`, which a browser that runs scripts keeps as mere text. That is what lets thousands
 * of them open quickly. This makes elements of one when its case is opened; without scripts they are all there anyway.
 */
export const SCRIPT: Markup = html`
const queue = document.getElementById('queue');
queue.addEventListener('toggle', ({ target }) => {
  const history = target.querySelector('noscript');
  if (history) history.outerHTML = history.textContent;
}, true);

const search = document.getElementById('search');
const cases = [...queue.querySelectorAll('details')];
let texts;
search.hidden = false;
search.addEventListener('input', ({ target }) => {
  texts ??= cases.map((each) => [...each.firstChild.children].map((cell) => cell.textContent).join(' ').toLowerCase());
  const words = target.value.toLowerCase().split(' ').filter(Boolean);
  cases.forEach((each, index) => { each.hidden = !words.every((word) => texts[index].includes(word)); });
  for (const run of queue.querySelectorAll('.run')) run.hidden = !run.querySelector('details:not([hidden])');
  const found = cases.filter((each) => !each.hidden).length;
  search.querySelector('output').textContent = words.length > 0 ? found.toLocaleString('en') + ' found' : '';
});
`;
