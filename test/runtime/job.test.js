import { join } from 'node:path';
import { Writable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { deserialize, serialize } from 'node:v8';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  alertLogSink,
  fileSource,
  Job,
  jsonLinesSink,
  OutputTag,
  SmallThenLarge,
  walkthroughSource,
} from '../../src/index.js';
import { folderWith } from '../support/cli.js';
import { csvOf } from '../support/run.js';

const LATE = new OutputTag('late');

/** Says what it sees, and sets a timer of each kind. */
class Witness {
  open(context) {
    this.count = context.valueState('count');
  }
  processElement({ timestamp }, { timerService, currentKey }, out) {
    this.count.update((this.count.value() ?? 0) + 1);
    out.collect(
      `row ${currentKey} ${timestamp} #${this.count.value()} at ${timerService.currentProcessingTime()}/${timerService.currentWatermark()}`,
    );
    timerService.registerEventTimeTimer(timerService.currentProcessingTime() + 3);
    timerService.registerProcessingTimeTimer(timerService.currentProcessingTime() + 5);
  }
  onTimer(time, { currentKey, timeDomain, endOfInput }, out) {
    out.collect(`${timeDomain} ${currentKey} ${time}${endOfInput ? ' end' : ''}`);
  }
}

function witnessJob(source, maxDelayMs = 0) {
  const job = new Job();
  const seen = [];
  const late = [];
  const rows = job.source('rows', source, { maxDelayMs }).inTimeOrder(LATE);
  rows.sideOutput(LATE).sink('late', (row) => late.push(row));
  rows
    .keyBy('key', (row) => row.key)
    .process('witness', new Witness())
    .sink('seen', (text) => seen.push(text));
  return { job, seen, late };
}

const rowsArbitrary = fc.array(fc.record({ key: fc.constantFrom('a', 'b'), timestamp: fc.nat(30) }), {
  maxLength: 25,
});

test('the walkthrough job logs its alert', async () => {
  const lines = [];
  const job = new Job();
  job
    .source('transactions', walkthroughSource({ count: 50 }))
    .keyBy('account', (row) => row.accountId)
    .process('fraud-detector', new SmallThenLarge())
    .sink(
      'send-alerts',
      alertLogSink((line) => lines.push(line)),
    );
  await job.execute();
  expect(lines).toEqual([expect.stringMatching(/^2019-01-01 .* INFO {2}Alert\{id=3\} fraud-detector: /)]);
});

test('a delay never changes what functions see of rows that were in time', async () => {
  await fc.assert(
    fc.asyncProperty(rowsArbitrary, fc.nat(30), async (rows, maxDelayMs) => {
      const delayed = witnessJob(rows, maxDelayMs);
      await delayed.job.execute();
      const sorted = witnessJob(
        rows.filter((row) => !delayed.late.includes(row)).sort((a, b) => a.timestamp - b.timestamp),
      );
      await sorted.job.execute();
      expect(delayed.seen).toEqual(sorted.seen);
    }),
  );
});

test('a job that is paused, saved and restored gives the results of one that was not', async () => {
  await fc.assert(
    fc.asyncProperty(rowsArbitrary, fc.nat(25), fc.nat(10), async (rows, cut, maxDelayMs) => {
      const whole = witnessJob(rows, maxDelayMs);
      await whole.job.execute();
      const first = witnessJob(rows.slice(0, cut), maxDelayMs);
      await first.job.execute({ drain: false });
      const restore = deserialize(serialize(await first.job.snapshot()));
      const second = witnessJob(rows.slice(restore.positions.get('rows')), maxDelayMs);
      await second.job.execute({ restore });
      expect([...first.seen, ...second.seen]).toEqual(whole.seen);
      expect([...first.late, ...second.late]).toEqual(whole.late);
    }),
  );
});

