import { SEVERITIES } from '../model/alert.js';
import { KEYS } from './keys.js';
import { MAX_ROWS_IN_ALERT } from './limits.js';
import { countOf, durationOf, settingText } from './params.js';
import { readStance } from './read-decisions.js';
import { barredNames, type FeatureContext, readFeatures, readKey } from './read-features.js';
import { readWindow } from './read-window.js';
import { readExpression, readMessage } from './resolve.js';
import { RuleError } from './rule-error.js';
import type { FileScope, Scope } from './scope.js';
import { choiceOf, entriesOf, identifierOf, itemsOf, Settings, scalarOf } from './shapes.js';
import type { Expression, Feature, MessagePart, Rule, Step } from './tree.js';
import { nodesOf } from './walk.js';
import { optionScalar, type YamlNode } from './yaml-tree.js';

type RuleSettings = Settings<(typeof KEYS.rule)[number]>;
type StepSettings = Settings<(typeof KEYS.step)[number]>;

/** What a rule takes from its file. */
interface RuleContext {
  readonly file: FileScope;
  /** The file's features, which no feature's definition may read. */
  readonly barred: ReadonlyMap<string, string>;
  readonly skippable: boolean;
  /** Whether `decisions` apply to it. */
  readonly goesByScore: boolean;
}

export function readRule(node: YamlNode, { file, barred, skippable, goesByScore }: RuleContext): Rule {
  const settings: RuleSettings = new Settings(node, 'a rule', KEYS.rule);
  const id = scalarOf(settings.need('id', 'many-cards'), 'id');
  if (!/^[\p{L}\p{N}_][\p{L}\p{N}_.:-]*$/u.test(id.text)) {
    throw new RuleError(id.at, `"${id.text}" cannot be a rule's id; use letters, digits, - and _`);
  }
  const [where, severity] = [settings.get('where'), settings.get('severity')];
  const [evidence, suppress] = [settings.get('evidence'), settings.get('suppress')];
  const keyReason = (name: string): string =>
    `"${name}" is a feature, and a key is made of columns; use it in "when"`;
  const key = readKey(
    settings.get('key'),
    'key',
    { file, barred: new Map([...barred.keys()].map((name) => [name, keyReason(name)])) },
    id.at,
  );
  const definitions = { scope: { file, barred }, keyParts: key.length };
  const common = {
    id: id.text,
    at: id.at,
    description: settings.text('description')?.trim() ?? null,
    key,
    where: where ? readExpression(where, 'where', whereScope(settings, file), 'truth') : null,
    ...readStance(settings, goesByScore),
    severity: severity ? choiceOf(severity, 'severity', SEVERITIES) : 'medium',
    evidence: evidence ? countOf(evidence, 'evidence', file.params, MAX_ROWS_IN_ALERT) : null,
    suppressMs: (suppress && durationOf(suppress, 'suppress', file.params, 0)) || null,
    skippable,
  };
  if (settings.get('sequence')) return { ...common, ...readSequence(settings, definitions) };
  settings.refuse(['within', 'contiguity'], 'it goes with "sequence"; a feature\'s window is its "over"');
  if (settings.get('every')) return { ...common, ...readPeriod(settings, definitions, key) };
  return { ...common, ...readRowRule(settings, definitions) };
}

function whereScope(settings: RuleSettings, file: FileScope): Scope {
  const own = settings.get('features');
  const reason = (name: string): string =>
    `"where" picks the rows that features are made of, so it cannot use "${name}"; move this to "when"`;
  const isHidden = (name: string): boolean => entriesOf(own, 'features').some(({ key }) => key.text === name);
  const features = new Map([...(file.features ?? [])].filter(([name]) => !isHidden(name)));
  return { file, features, barred: barredNames(own, reason) };
}

function readOutcome(settings: RuleSettings, scope: Scope): Pick<Rule, 'score' | 'message'> {
  const message = settings.get('message');
  return {
    score: readExpression(
      settings.get('score') ?? optionScalar('score', settings.text('action') === 'allow' ? '0' : '1'),
      'score',
      scope,
      'number',
    ),
    message: message ? readMessage(message, scope) : null,
  };
}

function featureScope(file: FileScope, features: readonly Feature[]): Scope {
  return {
    file,
    features: new Map([...(file.features ?? []), ...features.map(({ name, kind }) => [name, kind] as const)]),
  };
}

function listFeatures(features: readonly Pick<Feature, 'name' | 'kind' | 'at'>[]): MessagePart[] {
  return features.flatMap(({ name, kind, at }, index): MessagePart[] => [
    `${index > 0 ? ', ' : ''}${name} `,
    { type: 'feature', name, kind, at, text: name },
  ]);
}

function readRowRule(settings: RuleSettings, definitions: FeatureContext) {
  const whenNode = settings.get('when');
  if (!whenNode) {
    throw new RuleError(
      settings.at,
      'a rule needs "when", "sequence" or "every", such as when: amount > 500',
    );
  }
  const features = readFeatures(settings.get('features'), definitions);
  const scope = featureScope(definitions.scope.file, features);
  const when = readExpression(whenNode, 'when', scope, 'truth');
  const { score, message } = readOutcome(settings, scope);
  const read = [when, score, ...(message ?? [])].flatMap((part) =>
    typeof part === 'string' ? [] : nodesOf(part),
  );
  const all = [...features, ...read.filter((node) => node.type === 'feature')];
  const shown = all.filter((feature, index) => all.findIndex(({ name }) => name === feature.name) === index);
  if (shown.length === 0)
    settings.refuse(
      ['evidence'],
      'evidence comes from a window; add a feature, such as { count: rows, over: 1h }',
    );
  const standard = shown.length > 0 ? listFeatures(shown) : [when.text.replace(/\s+/g, ' ')];
  return { type: 'row', features, when, score, message: message ?? standard } as const;
}

