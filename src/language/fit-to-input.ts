/** Checks a program's columns against an input's, and spells them as the input does. */

import type { InputSchema } from '../model/schema.js';
import { listOf, shellWord } from '../model/text.js';
import { fileFeaturesIn } from './file-features.js';
import { FIELD_NAMES } from './resolve.js';
import { nearestName, RuleError, suggest } from './rule-error.js';
import type { DerivedColumn, Expression, FileFeature, Rule, RuleProgram } from './tree.js';
import {
  definitionOf,
  expressionsOf,
  mapExpressions,
  mapFeature,
  mapOperands,
  nodesOf,
  operandsOf,
} from './walk.js';

type Column = Extract<Expression, { type: 'column' }>;

export interface AwaitedField {
  readonly column: Column;
  /** The nearest name that does exist. */
  readonly nearest: string | undefined;
}

interface Fitted {
  /** Without the rules that were left out. An optional column that cannot come is a null literal. */
  readonly program: RuleProgram;
  /** Rules that a pack left out, but which later JSON rows may bring the columns for. */
  readonly dormant: readonly { readonly rule: Rule; readonly missing: readonly string[] }[];
  /** Fields that are read, though the first JSON rows lack them. */
  readonly awaited: readonly AwaitedField[];
  readonly notices: readonly string[];
}

/** Throws a RuleError for a column that a CSV file lacks, unless it is optional or its rule a pack's. */
export function fitToInput(program: RuleProgram, input: Pick<InputSchema, 'inputs'>): Fitted {
  return new Fitter(program, input.inputs).fit();
}

/** `Merchant Name`, `merchant_name` and `merchant.name` are one spelling. */
function plain(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
}

class Fitter {
  private readonly awaited = new Map<string, AwaitedField>();
  private readonly respelled = new Set<string>();
  private readonly notices = new Set<string>();
  /** What stands after `=` or `!=`, where a bare word is often text that lacks its quotes. */
  private readonly compared = new Set<Expression>();
  /** The file's features for which the input has all columns, as they are written. */
  private readonly fittingFeatures: FileFeature[] = [];

  constructor(
    private readonly program: RuleProgram,
    private readonly inputs: InputSchema['inputs'],
  ) {}

  fit(): Fitted {
    const { program } = this;
    const rules: Rule[] = [];
    const dormant: Fitted['dormant'][number][] = [];
    const leftOut: string[] = [];
    for (const rule of program.rules) {
      const missing = rule.skippable ? this.missingFor(this.expressionsRead(rule)) : [];
      if (missing.length === 0) {
        rules.push(mapExpressions(rule, (expression) => this.rewrite(expression, rule)));
        continue;
      }
      leftOut.push(`${rule.id} (no ${listOf(missing, 'or')})`);
      if (this.inputs.every((input) => input.complete)) continue;
      dormant.push({
        rule: mapExpressions(rule, (expression) => this.rewrite(expression, rule, true)),
        missing,
      });
    }
    const features = this.fitFeatures(rules);
    // A column that only rules which were left out would read may lack its own columns too.
    const anyLeftOut = leftOut.length > 0;
    const hasLess = anyLeftOut || this.fittingFeatures.length < program.features.length;
    const columns = program.columns.map(({ name, value }): DerivedColumn => {
      const unused = hasLess && name !== 'amount' && !this.isUsed(name, rules);
      return { name, value: this.rewrite(value, undefined, unused) };
    });
    const where = program.where && this.rewrite(program.where);
    const scoreWhere = program.scoreWhere && this.rewrite(program.scoreWhere);

    for (const column of program.columns) {
      this.noticeHiding(column);
      this.noticeStrayMap(column);
    }

    const notices = [...this.notices];
    if (this.respelled.size > 0) notices.unshift(`reading ${listOf([...this.respelled], 'and')}`);
    if (anyLeftOut) {
      const until = dormant.length > 0 ? ' until rows bring their columns' : '';
      notices.push(`left out${until}: ${leftOut.join(', ')}; name a column with --map NAME=COLUMN`);
    }
    return {
      program: { ...program, columns, where, scoreWhere, features, rules },
      dormant,
      awaited: [...this.awaited.values()],
      notices,
    };
  }

  /** The rule's expressions, and the definitions of the file's features that it reads. */
  private expressionsRead(rule: Rule): Expression[] {
    return [...expressionsOf(rule), ...fileFeaturesIn(rule, this.program.features).flatMap(definitionOf)];
  }

