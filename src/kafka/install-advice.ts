import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { shellWord } from '../model/text.js';

/** The command that puts a package where the fraudctl in the folder `home` finds it, from any working folder. */
export function installCommand(name: string, home: string): string {
  const [, project] = /^(.*?)[\\/]node_modules[\\/]\.pnpm[\\/]/.exec(home) ?? [];
  if (project !== undefined) return `pnpm add --dir ${shellWord(project)} ${name}`;
  const parent = dirname(resolve(home));
  // In a checkout, linked or not. Without --save-prod, npm leaves out what package.json has as an optional peer.
  if (basename(parent) !== 'node_modules')
    return `npm install --prefix ${shellWord(resolve(home))} --no-save --save-prod ${name}`;
  const owner = dirname(parent);
  if (existsSync(join(owner, 'package.json'))) return `npm install --prefix ${shellWord(owner)} ${name}`;
  const prefix = basename(owner) === 'lib' ? dirname(owner) : owner;
  return `npm install --global --prefix ${shellWord(prefix)} ${name}`;
}
