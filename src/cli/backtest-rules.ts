/** The rule sets that a backtest's options name. */

import type { Command } from 'commander';
import { bindEach, type Contender, type RuleSets, type Sweep } from '../backtest/rule-sets.js';
import { type Setting, sweepSettings } from '../backtest/sweep.js';
import { type ProgramOptions, programRules } from '../engine/bind-program.js';
import { bindSweep } from '../engine/bind-sweep.js';
import { combineRules, type RuleSet } from '../engine/rule-set.js';
import { RuleLoader, withRemarks } from '../job/data/rule-loader.js';
import { LabelFile } from '../job/labels/label-file.js';
import { loadRuleTexts, type RuleText, readRuleSource } from '../language/load.js';
import type { DataFiles } from '../language/reference-data.js';
import type { RuleProgram } from '../language/tree.js';
import { UserError } from '../model/errors.js';
import { checkingReadings } from './learned-with.js';
import { loadDetectors } from './own-rules.js';
import {
  defaultRules,
  labelSettingsOf,
  loadOptionsOf,
  type RuleFlags,
  ruleFlags,
  usesDefaultRule,
} from './rule-options.js';

const DEFAULT_RULE_OPTIONS = ['small', 'large', 'within'];

interface ContenderFlags extends RuleFlags {
  scoreWhere?: string;
  sweep?: string[];
  against?: string[];
}

function contenderOf(
  program: RuleProgram,
  beside: readonly RuleSet[],
  engine: ProgramOptions,
  file?: string,
): Contender {
  if (program.rules.length + beside.length === 0) {
    if (program.features.length > 0) {
      throw new UserError(
        `${file} has features but no rule, so there is nothing to backtest; add rules, or write the features out with fraudctl score`,
      );
    }
    const held = program.decisions ? 'decisions' : 'columns';
    throw new UserError(`${file} has ${held} but no rule; add a file that has some`);
  }
  return { rules: combineRules(programRules(program, engine), beside), written: program.rules };
}

/** The default rule's parameters are its options, and their values are read as the options read them. */
function asDefaultRuleFlags(command: Command, setting: Setting): RuleFlags {
  const entries = Object.entries(setting).map(([name, text]) => {
    const option = command.options.find(
      ({ long }) => DEFAULT_RULE_OPTIONS.includes(name) && long === `--${name}`,
    );
    if (!option) {
      throw new UserError(
        `--sweep: the default rule has no parameter "${name}"; sweep small, large or within, or add --rules`,
      );
    }
    try {
      return [name, option.parseArg?.(text, undefined)];
    } catch (error) {
      throw new UserError(`--sweep: ${name} cannot be "${text}". ${(error as Error).message}`);
    }
  });
  return Object.fromEntries(entries);
}

function sweepOf(
  command: Command,
  texts: readonly RuleText[],
  data: DataFiles,
  program: RuleProgram,
  engine: ProgramOptions,
): Sweep | undefined {
  const flags = command.opts<ContenderFlags>();
  const settings = sweepSettings(flags.sweep ?? []);
  if (settings.length === 0) return undefined;
  if (usesDefaultRule(flags)) {
    const sets = settings.map((setting) => {
      const rule = defaultRules({ ...flags, ...asDefaultRuleFlags(command, setting) });
      return contenderOf(program, [rule], engine).rules;
    });
    return { settings, bind: (input) => bindEach(sets, input) };
  }
  const programs = settings.map((setting) => {
    const params = new Map([...(flags.param ?? []), ...Object.entries(setting)]);
    return loadRuleTexts(texts, { ...loadOptionsOf(flags), params, data });
  });
  return { settings, bind: (input) => bindSweep(programs, input, engine) };
}

export async function loadRuleSets(
  command: Command,
  labelDelayMs: number,
): Promise<RuleSets & { readonly labels?: LabelFile }> {
  const flags: ContenderFlags = ruleFlags(command);
  const { rules: files = [], against } = flags;
  const labelSettings = labelSettingsOf(flags);
  // A stopped clock keeps the file from being read again, so labels added meanwhile cannot change the result.
  const labels = labelSettings && (await LabelFile.open(labelSettings, () => 0));
  const engine = { labels, labelDelayMs, suppress: flags.suppress, inputTimezone: flags.timezone };

  const texts = files.map(readRuleSource);
  const loader = new RuleLoader();
  const program = await loader.load(texts, { ...loadOptionsOf(flags), scoreWhere: flags.scoreWhere });
  const beside = usesDefaultRule(flags)
    ? [defaultRules(flags)]
    : await loadDetectors(flags.detector ?? [], program);
  const current = contenderOf(program, beside, engine, files[0]);

  // Without --param, so that one file can be compared with itself under other values.
  const before =
    against && (await loader.load(against.map(readRuleSource), { ...loadOptionsOf(flags), params: {} }));
  const old = before && contenderOf(before, [], engine, against[0]);
  const rules = withRemarks(checkingReadings(current.rules, program, command), [loader, labels]);
  return {
    current: { ...current, rules },
    old,
    sweep: sweepOf(command, texts, loader, program, engine),
    labels,
  };
}
