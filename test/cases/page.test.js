import { join } from 'node:path';
import { expect, it } from 'vitest';
import { MARKUP, tablesCutInPrint, useChromium, widthOnPhone } from '../support/chromium.js';
import { folderWith, fraudctl } from '../support/cli.js';

const RULES = `
rules:
  - { id: large, description: "<b>big</b>", when: amount > 500, score: amount / 100, message: "at {merchant}" }`;

const open = useChromium();

/** Rows are [account, amount, merchant], a minute apart. */
function pageOf(rows, options = []) {
  const lines = rows.map(([accountId, amount, merchant = 'shop'], minute) => {
    const timestamp = new Date(Date.UTC(2026, 0, 1, 0, minute)).toISOString();
    return `${JSON.stringify({ accountId, timestamp, amount, merchant })}\n`;
  });
  const cwd = folderWith({ 'rules.yaml': RULES, 'rows.ndjson': lines.join('') });
  const { status, stderr } = fraudctl(
    ['cases', 'rows.ndjson', '--rules', 'rules.yaml', '--html', 'page.html', ...options],
    { cwd },
  );
  expect(status, stderr).toBe(0);
  return join(cwd, 'page.html');
}

const upTo = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const amountsIn = async (scope) => (await scope.locator('td.number:visible').allTextContents()).map(Number);

it.each([
  ["under the page's own policy", { bypassCSP: false }],
  ['with no scripts', { javaScriptEnabled: false }],
])('opens a case to its history, %s', async (_, options) => {
  const amounts = [...upTo(10, (index) => index + 1), 900, 11, 12];
  const { page, mishaps } = await open(
    pageOf([['bob', 600], ...amounts.map((amount) => ['ann', amount]), ['cy', 5]]),
    options,
  );
  expect(await page.locator('summary > :nth-child(2)').allTextContents()).toEqual(['ann', 'bob']);
  await page.locator('summary').first().click();
  await page.locator('table').first().waitFor();
  expect(await amountsIn(page)).toEqual([8, 9, 10, 900, 11, 12]);
  expect(await page.locator('.flagged .why').first().textContent()).toBe('review score 9large (9): at shop');
  expect(await page.locator('.fold label').textContent()).toBe('show 7 other transactions');
  await page.locator('.fold label').click();
  expect(await amountsIn(page)).toEqual(amounts);
  expect(mishaps).toEqual([]);
});

it('shows markup in a value as text, and fits a phone', async () => {
  const markup = `</noscript>${MARKUP}`;
  const { page, mishaps } = await open(pageOf([[markup, 900, markup]], ['--by', 'merchant']));
  await page.locator('summary').click();
  await page.locator('table').waitFor();
  expect(await page.locator('summary > :nth-child(2)').textContent()).toBe(markup);
  const cells = await page.locator('td').allTextContents();
  expect(cells.slice(2, 5)).toEqual([`review score 9large (9): at ${markup}`, markup, markup]);
  expect(await page.locator('#descriptions dd').textContent()).toBe('<b>big</b>');
  expect(await page.locator('img, main script, b').count()).toBe(0);
  expect([await page.title(), await widthOnPhone(page), mishaps]).toEqual(['Cases of rules.yaml', 380, []]);
});

it('holds 5,000 cases, of which it builds only the histories that are opened', async () => {
  const long = (account, amount) => upTo(41, (index) => [account, index === 20 ? amount : index]);
  const rows = [...upTo(4998, (index) => [`c${index}`, 600]), ...long('first', 900), ...long('tail', 501)];
  const { page, mishaps } = await open(pageOf(rows));
  const counts = () =>
    page.evaluate(() => ['details', 'table'].map((name) => document.querySelectorAll(name).length));
  expect(await counts()).toEqual([5000, 0]);

  const openOnly = async (name) => {
    await page.locator('#search input').fill(name);
    expect(await page.locator('output').textContent()).toBe('1 found');
    const found = page.locator('details:not([hidden])');
    await found.locator('summary').click();
    await found.locator('table').waitFor();
    return found;
  };
  expect(await (await openOnly('First')).locator('td.number').count()).toBe(41);
  const last = await openOnly('tail');
  expect(await amountsIn(last)).toEqual([14, 15, 16, 17, 18, 19, 501, 21, 22, 23, 24, 25]);
  expect(await last.locator('.gap').allTextContents()).toEqual(['14 lines left out', '15 lines left out']);
  expect([await counts(), mishaps]).toEqual([[5000, 2], []]);
});

it('says so when there is no case', async () => {
  const { page, mishaps } = await open(pageOf([['ann', 900]], ['--from', '2027-01-01']));
  expect(await page.locator('main').textContent()).toMatch(
    /leave no row that could open a case.*No case was opened/s,
  );
  expect(mishaps).toEqual([]);
});

it('prints every column on A4', async () => {
  const { page } = await open(
    pageOf([['the-account-of-ann', 900, 'a shop with a rather long name '.repeat(4)]]),
  );
  await page.locator('summary').click();
  await page.locator('table').waitFor();
  expect(await tablesCutInPrint(page)).toBe(0);
});
