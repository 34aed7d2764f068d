/** Makes a detector of a rule's tree. */

import { type Detector, keyByAccount } from '../../engine/detectors/detector.js';
import { amountTest, Compiler, type ProgramScope } from '../../engine/expressions/compiler.js';
import { explainCondition, oneLine } from '../../engine/expressions/explain.js';
import { Frame } from '../../engine/expressions/frame.js';
import type { LabelLookup } from '../../engine/label-lookup.js';
import { escapeKeyPart } from '../../engine/state/key-text.js';
import type { Expression, Feature, Rule, Step } from '../../language/tree.js';
import { formatDuration } from '../../model/duration.js';
import type { Transaction } from '../../model/transaction.js';
import { AbsenceRuleFunction } from './kinds/absence-rule.js';
import { PeriodRuleFunction } from './kinds/period-rule.js';
import { RowRuleFunction } from './kinds/row-rule.js';
import type { Outcome, RuleParts } from './kinds/rule-function.js';
import { SequenceRuleFunction } from './kinds/sequence-rule.js';
import { stepTest } from './kinds/step-test.js';
import { countHosts } from './windows/count-hosts.js';
import { periodFeature, slidingFeature } from './windows/features.js';

export interface RuleContext extends ProgramScope {
  readonly suppresses: boolean;
  /** Where the feature's labels are looked up, if it reads any and they come from a file. */
  lookupFor(feature: Feature): LabelLookup | undefined;
}

/** A version of a rule, and in a sweep the settings that have this version. */
export interface Variant {
  readonly rule: Rule;
  readonly settings?: readonly number[];
}

type Behaviour = Pick<Detector, 'createFunction' | 'shortestWindowMs' | 'timeLimit'> & {
  /** False promises that the row does nothing to a key with no state. */
  readonly opens?: (frame: Frame) => boolean;
};

/** The variants differ at most in `when`, `score`, `message`, `severity` and `suppress`. */
export function compileRule(variants: readonly Variant[], context: RuleContext): Detector {
  const [{ rule }] = variants;
  const steps = rule.type === 'sequence' ? rule.steps : rule.type === 'absence' ? [rule.first] : [];
  const compiler = new Compiler(context, {
    featureNames: 'features' in rule ? rule.features.map(({ name }) => name) : [],
    lastRowOfStep: lastRowsOf(steps),
    keyParts: rule.key.length,
  });
  const outcomes = variants.map((variant) => compileOutcome(variant, compiler, context.suppresses));
  const { opens, ...behaviour } = compileBehaviour(
    rule,
    { outcomes, evidence: rule.evidence },
    compiler,
    context,
  );
  const opening = rule.type === 'row' && variants.length === 1 ? rule.when : steps[0]?.match;
  const direct = opening && amountTest(opening);
  return {
    id: rule.id,
    ...compileKey(rule, compiler),
    hasOtherKey: !rule.key.some(isAccount),
    needsNoTimers: rule.type === 'row',
    ...behaviour,
    // Any row may become evidence.
    opens: opens && rule.evidence === null ? (direct ?? onRows(opens)) : undefined,
  };
}

export function onRows<T>(evaluate: (frame: Frame) => T): (row: Transaction) => T {
  const frame = new Frame();
  return (row) => {
    frame.row = row;
    return evaluate(frame);
  };
}

function isAccount(part: Expression): boolean {
  return part.type === 'field' && part.name === 'accountId';
}

function lastRowsOf(steps: readonly Step[]): number[] {
  let rows = 0;
  return steps.map(({ times }) => {
    rows += times;
    return rows - 1;
  });
}

function compileOutcome({ rule, settings }: Variant, compiler: Compiler, suppresses: boolean): Outcome {
  const when = 'when' in rule ? rule.when : null;
  return {
    when: compiler.condition(when),
    explainWhen: when && !settings ? explainCondition(when, compiler) : null,
    score: compiler.value<number>(rule.score),
    message: rule.message && compiler.message(rule.message),
    severity: rule.severity,
    suppressMs: suppresses ? rule.suppressMs : null,
    settings,
  };
}

function compileKey(
  { key, where }: Rule,
  compiler: Compiler,
): Pick<Detector, 'keyOf' | 'seesEveryAccount' | 'whyUnseen'> {
  const [first] = key;
  if (key.length === 1 && isAccount(first) && where === null) {
    return { keyOf: keyByAccount, seesEveryAccount: true, whyUnseen: () => 'its key, accountId, is empty' };
  }
  const isSeen = compiler.condition(where);
  const explainWhere = where && explainCondition(where, compiler);
  const parts = key.map((part) => compiler.value<string>(part));
  const joined = (frame: Frame): string | null => {
    let text = '';
    for (let index = 0; index < parts.length; index++) {
      const part = parts[index](frame);
      if (!part) return null;
      text = index === 0 ? escapeKeyPart(part) : `${text}/${escapeKeyPart(part)}`;
    }
    return text;
  };
  const keyOf = parts.length === 1 ? parts[0] : joined;
  return {
    keyOf: onRows((frame) => (isSeen(frame) && keyOf(frame)) || null),
    whyUnseen: onRows((frame) => {
      if (explainWhere && !isSeen(frame)) return `where: ${explainWhere(frame)}`;
      return `its key, ${oneLine(key.find((_, index) => !parts[index](frame)) ?? first)}, is empty`;
    }),
  };
}

function compileBehaviour(rule: Rule, parts: RuleParts, compiler: Compiler, context: RuleContext): Behaviour {
  switch (rule.type) {
    case 'row': {
      const names = rule.features.map(({ name }) => name);
      const features = rule.features.map((feature) =>
        slidingFeature(feature, compiler, context.lookupFor(feature)),
      );
      const createFunction = () => new RowRuleFunction(parts, names, features, countHosts(rule.features));
      if (features.length > 0) {
        return { createFunction, shortestWindowMs: Math.min(...rule.features.map(({ overMs }) => overMs)) };
      }
      const { outcomes } = parts;
      const anyHolds = (frame: Frame): boolean => outcomes.some(({ when }) => when(frame));
      return { createFunction, opens: outcomes.length === 1 ? outcomes[0].when : anyHolds };
    }
    case 'period': {
      const names = rule.features.map(({ name }) => name);
      const features = rule.features.map((feature) => periodFeature(feature, compiler));
      return {
        createFunction: () => new PeriodRuleFunction(parts, rule.everyMs, names, features),
        shortestWindowMs: rule.everyMs,
      };
    }
    case 'absence': {
      const [first, answer] = [stepTest(rule.first.match, compiler), stepTest(rule.absent, compiler)];
      return {
        createFunction: () => new AbsenceRuleFunction(parts, rule, first, answer),
        shortestWindowMs: rule.withinMs,
        opens: first.admits,
      };
    }
    case 'sequence': {
      const tests = rule.steps.map(({ match }) => stepTest(match, compiler));
      const behaviour = {
        createFunction: () => new SequenceRuleFunction(parts, rule, tests),
        opens: tests[0].admits,
      };
      if (rule.withinMs === null) return behaviour;
      const lifted = compileRule([{ rule: { ...rule, withinMs: null, evidence: null } }], context);
      const advice = `raise "within" (now ${formatDuration(rule.withinMs)}) in ${rule.at.file}, or try --clock wall`;
      return { ...behaviour, shortestWindowMs: rule.withinMs, timeLimit: { lifted, advice } };
    }
  }
}
