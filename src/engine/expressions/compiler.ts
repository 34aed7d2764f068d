/** Turns expressions into columns. Equal expressions become the same column, and are worked out once. */
import type { Expression, Kind, Value } from '../../language/tree.js';
import { readNumber, readTime, readTruth } from '../../language/values.js';
import { conjunctsOf } from '../../language/walk.js';
import { counted, shellWord } from '../../model/text.js';
import type { OperatorName } from '../kernels/kernels.js';
import type { Memory } from '../kernels/memory.js';
import { ACCOUNT, type TextField } from '../rows/rows.js';
import type { Dictionary } from '../state/dictionary.js';
import { binary, choice, coalesce, junction, selectLess } from './branches.js';
import { calendarOperator } from './calendar.js';
import { type Column, type Computation, ComputedColumn, constantColumn, givenColumn } from './column.js';
import { Filter } from './filter.js';
import { Frame } from './frame.js';
import {
  applied,
  joining,
  lowerCaseMatcherOf,
  MAX_JOINED_LENGTH,
  matcherOf,
  type Operation,
  TEXT_FUNCTIONS,
} from './functions.js';
import * as input from './input-columns.js';
import {
  type BinaryName,
  binaryOperator,
  copy,
  distanceBoundKm,
  distanceKm,
  logarithm,
  type Operator,
  operatorOf,
  roundDeviation,
} from './operators.js';
import type { Scope } from './scope.js';
import { Selection } from './selection.js';

type Node<T extends Expression['type']> = Expression & { type: T };
type PartTest = 'contains' | 'starts_with' | 'ends_with';

function orNull(number: number): number | null {
  return Number.isNaN(number) ? null : number;
}

function listName({ list }: Node<'in' | 'match'>): string {
  return list === undefined ? 'its list' : `@${list}`;
}

function numberAdvice(node: Expression): string {
  const name = node.type === 'column' ? node.name : 'COLUMN';
  const [point, comma] = ['.', ','].map((mark) => `--column-decimal ${shellWord(`${name}=${mark}`)}`);
  return `, or pass ${point} if they are like $1,200.50, or ${comma} if like 1.200,50`;
}

/** A list may be huge. Within one run of rules, its file and its name say which it is. */
function identityOfValues({ values, list, at }: Node<'in' | 'match'>, scope: Scope): string {
  return JSON.stringify(list === undefined ? values : [scope.warnings.id, at.file, list]);
}

export class Compiler {
  readonly memory: Memory;
  readonly frame: Frame;
  readonly allRows: Filter;
  readonly timestamps = givenColumn('number', () => this.frame.timestamps);
  readonly amounts = givenColumn('number', () => this.frame.amounts);
  private readonly columns = new Map<string, Column>();

  constructor(readonly texts: Dictionary) {
    this.memory = texts.memory;
    this.frame = new Frame(this.memory);
    this.allRows = Filter.of(this.frame);
  }

  value(node: Expression, scope: Scope): Column {
    const of = (operand: Expression): Column => this.value(operand, scope);
    switch (node.type) {
      case 'literal':
      case 'param':
        return this.constant(node.value, node.kind);
      case 'field':
        return this.field(node.name, scope);
      case 'column':
        return this.namedText(node.name, scope);
      case 'derived':
        return node.name === 'amount' ? scope.amount : scope.derived(node.name, scope.assumedLabel);
      case 'feature':
      case 'step':
      case 'key':
        return (scope.ofRule as NonNullable<Scope['ofRule']>)(node);
      case 'lookup':
        return this.lookup(node, scope);
      case 'convert':
        return this.convert(node, scope);
      case 'negate':
        return this.unary('negate', 'number', of(node.operand));
      case 'not':
        return node.operand.type === 'is-null'
          ? this.isPresent(of(node.operand.operand))
          : this.unary('not', 'truth', of(node.operand));
      case 'is-null':
        return this.unary('not', 'truth', this.isPresent(of(node.operand)));
      case 'arithmetic':
        return this.binary(node.operator, 'number', of(node.left), of(node.right));
      case 'compare':
        return this.compare(node, scope);
      case 'between': {
        const bounds = this.bounds(node, scope);
        return this.shared('and', 'truth', bounds, () => junction(this.memory, bounds, 0, false));
      }
      case 'and':
      case 'or': {
        const operands = node.operands.map(of);
        return this.shared(node.type, 'truth', operands, () =>
          junction(this.memory, operands, node.type === 'or' ? 1 : 0, false),
        );
      }
      case 'in':
        return this.membership(node, scope);
      case 'match':
        return this.textMatch(node, scope);
      case 'call':
        return this.call(node, scope);
      case 'calendar':
        return this.mapped(
          `${node.part} ${node.timezone}`,
          node.kind,
          calendarOperator(node.part, node.timezone, this.texts),
          of(node.operand),
        );
    }
  }

