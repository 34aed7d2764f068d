import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { UserError } from '../model/errors.js';
import { listOf } from '../model/text.js';
import { withCellForms } from './cell-forms.js';
import { listDoubts, thresholdDoubts, zoneDoubts } from './file-doubts.js';
import { readFileFeatures } from './file-features.js';
import { KEYS } from './keys.js';
import { readAs } from './kinds.js';
import { MAX_RULE_FILE_BYTES } from './limits.js';
import { PACK_NAMES, packPath } from './packs.js';
import { readParams } from './params.js';
import { readDecisions } from './read-decisions.js';
import { readInputs } from './read-inputs.js';
import { readRule } from './read-rule.js';
import { readTests } from './read-tests.js';
import { type DataFiles, readLists, readTables } from './reference-data.js';
import { FIELD_NAMES, readExpression } from './resolve.js';
import { placeOf, RuleError, suggest } from './rule-error.js';
import type { FileScope } from './scope.js';
import { entriesOf, isBlank, itemsOf, Settings, scalarOf, truthOf } from './shapes.js';
import { meaningOf } from './signature.js';
import { readTextFile, tooLarge } from './text-file.js';
import type { DerivedColumn, Expression, Kind, LearnedWith, Rule, RuleProgram, RuleTest } from './tree.js';
import { optionScalar, parseYaml, type Scalar, type YamlNode } from './yaml-tree.js';

export interface RuleText {
  /** Names it in errors. */
  readonly name: string;
  readonly text: string;
  /** Where its lists and tables are looked for. Default: the working folder. */
  readonly folder?: string;
}

export interface LoadOptions {
  /** Each sets that parameter in every file that has it. */
  readonly params?: ReadonlyMap<string, string> | Readonly<Record<string, string | number | boolean>>;
  /** `NAME=EXPRESSION`, as `--map` takes it. One replaces a file's column of that name. */
  readonly maps?: readonly string[];
  readonly where?: string;
  readonly scoreWhere?: string;
  /** The files that lists and tables name, already read. */
  readonly data?: DataFiles;
}

interface OpenFile {
  readonly settings: Settings<(typeof KEYS.file)[number]>;
  readonly scope: FileScope;
}

/** A pack ends in its tests, which are half of its text. A run starts sooner if it does not parse them. */
export function withoutPackTests(source: RuleText): RuleText {
  return PACK_NAMES.includes(source.name) ? { ...source, text: source.text.split(/^tests:/m)[0] } : source;
}

/** A source is a path or the name of a built-in pack. */
export function readRuleSource(source: string): RuleText {
  const path = packPath(source) ?? source;
  if (/^[\w-]+$/.test(path) && !existsSync(path)) {
    const packs = listOf(PACK_NAMES, 'or');
    throw new UserError(`no rule file or pack is named "${source}"; name a YAML file, or the pack ${packs}`);
  }
  return {
    name: source,
    text: readTextFile(path, MAX_RULE_FILE_BYTES, 'a rule file'),
    folder: dirname(path),
  };
}

export function loadRuleText(text: string, options: LoadOptions = {}): RuleProgram {
  return loadRuleTexts([{ name: 'rules.yaml', text }], options);
}

