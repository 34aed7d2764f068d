import { join } from 'node:path';
import { Random } from '../../src/generate/random.js';
import { run } from '../../src/job/run.js';
import { FirstPass } from '../../src/suggest/first-pass.js';
import { Passes } from '../../src/suggest/passes.js';
import { Suggester } from '../../src/suggest/suggest.js';
import { folderWith } from '../support/cli.js';
import { START, settingsFor } from '../support/run.js';

export const DAY_MS = 86_400_000;

/** Thirty days of payments by 150 accounts. `shape` may change a row, and `isFraud` labels it. */
export function history({ count = 2400, seed = 5, shape = () => {}, isFraud }) {
  const random = new Random(seed);
  return Array.from({ length: count }, (_, index) => {
    const row = {
      accountId: `c${random.integer(1000, 1149)}`,
      timestamp: new Date(START + Math.floor((index * 30 * DAY_MS) / count)).toISOString(),
      amount: Number(random.logNormal(40, 0.9).toFixed(2)),
      channel: random.pick(['shop', 'shop', 'web', 'phone']),
    };
    shape(row, random, index);
    return { ...row, label: Number(isFraud(row, random)) };
  });
}

export const isLargeOnTheWeb = ({ amount, channel }) => amount >= 100 && channel === 'web';

export function csvText(rows) {
  const cell = (value) => (/[",]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value);
  const names = Object.keys(rows[0]);
  return `${[names, ...rows.map((row) => names.map((name) => row[name]))].map((cells) => cells.map(cell).join(',')).join('\n')}\n`;
}

/** The whole search, in this process. */
export async function suggestOn(rows, overrides = {}) {
  const path = join(folderWith({ 'in.csv': csvText(rows) }), 'in.csv');
  const passes = new Passes({
    input: settingsFor([path]),
    existing: [],
    load: {},
    untilMs: Number.POSITIVE_INFINITY,
    timezone: 'UTC',
    labelDelayMs: DAY_MS,
    maxRules: 3,
    seed: 1,
    refits: true,
    ignore: [],
    use: [],
    ...overrides,
  });
  const first = new FirstPass(passes, await passes.loadExisting());
  const silent = {
    notice() {},
    warn() {},
    announce() {},
    progress() {},
    signal: new AbortController().signal,
  };
  await run(settingsFor([path], { rules: first.rules }), {
    ...silent,
    start: (attempt) => first.start(attempt),
  });
  const { suggestion, text } = await new Suggester(passes, first, silent).suggest();
  return { ...suggestion, text, path };
}