  /** The parts of an `and`, for `Filter.and`. A missing condition has none. */
  conjuncts(node: Expression | null, scope: Scope): Column[] {
    if (node === null) return [];
    return conjunctsOf(node).flatMap((part) =>
      part.type === 'between' ? this.bounds(part, scope) : this.value(part, scope),
    );
  }

  /** True where all hold. Elsewhere it is false or null, which a condition does not tell apart. */
  allOf(conditions: readonly Column[]): Column {
    if (conditions.length <= 1) return conditions[0] ?? this.constant(true, 'truth');
    return this.shared('all', 'truth', conditions, () => junction(this.memory, conditions, 0, true));
  }

  constant(value: Value, kind: Kind): Column {
    const cell =
      value === null ? Number.NaN : typeof value === 'string' ? this.texts.pin(value) : Number(value);
    return this.once(`${kind} ${cell}`, () => constantColumn(this.memory, kind, cell));
  }

  choice(condition: Column, then: Column, otherwise: Column): Column {
    return this.shared('if', then.kind, [condition, then, otherwise], () =>
      choice(this.memory, condition, then, otherwise),
    );
  }

  coalesce(operands: readonly Column[]): Column {
    return this.shared('coalesce', operands[0].kind, operands, () => coalesce(this.memory, operands));
  }

  isPresent(column: Column): Column {
    if (!(column instanceof input.FieldColumn)) return this.unary('isNotNull', 'truth', column);
    return this.shared('present', 'truth', [column], () => column.presence());
  }

  /** A field is never empty, but a rule can work out such a text. */
  emptyAsNull(column: Column): Column {
    if (column.kind !== 'text' || column instanceof input.FieldColumn) return column;
    const empty = this.constant('', 'text');
    return this.shared('empty as null', 'text', [column], () =>
      binary(this.memory, operatorOf(this.memory, 'nullIf'), column, empty),
    );
  }

  get fieldColumns(): input.FieldColumn[] {
    return [...this.columns.values()].filter((column) => column instanceof input.FieldColumn);
  }

  inputText(field: TextField): Column {
    return this.once(
      field === ACCOUNT ? 'account' : `field ${field}`,
      () => new input.FieldColumn(this.frame, field, this.texts),
    );
  }

  /** What a row's `fields` hold under that name: a derived column as text, or else the input's. */
  namedText(name: string, scope: Scope): Column {
    return scope.isDerived(name) ? this.asText(scope.derived(name, undefined)) : this.inputText(name);
  }

  asText(column: Column): Column {
    return column.kind === 'text' ? column : this.applied('text', 'text', String, [column]);
  }

  /** Rounds a column of standard deviations, which windows give unrounded. */
  rounded(deviations: Column): Column {
    return this.mapped('rounded', 'number', roundDeviation, deviations);
  }

  /** The file and the line of each row. */
  place(): [file: Column, line: Column] {
    return [
      this.shared('file', 'text', [], () => input.files(this.frame, this.texts)),
      this.shared('line', 'number', [], () => input.lines(this.frame)),
    ];
  }

