import { closeSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { folderWith } from '../support/cli.js';
import { START } from '../support/run.js';

function writeLines(path, header, count, lineAt) {
  const fd = openSync(path, 'w');
  writeSync(fd, header);
  for (let from = 0; from < count; from += 50_000)
    writeSync(
      fd,
      Array.from({ length: Math.min(50_000, count - from) }, (_, index) => `${lineAt(from + index)}\n`).join(
        '',
      ),
    );
  closeSync(fd);
}

function folderOf(rules, count, lineAt, more = () => {}) {
  const cwd = folderWith({ 'r.yaml': rules });
  writeLines(join(cwd, 'rows.csv'), 'accountId,timestamp,amount\n', count, lineAt);
  more((name, ...lines) => writeLines(join(cwd, name), ...lines));
  return cwd;
}

const manyRules = (body) =>
  `rules:\n${Array.from({ length: 200 }, (_, index) => `  - { id: r${index}, ${body(index)} }\n`).join('')}`;
const manyKeys = (row) => `k${row % 20_000},${START + row},0.5`;
const WITH_RULES = ['detect', 'rows.csv', '--rules', 'r.yaml'];

/** Each makes a folder and gives the arguments of a run that a heap of 256 MB cannot hold. */
export const MEMORY_CASES = {
  "the default rule's keys": () => [
    folderOf('', 1_500_000, (row) => `card-number-${row},${START + row},0.5`),
    ['detect', 'rows.csv', '--within', '30d', '--checkpoint', 'state'],
  ],
  '200 window rules': () => [
    folderOf(
      manyRules(
        (index) =>
          `where: amount < ${index + 1}, features: { most: { max: amount, over: 1d } }, when: most > 1`,
      ),
      200_000,
      manyKeys,
    ),
    WITH_RULES,
  ],
  '200 sequences': () => [
    folderOf(
      manyRules((index) => `sequence: [amount < ${index + 1}, amount > 500], within: 1d`),
      40_000,
      manyKeys,
    ),
    WITH_RULES,
  ],
  'a table of 66 MB': () => [
    folderOf(
      'tables: { who: { file: who.csv, key: id, on: accountId } }\nrules: [{ id: r, when: who.limit > 5 }]',
      10,
      manyKeys,
      (write) =>
        write('who.csv', 'id,limit,town\n', 2_400_000, (row) => `card-${row},${row},town${row % 99}`),
    ),
    WITH_RULES,
  ],
  'a list of 66 MB': () => [
    folderOf(
      'lists: { bad: { file: bad.txt } }\nrules: [{ id: r, when: accountId in @bad }]',
      10,
      manyKeys,
      (write) => write('bad.txt', '', 5_000_000, (row) => `card-${row}`),
    ),
    WITH_RULES,
  ],
};