/** With no texts, `maps` and `where` still apply. */
export function loadRuleTexts(texts: readonly RuleText[], options: LoadOptions = {}): RuleProgram {
  const overrides = paramOverrides(options);
  const derived = new Map<string, Kind>();
  const files = texts.map((text) => openFile(text, overrides, derived, options.data));
  const optionScope = mergeScopes(files, derived);
  for (const name of overrides.keys()) {
    if (optionScope.params.has(name)) continue;
    const advice = suggest(name, optionScope.params.keys(), 'a rule file declares them under "params"');
    throw new UserError(`the rules have no parameter "${name}"; ${advice}`);
  }

  const columns = readColumns(files, options.maps ?? [], optionScope, derived);
  const rules: Rule[] = [];
  const tests: RuleTest[] = [];
  const isPartial = ({ settings }: OpenFile): boolean => truthOf(settings.get('partial'), 'partial', false);
  const hasRules = ({ settings }: OpenFile): boolean => itemsOf(settings.get('rules'), 'rules').length > 0;
  const { features, names } = readFileFeatures(
    files.map((file, index) => ({
      node: file.settings.get('features'),
      scope: file.scope,
      skippable: isPartial(file),
      isPack: PACK_NAMES.includes(texts[index].name),
    })),
  );
  const decisions = readDecisions(
    files.map(({ settings, scope }) => ({ node: settings.get('decisions'), params: scope.params })),
  );
  // A file with decisions and no rules is there to put them on the rules of the others.
  const decidesForAll = files.some((file) => file.settings.get('decisions') && !hasRules(file));
  for (const [index, file] of files.entries()) {
    const { settings, scope } = file;
    const context = {
      file: { ...scope, features: names[index].readable },
      barred: names[index].barred,
      skippable: isPartial(file),
      goesByScore: decidesForAll || settings.get('decisions') !== undefined,
    };
    const own = itemsOf(settings.get('rules'), 'rules').map((node) => readRule(node, context));
    if (
      own.length === 0 &&
      !(['columns', 'features', 'decisions'] as const).some((key) => settings.get(key))
    ) {
      throw new RuleError(
        settings.at,
        'this file has no rule; list some under "rules", or start from fraudctl init',
      );
    }
    rules.push(...own);
    tests.push(...readTests(settings.get('tests'), own, features, scope.params));
  }
  refuseSharedIds(rules);
  const conditionOf = (option: string, text: string | undefined): Expression | undefined =>
    text === undefined
      ? undefined
      : readExpression(optionScalar(option, text), option, { file: optionScope }, 'truth');
  const program = {
    params: files.flatMap(({ scope }) => [...scope.params.values()]),
    columns,
    features,
    decisions,
    where: conditionOf('--where', options.where) ?? null,
    scoreWhere: conditionOf('--score-where', options.scoreWhere),
    rules,
    tests,
    doubts: [
      ...files.flatMap(({ settings }) => [
        ...zoneDoubts(settings.get('timezone')),
        ...listDoubts(settings.get('lists')),
      ]),
      ...thresholdDoubts(rules, decisions),
    ],
    learnedWith: files.flatMap(({ settings }, index) =>
      readLearnedWith(settings.get('learned_with'), texts[index].name),
    ),
  };
  return optionScope.tables.size > 0 ? withCellForms(program) : program;
}

function paramOverrides({ params = {} }: LoadOptions): Map<string, string> {
  const entries = params instanceof Map ? [...params] : Object.entries(params);
  return new Map(entries.map(([name, value]) => [name, String(value)]));
}

function openFile(
  { name, text, folder = '.' }: RuleText,
  overrides: ReadonlyMap<string, string>,
  derived: ReadonlyMap<string, Kind>,
  data: DataFiles | undefined,
): OpenFile {
  if (Buffer.byteLength(text) > MAX_RULE_FILE_BYTES) throw tooLarge(name, MAX_RULE_FILE_BYTES, 'a rule file');
  const settings = new Settings(parseYaml(name, text), 'a rule file', KEYS.file);
  const params = readParams(settings.get('params'), overrides);
  const lists = readLists(settings.get('lists'), folder, data);
  const scope = {
    params,
    lists,
    tables: readTables(settings.get('tables'), folder, data),
    inputs: readInputs(settings.get('inputs'), lists),
    timezone: readTimezone(settings.get('timezone')),
    derived,
  };
  return { settings, scope };
}