  /** Evaluates the column on all the filter's rows at its first use, for one that many expressions read. */
  whole(column: Column, filter: Filter): Column {
    if (column.constant !== undefined || column instanceof input.FieldColumn) return column;
    return this.once(`whole ${column.id} ${filter.id}`, () =>
      givenColumn(column.kind, () => column.evaluate(filter.select())),
    );
  }

  applied(name: string, kind: Kind, operation: Operation, operands: readonly Column[]): Column {
    return this.shared(name, kind, operands, () => applied(operation, operands, this.texts));
  }

  private once(signature: string, make: () => Column): Column {
    const column = this.columns.get(signature) ?? make();
    this.columns.set(signature, column);
    return column;
  }

  /** Makes one column for each name and list of operands, so `name` must include whatever else affects the result. */
  private shared(
    name: string,
    kind: Kind,
    operands: readonly Column[],
    make: () => Computation,
    warns: boolean = false,
  ): Column {
    const canWarn = warns || operands.some((operand) => operand.canWarn);
    const signature = `(${operands.map(({ id }) => id)}) ${kind} ${name}`;
    return this.once(signature, () => new ComputedColumn(this.memory, kind, canWarn, make()));
  }

  private unary(name: OperatorName, kind: Kind, operand: Column): Column {
    return this.mapped(name, kind, operatorOf(this.memory, name), operand);
  }

  private mapped(name: string, kind: Kind, operator: Operator, operand: Column): Column {
    return this.shared(name, kind, [operand], () => (selection, out) => {
      const values = operand.evaluate(selection);
      operator(selection, values, values, out);
    });
  }

  private binary(name: BinaryName, kind: Kind, left: Column, right: Column): Column {
    const { memory } = this;
    const column = this.shared(name, kind, [left, right], () =>
      binary(memory, binaryOperator(memory, name), left, right),
    );
    // The shortcut reads the right side even where the left is null, which could raise a warning too many.
    if (/[<>]/.test(name) && !right.canWarn) {
      const [lesser, greater] = name.startsWith('<') ? [left, right] : [right, left];
      column.select ??= selectLess(memory, lesser, greater, name.endsWith('='));
    }
    return column;
  }

  private field(name: Node<'field'>['name'], scope: Scope): Column {
    if (name === 'accountId') return this.inputText(ACCOUNT);
    if (name === 'timestamp') return this.timestamps;
    if (name === 'amount') return scope.amount;
    if (scope.assumedLabel !== undefined) return this.constant(scope.assumedLabel, 'number');
    return this.shared('label', 'number', [], () => input.labels(this.frame));
  }

  /** Looks a text up, and tells `nearTexts` of those that are not found. */
  private matching(
    subject: Expression,
    target: string,
    entries: ReadonlySet<string> | ReadonlyMap<string, unknown>,
    name: string,
    kind: Kind,
    result: (text: string, isFound: boolean) => Value,
    scope: Scope,
  ): Column {
    const operand = this.value(subject, scope);
    const make = (): Computation => {
      const missed = scope.warnings.nearTexts.watcher(subject.text, target, entries.keys(), this.frame);
      const operation = (text: string, row: number): Value => {
        const isFound = entries.has(text);
        if (!isFound) missed(text, row);
        return result(text, isFound);
      };
      return applied(operation, [operand], this.texts);
    };
    return this.shared(
      JSON.stringify([scope.warnings.id, subject.text, target, name]),
      kind,
      [operand],
      make,
    );
  }

  private compare({ operator, left, right }: Node<'compare'>, scope: Scope): Column {
    const [subject, constant] = 'value' in left ? [right, left] : [left, right];
    const wanted = 'value' in constant ? constant.value : null;
    if (left.kind === 'text' && !('value' in constant))
      return this.compareTexts(operator, left, right, scope);
    if (typeof wanted !== 'string')
      return this.binary(operator, 'truth', this.value(left, scope), this.value(right, scope));
    const result = (_: string, isFound: boolean): boolean => isFound === (operator === '=');
    return this.matching(
      subject,
      constant.text,
      new Set([wanted]),
      `${operator} ${wanted}`,
      'truth',
      result,
      scope,
    );
  }

