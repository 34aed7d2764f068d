import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, fraudctl, ROOT } from '../support/cli.js';
import { blocksIn, shellIn } from '../support/manual.js';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');

test.each([
  'README.md',
  ...['guide', 'commands', 'input', 'time', 'checkpoints', 'state', 'library', 'service'].map(
    (name) => `docs/${name}.md`,
  ),
])(
  'the examples of %s give the output that it shows',
  (page) => {
    const blocks = blocksIn(read(page));
    const replay = shellIn(folderWith(), blocks);
    const sessions = blocks.filter(({ language }) => language === 'console');
    expect(sessions).not.toEqual([]);
    for (const { body } of sessions) expect(replay(body)).toBe(body);
  },
  180_000,
);

test("the README's first command gives what it shows", () => {
  const { stdout, stderr } = fraudctl(['detect', 'fixtures/transactions.csv']);
  expect(blocksIn(read('README.md')).find(({ language }) => language === 'text').body).toBe(stdout + stderr);
});

test('every link leads to a page and a heading', () => {
  const anchorsOf = (path) =>
    (read(path).match(/(?<=^#+ ).*/gm) ?? []).map((title) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const pages = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)].filter(
    (path) => path.endsWith('.md'),
  );
  const broken = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].flatMap(([link, file, anchor]) => {
      const target = file === '' ? page : join(dirname(page), file);
      return existsSync(join(ROOT, target)) && (anchor === '' || anchorsOf(target).includes(anchor))
        ? []
        : `${page} ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});
