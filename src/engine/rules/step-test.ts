import type { Expression } from '../../language/tree.js';
import { conjunctsOf, nodesOf, operandsOf } from '../../language/walk.js';
import type { Column } from '../expressions/column.js';
import type { Compiler } from '../expressions/compiler.js';
import { type Explain, explainCondition } from '../expressions/explain.js';
import type { Scope } from '../expressions/scope.js';
import { Selection } from '../expressions/selection.js';
import type { KeptRow, KeptRows } from './kept-rows.js';

/** Stands for the values that an equality compares. NaN, for null, equals nothing. */
export type Link = number | string;

function looksBack(node: Expression): boolean {
  return nodesOf(node).some(({ type }) => type === 'step');
}

function readsRow(node: Expression): boolean {
  if (node.type === 'step' || node.type === 'literal' || node.type === 'param') return false;
  return operandsOf(node).length === 0 || operandsOf(node).some(readsRow);
}

/** The parts like `order = first.order`, which have the row on one side and earlier rows on the other. */
function equalitiesIn(parts: readonly Expression[]): { earlier: Expression; own: Expression }[] {
  return parts.flatMap((part) => {
    if (part.type !== 'compare' || part.operator !== '=') return [];
    const [earlier, own] = looksBack(part.left) ? [part.left, part.right] : [part.right, part.left];
    return looksBack(earlier) && !readsRow(earlier) && !looksBack(own) ? [{ earlier, own }] : [];
  });
}

/** A step's condition in two parts, so that a row which cannot fit is not tried on every partial match. */
export class StepTest {
  /** What can be told from the row alone; and what also reads earlier rows, if anything does. */
  private readonly alone: Column;
  private readonly withEarlier: Column | undefined;
  private readonly ownSides: readonly Column[];
  private readonly earlierSides: readonly Column[];
  private readonly explainCondition: Explain | undefined;
  private readonly one: Selection;
  private seen: Selection;
  private admitted: Float64Array | undefined = undefined;

  constructor(
    condition: Expression,
    private readonly compiler: Compiler,
    scope: Scope,
    private readonly kept: KeptRows,
    isTracing: boolean,
  ) {
    const columnsOf = (nodes: readonly Expression[]): Column[] =>
      nodes.map((node) => compiler.value(node, scope));
    this.seen = this.one = new Selection(compiler.memory);
    const parts = conjunctsOf(condition);
    const equalities = equalitiesIn(parts);
    this.alone = compiler.allOf(columnsOf(parts.filter((part) => !looksBack(part))));
    this.withEarlier = parts.some(looksBack) ? compiler.allOf(columnsOf(parts.filter(looksBack))) : undefined;
    this.ownSides = columnsOf(equalities.map(({ own }) => own));
    this.earlierSides = columnsOf(equalities.map(({ earlier }) => earlier));
    this.explainCondition = isTracing ? explainCondition(condition, compiler, scope) : undefined;
  }

  /** Whether the step asks for equal values, by which partial matches can be indexed. */
  get hasLink(): boolean {
    return this.ownSides.length > 0;
  }

  /** Changes when text ids may have been reused, which makes earlier links invalid. */
  get linkVersion(): number {
    return this.compiler.texts.sweeps;
  }

  /** For a first step, which every row is tried on. By row number, 1 where it holds. */
  admitAll(seen: Selection): Float64Array {
    this.seen = seen;
    this.admitted = this.alone.evaluate(seen);
    return this.admitted;
  }

  /** For a later step. It is tried on all rows at once, unless that would count values that nothing reads. */
  prepare(seen: Selection): void {
    this.seen = seen;
    this.admitted = this.alone.canWarn ? undefined : this.alone.evaluate(seen);
  }

  /** Like `admits`, but it evaluates nothing. */
  mayAdmit(row: number): boolean {
    return this.admitted === undefined || this.admitted[row] === 1;
  }

  admits(row: number): boolean {
    return (this.admitted ?? this.alone.evaluate(this.one.only(row, this.seen)))[row] === 1;
  }

  keep(row: number): KeptRow {
    return this.kept.keep(this.one.only(row, this.seen));
  }

  /** The row must be admitted. */
  follows(row: number, matched: readonly KeptRow[]): boolean {
    return this.withEarlier === undefined || this.withEarlier.evaluate(this.after(row, matched))[row] === 1;
  }

  linkOfRow(row: number): Link {
    return linkOf(this.ownSides, this.one.only(row, this.seen));
  }

  /** It equals the row's link whenever the row follows. */
  linkOfEarlier(row: number, matched: readonly KeptRow[]): Link {
    return linkOf(this.earlierSides, this.after(row, matched));
  }

  explain(row: number, matched: readonly KeptRow[] = []): string {
    return this.explainCondition?.(this.after(row, matched)) ?? '';
  }

  /** A selection on which columns read the row as coming after those. */
  after(row: number, matched: readonly KeptRow[]): Selection {
    this.kept.matched = matched;
    return this.one.only(row, this.seen);
  }
}

function linkOf(sides: readonly Column[], one: Selection): Link {
  const row = one.rows[0];
  if (sides.length === 1) return sides[0].evaluate(one)[row];
  const values = sides.map((side) => side.evaluate(one)[row]);
  return values.includes(Number.NaN) ? Number.NaN : values.join();
}
