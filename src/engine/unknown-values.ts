import type { KnownValues } from '../language/expression-tree.js';
import type { Expression } from '../language/tree.js';
import { nodesOf } from '../language/walk.js';
import type { Problem } from '../model/problem.js';
import { listOf, quote } from '../model/text.js';
import { decode } from './expressions/column.js';
import type { Compiler } from './expressions/compiler.js';

/** After so many rows only the first of each batch is looked at, which costs next to nothing. */
const FULLY_CHECKED_ROWS = 10_000;
const MOST_SHOWN = 5;

interface WatchedColumn {
  readonly name: string;
  readonly known: KnownValues;
  readonly unknown: Set<string>;
  firstAt: string;
}

/** Watches the columns that have `values_in`. A decline code that no list has would pass for an approval. */
export class UnknownValues {
  private readonly columns: WatchedColumn[] = [];
  private checkedRows = 0;

  constructor(expressions: readonly Expression[]) {
    for (const node of expressions.flatMap((expression) => nodesOf(expression))) {
      if (node.type !== 'column' || node.known === undefined) continue;
      if (this.columns.some(({ name, known }) => name === node.name && known === node.known)) continue;
      this.columns.push({ name: node.name, known: node.known, unknown: new Set(), firstAt: '' });
    }
  }

  look(compiler: Compiler): void {
    const { frame, texts } = compiler;
    if (frame.isDryRun) return;
    const count = Math.min(frame.all.size, Math.max(1, FULLY_CHECKED_ROWS - this.checkedRows));
    this.checkedRows += count;
    for (const watched of this.columns) {
      const { name, known, unknown } = watched;
      if (unknown.size >= MOST_SHOWN) continue;
      const column = compiler.inputText(name);
      const ids = column.evaluate(frame.all);
      for (let row = 0; row < count && unknown.size < MOST_SHOWN; row++) {
        const value = decode(ids[row], column.kind, texts);
        if (value === null || known.values.has(String(value).toLowerCase())) continue;
        if (unknown.size === 0) watched.firstAt = frame.firstAt(row);
        unknown.add(String(value));
      }
    }
  }

  problems(): Problem[] {
    return this.columns
      .filter(({ unknown }) => unknown.size > 0)
      .map(({ name, known, unknown, firstAt }) => {
        const values = [...unknown].map((value) => quote(value)).join(', ');
        const lists = listOf(
          known.lists.map((list) => `@${list}`),
          'or',
        );
        const text = `${quote(name)} has values that ${known.file} does not know, such as ${values}${firstAt}; add each to ${lists} in your own copy of the rules, or use --map`;
        return { subject: `${known.file} ${name}`, text };
      });
  }
}
