/** Drives the real engine through real batches, and shows tests every match. */
import { programRules } from '../../src/engine/bind-program.js';
import { Engine } from '../../src/engine/engine.js';
import { BatchRows } from '../../src/engine/rows/batch-rows.js';
import { ObjectRows } from '../../src/engine/rows/object-rows.js';
import { TextCoder } from '../../src/engine/rows/text-coder.js';
import { decodeState, encodeState } from '../../src/engine/snapshot/state-codec.js';
import { loadRuleText } from '../../src/language/load.js';
import { LabelCode } from '../../src/model/batch.js';
import { BatchBuilder } from '../../src/model/batch-builder.js';
import { RowDecoder } from '../../src/model/row-decoder.js';
import { fieldOf } from '../../src/model/transaction.js';

export function csvInput(columns, labelColumns = []) {
  return { inputs: [{ name: 'rows.csv', columns, complete: true }], labelColumns };
}

/** `options` go to the loader and to the binder. */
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

const builder = new BatchBuilder();

/** Batches take turns between the main thread and two workers, of which one soon forgets its codes. */
const CODERS = [new TextCoder(1), undefined, new TextCoder(2, 20)];

/** The rows as a parser would hand them over. */
export function batchRowsOf(rows, coder = undefined) {
  const names = [...new Set(rows.flatMap(({ fields }) => Object.keys(fields)))];
  for (const { accountId, timestamp, amount, label, fields, line } of rows) {
    builder.rows.timestamps[builder.size] = timestamp;
    builder.rows.amounts[builder.size] = amount;
    builder.setAccount(accountId);
    for (const name of names) builder.addValue(fieldOf({ fields }, name) ?? '');
    builder.endRow(
      line,
      label === undefined ? LabelCode.Unknown : label ? LabelCode.Fraud : LabelCode.Genuine,
    );
  }
  const [decoder, batch] = [new RowDecoder([rows[0].file], names), builder.finish()];
  batch.codes = coder?.code(batch, decoder, [null, ...names]);
  return new BatchRows(decoder, batch, 0, rows.length);
}

export class Rig {
  /** Of every set, with the suppressed ones, in the order of time. */
  matches = [];
  alerts = [];
  /** Each evaluated row's verdict, and the values of the file's own features. */
  rows = [];
  traces = [];
  warnings = [];

  /**
   * `sizes` are those of the batches, and repeat; a negative one is a batch of objects. The other options are the
   * engine's.
   */
  constructor(bound, { explaining = false, sizes = [Number.POSITIVE_INFINITY], ...settings } = {}) {
    this.sizes = sizes;
    this.settings = settings;
    this.observers = {
      evaluated: (row, matches, _isScored, verdict) => {
        this.matches.push(...matches);
        const values = this.engine.bound.preparation.features.map(({ name }, index) => [
          name,
          row.feature(index),
        ]);
        this.rows.push({ ...verdict, values: Object.fromEntries(values) });
      },
      timed: (match) => this.matches.push(match),
      alert: (alert) => this.alerts.push(alert),
      trace: explaining ? (time, _rule, key, event) => this.traces.push({ time, key, ...event }) : undefined,
    };
    this.engine = new Engine(bound, this.observers, settings);
  }

  get notes() {
    return this.traces.flatMap(({ text }) => text ?? []);
  }

  get undecided() {
    return [...this.engine.counts.byRule.values()].reduce((sum, { undecided }) => sum + undecided, 0);
  }

  /** How many keys the rules still know, once a snapshot has swept away what has expired. */
  get keysHeld() {
    this.engine.snapshot();
    return Math.max(...this.engine.loads.map(({ keys }) => keys));
  }

  feed(rows) {
    for (let from = 0, turn = 0; from < rows.length; turn++) {
      const size = this.sizes[turn % this.sizes.length];
      const part = rows.slice(from, from + Math.abs(size));
      this.engine.push(size < 0 ? new ObjectRows(part) : batchRowsOf(part, CODERS[turn % CODERS.length]));
      from += part.length;
    }
    return this;
  }

  /** Goes on with these rules, from a snapshot that has been bytes. */
  reload(bound) {
    const live = this.engine.snapshot();
    const frames = [...encodeState(live.written)].map((frame) => Buffer.from(frame));
    const snapshot = {
      ...live,
      written: decodeState(() => frames.shift()),
      detectors: structuredClone([...live.detectors]),
    };
    const from = {
      snapshot,
      warn: (text) => this.warnings.push(text),
      lose: (text) => this.warnings.push(text),
    };
    this.engine = new Engine(bound, this.observers, { ...this.settings, counts: this.engine.counts, from });
    return this;
  }

  end() {
    this.engine.endInput();
    return this.matches;
  }
}

export function matchesOf(text, rows, input, options) {
  return new Rig(bindText(text, input, options)).feed(rows).end();
}

/** All that a user can see of a match. */
export function shown({ rule, key, time, severity, score, suppressed, message, values, transactions }) {
  const rows = transactions.map(({ accountId, timestamp, amount, file, line }) => [
    accountId,
    timestamp,
    amount,
    file,
    line,
  ]);
  return { rule, key, time, severity, score, suppressed, message, values: { ...values }, rows };
}
