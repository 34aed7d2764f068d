import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { isatty } from 'node:tty';
import type { Command } from 'commander';
import { failureLines } from '../engine/rule-tests/describe.js';
import { type BrokenFile, junitReport } from '../engine/rule-tests/junit.js';
import { type FileResult, runRuleTests, type TestResult } from '../engine/rule-tests/run-tests.js';
import { RuleLoader } from '../job/data/rule-loader.js';
import { Destination } from '../job/writing/destination.js';
import { readRuleSource, withoutPackTests } from '../language/load.js';
import { packPath } from '../language/packs.js';
import { fileError, UserError } from '../model/errors.js';
import { counted } from '../model/text.js';
import { type Colours, coloursFor, escapeControls } from '../output/terminal-text.js';
import { EXIT, type Finish } from './exit-codes.js';
import { Terminal } from './terminal.js';

const EXAMPLES = `
Examples:
  fraudctl test rules.yaml
  fraudctl test cards
  fraudctl test rules/ --junit report.xml`;

const RULE_FILE = /\.ya?ml$/i;

interface TestFlags {
  junit?: string;
  quiet?: boolean;
}

/** A folder stands for the YAML files in it. */
function filesIn(source: string): string[] {
  let names: string[];
  try {
    if (packPath(source) || !statSync(source, { throwIfNoEntry: false })?.isDirectory()) return [source];
    names = readdirSync(source).filter((name) => RULE_FILE.test(name));
  } catch (error) {
    throw fileError(`read ${source}`, error);
  }
  if (names.length === 0)
    throw new UserError(`${source} has no .yaml file; name a rule file, or a folder that has some`);
  return names.sort().map((name) => join(source, name));
}

async function testFile(name: string, terminal: Terminal): Promise<FileResult | BrokenFile> {
  try {
    const [source, loader] = [readRuleSource(name), new RuleLoader()];
    await loader.load([withoutPackTests(source)]);
    const result = runRuleTests(source, loader);
    for (const notice of loader.notices) terminal.notice(notice);
    return { ...result, warnings: [...loader.warnings, ...result.warnings] };
  } catch (error) {
    if (error instanceof UserError) return { name, error: error.message };
    throw error;
  }
}

function describeTest({ test, passed, pairings, decisions, notes }: TestResult, colours: Colours): string[] {
  const details = [...failureLines(pairings, decisions), ...notes.map((note) => `  note: ${note}`)];
  const name = escapeControls(passed ? test.name : `${test.name} (${test.at.file}:${test.at.line})`);
  return [
    `  ${passed ? colours.dim('ok  ') : colours.red('FAIL')} ${name}`,
    ...details.map((line) => `     ${escapeControls(line)}`),
  ];
}

async function writeReport(path: string, files: readonly (FileResult | BrokenFile)[]): Promise<void> {
  const report = new Destination(path);
  report.write(junitReport(files));
  await report.flush();
  report.close();
}

async function test(sources: readonly string[], { junit, quiet }: TestFlags): Promise<number> {
  if (junit !== undefined && RULE_FILE.test(junit)) {
    throw new UserError(
      `--junit ${junit} would overwrite a rule file; name the report, as in --junit report.xml`,
    );
  }
  const [terminal, colours] = await Promise.all([Terminal.open({ quiet }), coloursFor(isatty(1))]);
  const files: (FileResult | BrokenFile)[] = [];
  for (const name of sources.flatMap(filesIn)) files.push(await testFile(name, terminal));
  if (junit !== undefined) await writeReport(junit, files);

  const results = files.flatMap((file) => ('tests' in file ? file.tests : []));
  const failed = results.filter(({ passed }) => !passed).length;
  const broken = files.filter((file) => 'error' in file).length;
  const exitCode = broken > 0 ? EXIT.couldNotRun : failed > 0 ? EXIT.checkFailed : EXIT.done;
  const screen = new Destination();
  for (const file of files) {
    if ('error' in file) {
      terminal.error(file.error);
      continue;
    }
    const shown = file.tests.filter(({ passed }) => !passed || !quiet);
    const heading = `${escapeControls(file.name)}: ${counted(file.ruleCount, 'rule')}, ${counted(file.tests.length, 'test')}`;
    const lines = [heading, ...shown.flatMap((result) => describeTest(result, colours))];
    if (!quiet || shown.length > 0) screen.write(`${lines.join('\n')}\n`);
    // The verdict is known by now, and a reader that has gone must not turn a failure into exit 0.
    await screen.flush().catch((error) => {
      if (exitCode === EXIT.done) throw error;
    });
    for (const warning of file.warnings) terminal.warn(warning);
  }
  terminal.say(
    `${results.length - failed} passed, ${failed} failed${broken > 0 ? `, ${counted(broken, 'file')} with a mistake` : ''}`,
  );
  return exitCode;
}

export function addTest(program: Command, finish: Finish): void {
  program
    .command('test')
    .summary('check rule files, and run their tests')
    .description('Check rule files, and run their tests on the engine of detect, in simulated time.')
    .argument('<rules...>', 'rule files, folders of them, or packs')
    .option('--junit <file>', 'also write the results as JUnit XML')
    .option('-q, --quiet', 'show only failures, warnings and errors')
    .addHelpText('after', EXAMPLES)
    .action(async (sources: string[], flags: TestFlags) => finish(await test(sources, flags)));
}
