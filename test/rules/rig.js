/** Drives detectors on the bare runtime, so that tests see every match and can count state. */

import { loadRuleText } from '../../src/language/load.js';
import { programRules } from '../../src/rules/engine/program-rules.js';
import { KeyedRuntime } from '../../src/runtime/keyed-runtime.js';

export function csvInput(columns, labelColumns = []) {
  return { inputs: [{ name: 'rows.csv', columns, complete: true }], labelColumns };
}

/** `options` go to the loader and to the engine. */
export function bindText(text, input = { inputs: [], labelColumns: [] }, options = {}) {
  return programRules(loadRuleText(text, options), options).bind(input);
}

/** Rows from `[seconds, amount, others]`; the others are fields, but for `accountId` and `label`. */
export function rowsOf(...specs) {
  return specs.map(([seconds, amount, { accountId = 'a', label, ...fields } = {}], index) => ({
    accountId,
    timestamp: seconds * 1000,
    amount,
    label,
    fields,
    file: 'rows.csv',
    line: index + 2,
  }));
}

export class Rig {
  matches = [];
  notes = [];
  runtime = new KeyedRuntime();

  constructor(bound, { explaining = false } = {}) {
    this.bound = bound;
    this.operators = bound.detectors.map((detector) =>
      this.runtime.add({
        id: detector.id,
        fn: detector.createFunction(),
        emit: (match, time, key) => this.matches.push({ rule: detector.id, key, time, ...match }),
        emitSide: () => {},
        tracer: explaining
          ? (_key, event) => event.type === 'note' && this.notes.push(event.text)
          : undefined,
      }),
    );
  }

  feed(rows) {
    const { bound, runtime, operators } = this;
    for (const original of rows) {
      const row = bound.prepare ? bound.prepare(original) : original;
      if (row === null) continue;
      runtime.advanceInStep(row.timestamp);
      for (const [index, detector] of bound.detectors.entries()) {
        const key = detector.keyOf(row);
        if (key !== null) operators[index].processElement(key, row, row.timestamp);
      }
    }
    return this;
  }

  end() {
    this.runtime.endInput();
    return this.matches;
  }

  get held() {
    return this.operators.reduce((sum, { state, timerCount }) => sum + state.entryCount + timerCount, 0);
  }
}

export function matchesOf(text, rows, input, options) {
  return new Rig(bindText(text, input, options)).feed(rows).end();
}
