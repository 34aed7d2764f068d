/** Loads rule files and detector modules. It is a module of its own, so that the default rule starts without it. */

import type { Command } from 'commander';
import { programRules } from '../engine/bind-program.js';
import { combineRules, type RuleSet } from '../engine/rule-set.js';
import { RuleLoader, withRemarks } from '../job/data/rule-loader.js';
import type { LabelSettings } from '../job/labels/label-file.js';
import { type LoadOptions, readRuleSource, withoutPackTests } from '../language/load.js';
import type { RuleProgram } from '../language/tree.js';
import { UserError } from '../model/errors.js';
import { checkingReadings } from './learned-with.js';

interface OwnRules {
  readonly files: readonly string[];
  readonly modules: readonly string[];
  /** Further rules, which run on the same prepared rows. */
  readonly others: readonly RuleSet[];
  readonly load: LoadOptions;
  readonly labels?: LabelSettings;
  readonly suppress?: boolean;
  readonly inputTimezone?: string;
  /** Its options are compared with those that the files were learned with. */
  readonly command?: Command;
}

export async function loadOwnRules({
  files,
  modules,
  others,
  load,
  labels,
  suppress,
  inputTimezone,
  command,
}: OwnRules): Promise<RuleSet> {
  const loader = new RuleLoader();
  const program = await loader.load(files.map(readRuleSource).map(withoutPackTests), load);
  const lookup = labels && (await (await import('../job/labels/label-file.js')).LabelFile.open(labels));
  const beside = [...others, ...(await loadDetectors(modules, program))];
  const isIdle = program.rules.length + beside.length === 0;
  if (isIdle && program.features.length === 0) {
    const has = program.decisions ? 'decisions' : 'columns';
    throw new UserError(`${files[0]} has ${has} but no rule; add a file that has some with another --rules`);
  }
  const rules = combineRules(programRules(program, { labels: lookup, suppress, inputTimezone }), beside);
  const idle = isIdle
    ? `${files[0]} has features but no rule; add a file that has some with another --rules, or run fraudctl score`
    : undefined;
  const checked = command ? checkingReadings(rules, program, command) : rules;
  return withRemarks({ ...checked, labels: lookup, idle }, [loader, lookup]);
}

/** `program` holds the rules that they run beside. */
export async function loadDetectors(modules: readonly string[], program: RuleProgram): Promise<RuleSet[]> {
  if (modules.length === 0) return [];
  const [{ plugInOf }, { loadModule }, library] = await Promise.all([
    import('../engine/detectors/plug-in.js'),
    import('../job/load-module.js'),
    import('../index.js'),
  ]);
  const owners = new Map(program.rules.map(({ id, at }) => [id, at.file]));
  const derived = program.columns.map(({ name }) => name);
  const detectors: RuleSet[] = [];
  for (const path of modules) {
    const detector = plugInOf(path, await loadModule(path, library), derived);
    if (owners.has(detector.id)) {
      throw new UserError(
        `${path}: the id "${detector.id}" is already used by ${owners.get(detector.id)}; give the detector another with export const id = '...'`,
      );
    }
    owners.set(detector.id, path);
    detectors.push(detector);
  }
  return detectors;
}
