import { expect, test } from 'vitest';
import { folderWith } from '../../support/cli.js';
import { comparable, expectSameLines, flinkAlerts, localAlerts, ndjson } from './support.js';

const START = Date.UTC(2026, 2, 8);

test('no deadline is lost to suppression when rows come out of order', async () => {
  const [keys, seconds, stretch] = [8, 2400, 40];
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
  // Watermarks then come between any two rows.
  const restless = ['pipeline.auto-watermark-interval=1ms', 'execution.buffer-timeout.interval=0ms'];
  const args = ['--rules', 'rules.yaml'];
  const local = localAlerts(['rows.ndjson', ...args], cwd);
  expect(local).toHaveLength(rows.length);
  const flink = await flinkAlerts(
    ['--source', 'rows.ndjson', ...args, ...restless.flatMap((setting) => ['--set', setting])],
    cwd,
  );
  expectSameLines(comparable(flink), comparable(local));
});
