/** Fits a program to one input, and compiles what all its rules share. */

import { fitToInput } from '../language/fit-to-input.js';
import { LabelGuard } from '../language/label-guard.js';
import { RuleError, suggest } from '../language/rule-error.js';
import type { Expression, Feature, Rule, RuleProgram, Value } from '../language/tree.js';
import { expressionsOf, nodesOf } from '../language/walk.js';
import { zoneNotices } from '../language/zone-notices.js';
import { UserError } from '../model/errors.js';
import type { InputSchema } from '../model/schema.js';
import type { Transaction } from '../model/transaction.js';
import { compileRule, onRows, type RuleContext, type Variant } from '../rules/engine/compile-rule.js';
import { RowPreparer } from '../rules/engine/row-preparer.js';
import type { Detector } from './detectors/detector.js';
import { Compiler } from './expressions/compiler.js';
import type { Evaluate, Frame } from './expressions/frame.js';
import { NearTexts } from './expressions/near-texts.js';
import { UnreadableValues } from './expressions/unreadable-values.js';
import type { LabelLookup } from './label-lookup.js';
import { LateFields } from './late-fields.js';
import type { BoundRules } from './rule-set.js';

export interface EngineOptions {
  /** False for `--no-suppress`. */
  readonly suppress?: boolean;
  /** Where labels come from instead of the rows. */
  readonly labels?: LabelLookup;
  /** A feature that reads labels sooner than this is refused. */
  readonly labelDelayMs?: number;
  /** `--timezone`. It changes no expression, which a notice says. */
  readonly inputTimezone?: string;
}

export class BoundProgram {
  /** Spelled as the input spells, and without those that a pack left out for good. */
  readonly rules: readonly Rule[];
  /** All but the detectors. */
  readonly shared: Omit<BoundRules, 'detectors'> & { readonly columns: readonly string[] };
  readonly context: RuleContext;
  private readonly lateFields: LateFields;
  /** By rule, the JSON fields that it waits for. */
  private readonly dormant: ReadonlyMap<string, readonly string[]>;

  constructor(unfitted: RuleProgram, input: InputSchema, options: EngineOptions) {
    const { program, dormant, awaited, notices } = fitToInput(unfitted, input);
    const byId = new Map(
      [...program.rules, ...dormant.map(({ rule }) => rule)].map((rule) => [rule.id, rule]),
    );
    this.rules = unfitted.rules.flatMap(({ id }) => byId.get(id) ?? []);
    this.dormant = new Map(dormant.map(({ rule, missing }) => [rule.id, missing]));
    this.lateFields = new LateFields(awaited, [...this.dormant.values()].flat());

    const guard = new LabelGuard({ ...program, rules: this.rules }, input.labelColumns);
    guard.check(options.labelDelayMs ?? 0);
    const features = this.rules.flatMap((rule): readonly Feature[] =>
      'features' in rule ? rule.features : [],
    );
    const label = features.map((feature) => guard.labelIn(feature)).find((node) => node);
    const lookup = label && options.labels;
    const derivedColumns = program.columns.filter(({ name }) => !guard.tellsLabel(name));
    const derivedNames = derivedColumns.map(({ name }) => name);
    if (label) checkLabelSource(label, lookup, input, derivedNames);

    const unreadable = new UnreadableValues();
    const nearTexts = new NearTexts();
    const hiddenColumns = new Map<string, Evaluate>();
    const compiler = new Compiler({ unreadable, nearTexts, hiddenColumns });
    for (const { name, value } of program.columns) {
      if (guard.tellsLabel(name)) hiddenColumns.set(name, oncePerRow(compiler.value(value)));
    }
    this.context = {
      unreadable,
      nearTexts,
      hiddenColumns,
      suppresses: options.suppress ?? true,
      lookupFor: (feature) => (guard.labelIn(feature) ? lookup : undefined),
    };

    const preparer = new RowPreparer(derivedColumns, program.where, compiler);
    const { lateFields } = this;
    const prepare = (row: Transaction): Transaction | null => {
      if (lateFields.anyMissing) lateFields.look(row);
      return preparer.prepare(row);
    };
    const expressions = [
      ...this.rules.flatMap(expressionsOf),
      ...program.columns.map(({ value }) => value),
      ...[program.where, program.scoreWhere].flatMap((condition) => condition ?? []),
    ];
    const idColumn = lookup && !derivedNames.includes(lookup.idColumn) ? [lookup.idColumn] : [];
    this.shared = {
      columns: [...new Set([...columnNamesIn(expressions), ...idColumn])],
      derivedColumns: derivedNames.filter((name) => name !== 'amount'),
      readsLabel:
        (label !== undefined && !lookup) ||
        Boolean(program.scoreWhere && guard.findLabel(program.scoreWhere)),
      isScored: program.scoreWhere && onRows(compiler.condition(program.scoreWhere)),
      notices: [...zoneNotices(expressions, options.inputTimezone), ...notices],
      prepare: derivedColumns.length > 0 || program.where || lateFields.anyMissing ? prepare : undefined,
      warnings: () => [
        ...lateFields.warnings(),
        ...preparer.warnings(),
        ...unreadable.warnings(),
        ...nearTexts.warnings(),
        ...(lookup?.warnings?.() ?? []),
      ],
    };
  }

  compile(variants: readonly Variant[]): Detector {
    const detector = compileRule(variants, this.context);
    const missing = this.dormant.get(detector.id);
    if (!missing) return detector;
    const isAwake = (): boolean => this.lateFields.haveCome(missing);
    return {
      ...detector,
      seesEveryAccount: false,
      // A row with no account must not pass for usable on the strength of a rule that may never run.
      hasOtherKey: false,
      timeLimit: undefined,
      isLeftOut: () => !isAwake(),
      keyOf: (row) => (isAwake() ? detector.keyOf(row) : null),
      whyUnseen: (row) => (isAwake() ? detector.whyUnseen?.(row) : undefined),
    };
  }
}

export function columnNamesIn(expressions: readonly Expression[]): string[] {
  return expressions
    .flatMap((expression) => nodesOf(expression))
    .flatMap((node) => (node.type === 'column' ? node.name : []));
}

function checkLabelSource(
  label: Expression,
  lookup: LabelLookup | undefined,
  { inputs, labelColumns }: InputSchema,
  derived: readonly string[],
): void {
  if (!lookup) {
    if (labelColumns.length > 0) return;
    throw new RuleError(
      label.at,
      'the input has no labels; name their column with --label, or give --labels FILE --id COLUMN',
    );
  }
  const { idColumn } = lookup;
  // Also for JSON, where a misspelt id would make every row genuine.
  const lacking = inputs.find(({ columns }) => !columns.includes(idColumn));
  if (lacking && !derived.includes(idColumn)) {
    throw new UserError(
      `--id: ${lacking.name} has no column "${idColumn}"; ${suggest(idColumn, lacking.columns)}`,
    );
  }
}

/** Columns that each read the one before twice would otherwise take exponential time. */
function oncePerRow(evaluate: Evaluate): Evaluate {
  let row: Transaction | undefined;
  let label: Frame['assumedLabel'] = null;
  let value: Value = null;
  return (frame) => {
    if (frame.row !== row || frame.assumedLabel !== label) {
      value = evaluate(frame);
      ({ row, assumedLabel: label } = frame);
    }
    return value;
  };
}
