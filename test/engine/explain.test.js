import { expect, test } from 'vitest';
import { bindText, Rig, rowsOf } from './rig.js';

function notesOf(rule, ...rows) {
  const rig = new Rig(bindText(`rules: [{ id: r, ${rule} }]`), { explaining: true }).feed(rowsOf(...rows));
  rig.end();
  return rig.notes;
}

test('a row rule tells its features, each part of "when", and suppression', () => {
  const rule =
    'features: { total: { sum: amount, over: 1m } }, when: total > 10 and (risk > 1 or amount > 5), suppress: 1m';
  expect(notesOf(rule, [0, 2.5], [1, 8], [3, 1, { risk: '2' }])).toEqual([
    'total = 2.50',
    'no match: total > 10 fails (2.50 > 10), and [risk > 1 is null, so fails (null > 1), or amount > 5 fails (2.50 > 5)]',
    'total = 10.50',
    'match: total > 10 holds (10.50 > 10), and [risk > 1 is null, so fails (null > 1), or amount > 5 holds (8 > 5)]',
    'total = 11.50',
    'match: total > 10 holds (11.50 > 10), and [risk > 1 holds (2 > 1), or amount > 5 fails (1 > 5)]',
    'no alert: suppressed by the match 2s before',
  ]);
});

test('a sequence tells which step held or failed, and when time ran out', () => {
  expect(
    notesOf(
      'sequence: [amount < 1, amount > 500], within: 1m',
      [0, 0],
      [1, 0],
      [61, 900],
      [62, 0],
      [63, 900],
    ),
  ).toEqual([
    'step 1: amount < 1 holds (0 < 1), so an attempt begins',
    'step 2: amount > 500 fails (0 > 500); this ends 1 attempt',
    'step 1: amount < 1 holds (0 < 1), so an attempt begins',
    'time is up: the open attempts are dropped',
    'step 1: amount < 1 fails (900 < 1)',
    'step 1: amount < 1 holds (0 < 1), so an attempt begins',
    'step 2: amount > 500 holds (900 > 500); taken by 1 attempt',
    'match: the sequence is complete',
  ]);
});

test('an absence tells how each wait ends', () => {
  const notes = notesOf(
    'sequence: [amount > 0, { absent: amount < 0 }], within: 1m',
    [0, 5],
    [1, -5],
    [2, 5],
    [70, 5],
  );
  expect(notes.filter((note) => !note.startsWith('step 1'))).toEqual([
    'absent: amount < 0 holds (-5 < 0); this ends 1 of 1 wait',
    'match: the deadline has come, and no row ended the wait',
    'the input ended before 1 deadline: undecided',
  ]);
});

test('a period tells its totals', () => {
  expect(notesOf('every: 1h, features: { n: { count: rows } }, when: n > 1', [0, 5])).toEqual([
    'so far in this period: n = 1',
    'the period ends: n = 1',
    'no match: n > 1 fails (1 > 1)',
  ]);
});

test('a rule tells why it does not see a row', () => {
  const rule = "key: ip, where: status = 'ok', when: true";
  expect(notesOf(rule, [0, 1, { status: 'no' }], [0, 1, { status: 'ok' }])).toEqual([
    "where: status = 'ok' fails ('no' = 'ok')",
    'its key, ip, is empty',
  ]);
});

test("a timeline shows a deadline as a timer, and the key's state as it changes", () => {
  const text = 'rules: [{ id: r, sequence: [amount > 0, { absent: amount < 0 }], within: 1m }]';
  const rig = new Rig(bindText(text), { explaining: true }).feed(rowsOf([0, 5], [1, 5], [100, 0]));
  const others = rig.traces.filter(({ type }) => type !== 'note');
  expect(others.map(({ action, value, time }) => (action ? `${action} ${time}` : value))).toEqual([
    'set 59999',
    '1 row waiting',
    '2 rows waiting',
    'fired 59999',
    'set 60999',
    '1 row waiting',
    'fired 60999',
    null,
  ]);
});

test('a row rule tells when a key has been forgotten', () => {
  const rule = 'features: { n: { count: rows, over: 1m } }, when: n > 5';
  const notes = notesOf(rule, [0, 1], [59, 1], [119, 1]).filter((note) => !note.startsWith('no match'));
  expect(notes).toEqual([
    'n = 1',
    'n = 2',
    'the key has been quiet for so long that it is forgotten',
    'n = 1',
  ]);
});
