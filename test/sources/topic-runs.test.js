/** Whole runs on a topic in memory. test/flink/real/local-kafka.test.js has those on a real broker. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { run } from '../../src/job/run.js';
import { folderWith, jsonLines } from '../support/cli.js';
import { START, settingsFor } from '../support/run.js';
import { FakeTopic, HOLE } from './fake-topic.js';

vi.mock('../../src/kafka/confluent.js', () => import('./fake-topic.js'));
vi.mock('../../src/kafka/timing.js', () => import('./quick-timing.js'));

const row = (accountId, seconds, amount = 5) => ({
  accountId,
  timestamp: new Date(START + seconds * 1000).toISOString(),
  amount,
});
const pair = (accountId, seconds) => [row(accountId, seconds, 0.5), row(accountId, seconds + 1, 900)];
const newCheckpoint = () => ({ directory: join(folderWith(), 'state'), everyMs: 1, drain: false });
const soon = (read) => expect.poll(read, { interval: 2, timeout: 30_000 });

/** With `out`, alerts are written there too. */
function start(source, { out, ...overrides } = {}) {
  const stopper = new AbortController();
  const seen = { alerts: [], rows: [], told: [], watchesRows: overrides.keep !== undefined };
  const ended = run(settingsFor([], { source, ...overrides }), {
    start({ openJson }) {
      const write = out && openJson(out);
      return {
        alert({ key }) {
          seen.alerts.push(key);
          write?.({ key });
        },
        row: seen.watchesRows ? (each) => seen.rows.push(each) : undefined,
      };
    },
    notice: (text) => seen.told.push(text),
    warn: (text) => seen.told.push(text),
    signal: stopper.signal,
  }).then((report) => Object.assign(seen, report));
  onTestFinished(() => stopper.abort());
  const stop = () => {
    stopper.abort();
    return ended;
  };
  return Object.assign(seen, { ended, stop, log: () => seen.told.join('\n') });
}

const toEnd = (topic, overrides, options) =>
  start(topic.choice({ untilEnd: true, ...options }), overrides).ended;

