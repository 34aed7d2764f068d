/** Gives an expression's names their meaning, and its operands their kinds. */
import { counted } from '../model/text.js';
import { comparedSides } from './comparisons.js';
import { MATCHERS, SIGNATURES, unknownFunctionAdvice } from './functions.js';
import { commonKind, kindOfValue, readAs } from './kinds.js';
import { findParam } from './params.js';
import type { TableSource } from './reference-data.js';
import { RuleError, suggest } from './rule-error.js';
import type { Scope } from './scope.js';
import { scalarOf } from './shapes.js';
import { MISPLACED_LIST, parseExpression, parsePlaceholder, type Syntax } from './syntax.js';
import { checkTextMatch, constantText, escapeSignOf } from './text-matches.js';
import type {
  ArithmeticOperator,
  ComparisonOperator,
  Expression,
  ExpressionBody,
  FunctionName,
  Kind,
  MessagePart,
} from './tree.js';
import { CALENDAR_PARTS, type CalendarPart, type TextMatch } from './tree.js';
import { readNumber, readTime } from './values.js';
import type { Scalar, YamlNode } from './yaml-tree.js';

export const FIELD_NAMES = ['accountId', 'timestamp', 'amount', 'label'] as const;

export function readExpression(node: YamlNode, what: string, scope: Scope, kind?: Kind): Expression {
  const source = scalarOf(node, what);
  const expression = new Resolver(source, scope).resolve(parseExpression(source));
  return kind ? readAs(kind, expression) : expression;
}

