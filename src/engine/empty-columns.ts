import type { Expression } from '../language/tree.js';
import { nodesOf } from '../language/walk.js';
import type { InputSchema } from '../model/schema.js';
import { counted, listOf, quote } from '../model/text.js';
import type { Compiler } from './expressions/compiler.js';
import { Selection } from './expressions/selection.js';

/** Notices columns that the input has and the rules read, but which no row fills. */
export class EmptyColumns {
  private readonly empty: Set<string>;
  private rows = 0;
  private firstRow: Selection | undefined;

  constructor(expressions: readonly Expression[], { inputs }: InputSchema) {
    const nodes = expressions.flatMap((expression) => nodesOf(expression));
    const withFallback = new Set(
      nodes.flatMap((node) =>
        node.type === 'call' && node.name === 'coalesce'
          ? node.operands.slice(0, -1).flatMap((operand) => nodesOf(operand))
          : [],
      ),
    );
    const read = nodes.flatMap((node) =>
      node.type === 'column' && !withFallback.has(node) ? node.name : [],
    );
    this.empty = new Set(read.filter((name) => inputs.some(({ columns }) => columns.includes(name))));
  }

  /** A column costs nothing more once it has had a value, which most have in their first row. */
  look(compiler: Compiler): void {
    const { all, isDryRun } = compiler.frame;
    if (this.empty.size === 0 || isDryRun || all.size === 0) return;
    this.rows += all.size;
    this.firstRow ??= new Selection(compiler.memory);
    const firstRow = this.firstRow.only(0, all);
    for (const name of this.empty) {
      const presence = compiler.isPresent(compiler.inputText(name));
      if (presence.evaluate(firstRow)[0] === 1 || presence.evaluate(all).subarray(0, all.size).includes(1))
        this.empty.delete(name);
    }
  }

  /** For the summary alone, since a live run's first rows may well lack a value. */
  warnings(): string[] {
    if (this.rows === 0 || this.empty.size === 0) return [];
    const names = listOf([...this.empty].map(quote), 'and');
    const rows = this.rows === 1 ? 'the only row' : `all ${counted(this.rows, 'row')}`;
    return [
      `the rules read ${names}, but found no value in ${rows}, and no comparison holds without one; check the export, or name another column with --map NAME=COLUMN`,
    ];
  }
}
