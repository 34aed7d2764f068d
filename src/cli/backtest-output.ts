import { statSync } from 'node:fs';
import { basename } from 'node:path';
import type { Command } from 'commander';
import type { ReportContext } from '../backtest/report/parts.js';
import type { Findings } from '../backtest/result.js';
import type { TerminalStyle } from '../backtest/terminal-table.js';
import { displayName, STANDARD_INPUT } from '../formats/bytes/open.js';
import type { Attempt } from '../job/settings.js';
import { Outputs, outputPath } from '../job/writing/outputs.js';
import { formatDuration } from '../model/duration.js';
import { UserError } from '../model/errors.js';
import { listOf, shellWord } from '../model/text.js';
import { type Mask, maskMoney, maskValue, NO_MASK } from '../output/mask.js';
import { coloursFor, escapeControls } from '../output/terminal-text.js';
import { type BacktestFlags, scoringSettings } from './backtest-options.js';
import { type RuleFlags, usesDefaultRule } from './rule-options.js';

function isStandardOutput(path: string | undefined): boolean {
  return outputPath(path) === undefined;
}

function isPipe(path: string): boolean {
  try {
    return statSync(path).isFIFO();
  } catch {
    return false;
  }
}

/** Finds out before the run, not after it, that an output cannot be written. */
export function checkOutputs({ out, html }: BacktestFlags, attempt: Attempt): void {
  if (html !== undefined && isStandardOutput(html) && isStandardOutput(out)) {
    throw new UserError('--html and the figures cannot share standard output; name a file for one of them');
  }
  // A pipe that is opened and closed would tell its reader that nothing comes.
  for (const path of [out, html]) if (path === undefined || !isPipe(path)) attempt.open(path);
}

export function inputNames(command: Command): string[] {
  return (command.args.length > 0 ? command.args : [STANDARD_INPUT]).map(displayName);
}

export function ruleNames(flags: RuleFlags): string {
  const paths = [...(flags.rules ?? []), ...(flags.detector ?? [])];
  return usesDefaultRule(flags)
    ? 'the default rule'
    : listOf(
        paths.map((path) => basename(path)),
        'and',
      );
}

/** How a page was made: its input, the settings in `others`, and the command. */
export function pageSettings(
  command: Command,
  mask: Mask,
  others: ReportContext['settings'] = [],
): ReportContext['settings'] {
  return [
    ['Input', inputNames(command).join(', ')],
    ...others,
    ['Command', ['fraudctl', ...(command.parent?.args ?? [])].map(shellWord).join(' ')],
  ].map(([name, value]) => [name, mask(value)]);
}

function reportContext(command: Command, { warnings }: Findings, mask: Mask): ReportContext {
  const flags = command.opts<BacktestFlags & RuleFlags>();
  const { labelDelayMs, timezone } = scoringSettings(flags);
  const settings = pageSettings(command, mask, [
    ['Label delay', formatDuration(labelDelayMs)],
    ...(flags.labelTime === undefined
      ? []
      : [['Labels known from', `${flags.labelTime} in ${flags.labels}`] as const]),
    ['Time zone of days', timezone],
  ]);
  return { title: mask(`Backtest of ${ruleNames(flags)}`), settings, warnings };
}

/** For tables that go to `out`. */
export async function terminalStyle(out: string | undefined): Promise<TerminalStyle> {
  const isOnScreen = isStandardOutput(out) && process.stdout.isTTY;
  const { bold } = await coloursFor(isOnScreen, isStandardOutput(out));
  return {
    width: (isOnScreen && process.stdout.columns) || Number.POSITIVE_INFINITY,
    bold,
    escape: escapeControls,
  };
}

async function tableText(findings: Findings, out: string | undefined): Promise<string> {
  const { terminalText } = await import('../backtest/terminal.js');
  return terminalText(findings, await terminalStyle(out));
}

export async function writeFindings(command: Command, findings: Findings, mask: Mask): Promise<void> {
  const { out, html, json, format } = command.opts<BacktestFlags>();
  const outputs = new Outputs(() => {});
  // Texts have been masked where they entered the findings. Amounts could not be, because they are added up.
  const masked = mask === NO_MASK ? NO_MASK : maskMoney;
  const maskedAmount = (name: string, value: unknown): unknown =>
    /amount|money/i.test(name) ? maskValue(value, mask) : value;
  try {
    if (html !== undefined) {
      const { reportPage } = await import('../backtest/report/page.js');
      outputs.open(html).write(masked(reportPage(findings, reportContext(command, findings, mask))));
    }
    const isJson = json || format === 'json';
    outputs
      .open(out)
      .write(isJson ? `${JSON.stringify(findings, maskedAmount)}\n` : masked(await tableText(findings, out)));
    await outputs.flush();
  } finally {
    outputs.close();
  }
}
