/** Turns expressions into columns. Equal expressions become the same column, and are worked out once. */
import type { Expression, Kind, Value } from '../../language/tree.js';
import { readNumber, readTime, readTruth } from '../../language/values.js';
import { conjunctsOf } from '../../language/walk.js';
import { ACCOUNT, type TextField } from '../rows/rows.js';
import type { Dictionary } from '../state/dictionary.js';
import { binary, choice, coalesce, junction } from './branches.js';
import { calendarKernel } from './calendar.js';
import { type Column, ComputedColumn, constantColumn, givenColumn, type Kernel } from './column.js';
import { Filter } from './filter.js';
import { Frame } from './frame.js';
import { applied, type Operation, TEXT_FUNCTIONS } from './functions.js';
import * as input from './input-columns.js';
import * as kernels from './kernels.js';
import type { Scope } from './scope.js';

type Node<T extends Expression['type']> = Expression & { type: T };

function orNull(number: number): number | null {
  return Number.isNaN(number) ? null : number;
}

export class Compiler {
  readonly frame = new Frame();
  readonly allRows = Filter.of(this.frame.all);
  readonly timestamps = givenColumn('number', () => this.frame.timestamps);
  readonly amounts = givenColumn('number', () => this.frame.amounts);
  private readonly columns = new Map<string, Column>();
  /** The columns that are a field of the input, as it stands. */
  private readonly fields = new Map<Column, TextField>();