/** Options may use the names of any file; the first file that has a name wins. */
function mergeScopes(files: readonly OpenFile[], derived: ReadonlyMap<string, Kind>): FileScope {
  const scopes = files.map(({ scope }) => scope).reverse();
  return {
    params: new Map(scopes.flatMap((scope) => [...scope.params])),
    lists: new Map(scopes.flatMap((scope) => [...scope.lists])),
    tables: new Map(scopes.flatMap((scope) => [...scope.tables])),
    inputs: new Map(),
    timezone: files.find(({ settings }) => settings.get('timezone'))?.scope.timezone ?? 'UTC',
    derived,
  };
}

function readLearnedWith(node: YamlNode | undefined, file: string): LearnedWith[] {
  if (node === undefined || isBlank(node)) return [];
  const settings = new Settings(node, 'learned_with', KEYS.learnedWith);
  const entries = KEYS.learnedWith.flatMap((option) => {
    const value = settings.get(option);
    if (value === undefined || (option === 'cents' && !truthOf(value, option, false))) return [];
    return [[option, scalarOf(value, option).text]];
  });
  return [{ file, readings: Object.fromEntries(entries) }];
}

function readTimezone(node: YamlNode | undefined): string {
  const name = node ? scalarOf(node, 'timezone').text : 'UTC';
  if (!node || name === 'UTC') return name;
  try {
    return new Intl.DateTimeFormat('en-US', { timeZone: name }).resolvedOptions().timeZone;
  } catch {
    throw new RuleError(
      node.at,
      `no time zone "${name}"; ${suggest(name, Intl.supportedValuesOf('timeZone'))}`,
    );
  }
}

function readColumns(
  files: readonly OpenFile[],
  maps: readonly string[],
  optionScope: FileScope,
  derived: Map<string, Kind>,
): DerivedColumn[] {
  const columns = new Map<string, DerivedColumn>();
  const define = (name: Scalar, node: YamlNode, file: FileScope): void => {
    if (name.text !== 'amount' && FIELD_NAMES.some((field) => field === name.text)) {
      throw new RuleError(
        name.at,
        `"${name.text}" cannot be redefined; choose its column with --account, --time or --label`,
      );
    }
    const earlier = columns.get(name.text)?.value;
    const others = earlier && new Map([...derived].filter(([other]) => other !== name.text));
    const expression = readExpression(node, name.text, { file: { ...file, derived: others ?? derived } });
    const value = name.text === 'amount' ? readAs('number', expression) : expression;
    if (earlier) {
      // Equal words may mean different things, because each file has its own parameters, lists and tables.
      if (meaningOf(earlier) === meaningOf(value)) return;
      throw new RuleError(
        name.at,
        `column "${name.text}" is defined otherwise at ${placeOf(earlier.at)}; keep one, or rename one`,
      );
    }
    columns.set(name.text, { name: name.text, value });
    derived.set(name.text, value.kind);
  };

  for (const map of maps) {
    const split = map.indexOf('=');
    const whole = optionScalar('--map', map);
    if (split < 1) throw new RuleError(whole.at, "write NAME=EXPRESSION, such as --map 'bin=left(card, 6)'");
    define(
      { ...whole, text: map.slice(0, split).trim() },
      optionScalar('--map', map, split + 1),
      optionScope,
    );
  }
  // `--map` replaces a file's column, except `amount`: both conversions are probably meant, so `define` reports the
  // clash.
  const replaced = new Set([...columns.keys()].filter((name) => name !== 'amount'));
  for (const { settings, scope } of files) {
    for (const { key, value } of entriesOf(settings.get('columns'), 'columns')) {
      if (!replaced.has(key.text)) define(key, value, scope);
    }
  }
  return [...columns.values()];
}

function refuseSharedIds(rules: readonly Rule[]): void {
  const byId = new Map<string, Rule>();
  for (const rule of rules) {
    const earlier = byId.get(rule.id);
    if (earlier) {
      throw new RuleError(
        rule.at,
        `the id "${rule.id}" is already used at ${placeOf(earlier.at)}; rename one`,
      );
    }
    byId.set(rule.id, rule);
  }
}
