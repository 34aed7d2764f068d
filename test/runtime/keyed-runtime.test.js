import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { OutputTag } from '../../src/runtime/functions.js';
import { KeyTable } from '../../src/runtime/key-table.js';
import { KeyedRuntime } from '../../src/runtime/keyed-runtime.js';
import { CoTestHarness, TestHarness } from '../../src/runtime/test-harness.js';

/** A function whose elements are `[key, action]`, and which reports its timers. */
function scripted(
  onTimer = (time, context, out) => out.collect([context.timeDomain, context.currentKey, time]),
) {
  const state = {};
  const fn = {
    open(context) {
      state.value = context.valueState('value');
      state.map = context.mapState('map');
      state.list = context.listState('list');
    },
    processElement: ([, action], context, out) => void action(context, out),
    onTimer,
  };
  const harness = new TestHarness(fn, ([key]) => key);
  return { harness, state, on: (key, action) => harness.processElement([key, action]) };
}

describe('state', () => {
  test('is scoped to the key, null when unset, and takes no room once empty', () => {
    const { harness, state, on } = scripted();
    on('a', () => {
      state.value.update(0);
      state.map.put('x', 1);
      state.list.addAll([1, 2]);
      state.list.addAll(state.list.get());
    });
    const read = (_, out) => out.collect([state.value.value(), state.map.get('x'), [...state.list.get()]]);
    on('__proto__', read);
    on('a', read);
    expect(harness.output).toEqual([
      [null, null, []],
      [0, 1, [1, 2, 1, 2]],
    ]);
    expect(harness.stateCount).toBe(3);
    on('a', () => {
      state.value.update(null);
      for (const key of state.map.keys()) state.map.remove(key);
      state.list.update([]);
    });
    expect(harness.stateCount).toBe(0);
  });

  test('is never shared between two functions', () => {
    const runtime = new KeyedRuntime();
    const seen = [];
    const counter = (id) => {
      let count;
      const fn = {
        open(context) {
          count = context.valueState('count');
        },
        processElement(_value, _context, out) {
          count.update((count.value() ?? 0) + 1);
          out.collect(count.value());
        },
      };
      return runtime.add({ id, fn, emit: (value) => seen.push([id, value]) });
    };
    const [first, second] = [counter('first'), counter('second')];
    for (const operator of [first, first, second]) operator.processElement('k', null, 0);
    expect(seen).toEqual([
      ['first', 1],
      ['first', 2],
      ['second', 1],
    ]);
  });

  test('refuses use with no key in scope, and one name for two kinds', () => {
    const { state, on } = scripted();
    on('a', () => {});
    expect(() => state.value.value()).toThrow(/only inside processElement/);
    const open = (context) => [context.valueState('x'), context.listState('x')];
    expect(() => new TestHarness({ open }, String)).toThrow(/already value state/);
  });

  test('a key table that overflows its shards behaves as one map', () => {
    const step = fc.tuple(fc.boolean(), fc.nat(12), fc.nat());
    fc.assert(
      fc.property(fc.array(step, { size: 'medium' }), (steps) => {
        const [table, model] = [new KeyTable(3), new Map()];
        for (const [isSet, key, value] of steps) {
          if (isSet) for (const map of [table, model]) map.set(key, value);
          else expect(table.delete(key)).toBe(model.delete(key));
          expect(table.get(key)).toBe(model.get(key));
          expect(table.size).toBe(model.size);
        }
        expect(new Map(table.entries())).toEqual(model);
      }),
    );
  });
});