describe('records', () => {
  test('a record is one row, and a reject names its partition and offset', async () => {
    const [small, large] = pair('a', 0);
    const twoRows = `${JSON.stringify(row('b', 2))}\n${JSON.stringify(row('b', 3))}`;
    const fromRegistry = Buffer.concat([Buffer.from([0, 0, 0, 0, 10]), Buffer.from(JSON.stringify(large))]);
    const topic = new FakeTopic([
      [],
      [
        HOLE,
        JSON.stringify(small, null, 2).replaceAll('\n', '\r\n'),
        null,
        fromRegistry,
        HOLE,
        twoRows,
        row('c', 0),
      ],
    ]);
    const rejectsPath = join(folderWith(), 'rejects');
    const { alerts, counts } = await toEnd(topic, { rejectsPath });
    expect([alerts, counts.read, counts.notes.tombstone]).toEqual([
      ['a'],
      4,
      { count: 1, file: 'pay/1', line: 2 },
    ]);
    expect(jsonLines(readFileSync(rejectsPath, 'utf8'))).toMatchObject([
      { reason: 'malformed', file: 'pay/1', line: 5 },
      {
        reason: 'late',
        file: 'pay/1',
        line: 6,
        message: expect.stringMatching(/pay\/1:3 had moved.*--sort/),
      },
    ]);
  });

  test("a database's changes, null words and an open question are read as in a file", async () => {
    const change = (op, card, date, amount, shop) => ({
      op,
      source: { db: 'd' },
      after: { card, date, amount, shop },
    });
    const first = Array.from({ length: 200 }, () => change('c', 'a', '2026-01-01 10:00:00', '5', 'x'));
    const later = [
      change('u', 'a', '2026-01-01 10:00:00', '7', 'x'),
      null,
      change('c', 'b', '2026-01-01 11:00:00', '1.250', 'y'),
      change('c', 'b', '2026-01-01 11:00:00', '2,50', 'NULL'),
    ];
    const { rows, log } = await toEnd(new FakeTopic([[...first, ...later]]), {
      read: { account: 'after.card', nulls: ['NULL'] },
      keep: ['after.shop'],
    });
    expect(rows.slice(200).map(({ amount, fields, line }) => [amount, fields['after.shop'], line])).toEqual([
      [1250, 'y', 202],
      [2.5, null, 203],
    ]);
    expect(log()).toMatch(/database's changes.*decimal comma/s);
  });

  test('what is not JSON is refused, but a live run waits out a few stray records', async () => {
    const topic = new FakeTopic([['a,2026-01-01,5']]);
    await expect(toEnd(topic)).rejects.toThrow(/only JSON can be read from a topic/);
    const live = start(topic.choice());
    await soon(live.log).toMatch(/no record so far is a JSON object; waiting/);
    topic.logs[0].push({ type: 'heartbeat' });
    await soon(live.log).toMatch(/no record so far has an amount/);
    topic.logs[0].push(...pair('a', 0));
    await soon(() => live.alerts).toEqual(['a']);
    expect((await live.stop()).counts.rejected.malformed).toBe(2);
  });

  test('a resumed run finds its columns even if its first record lacks one', async () => {
    const checkpoint = newCheckpoint();
    const [small, large] = pair('a', 0).map((each) => ({ ...each, userId: 'u' }));
    const topic = new FakeTopic([[small]]);
    await toEnd(topic, { checkpoint });
    topic.logs[0].push({ ...small, accountId: undefined });
    await toEnd(topic, { checkpoint });
    topic.logs[0].push(large);
    expect((await toEnd(topic, { checkpoint })).alerts).toEqual(['a']);
  });

  test('an empty topic, and one of tombstones, end without a fault', async () => {
    expect((await toEnd(new FakeTopic([[], []]))).log()).toBe('pay: there are no rows');
    expect((await toEnd(new FakeTopic([[null, null]]), { sort: true })).counts.notes.tombstone.count).toBe(2);
  });

  test('on the wall clock no time is needed', async () => {
    const topic = new FakeTopic([
      [],
      [
        { accountId: 'a', amount: 0.5 },
        { accountId: 'a', amount: 900 },
      ],
    ]);
    expect((await toEnd(topic, { clock: 'wall' })).alerts).toEqual(['a']);
  });
});

describe('time', () => {
  test('a row from the future does not make the rest of its partition late', async () => {
    const ahead = { ...row('x', 0), timestamp: new Date(Date.now() + 600_000).toISOString() };
    const { alerts, counts } = await toEnd(new FakeTopic([[ahead, ...pair('a', 0)], pair('b', 10)]));
    expect([alerts, counts.rejected]).toEqual([['a', 'b'], { malformed: 0, late: 0, future: 1 }]);
  });

  test('rows wait for a transaction that is open in another partition, and that is said', async () => {
    const topic = new FakeTopic([[row('x', 0), ...pair('a', 1), HOLE], pair('b', 10)]);
    topic.openFrom[0] = 1;
    const bounded = await toEnd(topic);
    expect([bounded.alerts, bounded.log()]).toEqual([
      ['b'],
      expect.stringMatching(/pay\/0 is read only up to offset 1/),
    ]);
    const live = start(topic.choice());
    await soon(live.log).toMatch(
      /pay\/0 ends at offset 4, but has given nothing from 1 on.*transaction open/,
    );
    topic.openFrom = [];
    await soon(() => live.alerts).toEqual(['a', 'b']);
  });

  test.each([
    ['the broker is away', (topic, isOn) => Object.assign(topic, { isDown: isOn })],
    ['a partition is slow', (topic, isOn) => topic.slow[isOn ? 'add' : 'delete'](1)],
  ])('--idle moves time on a quiet topic, but not while %s', async (_, trouble) => {
    const topic = new FakeTopic([[row('a', 0, 0.5), row('b', 0.2, 0.5)], []]);
    const live = start(topic.choice(), { idleMs: 800, maxDelayMs: 100, keep: [] });
    await soon(() => live.rows.length).toBe(1);
    trouble(topic, true);
    topic.logs[1].push(row('a', 0.15, 900));
    await sleep(1200);
    expect(live.rows).toHaveLength(1);
    trouble(topic, false);
    await soon(() => live.rows.length).toBe(3);
    expect([live.alerts, (await live.stop()).counts.rejected.late]).toEqual([['a'], 0]);
  });

  test('--until-end leaves what is written after the start, and "latest" what was written before', async () => {
    const topic = new FakeTopic([pair('a', 0)]);
    topic.slow.add(0);
    const bounded = start(topic.choice({ untilEnd: true }));
    await soon(bounded.log).toMatch(/given nothing/);
    topic.logs[0].push(...pair('b', 10));
    topic.slow.clear();
    expect((await bounded.ended).alerts).toEqual(['a']);

    const checkpoint = newCheckpoint();
    topic.place.properties.set('scan.startup.mode', 'latest-offset');
    expect((await toEnd(topic, { checkpoint })).alerts).toEqual([]);
    topic.logs[0].push(...pair('c', 20));
    expect((await toEnd(topic, { checkpoint })).alerts).toEqual(['c']);
  });
});

describe('offsets', () => {
  test('a group gets only offsets that a snapshot has, also those that brought no row', async () => {
    const topic = new FakeTopic([pair('a', 0), []]);
    const live = start(topic.choice({ group: 'risk' }), { checkpoint: newCheckpoint() });
    await soon(() => topic.commits.at(-1)).toEqual({ group: 'risk', offsets: [2, 0] });
    topic.logs[1].push(null, HOLE);
    await soon(() => topic.commits.at(-1).offsets).toEqual([2, 2]);
    expect(topic.commits[0].offsets).toEqual([0, 0]);
    await live.stop();
  });

  test.each([
    [
      'retention has passed them',
      (topic) => Object.assign(topic, { firsts: [4] }),
      /pay\/0 has lost 2 offsets, from 2 to 3/,
      ['c'],
    ],
    [
      'a new partition has lost its start',
      (topic) => Object.assign(topic, { firsts: [0, 1], logs: [...topic.logs, [HOLE]] }),
      /pay\/1 has lost 1 offset/,
      ['b', 'c'],
    ],
    [
      'the topic is another',
      (topic) => Object.assign(topic, { id: 'second', logs: [[...pair('d', 30), HOLE]] }),
      /is not the one that was read before/,
      ['d'],
    ],
    [
      'the topic has shrunk',
      (topic) => Object.assign(topic, { logs: [[HOLE]] }),
      /pay\/0 was read up to offset 2, but now ends at offset 1/,
      [],
    ],
  ])(
    'saved offsets are an error if %s, until --allow-gaps is given once',
    async (_, change, message, alerts) => {
      const checkpoint = newCheckpoint();
      const topic = new FakeTopic([pair('a', 0)]);
      await toEnd(topic, { checkpoint });
      topic.logs[0].push(...pair('b', 10), ...pair('c', 20));
      change(topic);
      await expect(toEnd(topic, { checkpoint })).rejects.toThrow(
        new RegExp(`${message.source}.*--allow-gaps`),
      );
      const allowed = await toEnd(topic, { checkpoint }, { allowsGaps: true });
      expect([allowed.alerts, allowed.log()]).toEqual([alerts, expect.stringMatching(message)]);
      expect((await toEnd(topic, { checkpoint })).counts.read).toBe(0);
    },
  );

  test('retention that overtakes a live run stops it, unless gaps are allowed', async () => {
    const topic = new FakeTopic([pair('a', 0)]);
    const [strict, lenient] = [start(topic.choice()), start(topic.choice({ allowsGaps: true }))];
    await soon(() => [strict.alerts, lenient.alerts]).toEqual([['a'], ['a']]);
    topic.logs[0].push(...pair('b', 10), ...pair('c', 20));
    topic.firsts[0] = 4;
    await expect(strict.ended).rejects.toThrow(/pay\/0 has lost 2 offsets/);
    await soon(() => lenient.alerts).toEqual(['a', 'c']);
  });

  test('a topic that is made anew under a live run stops it', async () => {
    const topic = new FakeTopic([pair('a', 0)]);
    const live = start(topic.choice());
    await soon(() => live.alerts).toEqual(['a']);
    topic.id = 'second';
    await expect(live.ended).rejects.toThrow(/is not the one that was read before/);
  });
});

describe('a broker that is away', () => {
  test('is waited for at the start and later, and only a run that is meant to end gives up', async () => {
    const topic = Object.assign(new FakeTopic([pair('a', 0)]), { isDown: true });
    await expect(toEnd(topic)).rejects.toThrow(/cannot reach the topic pay at fake:1: connection refused/);
    const [live, stopped] = [start(topic.choice()), start(topic.choice())];
    await soon(live.log).toMatch(/is out of reach \(connection refused\); waiting/);
    expect((await stopped.stop()).wasStopped).toBe(true);
    topic.isDown = false;
    await soon(() => live.alerts).toEqual(['a']);
    topic.isDown = true;
    await soon(live.log).toMatch(/out of reach.*is back.*out of reach/s);
    topic.logs[0].push(...pair('b', 10));
    topic.isDown = false;
    await soon(() => live.alerts).toEqual(['a', 'b']);
  });

  test('holds snapshots back while alerts wait for it, so that a resumed run writes them', async () => {
    const [topic, found] = [new FakeTopic([pair('a', 0)]), new FakeTopic([[]], { name: 'found' })];
    const settings = {
      checkpoint: newCheckpoint(),
      out: 'kafka:found',
      outputTopics: new Map([['kafka:found', found.place]]),
    };
    const live = start(topic.choice(), settings);
    await soon(() => found.written).toEqual([{ key: 'a', value: { key: 'a' } }]);
    found.isDown = true;
    topic.logs[0].push(...pair('b', 10));
    await soon(live.log).toMatch(/the topic found at fake:1 is out of reach/);
    await expect(live.stop()).rejects.toThrow(/stopped while 1 record still waited/);
    await sleep(10);
    found.isDown = false;
    await toEnd(topic, settings);
    expect(found.written.map(({ key }) => key).join('')).toMatch(/^a+b$/);
  });
});

test('a file that turns out to be unsorted writes each alert to a topic once, and a huge reject is cut to fit', async () => {
  const rows = [
    ...pair('b', 10),
    ...pair('a', 0),
    ...pair('c', 20),
    { ...row('x', 0, 'none'), text: '"'.repeat(400_000) },
  ];
  const cwd = folderWith({ 'rows.ndjson': rows.map((each) => `${JSON.stringify(each)}\n`).join('') });
  const [found, bad] = ['found', 'bad'].map((name) => new FakeTopic([[]], { name }));
  const outputTopics = new Map([
    ['kafka:found', found.place],
    ['kafka:bad', bad.place],
  ]);
  await start(
    { kind: 'files', names: [join(cwd, 'rows.ndjson')] },
    { out: 'kafka:found', rejectsPath: 'kafka:bad', outputTopics },
  ).ended;
  expect(found.written.map(({ key }) => key)).toEqual(['a', 'b', 'c']);
  expect(bad.written.map(({ value }) => [value.line, value.raw.length])).toEqual([[7, 100_000]]);
});