  private compareTexts(operator: BinaryName, left: Expression, right: Expression, scope: Scope): Column {
    const { memory } = this;
    const sides = [this.value(left, scope), this.value(right, scope)];
    return this.shared(operator, 'truth', sides, () => {
      const compare = binary(memory, binaryOperator(memory, operator), sides[0], sides[1]);
      const watch = scope.warnings.nearTexts.pairWatcher(
        [left.text, operator, right.text],
        this.texts,
        this.frame,
      );
      return (selection, out) => {
        compare(selection, out);
        watch(selection, out, sides);
      };
    });
  }

  /** `contains`, `starts_with` or `ends_with`, which tells `nearTexts` of the texts that it misses. */
  private partTest(
    name: PartTest,
    [subject, part]: readonly Expression[],
    operands: readonly Column[],
    scope: Scope,
  ): Column {
    return this.shared(name, 'truth', operands, () => {
      const test = TEXT_FUNCTIONS[name];
      const exact = 'value' in part ? (text: string) => test(text, String(part.value)) : undefined;
      const missed = scope.warnings.nearTexts.caseWatcher(subject.text, part.text, exact, this.frame);
      const operation = (text: string, wanted: string, row: number): boolean => {
        if (test(text, wanted)) return true;
        missed(text, row, () => test(text.toLowerCase(), wanted.toLowerCase()));
        return false;
      };
      return applied(operation, operands, this.texts);
    });
  }

  private bounds({ operands }: Node<'between'>, scope: Scope): Column[] {
    const [value, low, high] = operands.map((operand) => this.value(operand, scope));
    return [this.binary('>=', 'truth', value, low), this.binary('<=', 'truth', value, high)];
  }

  private textMatch(node: Node<'match'>, scope: Scope): Column {
    const name = `${node.method} ${node.escapeSign} ${identityOfValues(node, scope)}`;
    const test = matcherOf(node);
    if (node.method === 'network')
      return this.reading(node.operand, 'an IP address', 'truth', test, scope, name);
    const operands = [this.value(node.operand, scope)];
    if (node.method === 'regex') return this.applied(name, 'truth', test, operands);
    return this.shared(name, 'truth', operands, () => {
      const target = node.method === 'like' ? `'${node.values[0]}'` : `an entry of ${listName(node)}`;
      const missed = scope.warnings.nearTexts.caseWatcher(node.operand.text, target, test, this.frame);
      const fitsInLowerCase = lowerCaseMatcherOf(node);
      const operation = (text: string, row: number): boolean => {
        if (test(text)) return true;
        missed(text, row, () => fitsInLowerCase(text));
        return false;
      };
      return applied(operation, operands, this.texts);
    });
  }

  private membership(node: Node<'in'>, scope: Scope): Column {
    const { operand, values } = node;
    const name = `in ${identityOfValues(node, scope)}`;
    const members = new Set<Value>(values);
    if (operand.kind !== 'text')
      return this.applied(name, 'truth', (value: Value) => members.has(value), [this.value(operand, scope)]);
    const target = `an entry of ${listName(node)}`;
    return this.matching(
      operand,
      target,
      members as Set<string>,
      name,
      'truth',
      (_, isFound) => isFound,
      scope,
    );
  }

  private lookup(
    { table: { name, rows, columns, on }, column, plain, at }: Node<'lookup'>,
    scope: Scope,
  ): Column {
    const index = columns.indexOf(column);
    const cell = (key: string): Value => {
      const text = rows.get(key)?.[index] ?? null;
      return text === null ? null : (plain?.texts.get(text) ?? text);
    };
    const identity = `${index} ${plain?.form} ${at.file}`;
    return this.matching(on, `a key of the table ${name}`, rows, identity, 'text', cell, scope);
  }