describe('timers', () => {
  test('fire as a sorted list of them would', () => {
    const domain = fc.constantFrom('processing', 'event');
    const step = fc.oneof(
      fc.record({
        verb: fc.constantFrom('register', 'register', 'delete'),
        domain,
        key: fc.nat(3),
        ahead: fc.nat(6),
      }),
      fc.record({ advanceBy: fc.nat(4) }),
    );
    fc.assert(
      fc.property(fc.array(step, { size: 'medium' }), (steps) => {
        const { harness, on } = scripted();
        let now = 0;
        let pending = [];
        const fired = [];
        harness.advanceTo(now);
        for (const { verb, domain, key, ahead, advanceBy = 0 } of steps) {
          now += advanceBy;
          harness.advanceTo(now);
          if (verb) {
            const timer = [domain, key, now + ahead];
            const method = `${verb}${domain === 'event' ? 'Event' : 'Processing'}TimeTimer`;
            on(key, (context) => context.timerService[method](now + ahead));
            pending = pending.filter((other) => `${other}` !== `${timer}`);
            if (verb === 'register') pending.push(timer);
          }
          const isDue = ([timerDomain, , time]) => (timerDomain === 'event' ? time < now : time <= now);
          pending.sort((a, b) => a[2] - b[2] || b[0].localeCompare(a[0]) || a[1] - b[1]);
          fired.push(...pending.filter(isDue));
          pending = pending.filter((timer) => !isDue(timer));
        }
        expect(harness.output).toEqual(fired);
        expect(harness.timerCount).toBe(pending.length);
      }),
    );
  });

  test('wait until processElement has returned, even when already due', () => {
    const { harness, on } = scripted();
    harness.setProcessingTime(10);
    on('a', (context, out) => {
      context.timerService.registerProcessingTimeTimer(5);
      out.collect('returning');
    });
    expect(harness.output).toEqual(['returning', ['processing', 'a', 5]]);
  });

  test('see their own time, however far the clock jumped', () => {
    const { harness, on } = scripted((_time, { timerService }, out) => {
      out.collect(timerService.currentProcessingTime());
      timerService.registerProcessingTimeTimer(timerService.currentProcessingTime() + 10);
    });
    on('a', (context) => context.timerService.registerProcessingTimeTimer(10));
    harness.advanceTo(35);
    expect(harness.output).toEqual([10, 20, 30]);
  });

  test('at the end of input, event timers fire and are told so; processing timers do not', () => {
    const { harness, on } = scripted((time, context, out) => out.collect([time, context.endOfInput]));
    on('a', ({ timerService }) => {
      timerService.registerEventTimeTimer(5);
      timerService.registerEventTimeTimer(50);
      timerService.registerProcessingTimeTimer(40);
    });
    harness.processWatermark(5);
    harness.endInput();
    expect(harness.output).toEqual([
      [5, false],
      [50, true],
    ]);
  });

  test('that renew themselves for ever after the end are an error, not a hang', () => {
    const { harness, on } = scripted((time, context) =>
      context.timerService.registerEventTimeTimer(time + 1),
    );
    on('a', (context) => context.timerService.registerEventTimeTimer(1));
    expect(() => harness.endInput()).toThrow(/context\.endOfInput/);
  });

  test('must have a finite time', () => {
    const { on } = scripted();
    expect(() => on('a', (context) => context.timerService.registerEventTimeTimer(Number.NaN))).toThrow(
      /at key "a": a timer's time must be a finite number/,
    );
  });
});

test('two tags of one name are one side output', () => {
  const { harness, on } = scripted();
  on('a', (context) => context.output(new OutputTag('odd'), 1));
  on('b', (context) => context.output(new OutputTag('odd'), 3));
  expect(harness.sideOutput(new OutputTag('odd'))).toEqual([1, 3]);
  expect(harness.output).toEqual([]);
});

test('an async function is refused', () => {
  const harness = new TestHarness({ async processElement() {} }, String);
  expect(() => harness.processElement('a')).toThrow(/must be synchronous/);
});

test('a co-process function shares state between its inputs, and has the lower watermark', () => {
  let left;
  const fn = {
    open(context) {
      left = context.valueState('left');
    },
    processElement1(value, context) {
      left.update(value);
      context.timerService.registerEventTimeTimer(10);
    },
    processElement2: (value, _context, out) => out.collect(`${left.value()}+${value}`),
    onTimer: (time, _context, out) => out.collect(time),
  };
  const firstLetter = (value) => value[0];
  const harness = new CoTestHarness(fn, firstLetter, firstLetter);
  harness.processElement1('a1');
  harness.processElement2('a2');
  harness.processElement2('b2');
  harness.processWatermark1(100);
  harness.processWatermark2(9);
  expect(harness.output).toEqual(['a1+a2', 'null+b2']);
  harness.processWatermark2(10);
  expect(harness.output.at(-1)).toBe(10);
});
