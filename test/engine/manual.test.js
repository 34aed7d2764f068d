import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadRuleTexts, readRuleSource } from '../../src/language/load.js';
import { folderWith, ROOT } from '../support/cli.js';
import { blocksIn, shellIn } from '../support/manual.js';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');

test.each(['rules.md', 'expressions.md', 'features.md', 'decisions.md', 'cards-pack.md', 'tutorial.md'])(
  'the examples of %s give the output that it shows',
  (page) => {
    const blocks = blocksIn(read(`docs/${page}`));
    const replay = shellIn(folderWith(), blocks);
    const sessions = blocks.filter(({ language }) => language === 'console');
    expect(sessions.length).toBeGreaterThan(0);
    for (const { body } of sessions) expect(replay(body)).toBe(body);

    const ruleFiles = blocks.filter(({ language, name }) => language === 'yaml' && name !== 'wrong.yaml');
    const check =
      ruleFiles.length > 0
        ? `$ fraudctl test --quiet ${ruleFiles.map(({ name }) => name).join(' ')} 2>&1 | sed '/no test/d'\n`
        : '';
    expect(replay(check)).toBe(check);
  },
  180_000,
);

test("the tutorial's code is the fixtures'", () => {
  const shown = blocksIn(read('docs/tutorial.md')).filter(({ language }) => language === 'ts');
  const stages = ['every-row', 'flag', 'flag-and-timer'].map((name) => read(`fixtures/detectors/${name}.ts`));
  expect(shown.map(({ body }) => body)).toEqual(stages);
});

test("the pack's page has every rule, parameter and spelling", () => {
  const { rules, params } = loadRuleTexts([readRuleSource('cards')]);
  const spellings = [...read('fixtures/rules/cards.yaml').matchAll(/spellings: \[(.*?)\]/g)].flatMap(
    ([, list]) => list.split(', '),
  );
  const names = [...rules.map(({ id }) => id), ...params.map(({ name }) => name), ...spellings];
  expect(names.filter((name) => !read('docs/cards-pack.md').includes(`\`${name}\``))).toEqual([]);
});

test("the example detectors fit the library's types", () => {
  const files = readdirSync(join(ROOT, 'fixtures'), { recursive: true }).filter((name) =>
    name.endsWith('.ts'),
  );
  const options =
    '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --target es2023 --types node'.split(
      ' ',
    );
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  const { status, stdout } = spawnSync(process.execPath, [tsc, ...options, ...files], {
    cwd: join(ROOT, 'fixtures'),
    encoding: 'utf8',
  });
  expect([files.length >= 5, stdout, status]).toEqual([true, '', 0]);
});