  private call({ name, kind, text, operands: nodes }: Node<'call'>, scope: Scope): Column {
    if (name === 'time')
      return this.reading(nodes[0], 'an ISO time', 'number', (iso: string) => orNull(readTime(iso)), scope);
    if (name === 'if') {
      const condition = this.allOf(this.conjuncts(nodes[0], scope));
      return this.choice(condition, this.value(nodes[1], scope), this.value(nodes[2], scope));
    }
    const operands = nodes.map((node) => this.value(node, scope));
    switch (name) {
      case 'coalesce':
        return this.coalesce(operands);
      case 'abs':
        return this.unary('absolute', kind, operands[0]);
      case 'floor':
        return this.unary('roundDown', kind, operands[0]);
      case 'ceil':
        return this.unary('roundUp', kind, operands[0]);
      case 'sqrt':
        return this.unary('squareRoot', kind, operands[0]);
      case 'ln':
        return this.mapped(name, kind, logarithm, operands[0]);
      case 'concat': {
        const wanted = `text of up to ${counted(MAX_JOINED_LENGTH, 'character')}`;
        const report = scope.warnings.unreadable.reporter(`"${text}"`, wanted, this.frame);
        return this.applied(`concat ${scope.warnings.id}`, kind, joining(report), operands);
      }
      case 'round':
      case 'least':
      case 'greatest':
        return operands.reduce((left, right) => this.binary(name, kind, left, right));
      case 'contains':
      case 'starts_with':
      case 'ends_with':
        return this.partTest(name, nodes, operands, scope);
      case 'distance_km':
        return this.distance(operands);
      default:
        return this.applied(name, kind, TEXT_FUNCTIONS[name], operands);
    }
  }

  private convert({ kind, operand: node }: Node<'convert'>, scope: Scope): Column {
    const operand = this.value(node, scope);
    if (kind === 'text') return this.asText(operand);
    if (operand.kind === 'truth') return this.unary('copy', 'number', operand);
    if (kind === 'truth')
      return this.reading(node, 'true or false', kind, (value: Value) => readTruth(String(value)), scope);
    const general = this.reading(node, 'a number', kind, (text: string) => orNull(readNumber(text)), scope);
    if (!(operand instanceof input.FieldColumn)) return general;
    return this.shared('decimals', kind, [general], () => operand.decimals(general));
  }

  private distance(operands: readonly Column[]): Column {
    const measured = (name: string, measure: typeof distanceKm): Column =>
      this.shared(name, 'number', operands, () => (selection, out) => {
        const places = operands.map((operand) => operand.evaluate(selection));
        measure(selection, places, out);
      });
    const column = measured('distance', distanceKm);
    column.upperBound = measured('distance bound', distanceBoundKm);
    return column;
  }

  /** A conversion that can fail, which is then counted. `name` tells apart those that want the same. */
  private reading(
    node: Expression,
    wanted: string,
    kind: Kind,
    read: Operation,
    scope: Scope,
    name: string = `as ${wanted}`,
  ): Column {
    const operand = this.value(node, scope);
    const advice = wanted === 'a number' ? numberAdvice(node) : '';
    const converted = this.applied(name, kind, read, [operand]);
    const make = (): Computation => {
      const report = scope.warnings.unreadable.reporter(`"${node.text}"`, wanted, this.frame, advice);
      const failed = new Selection(this.memory);
      return (selection, out) => {
        copy(this.memory, selection, converted.evaluate(selection), out);
        failed.whereNull(selection, out, true).whereNull(failed, operand.evaluate(selection), false);
        for (let at = 0; at < failed.size; at++) report(failed.rows[at]);
      };
    };
    return this.shared(`reading ${scope.warnings.id} ${node.text}`, kind, [converted], make, true);
  }
}