function readPeriod(settings: RuleSettings, definitions: FeatureContext, periodKey: readonly Expression[]) {
  settings.refuse(['action'], "a period's end belongs to no row, so it decides nothing and always alerts");
  const { file } = definitions.scope;
  const { lengthMs: everyMs, calendar } = readWindow(settings.need('every', '1h'), 'every', file);
  const features = readFeatures(settings.get('features'), { ...definitions, periodMs: everyMs });
  const scope = { ...featureScope({ ...file, features: undefined }, features), periodKey };
  const when = readExpression(settings.get('when') ?? optionScalar('when', 'true'), 'when', scope, 'truth');
  const { score, message } = readOutcome(settings, scope);
  const standard = features.length > 0 ? listFeatures(features) : ['a period with rows ended'];
  return {
    type: 'period',
    everyMs,
    calendar,
    timezone: file.timezone,
    features,
    when,
    score,
    message: message ?? standard,
  } as const;
}

function readSequence(settings: RuleSettings, definitions: FeatureContext) {
  settings.refuse(['when', 'every'], 'a sequence has only its steps; put conditions in them or in "where"');
  const { file } = definitions.scope;
  const features = readFeatures(settings.get('features'), definitions);
  const sequence = settings.get('sequence') as YamlNode;
  const nodes = itemsOf(sequence, 'sequence');
  const shapes = nodes.map((node) =>
    node.type === 'map' ? new Settings(node, 'a step', KEYS.step) : undefined,
  );
  const { steps, scope } = readSteps(nodes, shapes, featureScope(file, features));
  const within = settings.need('within', '10m');

  const absentAt = shapes.findIndex((shape) => shape?.get('absent'));
  if (absentAt >= 0) {
    if (absentAt !== 1 || steps.length !== 2) {
      throw new RuleError(nodes[absentAt].at, '"absent" can only be the second of two steps');
    }
    shapes[0]?.refuse(['times'], 'before "absent", each row waits on its own');
    shapes[1]?.refuse(['match', 'times', 'as'], 'an "absent" step has no row');
    settings.refuse(['contiguity'], 'other rows never end the wait for an "absent" step');
    settings.refuse(['action'], 'a deadline belongs to no row, so it decides nothing and always alerts');
    const withinMs = durationOf(within, 'within', file.params, 1);
    return {
      type: 'absence',
      features,
      first: steps[0],
      absent: steps[1].match,
      withinMs,
      ...readOutcome(settings, scope),
    } as const;
  }

  const length = steps.reduce((sum, step) => sum + step.times, 0);
  if (length < 2 || length > MAX_ROWS_IN_ALERT) {
    const advice = length < 2 ? 'for one row, use "when"' : 'for more, count them with a feature';
    throw new RuleError(sequence.at, `a sequence matches from 2 to ${MAX_ROWS_IN_ALERT} rows; ${advice}`);
  }
  const unlimited = settingText(within, 'within', file.params) === 'off';
  if (unlimited) settings.refuse(['evidence'], 'evidence comes from a window; give "within" a duration');
  const contiguity = settings.get('contiguity');
  return {
    type: 'sequence',
    features,
    steps,
    withinMs: unlimited ? null : durationOf(within, 'within', file.params, 1),
    contiguity: contiguity ? choiceOf(contiguity, 'contiguity', ['strict', 'relaxed'] as const) : 'strict',
    ...readOutcome(settings, scope),
  } as const;
}

function readSteps(
  nodes: readonly YamlNode[],
  shapes: readonly (StepSettings | undefined)[],
  { file, features }: Scope,
): { steps: Step[]; scope: Scope } {
  const earlier = new Map<string, number>();
  const barred = new Map<string, string>();
  const names = shapes.map((shape) => {
    const node = shape?.get('as');
    if (!node) return null;
    const name = identifierOf(scalarOf(node, 'as'), 'a step');
    if (barred.has(`${name}.`) || file.tables.has(name)) {
      throw new RuleError(node.at, `a step or a table is already named "${name}"; choose another name`);
    }
    barred.set(`${name}.`, `only the steps after "${name}" can use it`);
    return name;
  });
  const scope: Scope = { file, features, steps: earlier, barred };
  const steps = nodes.map((node, index): Step => {
    const [shape, name] = [shapes[index], names[index]];
    const condition = shape ? (shape.get('absent') ?? shape.need('match', 'amount < 1')) : node;
    const match = readExpression(condition, 'a step', scope, 'truth');
    const times = shape?.get('times');
    if (name !== null) {
      earlier.set(name, index);
      barred.delete(`${name}.`);
    }
    return { match, times: times ? countOf(times, 'times', file.params, MAX_ROWS_IN_ALERT) : 1, name };
  });
  return { steps, scope };
}
