import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { boxesOf, MARKUP, useChromium, widthOnPhone } from '../support/chromium.js';
import { folderWith, fraudctl, jsonLines } from '../support/cli.js';

const open = useChromium();

async function openProfile(rows, options = []) {
  const cwd = folderWith({ 'rows.ndjson': rows.map((row) => `${JSON.stringify(row)}\n`).join('') });
  const { stdout, stderr } = fraudctl(
    ['profile', 'rows.ndjson', '--html', 'page.html', '--json', ...options],
    { cwd },
  );
  expect(stdout, stderr).not.toBe('');
  const path = join(cwd, 'page.html');
  return { ...(await open(path)), profile: JSON.parse(stdout), source: readFileSync(path, 'utf8') };
}

function expectToScale(sizes, figures) {
  const [tallest, largest] = [Math.max(...sizes), Math.max(...figures)];
  expect([sizes.length, tallest > 50]).toEqual([figures.length, true]);
  for (const [index, size] of sizes.entries())
    expect(size / tallest).toBeCloseTo(figures[index] / largest, 2);
}

it('draws the figures to scale, with no error and no request', async () => {
  const { page, mishaps, profile, source } = await openProfile(
    jsonLines(fraudctl(['generate', 'cards', '--count', '8000']).stdout),
  );
  expect(await page.locator('h2').allTextContents()).toEqual([
    ...[
      'Leaks',
      'What marks fraud',
      'Rows by day',
      'Fraud rate by day',
      'Rows by hour',
      'Fraud rate by hour',
    ],
    ...['By amount', 'By weekday', 'Columns', 'Values', 'What was understood', 'How this was run'],
  ]);
  const sizes = async (selector, side) => (await boxesOf(page, selector)).map((box) => box[side]);
  const rates = (groups) => groups.map(({ fraudRate }) => fraudRate);
  expectToScale(await sizes('#rate-by-day rect', 'height'), rates(profile.days));
  expectToScale(
    await sizes('#rows-by-hour rect', 'height'),
    profile.hours.map(({ rows }) => rows),
  );
  expectToScale(await sizes('#signals .bar i', 'width'), rates(profile.signals));
  expect(await page.locator('#columns .stressed td:first-child').allTextContents()).toEqual(['attack']);
  expect(source).toContain(`content="default-src 'none';`);
  expect([await widthOnPhone(page), mishaps]).toEqual([380, []]);
});

it('shows markup in a value or a name as text', async () => {
  const short = '<img src=x.png><b>';
  const rows = Array.from({ length: 200 }, (_, index) => ({
    accountId: short,
    timestamp: new Date(Date.UTC(2026, 0, 1, index)).toISOString(),
    amount: 5,
    label: index % 10 === 0,
    [MARKUP]: index % 10 === 0 ? MARKUP : null,
    shop: index % 5 === 0 ? short : 'plain',
  }));
  const { page, mishaps } = await openProfile(rows);
  expect(await page.locator('.warnings li').first().textContent()).toContain(`${MARKUP} tells the label`);
  expect(await page.locator('#columns td').allTextContents()).toContain(MARKUP);
  expect(await page.locator('#signals td').allTextContents()).toContain(short);
  expect(await page.locator('img, script, b').count()).toBe(0);
  expect([await page.title(), await widthOnPhone(page), mishaps]).toEqual([
    'Profile of rows.ndjson',
    380,
    [],
  ]);
});

const ROW = { accountId: 'a', timestamp: '2026-03-01T00:00:00Z', amount: 900, merchant: 'shop' };

it.each([
  ['no labels', [ROW], [], 'with no labels'],
  ['no fraud', [{ ...ROW, label: false }], [], 'no row is labelled fraud'],
  ['no row', [ROW], ['--from', '2027-01-01'], 'no row is in the period'],
  [
    'a century',
    [
      { ...ROW, timestamp: '1926-03-01T00:00:00Z', label: true },
      { ...ROW, label: false },
    ],
    [],
    'each bar is',
  ],
])('makes sense of %s, on a phone too', async (_, rows, options, text) => {
  const { page, mishaps, source } = await openProfile(rows, options);
  expect(await page.locator('body').textContent()).toContain(text);
  expect(source).not.toMatch(/NaN|undefined|Infinity|null/);
  expect([await widthOnPhone(page), mishaps]).toEqual([380, []]);
});
