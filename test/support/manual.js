/** Reads the examples out of a page of the manual, and runs them as a reader would. */
import { spawnSync } from 'node:child_process';
import { chmodSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { BIN, ROOT } from './cli.js';

/** Each fenced block, with the file's name if the text before it ends in "`name`:". */
export function blocksIn(page) {
  return [...page.matchAll(/(?:`([\w.-]+)`:\n\n)?```(\w+)\n(.*?)```/gs)].map(([, name, language, body]) => ({
    name,
    language,
    body,
  }));
}

/** Makes the folder look like a checkout with fraudctl on the path. Returns a function that replays a console block. */
export function shellIn(folder, blocks) {
  for (const { name, language, body } of blocks)
    if (name && language !== 'console') writeFileSync(join(folder, name), body);
  symlinkSync(join(ROOT, 'fixtures'), join(folder, 'fixtures'));
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/fraudctl'));
  writeFileSync(join(folder, 'fraudctl'), `#!/bin/sh\nexec '${process.execPath}' '${BIN}' "$@"\n`);
  chmodSync(join(folder, 'fraudctl'), 0o755);
  const env = { ...process.env, PATH: folder + delimiter + process.env.PATH };
  return (body) =>
    (body.match(/^\$ .*$/gm) ?? [])
      .map((line) => {
        const { status, stdout, stderr } = spawnSync('sh', ['-c', line.slice(2)], {
          cwd: folder,
          env,
          encoding: 'utf8',
        });
        return `${line}\n${stdout}${status === 0 ? '' : `[exit ${status}] ${stderr}`}`;
      })
      .join('');
}
