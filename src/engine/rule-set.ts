import type { DerivedColumn, Expression, Feature, FileFeature, Rule } from '../language/tree.js';
import { REVIEWS, type Stance, type Thresholds } from '../model/decision.js';
import type { Problem } from '../model/problem.js';
import type { InputSchema } from '../model/schema.js';
import type { Detector } from './detectors/detector.js';
import type { EmptyColumns } from './empty-columns.js';
import { ExpressionWarnings } from './expressions/scope.js';
import type { LabelLookup } from './label-lookup.js';
import type { LateFields } from './late-fields.js';
import type { StateLayout } from './snapshot/state-layout.js';
import type { UnknownValues } from './unknown-values.js';

export type FeatureLayouts = readonly (readonly [id: string, StateLayout])[];

/** What a run knows of a rule, wherever it came from. */
export interface RuleBase {
  readonly id: string;
  /** The shortest time span that the rule tells apart, if it looks at time at all. */
  readonly shortestWindowMs?: number;
  /** True if the key is not the account, so that a row with no account is still of use. */
  readonly hasOtherKey?: boolean;
  /** True while a pack's rule waits for JSON fields. A notice has said so, and no warning is due if it sees no row. */
  isLeftOut?(): boolean;
  /** The same rule with no time limit, to tell a user when only the limit stood in the way. */
  readonly timeLimit?: { readonly lifted: BoundRule; readonly advice: string };
  /** In a sweep: the settings that have this version of the rule. Its matches need no message. */
  readonly settings?: readonly number[];
}

/** A rule of a rule file. */
export interface WrittenRule extends RuleBase {
  /** Spelled as the input spells. */
  readonly tree: Rule;
  /** The JSON fields that must have come before it sees a row. */
  readonly awaitedFields?: readonly string[];
  /** What its state means. It is saved beside the state. */
  readonly stateLayout: StateLayout;
  /** The layouts of those of its features that are saved apart from the rule. */
  readonly featureLayouts: FeatureLayouts;
}

export type BoundRule = WrittenRule | Detector;

/** What is done to each row before any rule of a set sees it, and what the set's expressions share. */
export interface Preparation {
  /** In order. Rows carry them among their fields. */
  readonly columns: readonly DerivedColumn[];
  /** Derived columns that tell the label. No row carries them: they are worked out where they are read. */
  readonly hiddenColumns: readonly DerivedColumn[];
  /** Other rows are skipped. */
  readonly where: Expression | null;
  /** `--score-where`. */
  readonly scoreWhere?: Expression;
  /** Numbers that an observer wants of each row. They may read the files' features. */
  readonly measures?: readonly Expression[];
  /** The features that the files declare outside any rule. */
  readonly features: readonly FileFeature[];
  readonly featureLayouts: FeatureLayouts;
  readonly decisions?: Thresholds;
  /** False for `--no-suppress`. */
  readonly suppresses: boolean;
  readonly warnings: ExpressionWarnings;
  readonly lateFields?: LateFields;
  readonly unknownValues?: UnknownValues;
  readonly emptyColumns?: EmptyColumns;
  /** Set if some feature reads labels that come from a file. */
  readonly labels?: { readonly lookup: LabelLookup; isReadBy(feature: Feature): boolean };
  /** The rows that were skipped because their redefined amount is null. */
  readonly withoutAmount: { rows: number; firstAt: string };
}

/** Rules that are ready to run on one input. They keep no state of their own but counts for warnings. */
export interface BoundRules {
  readonly rules: readonly BoundRule[];
  readonly preparation: Preparation;
  /** Other sets that run on the same rows, in the same plan. Their matches are observed, and raise no alert. */
  readonly compared?: readonly BoundRules[];
  /** The columns that rows must carry in `fields`, spelled as the input spells them. */
  readonly columns: readonly string[] | 'all';
  /** When `columns` is `all`, which omits the account, time, amount and label: the columns that rules read by name. */
  readonly namedColumns?: readonly string[];
  /** What the preparation adds to `fields`, and `--keep` may therefore name. */
  readonly derivedColumns?: readonly string[];
  /** Whether rows must carry `label`. */
  readonly readsLabel: boolean;
  /** Said once, before the first row. */
  readonly notices: readonly string[];
  /** What the rules have noticed of the input so far. */
  problems(): readonly Problem[];
}

/** Everything that a run was asked to look for, checked before any input is read. */
export interface RuleSet {
  /** True if users' code runs, whose side effects would show if a run started over. */
  readonly runsUserCode: boolean;
  /** The texts that the rules spell out. One such as `NULL` must stay a text in the input, or they would never meet it. */
  readonly comparedTexts?: readonly string[];
  /** `--labels`. */
  readonly labels?: LabelLookup;
  /** Set if there are features but no rule: the message for a user who expects alerts. */
  readonly idle?: string;
  /** Throws a UserError if the input lacks what a rule needs. Called anew when a run starts over. */
  bind(input: InputSchema): BoundRules;
}

export function isWritten(rule: BoundRule): rule is WrittenRule {
  return 'tree' in rule;
}

export function stanceOf(rule: BoundRule): Stance {
  return isWritten(rule) ? { action: rule.tree.action, isShadow: rule.tree.isShadow } : REVIEWS;
}

/** Whether a row's decision can be anything else than a review wherever a rule matches. */
export function hasDecisions({ rules, preparation }: BoundRules): boolean {
  return (
    preparation.decisions !== undefined ||
    rules.map(stanceOf).some(({ action, isShadow }) => action !== 'review' || isShadow)
  );
}

export function noPreparation(): Preparation {
  return {
    columns: [],
    hiddenColumns: [],
    where: null,
    features: [],
    featureLayouts: [],
    suppresses: true,
    warnings: new ExpressionWarnings(),
    withoutAmount: { rows: 0, firstAt: '' },
  };
}

export function bindDetectors(rules: readonly Detector[]): BoundRules {
  return {
    rules,
    preparation: noPreparation(),
    columns: [],
    readsLabel: false,
    notices: [],
    problems: () => [],
  };
}

/** Built-in detectors, which read no column by name. */
export function detectorRules(detectors: readonly Detector[]): RuleSet {
  return { runsUserCode: false, bind: () => bindDetectors(detectors) };
}

/** For a run that only reads. */
export const NO_RULES = detectorRules([]);

/** Runs further detectors beside `first`, on the rows that it prepares. */
export function combineRules(first: RuleSet, others: readonly RuleSet[]): RuleSet {
  if (others.length === 0) return first;
  const sets = [first, ...others];
  return {
    runsUserCode: sets.some(({ runsUserCode }) => runsUserCode),
    comparedTexts: sets.flatMap(({ comparedTexts = [] }) => comparedTexts),
    bind(input) {
      const all = sets.map((set) => set.bind(input));
      const named = all.flatMap(columnsNamedBy);
      return {
        ...all[0],
        rules: all.flatMap(({ rules }) => rules),
        columns: all.some(({ columns }) => columns === 'all') ? 'all' : [...new Set(named)],
        namedColumns: named,
        readsLabel: all.some(({ readsLabel }) => readsLabel),
        notices: all.flatMap(({ notices }) => notices),
        problems: () => all.flatMap((bound) => bound.problems()),
      };
    },
  };
}

export function columnsNamedBy({ columns, namedColumns = [] }: BoundRules): readonly string[] {
  return columns === 'all' ? namedColumns : columns;
}

export function warningsOf(rules: BoundRules): string[] {
  return rules.problems().map(({ text }) => text);
}