  constructor(readonly texts: Dictionary) {}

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
        return this.unary('negate', 'number', kernels.negate, of(node.operand));
      case 'not':
        return node.operand.type === 'is-null'
          ? this.isPresent(of(node.operand.operand))
          : this.unary('not', 'truth', kernels.not, of(node.operand));
      case 'is-null':
        return this.unary('not', 'truth', kernels.not, this.isPresent(of(node.operand)));
      case 'arithmetic':
        return this.binary(node.operator, 'number', of(node.left), of(node.right));
      case 'compare':
        return this.compare(node, scope);
      case 'and':
      case 'or': {
        const operands = node.operands.map(of);
        return this.shared(node.type, 'truth', operands, () =>
          junction(operands, node.type === 'or' ? 1 : 0, false),
        );
      }
      case 'in':
        return this.membership(node, scope);
      case 'call':
        return this.call(node, scope);
      case 'calendar':
        return this.unary(
          `${node.part} ${node.timezone}`,
          'number',
          calendarKernel(node.part, node.timezone),
          of(node.operand),
        );
    }
  }

  /** The parts of an `and`, for `Filter.and`. A missing condition has none. */
  conjuncts(node: Expression | null, scope: Scope): Column[] {
    return node === null ? [] : conjunctsOf(node).map((part) => this.value(part, scope));
  }

  /** True where all hold. Elsewhere it is false or null, which a condition does not tell apart. */
  allOf(conditions: readonly Column[]): Column {
    if (conditions.length <= 1) return conditions[0] ?? this.constant(true, 'truth');
    return this.shared('all', 'truth', conditions, () => junction(conditions, 0, true));
  }

  constant(value: Value, kind: Kind): Column {
    const cell =
      value === null ? Number.NaN : typeof value === 'string' ? this.texts.pin(value) : Number(value);
    return this.once(`${kind} ${cell}`, () => constantColumn(kind, cell));
  }

  choice(condition: Column, then: Column, otherwise: Column): Column {
    return this.shared('if', then.kind, [condition, then, otherwise], () =>
      choice(condition, then, otherwise),
    );
  }

  coalesce(operands: readonly Column[]): Column {
    return this.shared('coalesce', operands[0].kind, operands, () => coalesce(operands));
  }

  isPresent(column: Column): Column {
    const field = this.fields.get(column);
    if (field === undefined) return this.unary('present', 'truth', kernels.isNotNull, column);
    return this.shared(
      'present',
      'truth',
      [column],
      () => (selection, out) => this.frame.rows.readPresence(field, selection, out),
    );
  }

  /** A field is never empty, but a rule can work out such a text. */
  emptyAsNull(column: Column): Column {
    if (column.kind !== 'text' || this.fields.has(column)) return column;
    const empty = this.constant('', 'text');
    return this.shared('empty as null', 'text', [column], () => binary(kernels.nullIf, column, empty));
  }

  inputText(field: TextField): Column {
    return this.once(field === ACCOUNT ? 'account' : `field ${field}`, () => {
      const column = input.textColumn(this.frame, field, this.texts);
      this.fields.set(column, field);
      return column;
    });
  }

  /** What a row's `fields` hold under that name: a derived column as text, or else the input's. */
  namedText(name: string, scope: Scope): Column {
    return scope.isDerived(name) ? this.asText(scope.derived(name, undefined)) : this.inputText(name);
  }

  asText(column: Column): Column {
    return column.kind === 'text' ? column : this.applied('text', 'text', String, [column]);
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
    if (column.constant !== undefined || this.fields.has(column)) return column;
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

  /** `name` must tell apart all that the operands do not. */
  private shared(
    name: string,
    kind: Kind,
    operands: readonly Column[],
    make: () => Kernel,
    warns: boolean = false,
  ): Column {
    const canWarn = warns || operands.some((operand) => operand.canWarn);
    const signature = `(${operands.map(({ id }) => id)}) ${kind} ${name}`;
    return this.once(signature, () => new ComputedColumn(kind, canWarn, make()));
  }

  private unary(name: string, kind: Kind, kernel: kernels.UnaryKernel, operand: Column): Column {
    return this.shared(
      name,
      kind,
      [operand],
      () => (selection, out) => kernel(selection, operand.evaluate(selection), out),
    );
  }

  private binary(name: keyof typeof kernels.BINARY_KERNELS, kind: Kind, left: Column, right: Column): Column {
    return this.shared(name, kind, [left, right], () => binary(kernels.BINARY_KERNELS[name], left, right));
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
    const make = (): Kernel => {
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

  private membership({ operand, values, list, at }: Node<'in'>, scope: Scope): Column {
    // A list may be huge. Within one run of rules, its file and its name say which it is.
    const name = `in ${JSON.stringify(list === undefined ? values : [scope.warnings.id, at.file, list])}`;
    const members = new Set<Value>(values);
    if (operand.kind !== 'text')
      return this.applied(name, 'truth', (value: Value) => members.has(value), [this.value(operand, scope)]);
    const target = `an entry of ${list === undefined ? 'its list' : `@${list}`}`;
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

  private lookup({ table: { name, rows, columns, on }, column, at }: Node<'lookup'>, scope: Scope): Column {
    const index = columns.indexOf(column);
    const cell = (key: string): Value => rows.get(key)?.[index] ?? null;
    return this.matching(on, `a key of the table ${name}`, rows, `${index} ${at.file}`, 'text', cell, scope);
  }

  private call({ name, kind, operands: nodes }: Node<'call'>, scope: Scope): Column {
    if (name === 'time')
      return this.reading(nodes[0], 'an ISO time', 'number', (text: string) => orNull(readTime(text)), scope);
    if (name === 'if') {
      const condition = this.allOf(this.conjuncts(nodes[0], scope));
      return this.choice(condition, this.value(nodes[1], scope), this.value(nodes[2], scope));
    }
    const operands = nodes.map((node) => this.value(node, scope));
    switch (name) {
      case 'coalesce':
        return this.coalesce(operands);
      case 'abs':
        return this.unary(name, kind, kernels.abs, operands[0]);
      case 'round':
      case 'least':
      case 'greatest':
        return operands.reduce((left, right) => this.binary(name, kind, left, right));
      case 'distance_km':
        return this.shared(
          name,
          kind,
          operands,
          () => (selection, out) =>
            kernels.distanceKm(
              selection,
              operands.map((operand) => operand.evaluate(selection)),
              out,
            ),
        );
      default:
        return this.applied(name, kind, TEXT_FUNCTIONS[name], operands);
    }
  }

  private convert({ kind, operand: node }: Node<'convert'>, scope: Scope): Column {
    const operand = this.value(node, scope);
    if (kind === 'text') return this.asText(operand);
    if (operand.kind === 'truth') return this.unary('number', 'number', kernels.copy, operand);
    if (kind === 'truth')
      return this.reading(node, 'true or false', kind, (value: Value) => readTruth(String(value)), scope);
    const general = this.reading(node, 'a number', kind, (text: string) => orNull(readNumber(text)), scope);
    const field = this.fields.get(operand);
    if (typeof field !== 'string') return general;
    return this.shared('decimals', kind, [general], () => input.decimals(this.frame, field, general));
  }

  /** A conversion that can fail, which is then counted. */
  private reading(node: Expression, wanted: string, kind: Kind, read: Operation, scope: Scope): Column {
    const operand = this.value(node, scope);
    const converted = this.applied(`as ${wanted}`, kind, read, [operand]);
    const make = (): Kernel => {
      const report = scope.warnings.unreadable.reporter(`"${node.text}"`, wanted, this.frame);
      return (selection, out) => {
        const [given, values] = [operand.evaluate(selection), converted.evaluate(selection)];
        const { rows, size } = selection;
        for (let at = 0; at < size; at++) {
          const row = rows[at];
          out[row] = values[row];
          if (Number.isNaN(values[row]) && !Number.isNaN(given[row])) report(row);
        }
      };
    };
    return this.shared(`reading ${scope.warnings.id} ${node.text}`, kind, [converted], make, true);
  }
}
