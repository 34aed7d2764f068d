import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { folderWith } from '../../support/cli.js';
import { comparable, expectSameLines, flinkAlerts, localAlerts, ndjson, startOnFlink } from './support.js';
import { createTopic, produce, url } from './topics.js';

const START = Date.UTC(2026, 2, 8);

/** Watermarks then come between any two rows. */
const RESTLESS = ['pipeline.auto-watermark-interval=1ms', 'execution.buffer-timeout.interval=0ms'].flatMap(
  (setting) => ['--set', setting],
);

test('no deadline is lost to suppression when rows come out of order', async () => {
  const [keys, seconds, stretch] = [8, 24_000, 40];
  const rows = Array.from({ length: keys * seconds }, (_, seq) => {
    // Each stretch comes newest first, so the join's first timer for a key is that of its latest row.
    const place = Math.floor(seq / keys);
    const second = place + stretch - 1 - 2 * (place % stretch);
    return { accountId: `k${seq % keys}`, timestamp: START + 2 * 1000 * second, amount: 0.5, seq };
  }).filter(({ seq }) => Math.floor(seq / keys / stretch) % 3 === (seq % keys) % 3);
  const last = { accountId: 'end', timestamp: START + 3 * 1000 * seconds, amount: 5, seq: -1 };
  const cwd = folderWith({
    'rules.yaml':
      'rules: [{ id: r, sequence: [amount < 1, { absent: amount > 9 }], within: 5s, suppress: 1s }]',
    'rows.ndjson': ndjson([...rows, last]),
  });
  const args = ['--rules', 'rules.yaml'];
  const local = localAlerts(['rows.ndjson', ...args], cwd);
  expect(local).toHaveLength(rows.length);
  const flink = await flinkAlerts(['--source', 'rows.ndjson', ...args, ...RESTLESS], cwd);
  expectSameLines(comparable(flink), comparable(local));
});

// An alert is lost above only by a race. Its cause, an alert that trails the watermark, shows without one.
test('a deadline alerts when the watermark passes it, though a later row of its key came first', async () => {
  const row = (accountId, second, amount) => ({ accountId, timestamp: START + 1000 * second, amount });
  const payments = await createTopic(1);
  // The watermark ends at second 50: past the deadlines of seconds 0 and 20, and short of the one of second 100.
  await produce(payments, [row('a', 100, 0.25), row('a', 0, 0.5), row('b', 20, 0.75), row('c', 250, 5)]);
  const cwd = folderWith({
    'rules.yaml': 'rules: [{ id: r, sequence: [amount < 1, { absent: amount > 9 }], within: 5s }]',
  });
  const args = ['--source', url(payments), '--rules', 'rules.yaml', '--max-delay', '200s', '--idle', '1s'];
  const run = startOnFlink(args, cwd);
  onTestFinished(async () => {
    run.child.kill('SIGINT');
    await run.ended();
  });
  await run.until('Alert{id=b} r: 0.75');
  await expect.poll(() => run.seen.stdout, { timeout: 60_000 }).toContain('Alert{id=a} r: 0.50');
  expect(run.seen.stdout).not.toContain('0.25');
});

test('every kind of rule gives the same alerts when rows come out of order', async () => {
  const [count, stepMs] = [40_000, 10 * 60_000];
  const draws = fc.sample(
    fc.noBias(fc.record({ account: fc.nat(5), payee: fc.nat(5), amount: fc.nat(9), delay: fc.nat(300) })),
    count,
  );
  const rows = draws
    .map(({ account, payee, amount, delay }, index) => ({
      arrival: index + delay,
      row: {
        accountId: `k${account}`,
        payee: `k${payee}`,
        timestamp: START + index * stepMs,
        amount: amount + 0.5,
      },
    }))
    .sort((a, b) => a.arrival - b.arrival)
    .map(({ row }) => row);
  // It passes every deadline, since Flink would alert on those that are open at the end.
  const last = { accountId: 'end', payee: 'end', timestamp: START + 2 * count * stepMs, amount: 5.5 };
  const cwd = folderWith({
    'rows.ndjson': ndjson([...rows, last]),
    'rules.yaml': `
timezone: Europe/Berlin
decisions: { review: 1, block: 2 }
features:
  received: { sum: amount, over: 2h, key: payee, lookup: accountId }
rules:
  - { id: row, features: { n: { count: rows, over: 3h } }, when: n > 4 and received > amount, suppress: 2h }
  - { id: strict, sequence: [amount < 3, amount > 6], within: 2h, suppress: 5h }
  - { id: relaxed, sequence: [amount < 2, { match: amount > 6, times: 2 }], contiguity: relaxed, within: 6h, suppress: 9h }
  - { id: absence, sequence: [amount < 3, { absent: amount > 8 }], within: 2h, suppress: 1h }
  - id: unanswered
    key: payee
    sequence: [{ match: amount < 4 and received > 3, as: a }, { absent: accountId = a.accountId }]
    within: 3h
    suppress: 1h
  - { id: hours, every: 2h, features: { n: { count: rows } }, when: n > 3, suppress: 3h }
  - { id: days, every: day, features: { n: { count: rows } }, when: n > 24, suppress: 30h }`,
  });
  const args = ['--rules', 'rules.yaml'];
  const local = localAlerts(['rows.ndjson', ...args], cwd);
  expect(new Set(local.map(({ rule }) => rule)).size).toBe(7);
  const flink = await flinkAlerts(['--source', 'rows.ndjson', ...args, ...RESTLESS], cwd);
  expectSameLines(comparable(flink), comparable(local));
});
