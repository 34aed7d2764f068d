import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { boxesOf, MARKUP, tablesCutInPrint, useChromium, widthOnPhone } from '../support/chromium.js';
import { folderWith, fraudctl, jsonLines } from '../support/cli.js';

const RULES = `
params: { limit: 500 }
rules:
  - { id: large, description: "<b>big</b>", when: amount > $limit, score: amount / 100, message: "at {merchant}" }
  - { id: tiny, when: amount > 0 and amount < 1 }`;

const open = useChromium();

const cardRows = () => jsonLines(fraudctl(['generate', 'cards', '--count', '8000']).stdout);

async function openReport(rows, options = []) {
  const cwd = folderWith({
    'rules.yaml': RULES,
    'rows.ndjson': rows.map((row) => `${JSON.stringify(row)}\n`).join(''),
  });
  const args = [
    'backtest',
    'rows.ndjson',
    '--rules',
    'rules.yaml',
    '--html',
    'report.html',
    '--json',
    ...options,
  ];
  const { stdout, stderr } = fraudctl(args, { cwd });
  expect(stdout, stderr).not.toBe('');
  const path = join(cwd, 'report.html');
  return { ...(await open(path)), result: JSON.parse(stdout), source: readFileSync(path, 'utf8') };
}

it('draws the figures, with no error and no request', async () => {
  const options = ['--sweep', 'limit=200..800:200', '--param', 'limit=300', '--against', 'rules.yaml'];
  const { page, mishaps, result, source } = await openReport(cardRows(), options);
  expect(await page.locator('h2').allTextContents()).toEqual([
    'Precision and recall',
    'Alerts and frauds by day',
    'Rules',
    'By account, and without each rule',
    'Score thresholds',
    'Sweep',
    'Against the old rules',
    'Largest misses',
    'Largest false alarms',
    'What the rules look for',
    'How this was run',
  ]);

  const [area] = await boxesOf(page, '#curve path.area');
  const [current] = await boxesOf(page, '#curve circle.current');
  expect(area.width).toBeGreaterThan(300);
  expect((current.x + current.width / 2 - area.x) / area.width).toBeCloseTo(result.total.recall, 2);

  const caught = result.days.map((day) => day.truePositives).filter((count) => count > 0);
  const heights = (await boxesOf(page, '#days rect.good')).map(({ height }) => height);
  expect(heights.length).toBeGreaterThan(3);
  expect(heights.map((height) => Math.round((height / heights[0]) * caught[0]))).toEqual(caught);

  expect(await page.locator('#sweep circle.good').count()).toBe(
    result.sweep.filter((point) => point.unbeaten).length,
  );
  expect(await page.locator('#rules tbody td:nth-child(2)').allTextContents()).toEqual(
    [...result.rules, result.total].map(({ flagged }) => String(flagged)),
  );
  expect(source).toContain(`content="default-src 'none';`);
  expect(mishaps).toEqual([]);
});

it("shows markup in a merchant's name as text", async () => {
  const { page, mishaps } = await openReport(
    cardRows().map((row) => ({ ...row, merchant: MARKUP })),
    ['--by', 'merchant'],
  );
  expect(await page.locator('#segments td').first().textContent()).toBe(MARKUP);
  expect(await page.locator('#misses td').allTextContents()).toContain(MARKUP);
  expect(await page.locator('#false-alarms td').allTextContents()).toContain(`large: at ${MARKUP}`);
  expect(await page.locator('#descriptions dd').allTextContents()).toEqual(['<b>big</b>']);
  expect(await page.locator('img, script, b').count()).toBe(0);
  expect([await page.title(), mishaps]).toEqual(['Backtest of rules.yaml', []]);
});

const ROW = { accountId: 'a', timestamp: '2026-03-01T00:00:00Z', amount: 900, merchant: 'shop' };

it.each([
  ['no labels', [ROW], [], 'only volumes are shown'],
  ['no fraud', [{ ...ROW, label: false }], [], 'no scored row is labelled fraud'],
  ['no scored row', [{ ...ROW, label: true }], ['--from', '2027-01-01'], 'no row was scored'],
  [
    'a bad row',
    [
      { ...ROW, label: true },
      { ...ROW, amount: 'much' },
    ],
    [],
    '1 row could not be evaluated',
  ],
  ['a century', [{ ...ROW, timestamp: '1926-03-01T00:00:00Z' }, ROW], [], 'each bar is'],
])('makes sense of %s, on a phone too', async (_, rows, options, text) => {
  const { page, mishaps, source } = await openReport(rows, ['--sweep', 'limit=1,1000', ...options]);
  expect(await page.locator('body').textContent()).toContain(text);
  expect(await widthOnPhone(page)).toBe(380);
  expect(source).not.toMatch(/NaN|undefined|Infinity/);
  expect(mishaps).toEqual([]);
});

it('prints every column on A4', async () => {
  const { page } = await openReport(cardRows());
  expect(await tablesCutInPrint(page)).toBe(0);
});
