/** Settings that run, but would change the alerts against their author's intent. */

import { describe, expect, test } from 'vitest';
import { folderWith, fraudctl } from '../support/cli.js';

const rows = (...lines) => `accountId,timestamp,amount,status\n${lines.join('\n')}\n`;
const ROW = rows('a,2026-03-08T12:00:00Z,600,approved');
const LARGE = 'rules: [{ id: large, when: amount > 500 }]';
const DAILY = 'rules: [{ id: daily, features: { today: { sum: amount, over: day } }, when: today > 1000 }]';

function detect(rules, content, args = [], files = {}) {
  const cwd = folderWith({ 'r.yaml': rules, 'a.csv': content, ...files });
  return fraudctl(['detect', 'a.csv', '--rules', 'r.yaml', ...args], { cwd });
}

describe('zones', () => {
  test.each([
    ['a day', DAILY],
    ['an hour', 'rules: [{ id: night, when: hour < 6 }]'],
  ])('%s of a zone is warned of when the times name none', (_, rules) => {
    const zoned = `timezone: America/New_York\n${rules}`;
    const local = rows('a,2026-03-08 00:30:00,600,approved');
    expect(detect(zoned, local).stderr).toContain('if the times are local, pass --timezone America/New_York');
    expect(detect(zoned, local, ['--timezone', 'UTC']).stderr).not.toContain('warning');
    expect(detect(zoned, ROW).stderr).not.toContain('warning');
  });

  test('an abbreviation that may stand for another place is warned of', () => {
    expect(detect(`timezone: BST\n${DAILY}`, ROW).stderr).toContain(
      'r.yaml:1:11: the zone BST is read as Asia/Dhaka',
    );
    expect(detect(LARGE, ROW, ['--timezone', 'BST']).stderr).toContain('the zone BST is read as Asia/Dhaka');
    expect(detect(`timezone: CET\n${DAILY}`, ROW).stderr).not.toContain('warning');
  });
});

describe('lists', () => {
  const blocking = (list) => `lists:\n  bad: ${list}\nrules: [{ id: r, when: "accountId in @bad" }]`;

  test.each([
    ['bad.txt', 'error: r.yaml:2:8: to read a list from a file, write bad: { file: bad.txt }'],
    ['[bad.txt]', 'not the lines of that file; write bad: { file: bad.txt }'],
    ['{ file: bad.txt }', 'bad.txt:2: the text after "#" is a part of the entry'],
  ])('%s', (list, message) => {
    const files = { 'bad.txt': 'Corner Store #12\na # chargeback\n' };
    expect(detect(blocking(list), ROW, [], files).stderr).toContain(message);
  });
});

test.each([
  ['cards', 'declined'],
  ['checkout', 'checkout_declined'],
])('the %s pack names the statuses that it does not know', (pack, column) => {
  const statuses = ['Approved', '', 'DECLINED', '05', 'do_not_honor'];
  const input = rows(...statuses.map((status, index) => `a,2026-03-08T12:00:0${index}Z,20.5,${status}`));
  const run = (...args) => fraudctl(['detect', '--rules', pack, ...args], { input }).stderr;
  expect(run()).toMatch(
    /"status" has values that \w+ does not know, such as "05", "do_not_honor" \(first at \S+:5\)/,
  );
  expect(run('--map', `${column}=status != 'Approved'`)).not.toContain('does not know');
});

test('thresholds that no total can reach are warned of', () => {
  const scoring = (score) => `decisions: { review: 3 }
rules: [{ id: a, when: amount > 1, score: 2 }, { id: b, when: amount > 2, score: ${score} }]`;
  expect(detect(scoring(0.5), ROW).stderr).toContain('together score 2.5, so no row reaches the 3');
  for (const score of [1, 'amount']) expect(detect(scoring(score), ROW).stderr).not.toContain('warning');
});

test('a comma inside braces is named as the cause', () => {
  const rules = "rules:\n  - { id: r, when: in_network(ip, '10.0.0.0/8') }";
  expect(detect(rules, ROW).stderr).toContain('inside { }, a comma ends a value');
});

describe('on one checkpoint', () => {
  const files = { '1.csv': ROW, '2.csv': rows('a,2026-03-08T13:00:00Z,700,approved') };
  const runIn = (cwd, ...args) => fraudctl(['detect', '--checkpoint', 'state', ...args], { cwd });

  test("a shadow rule's matches do not suppress its first alert", () => {
    const rule = (isShadow) => `rules: [{ id: r, when: amount > 500, suppress: 1d, shadow: ${isShadow} }]`;
    const cwd = folderWith({ ...files, 'trial.yaml': rule(true), 'live.yaml': rule(false) });
    expect(runIn(cwd, '1.csv', '--rules', 'trial.yaml').stdout).toBe('');
    expect(runIn(cwd, '2.csv', '--rules', 'live.yaml').stdout).toContain('Alert{id=a}');
  });

  test('another account column is warned of, and can be taken back', () => {
    const cwd = folderWith({ ...files, 'r.yaml': DAILY });
    runIn(cwd, '1.csv', '--rules', 'r.yaml');
    const changed = runIn(cwd, '2.csv', '--rules', 'r.yaml', '--account', 'status');
    expect(changed.stdout).toBe('');
    expect(changed.stderr).toContain('the saved state is keyed by "accountId"');
    fraudctl(['state', 'rollback', 'state'], { cwd });
    expect(runIn(cwd, '2.csv', '--rules', 'r.yaml').stdout).toContain('daily: today 1300');
  });
});
