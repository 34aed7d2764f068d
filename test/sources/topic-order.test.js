/** The source of a topic by itself, against a model that sorts the whole topic at once. */
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { addNotes } from '../../src/formats/rows/chunk.js';
import { RowDecoder } from '../../src/model/row-decoder.js';
import { noProgress } from '../../src/sources/progress.js';
import { openTopicSource } from '../../src/sources/topics/open-topic-source.js';
import { START } from '../support/run.js';
import { FakeTopic, HOLE } from './fake-topic.js';

vi.mock('../../src/kafka/confluent.js', () => import('./fake-topic.js'));
vi.mock('../../src/kafka/timing.js', () => import('./quick-timing.js'));

fc.configureGlobal({ ...fc.readConfigureGlobal(), numRuns: Number(process.env.RUNS ?? 60) });

const BAD = '{"accountId": "a", "timestamp": "soon",\n"amount": 1, "shop": "s"}';
const row = (ms, amount = 5) => ({
  accountId: 'a',
  timestamp: new Date(START + ms).toISOString(),
  amount,
  shop: `s${ms}`,
});

const entry = fc.oneof(
  {
    weight: 8,
    arbitrary: fc.record({ step: fc.nat(3), amount: fc.constantFrom(5, -5), isPretty: fc.boolean() }),
  },
  fc.constantFrom(HOLE, null, BAD),
);
const choices = fc.array(fc.nat(1000), { maxLength: 12 });

/** Each partition begins with a row, so that the form can be learned. With `stepsBack`, times may fall. */
function topics(stepsBack = 0) {
  const log = fc.array(entry, { maxLength: 25, size: 'max' }).map((entries) => {
    let ms = 100;
    return [{ step: stepsBack, amount: 5 }, ...entries].map((each) => {
      if (each?.step === undefined) return each;
      ms += each.step - stepsBack;
      return JSON.stringify(row(ms, each.amount), null, each.isPretty ? 2 : 0);
    });
  });
  return fc
    .tuple(log, fc.array(fc.oneof({ weight: 4, arbitrary: log }, fc.constant([])), { maxLength: 3 }))
    .map(([one, more]) => [...more, one]);
}

function model(logs) {
  const all = logs.flatMap((log, partition) =>
    log.map((value, offset) => ({ value, place: `pay/${partition}:${offset}` })),
  );
  const rows = all
    .filter(({ value }) => typeof value === 'string' && value !== BAD)
    .map(({ value, place }) => ({ ...JSON.parse(value), place }));
  return {
    // The sort is stable, so ties go by partition and offset.
    rows: rows
      .toSorted((a, b) => a.timestamp.localeCompare(b.timestamp))
      .map(({ place, shop }) => `${place} ${shop}`),
    rejected: all
      .filter(({ value }) => value === BAD)
      .map(({ place }) => place)
      .sort(),
    tombstones: all.filter(({ value }) => value === null).length,
    negatives: rows.filter(({ amount }) => amount < 0).length,
  };
}

/** What a run does with a source. `state` is what a checkpoint would hold. */
function reading(
  choice,
  state = { progress: noProgress(), rows: [], rejected: [], notes: {} },
  sort = false,
) {
  const names = [];
  let projection;
  const changeRules = () => {
    const fieldNames = projection?.fieldNames.length === 1 ? ['other', 'shop'] : ['shop'];
    projection = { fieldNames, newFields: false, label: false, raw: false, accountRequired: true };
  };
  changeRules();
  const context = { names, projection: () => projection, notice() {}, warn() {} };
  const source = openTopicSource(choice, { read: {}, clock: 'virtual', sort }, context);
  source.restore({ progress: state.progress });
  const sink = {
    rows(batch, from, to) {
      for (let index = from; index < to; index++) {
        const { file, line, fields } = new RowDecoder(names, projection.fieldNames).transaction(batch, index);
        state.rows.push(`${file}:${line} ${fields.shop}`);
      }
    },
    reject: ({ file, line }) => state.rejected.push(`${file}:${line}`),
    notes: (notes) => addNotes(state.notes, notes),
  };
  return {
    source,
    state,
    changeRules,
    step: (mostRows = Number.POSITIVE_INFINITY) => source.emit(sink, mostRows),
    seen: () => ({
      rows: state.rows,
      rejected: state.rejected.toSorted(),
      tombstones: state.notes.tombstone?.count ?? 0,
      negatives: state.notes.negative?.count ?? 0,
    }),
  };
}

const countOf = ({ rows, rejected, tombstones }) => rows.length + rejected.length + tombstones;

