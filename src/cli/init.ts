import { lstatSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Command, Option } from 'commander';
import { PACK_NAMES, packPath } from '../language/packs.js';
import { errorCode, fileError, UserError } from '../model/errors.js';
import { packageUrl } from '../model/package-files.js';
import { listOf, shellWord } from '../model/text.js';
import { EXIT, type Finish } from './exit-codes.js';
import { Terminal } from './terminal.js';

const EXAMPLES = `
Examples:
  fraudctl init my-rules
  fraudctl init my-rules --rules cards`;

const SCHEMA = 'rules.schema.json';

interface InitFlags {
  rules?: string;
  quiet?: boolean;
}

function fixture(path: string): string {
  return readFileSync(packageUrl(`fixtures/${path}`), 'utf8');
}

function starterFiles(pack: string | undefined): Map<string, string> {
  const rules = pack ? readFileSync(packPath(pack) as string, 'utf8') : fixture('starter/rules.yaml');
  return new Map([
    ['rules.yaml', rules.replace(`$schema=../${SCHEMA}`, () => `$schema=./${SCHEMA}`)],
    ['detector.ts', fixture('starter/detector.ts')],
    ['sample.csv', fixture('starter/sample.csv')],
    [SCHEMA, fixture(SCHEMA)],
  ]);
}

function writeNew(folder: string, files: ReadonlyMap<string, string>): void {
  try {
    mkdirSync(folder, { recursive: true });
    const taken = [...files.keys()].filter((name) =>
      lstatSync(join(folder, name), { throwIfNoEntry: false }),
    );
    if (taken.length > 0) {
      throw new UserError(
        `${folder} already has ${listOf(taken, 'and')}, so nothing was written; name another folder`,
      );
    }
    for (const [name, text] of files) writeFileSync(join(folder, name), text, { flag: 'wx' });
  } catch (error) {
    if (errorCode(error) === 'EEXIST') throw new UserError(`${folder} is a file; name a folder`);
    throw fileError(`write in ${folder}`, error);
  }
}

async function init(folder: string, { rules, quiet }: InitFlags): Promise<number> {
  const files = starterFiles(rules);
  writeNew(folder, files);
  const terminal = await Terminal.open({ quiet });
  const [ruleFile, detector, sample] = [...files.keys()].map((name) => shellWord(join(folder, name)));
  terminal.say(`Wrote ${listOf([...files.keys()], 'and')} in ${folder}. Try:`);
  terminal.say(`  fraudctl test ${ruleFile}`);
  terminal.say(`  fraudctl detect ${sample} --rules ${ruleFile} --detector ${detector}`);
  return EXIT.done;
}

export function addInit(program: Command, finish: Finish): void {
  program
    .command('init')
    .summary('write rules, a detector and a sample to start from')
    .description('Write a rule file with tests, a detector and sample transactions. No file is overwritten.')
    .argument('<folder>', 'it is made if it does not exist')
    .addOption(new Option('--rules <pack>', 'start from a copy of this pack').choices(PACK_NAMES))
    .option('-q, --quiet', 'show only warnings and errors')
    .addHelpText('after', EXAMPLES)
    .action(async (folder: string, flags: InitFlags) => finish(await init(folder, flags)));
}