test('on the wall clock timers fire while the source is quiet, and those not due do not keep the job alive', async () => {
  const clock = {
    time: 100,
    now: () => clock.time,
    wakeAt(_, wake) {
      clock.wake = wake;
      return () => {};
    },
  };
  const source = {};
  const { job, seen } = witnessJob((emit) => new Promise((end) => Object.assign(source, { emit, end })));
  const running = job.execute({ clock });
  const after = async (action) => {
    action();
    for (let turn = 0; turn < 3; turn++) await setImmediate();
    return seen.splice(0);
  };
  const moveTo = (time) =>
    after(() => {
      clock.time = time;
      clock.wake();
    });
  await after(() => {});
  expect(await after(() => source.emit({ key: 'a', timestamp: 7 }))).toEqual(['row a 7 #1 at 100/99']);
  expect(await moveTo(104)).toEqual(['event a 103']);
  expect(await moveTo(105)).toEqual(['processing a 105']);
  expect(await moveTo(50)).toEqual([]);
  await after(() => source.emit({ key: 'a' }));
  source.end();
  await running;
  expect(seen).toEqual(['event a 108 end']);
});

test("a co-process function's watermark is the lower of its inputs'", async () => {
  const job = new Job();
  const keyed = (name, times) =>
    job.source(name, times, { timestamp: (time) => time }).keyBy(name, () => 'k');
  const note = (time, { timerService }, out) => out.collect([time, timerService.currentWatermark()]);
  const joined = keyed('left', [10, 30, 50])
    .connect(keyed('right', [20, 40]))
    .process('join', { processElement1: note, processElement2: note });
  const seen = [];
  for await (const pair of job.results(joined)) seen.push(pair);
  expect(seen).toEqual([
    [10, Number.NEGATIVE_INFINITY],
    [20, 9],
    [30, 19],
    [40, 29],
    [50, 49],
  ]);
});

test('leaving the loop over the results stops an endless job', async () => {
  const job = new Job();
  for await (const row of job.results(job.source('endless', walkthroughSource({ rowsPerSecond: 1000 }))))
    if (row.line === 3) break;
  expect((await job.snapshot()).positions.get('endless')).toBeGreaterThanOrEqual(3);
});

test.each(['rows', 'key', 'fn', 'out'])('a throw in the step "%s" names it', async (name) => {
  const pass = (step, value) => {
    if (step === name) throw new Error('broken');
    return value;
  };
  const job = new Job();
  job
    .source('rows', (emit) => emit(pass('rows', { timestamp: 1 })))
    .keyBy('key', () => pass('key', 'k'))
    .process('fn', { processElement: (row, _, out) => out.collect(pass('fn', row)) })
    .sink('out', async () => pass('out'));
  await expect(job.execute()).rejects.toThrow(new RegExp(`^"${name}" failed.*: broken$`));
});

test('late elements that nothing takes are warned of', async () => {
  const warnings = [];
  const job = new Job();
  job
    .source('rows', [{ timestamp: 5 }, { timestamp: 1 }])
    .inTimeOrder()
    .sink('out', () => {});
  await job.execute({ onWarning: (text) => warnings.push(text) });
  expect(warnings).toEqual([expect.stringContaining('rows: late')]);
});

test('the file source sorts, resumes, and fails on a bad row unless somebody listens', async () => {
  const path = join(
    folderWith({
      'a.csv': csvOf([
        ['b', 2, 5],
        ['x', 3, 'much'],
        ['c', 3, 5],
        ['a', 1, 5],
      ]),
    }),
    'a.csv',
  );
  const accountsFrom = async (position, options) => {
    const accounts = [];
    for await (const rows of fileSource(path, options).read(position, new AbortController().signal))
      accounts.push(...rows.map((row) => row.accountId));
    return accounts;
  };
  expect(await accountsFrom(1, { onWarning() {} })).toEqual(['b', 'c']);
  await expect(accountsFrom(0)).rejects.toThrow('a.csv:3: cannot read the amount');
});