test.each([true, false])(
  'a backlog comes in time order however it is fetched (until its end: %s)',
  async (untilEnd) => {
    await fc.assert(
      fc.asyncProperty(topics(), choices, async (logs, choices) => {
        const run = reading(new FakeTopic(logs, { choices }).choice({ untilEnd }));
        while ((untilEnd || countOf(run.seen()) < countOf(model(logs))) && (await run.source.poll()))
          run.step();
        await run.source.close();
        expect(run.seen()).toEqual(model(logs));
      }),
    );
  },
);

test('a topic that is sorted gives what a file would, whatever order its partitions are in', async () => {
  await fc.assert(
    fc.asyncProperty(topics(2), choices, async (logs, choices) => {
      const run = reading(new FakeTopic(logs, { choices }).choice(), undefined, true);
      while (await run.source.poll()) run.step();
      await run.source.close();
      expect(run.seen()).toEqual(model(logs));
    }),
  );
});

test('through crashes and new rules at any moment, every row, rejection and note comes exactly once', async () => {
  const event = fc.tuple(
    fc.constantFrom('none', 'snapshot', 'snapshot', 'rules', 'crash'),
    fc.boolean(),
    fc.integer({ min: 1, max: 4 }),
  );
  await fc.assert(
    fc.asyncProperty(
      topics(),
      choices,
      fc.array(event, { maxLength: 60, size: 'max' }),
      async (logs, choices, events) => {
        const choice = new FakeTopic(logs, { choices }).choice({ untilEnd: true });
        let run = reading(choice);
        let saved = structuredClone(run.state);
        for (let turn = 0; await run.source.poll(); turn++) {
          const [action, isBeforeStep, mostRows] = events[turn] ?? [];
          if (!isBeforeStep) run.step(mostRows);
          if (action === 'rules') run.changeRules();
          if (action === 'snapshot' && run.source.snapshot()) saved = structuredClone(run.state);
          if (isBeforeStep) run.step(mostRows);
          if (action !== 'crash') continue;
          await run.source.close();
          run = reading(choice, structuredClone(saved));
        }
        expect(
          run.source
            .snapshot()
            .topics.get('pay')
            .partitions.map(({ offset }) => offset),
        ).toEqual(logs.map(({ length }) => length));
        await run.source.close();
        expect(run.seen()).toEqual(model(logs));
      },
    ),
  );
});

test('rows that are written in time order while it runs stay in order, in old and new partitions', async () => {
  const burst = fc.array(fc.nat(3), { minLength: 1, maxLength: 8 });
  await fc.assert(
    fc.asyncProperty(fc.array(burst, { minLength: 1, maxLength: 6 }), choices, async (bursts, choices) => {
      // Partition 1 stays empty, so the source must always look before it takes a partition for idle.
      const topic = new FakeTopic([[row(0)], []], { choices });
      const expected = ['pay/0:0 s0'];
      const run = reading(topic.choice());
      const writing = (async () => {
        for (const partitions of bursts) {
          await new Promise((resolve) => setTimeout(resolve, partitions[0]));
          for (const partition of partitions.map((number) => (number === 1 ? 0 : number))) {
            while (topic.logs.length <= partition) topic.logs.push([]);
            const offset = topic.logs[partition].push(row(expected.length)) - 1;
            expected.push(`pay/${partition}:${offset} s${expected.length}`);
          }
        }
      })();
      while (run.state.rows.length <= bursts.flat().length && (await run.source.poll())) run.step();
      await Promise.all([writing, run.source.close()]);
      expect(run.state.rows).toEqual(expected);
    }),
  );
});

test('partitions that wait for a slow one are fetched only as far as their share of memory', async () => {
  const large = (ms) => Buffer.from(JSON.stringify({ ...row(ms), padding: 'x'.repeat(200_000) }));
  const topic = new FakeTopic([[row(0)], Array(200).fill(large(1))]);
  topic.slow.add(0);
  const run = reading(topic.choice({ untilEnd: true }));
  const all = (async () => {
    while (await run.source.poll()) run.step();
  })();
  await expect.poll(() => topic.served[1], { interval: 5, timeout: 30_000 }).toBe(100);
  await new Promise((resolve) => setTimeout(resolve, 30));
  expect([topic.served[1], run.state.rows]).toEqual([100, []]);
  expect(Object.fromEntries(run.source.lag())).toEqual({ 'pay/0': 1, 'pay/1': 200 });
  topic.slow.clear();
  await all;
  await run.source.close();
  expect([run.state.rows[0], run.state.rows.length]).toEqual(['pay/0:0 s0', 201]);
});