  /** A pack's feature that lacks a column is left out with its rules, unless JSON rows may yet bring that. */
  private fitFeatures(rules: readonly Rule[]): FileFeature[] {
    const { features } = this.program;
    const read = new Set(rules.flatMap((rule) => fileFeaturesIn(rule, features)));
    const mayStillCome = this.inputs.some((input) => !input.complete);
    return features.flatMap((feature) => {
      const lacks =
        feature.skippable && !read.has(feature) && this.missingFor(definitionOf(feature)).length > 0;
      if (lacks && !mayStillCome) return [];
      if (!lacks) this.fittingFeatures.push(feature);
      const isHiding = this.inputs.some(({ columns }) => columns.includes(feature.name));
      if (isHiding && !feature.skippable)
        this.notices.add(
          `the feature "${feature.name}" hides the input's column of that name; rename it to read both`,
        );
      return mapFeature(feature, (expression) => this.rewrite(expression, feature, lacks));
    });
  }

  /** A pack cannot know the input's names, and one that is hidden by chance would go unread. */
  private noticeHiding({ name, value }: DerivedColumn): void {
    if (name === 'amount' || value.at.file === '--map') return;
    if (!this.inputs.some(({ columns }) => columns.includes(name))) return;
    if (nodesOf(value).some((node) => node.type === 'column' && node.name === name)) return;
    const map = shellWord(`${name}=${/^\w+$/.test(name) ? name : `\`${name}\``}`);
    this.notices.add(
      `the column "${name}" of ${value.at.file} hides the input's; to read the input's, pass --map ${map}`,
    );
  }

  /** A column may be mapped only for `--keep` or a detector, so it takes a near name to suspect a slip. */
  private noticeStrayMap({ name, value }: DerivedColumn): void {
    const { rules, columns } = this.program;
    if (name === 'amount' || value.at.file !== '--map') return;
    const nodes = this.nodesRead(rules);
    if (nodes.some((node) => node.type === 'derived' && node.name === name)) return;
    const read = nodes.flatMap((node) =>
      node.type === 'column' || node.type === 'derived' ? node.name : [],
    );
    const mapped = columns.filter((column) => column.value.at.file === '--map').map((column) => column.name);
    const meant = nearestName(
      name,
      ['amount', ...read].filter((other) => !mapped.includes(other)),
    );
    if (meant !== undefined) this.notices.add(`no rule reads "${name}" of --map; did you mean "${meant}"?`);
  }

  /** All nodes of the expressions, and of the derived columns that they use. */
  private nodesUnder(expressions: readonly Expression[]): Expression[] {
    const nodes = expressions.flatMap((expression) => nodesOf(expression));
    for (const { name, value } of this.program.columns.toReversed()) {
      if (nodes.some((node) => node.type === 'derived' && node.name === name)) nodesOf(value, nodes);
    }
    return nodes;
  }

  private nodesRead(rules: readonly Rule[]): Expression[] {
    const { where, scoreWhere, columns } = this.program;
    const amount = columns.filter((column) => column.name === 'amount').map((column) => column.value);
    const options = [where, scoreWhere].flatMap((condition) => condition ?? []);
    return this.nodesUnder([
      ...rules.flatMap(expressionsOf),
      ...this.fittingFeatures.flatMap(definitionOf),
      ...amount,
      ...options,
    ]);
  }

  private isUsed(name: string, rules: readonly Rule[]): boolean {
    const { columns } = this.program;
    const nodes = this.nodesRead(rules);
    const wasMapped = columns.some((column) => column.name === name && column.value.at.file === '--map');
    return wasMapped || nodes.some((node) => node.type === 'derived' && node.name === name);
  }

  /** An optional column is not missed where `coalesce` has a fallback for it. */
  private missingFor(expressions: readonly Expression[]): string[] {
    const missing = new Set<string>();
    const visited = new Set<string>();
    const visit = (node: Expression, hasFallback: boolean): void => {
      if (node.type === 'column' && !(node.optional && hasFallback) && this.spellingsOf(node).length === 0) {
        missing.add(node.name);
      }
      if (node.type === 'derived' && !visited.has(`${hasFallback} ${node.name}`)) {
        visited.add(`${hasFallback} ${node.name}`);
        visit(
          (this.program.columns.find(({ name }) => name === node.name) as DerivedColumn).value,
          hasFallback,
        );
      }
      const operands = operandsOf(node);
      const guards = node.type === 'call' && node.name === 'coalesce';
      for (const operand of operands) visit(operand, hasFallback || (guards && operand !== operands.at(-1)));
    };
    if (this.inputs.length > 0) for (const expression of expressions) visit(expression, false);
    return [...missing];
  }

  private spellingIn(columns: readonly string[], { name, spellings }: Column): string | undefined {
    if (!spellings) return columns.includes(name) ? name : undefined;
    // The name comes first, unless the list gives it another place.
    for (const spelling of spellings.includes(name) ? spellings : [name, ...spellings]) {
      if (columns.includes(spelling)) return spelling;
      const found = columns.find((column) => plain(column) === plain(spelling));
      if (found !== undefined) return found;
    }
    return undefined;
  }

  private spellingsOf(column: Column): string[] {
    return [...new Set(this.inputs.flatMap((input) => this.spellingIn(input.columns, column) ?? []))];
  }

  private rewrite(node: Expression, owner?: Rule | FileFeature, mayLack: boolean = false): Expression {
    if (node.type === 'calendar' && this.inputs.some((input) => input.columns.includes(node.text))) {
      this.notices.add(
        `"${node.text}" is taken from each row's time; for the input's column write \`${node.text}\``,
      );
    }
    if (node.type === 'compare') this.compared.add(node.right);
    if (node.type !== 'column') return mapOperands(node, (operand) => this.rewrite(operand, owner, mayLack));
    const found = this.spellingsOf(node);
    if (!mayLack) this.check(node, found, owner);
    for (const name of found)
      if (name !== node.name && !mayLack) this.respelled.add(`"${name}" as ${node.name}`);
    const { kind, at, text } = node;
    const operands = found.map((name): Expression => ({ ...node, name }));
    if (operands.length > 1) return { type: 'call', name: 'coalesce', operands, kind, at, text };
    const mayStillCome = this.inputs.length === 0 || this.inputs.some((input) => !input.complete);
    return operands[0] ?? (mayStillCome ? node : { type: 'literal', value: null, kind, at, text });
  }

  private check(column: Column, found: readonly string[], owner: Rule | FileFeature | undefined): void {
    const rule = owner && 'id' in owner ? owner : undefined;
    const lacking = this.inputs.filter((input) => this.spellingIn(input.columns, column) === undefined);
    if (lacking.length === 0) return;
    const file = lacking.find((input) => input.complete);
    if (column.optional || owner?.skippable) {
      const where =
        found.length > 0 ? `${lacking[0].name} has` : `the ${file ? 'input has' : 'first rows have'}`;
      this.notices.add(`${where} no "${column.name}" column, so it is read as empty`);
      return;
    }
    const features = [...(rule?.features ?? []), ...this.program.features].map(({ name }) => name);
    const derived = this.program.columns.map(({ name }) => name).filter((name) => name !== column.name);
    const known = [...features, ...FIELD_NAMES.slice(0, 3), ...derived, ...(file ?? lacking[0]).columns];
    const others = known.filter((name) => name !== column.name);
    if (file) {
      const advice = features.includes(column.name)
        ? owner
          ? 'one feature cannot use another; combine them in "when"'
          : 'it is a feature, which only a rule can read'
        : this.compared.has(column) && nearestName(column.name, others) === undefined
          ? `if it is text, write '${column.name}'`
          : suggest(column.name, others);
      throw new RuleError(column.at, `${file.name} has no column "${column.name}"; ${advice}`);
    }
    if (found.length > 0 || this.awaited.has(column.name)) return;
    const nearest = nearestName(column.name, others);
    if (rule && nearest !== undefined && features.includes(nearest) && !column.text.startsWith('`')) {
      const nodes = expressionsOf(rule).flatMap((expression) => nodesOf(expression));
      const uses = nodes.filter((node) => node.type === 'feature' && node.name === nearest);
      // The default message names every feature, at the place where that is declared.
      const declared = rule.features.map(({ at }) => at);
      if (uses.every((use) => declared.includes(use.at))) {
        const advice = `did you mean "${nearest}"? For a field that comes later, write \`${column.name}\``;
        throw new RuleError(column.at, `no feature or field "${column.name}"; ${advice}`);
      }
    }
    this.awaited.set(column.name, { column, nearest });
  }
}