test('after a snapshot, the file source goes on in the same files, and reads others whole', async () => {
  const folder = folderWith({
    'x.csv': csvOf([['a', 1, 5]]),
    'y.csv': csvOf([
      ['b', 2, 5],
      ['c', 3, 5],
    ]),
  });
  const runOn = async (names, restore) => {
    const job = new Job();
    const accounts = [];
    job
      .source('rows', fileSource(names.map((name) => join(folder, name))))
      .sink('out', (row) => accounts.push(row.accountId));
    await job.execute({ restore, drain: false });
    return { accounts, snapshot: await job.snapshot() };
  };
  const { snapshot } = await runOn(['x.csv']);
  expect((await runOn(['x.csv', 'y.csv'], snapshot)).accounts).toEqual(['b', 'c']);
  const other = await runOn(['y.csv'], snapshot);
  expect([other.accounts, (await runOn(['y.csv'], other.snapshot)).accounts]).toEqual([['b', 'c'], []]);
  await expect(runOn(['y.csv'], JSON.parse(JSON.stringify(snapshot)))).rejects.toThrow('v8.serialize');
});

test('a misspelled option is refused', async () => {
  expect(() => fileSource('a.csv', { timeZone: 'Asia/Tokyo' })).toThrow('no option "timeZone"');
  expect(() => fileSource('a.csv', { negatives: 'spending' })).toThrow('"keep", "skip" or "spend"');
  expect(() => new SmallThenLarge({ withinMs: '5m' })).toThrow('must be a number');
  await expect(witnessJob([]).job.execute({ clock: 'walll' })).rejects.toThrow("'virtual', 'wall'");
});

describe('mistakes that would give wrong alerts', () => {
  const row = (timestamp, amount) => ({ accountId: 'a', timestamp, amount });

  async function detect(source, { restore, fn = new SmallThenLarge(), maxDelayMs } = {}) {
    const [job, warnings] = [new Job(), []];
    job
      .source('rows', source, { maxDelayMs })
      .keyBy('account', (each) => each.accountId)
      .process('rule', fn)
      .sink('out', () => {});
    await job.execute({ restore, drain: false, onWarning: (text) => warnings.push(text) });
    return { snapshot: await job.snapshot(), warnings };
  }

  test.each([0, 60_000])(
    'rows out of order are warned of once, with a maxDelayMs of %i',
    async (maxDelayMs) => {
      const { warnings } = await detect([row(5000, 0.5), row(1000, 900), row(0, 900)], { maxDelayMs });
      expect(warnings).toEqual([
        expect.stringMatching(/element 2 of "rows" is out of order, 4s behind.*inTimeOrder/),
      ]);
    },
  );

  test.each([
    [{ accountId: 'a', timestamp: 0, amt: 0.5 }, 'has no "amount"'],
    [row(0, '0.50'), 'has "0.50" as its "amount"'],
  ])('%j is refused', (given, message) => expect(detect([given])).rejects.toThrow(message));

  test('a file that is given again after a restore is named', async () => {
    const folder = folderWith({
      '1.csv': csvOf([
        ['a', 0, 0.5],
        ['a', 1, 900],
      ]),
      '2.csv': csvOf([['b', 9, 5]]),
    });
    const told = [];
    let restore;
    for (const name of ['1.csv', '2.csv', '1.csv']) {
      expect(told).toEqual([]);
      ({ snapshot: restore } = await detect(
        fileSource(join(folder, name), { onWarning: (text) => told.push(text) }),
        { restore },
      ));
    }
    expect(told).toEqual([expect.stringContaining('1.csv begins before 2026-01-01T00:00:09.000Z')]);
  });

  test('an instance of a class in state is warned of when it is saved', async () => {
    const fn = {
      open(context) {
        this.state = context.valueState('last');
      },
      processElement() {
        this.state.update(new (class Total {})());
      },
    };
    expect((await detect([row(0, 1)], { fn })).warnings).toEqual([expect.stringContaining('holds a Total')]);
  });
});

test('the JSON sink writes a line a value, and waits for its stream', async () => {
  let text = '';
  const slow = new Writable({
    write(bytes, _, done) {
      setImmediate().then(() => {
        text += bytes;
        done();
      });
    },
  });
  const job = new Job();
  job.source('values', [{ a: 'x\ny' }, null, 7], { timestamp: () => 0 }).sink('json', jsonLinesSink(slow));
  await job.execute();
  expect(text).toBe('{"a":"x\\ny"}\nnull\n7\n');
});