/** A key is nearly always a column, so `Merchant City` and `card-id` need no backticks there. */
export function readKeyPart(node: YamlNode, what: string, scope: Scope): Expression {
  const source = scalarOf(node, what);
  if (/[(`'$]/.test(source.text)) return readExpression(source, what, scope, 'text');
  if (source.text.includes(',')) {
    throw new RuleError(source.at, `several columns go in a list: [${source.text}]`);
  }
  const span = { start: 0, end: source.text.length, depth: 1 };
  const name: Syntax = { type: 'name', path: source.text.split('.'), backticked: false, ...span };
  return readAs('text', new Resolver(source, scope).resolve(name));
}

export function readMessage(node: YamlNode, scope: Scope): MessagePart[] {
  const source = scalarOf(node, 'message');
  const text = source.text.trimEnd();
  const parts: MessagePart[] = [];
  let plain = '';
  for (let index = 0; index < text.length; ) {
    const doubled = text.startsWith('{{', index) || text.startsWith('}}', index);
    if (doubled || text[index] !== '{') {
      plain += text[index];
      index += doubled ? 2 : 1;
      continue;
    }
    const { syntax, next } = parsePlaceholder(source, index + 1);
    parts.push(plain, new Resolver(source, scope).resolve(syntax));
    [plain, index] = ['', next];
  }
  return [...parts, plain].filter((part) => part !== '');
}

function isList({ type }: Syntax): boolean {
  return type === 'list' || type === 'named-list';
}

class Resolver {
  constructor(
    private readonly source: Scalar,
    private readonly scope: Scope,
  ) {}

  resolve(syntax: Syntax): Expression {
    switch (syntax.type) {
      case 'literal':
        return this.make(syntax, kindOfValue(syntax.value), { type: 'literal', value: syntax.value });
      case 'param': {
        const { name, value } = findParam(
          this.scope.file.params,
          syntax.name,
          this.source.positionOf(syntax.start),
        );
        return this.make(syntax, kindOfValue(value), { type: 'param', name, value });
      }
      case 'name':
        return this.name(syntax, syntax.path, syntax.backticked);
      case 'call':
        return this.call(syntax, syntax.name, syntax.operands);
      case 'operator':
        return this.operator(syntax, syntax.operator, syntax.operands);
      default:
        return this.fail(syntax, MISPLACED_LIST);
    }
  }

  private make({ start, end }: Syntax, kind: Kind, body: ExpressionBody): Expression {
    return { ...body, kind, at: this.source.positionOf(start), text: this.source.text.slice(start, end) };
  }

  private fail(syntax: Syntax, problem: string): never {
    throw new RuleError(this.source.positionOf(syntax.start), problem);
  }

  private name(syntax: Syntax, path: readonly string[], backticked: boolean): Expression {
    const { features, steps, barred, file, periodKey } = this.scope;
    const name = path.join('.');
    const featureKind = features?.get(name);
    if (featureKind) return this.make(syntax, featureKind, { type: 'feature', name });
    const reason = barred?.get(path.length > 1 ? `${path[0]}.` : name);
    if (reason) this.fail(syntax, reason);
    if (periodKey) return this.keyPart(syntax, name, periodKey);

    const step = path.length > 1 ? steps?.get(path[0]) : undefined;
    if (step !== undefined) {
      const operand = new Resolver(this.source, { file, features }).name(syntax, path.slice(1), backticked);
      return this.make(syntax, operand.kind, { type: 'step', step, name: path[0], operand });
    }
    const derivedKind = file.derived.get(name);
    if (derivedKind) return this.make(syntax, derivedKind, { type: 'derived', name });
    const field = FIELD_NAMES.find((candidate) => candidate === name);
    if (field)
      return this.make(syntax, field === 'accountId' ? 'text' : 'number', { type: 'field', name: field });
    const table = path.length > 1 ? file.tables.get(path[0]) : undefined;
    if (table) return this.lookup(syntax, table, path.slice(1).join('.'));
    if (!backticked && (name === 'hour' || name === 'weekday')) return this.calendar(syntax, name, []);
    return this.make(syntax, 'text', { type: 'column', name, ...file.inputs.get(name) });
  }

  private keyPart(syntax: Syntax, name: string, key: readonly Expression[]): Expression {
    const names = key.map((part) => part.text.replaceAll('`', ''));
    if (names.includes(name)) return this.make(syntax, 'text', { type: 'key', part: names.indexOf(name) });
    const advice = suggest(name, [...(this.scope.features?.keys() ?? []), ...names]);
    return this.fail(
      syntax,
      `a period has only its features and its key, and "${name}" is neither; ${advice}`,
    );
  }

  private lookup(syntax: Syntax, table: TableSource, name: string): Expression {
    const column =
      table.columnFor(name) ??
      this.fail(syntax, `table "${table.name}" has no column "${name}"; ${suggest(name, table.columns)}`);
    // A table may be found through an earlier one, which rules out circles.
    const all = [...this.scope.file.tables];
    const position = all.findIndex(([other]) => other === table.name);
    const file = { ...this.scope.file, tables: new Map(all.slice(0, position)) };
    const on = readKeyPart(table.on, 'on', { file });
    return this.make(syntax, 'text', { type: 'lookup', table: { ...table, on }, column });
  }

  private calendar(syntax: Syntax, part: CalendarPart, operands: readonly Syntax[]): Expression {
    if (operands.length > 1) this.fail(syntax, `${part} takes one time at most, as in ${part}()`);
    if (operands.length === 0 && this.scope.periodKey)
      this.fail(syntax, `a period has no row to take the ${part} of`);
    const operand = operands[0]
      ? readAs('number', this.resolve(operands[0]))
      : this.make(syntax, 'number', { type: 'field', name: 'timestamp' });
    return this.make(syntax, part === 'date' ? 'text' : 'number', {
      type: 'calendar',
      part,
      timezone: this.scope.file.timezone,
      operand,
    });
  }

  private call(syntax: Syntax, written: string, operandSyntax: readonly Syntax[]): Expression {
    const lowered = written.toLowerCase();
    const part = CALENDAR_PARTS.find((candidate) => candidate === lowered);
    if (part) return this.calendar(syntax, part, operandSyntax);
    if (Object.hasOwn(MATCHERS, lowered) && (lowered !== 'contains' || operandSyntax.some(isList))) {
      const { method, example } = MATCHERS[lowered as keyof typeof MATCHERS];
      if (operandSyntax.length !== 2)
        this.fail(syntax, `${lowered} takes 2 values, as in ${lowered}(${example})`);
      return this.textMatch(syntax, method, operandSyntax);
    }
    if (!Object.hasOwn(SIGNATURES, lowered))
      this.fail(syntax, `no function "${written}"; ${unknownFunctionAdvice(written)}`);
    const name = lowered as FunctionName;
    const { takes, gives, repeatsLast, example } = SIGNATURES[name];
    const given = operandSyntax.map((operand) => this.resolve(operand));
    if (name === 'round' && given.length === 1) {
      given.push({ type: 'literal', value: 0, kind: 'number', at: given[0].at, text: '0' });
    }
    if (given.length < takes.length || (given.length > takes.length && !repeatsLast)) {
      const count = `${repeatsLast ? 'at least ' : ''}${counted(takes.length, 'value')}`;
      this.fail(syntax, `${name} takes ${count}, as in ${name}(${example})`);
    }
    const [first] = given;
    if (name === 'time' && 'value' in first && Number.isNaN(readTime(String(first.value)))) {
      throw new RuleError(
        first.at,
        `${first.text} is no ISO time; write '2026-01-31' or '2026-01-31T09:30:00Z'`,
      );
    }
    const wanted = given.map((_, index) => takes[Math.min(index, takes.length - 1)]);
    const shared = commonKind(given.filter((_, index) => wanted[index] === 'any'));
    const operands = given.map((operand, index) =>
      readAs(wanted[index] === 'any' ? shared : wanted[index], operand),
    );
    return this.make(syntax, gives === 'any' ? shared : gives, { type: 'call', name, operands });
  }

  private operator(syntax: Syntax, operator: string, operandSyntax: readonly Syntax[]): Expression {
    if (operator === 'in') return this.membership(syntax, this.resolve(operandSyntax[0]), operandSyntax[1]);
    if (operator === 'like') return this.textMatch(syntax, 'like', operandSyntax);
    const given = operandSyntax.map((operand) => this.resolve(operand));
    const as = (kind: Kind): Expression[] => given.map((operand) => readAs(kind, operand));
    const at = this.source.positionOf(syntax.start);
    switch (operator) {
      case 'and':
      case 'or':
        return this.make(syntax, 'truth', { type: operator, operands: as('truth') });
      case 'not':
        return this.make(syntax, 'truth', { type: 'not', operand: as('truth')[0] });
      case 'is-null':
        return this.make(syntax, 'truth', { type: 'is-null', operand: given[0] });
      case 'between':
        return this.make(syntax, 'truth', { type: operator, operands: comparedSides(operator, given, at) });
      case 'negate':
        return this.make(syntax, 'number', { type: 'negate', operand: as('number')[0] });
    }
    if ('+-*/%'.includes(operator)) {
      const [left, right] = as('number');
      return this.make(syntax, 'number', {
        type: 'arithmetic',
        operator: operator as ArithmeticOperator,
        left,
        right,
      });
    }
    const comparison = operator as ComparisonOperator;
    const [left, right] = comparedSides(comparison, given, at);
    return this.make(syntax, 'truth', { type: 'compare', operator: comparison, left, right });
  }

  private membership(syntax: Syntax, member: Expression, list: Syntax): Expression {
    const operand = member.kind === 'number' ? member : readAs('text', member);
    const entries = this.entries(list, operand.kind);
    if (entries.values.some((value) => Number.isNaN(value))) {
      this.fail(
        list,
        `${member.text} is a number, but @${entries.list} has entries that are not; if one is its header, name that as its "column"`,
      );
    }
    return this.make(syntax, 'truth', { type: 'in', operand, ...entries });
  }

  private textMatch(syntax: Syntax, method: TextMatch['method'], operands: readonly Syntax[]): Expression {
    const [subject, target, escapeSign] = operands;
    const isPattern = method === 'like' || method === 'regex';
    if (isPattern && isList(target)) {
      this.fail(
        target,
        'one pattern is needed here, not a list; join several with "or", or use contains(text, @list)',
      );
    }
    const operand = readAs('text', this.resolve(subject));
    const entries = isList(target)
      ? (this.entries(target, 'text') as Pick<TextMatch, 'values' | 'list'>)
      : {
          values: [
            constantText(this.resolve(target), isPattern ? 'the pattern' : 'a block that is in no list'),
          ],
        };
    const escaping = escapeSign ? { escapeSign: escapeSignOf(this.resolve(escapeSign)) } : {};
    const match: TextMatch = { type: 'match', method, operand, ...entries, ...escaping };
    checkTextMatch(match, this.source.positionOf(target.start));
    return this.make(syntax, 'truth', match);
  }

  /** An entry of a named list that is not the number it should be is NaN. */
  private entries(list: Syntax, kind: Kind): { values: readonly (string | number)[]; list?: string } {
    if (list.type === 'list') {
      const values = list.operands.map((item) => {
        const entry = this.resolve(item);
        const constant = 'value' in entry && entry.value !== null ? readAs(kind, entry) : entry;
        if ('value' in constant && constant.value !== null) return constant.value as string | number;
        return this.fail(item, `a list holds only numbers, parameters and 'quoted text'`);
      });
      return { values };
    }
    const { lists } = this.scope.file;
    const { name } = list as { name: string };
    const known = [...lists.keys()].map((other) => `@${other}`);
    const texts =
      lists.get(name) ??
      this.fail(list, `no list @${name}; ${suggest(`@${name}`, known, 'declare it under "lists"')}`);
    return { values: kind === 'number' ? texts.map(readNumber) : texts, list: name };
  }
}
