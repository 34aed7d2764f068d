import type { Calendar, Expression, Feature } from '../../language/tree.js';
import { type Column, ComputedColumn } from '../expressions/column.js';
import type { Compiler } from '../expressions/compiler.js';
import type { Filter } from '../expressions/filter.js';
import type { Scope } from '../expressions/scope.js';
import type { PreparedRows } from '../prepared-rows.js';
import type { History } from '../snapshot/restorer.js';
import type { SavedRule } from '../snapshot/saved-state.js';
import type { KeySpace } from '../state/key-space.js';
import type { Stores } from '../state/stores.js';
import { CalendarPeriods } from './calendar-periods.js';
import { NearKeys } from './near-keys.js';
import type { SlidingFeatures } from './sliding-features.js';

/** A feature with keys of its own. Its state is saved under an id of its own, as if it were a rule's only feature. */
export interface KeyedFeature {
  readonly id: string;
  readonly keys: KeySpace;
  /** Null at a row that has no key to read under. */
  readonly column: Column;
  readonly heldBytes: number;
  save(views: Map<object, unknown>): SavedRule;
}

interface KeyedRequest {
  readonly id: string;
  readonly feature: Feature;
  readonly key: readonly Expression[];
  /** The rows that it sees. */
  readonly rows: Filter;
  readonly prepared: PreparedRows;
  readonly sliding: SlidingFeatures;
  readonly history: History | undefined;
}

/** A number is as good a key as its text, and spares making that. */
export function keyPart(node: Expression, compiler: Compiler, scope: Scope): Column {
  const isNumber = node.type === 'convert' && node.operand.kind === 'number';
  return compiler.emptyAsNull(compiler.value(isNumber ? node.operand : node, scope));
}

/**
 * Makes the features that do not simply have their rule's key. A calendar window is an ordinary one whose key also
 * has the period's number in it, so every aggregate works over it unchanged.
 */
export class KeyedFeatures {
  private readonly periods = new Map<string, Column>();
  private readonly watches = new Map<string, NearKeys>();

  constructor(
    private readonly compiler: Compiler,
    private readonly stores: Stores,
  ) {}

  create({ id, feature, key, rows, prepared, sliding, history }: KeyedRequest): KeyedFeature {
    const { compiler } = this;
    const { scope, preparation } = prepared;
    const { lookup, calendar, delayMs } = feature;
    const partOf = (node: Expression): Column =>
      lookup ? compiler.emptyAsNull(compiler.value(node, scope)) : keyPart(node, compiler, scope);
    const [filedUnder, readUnder] = [key.map(partOf), (lookup ?? key).map(partOf)];
    const [hasKey, hasLookup] = [filedUnder, readUnder].map((parts) =>
      parts.map((part) => compiler.isPresent(part)),
    );
    if (lookup) {
      const filed = { nodes: key, parts: [...filedUnder], rows: rows.and(...hasKey) };
      const read = { nodes: lookup, parts: [...readUnder], rows: rows.and(...hasLookup) };
      const signature = [rows, ...filedUnder, ...readUnder].map((each) => each.id).join();
      if (!this.watches.has(signature))
        this.watches.set(signature, new NearKeys(compiler, filed, read, scope.warnings.nearTexts));
    }
    if (calendar !== undefined) {
      filedUnder.push(this.periodColumn(calendar, 0));
      readUnder.push(this.periodColumn(calendar, delayMs));
    }
    const keys = this.stores.keySpace(filedUnder);
    const readsElsewhere = readUnder.some((part, index) => part !== filedUnder[index]);
    const made = sliding.add({
      feature,
      keys,
      rows: rows.and(...hasKey),
      lookup: readsElsewhere ? { readers: rows.and(...hasLookup), parts: readUnder } : undefined,
      scope,
      labels: preparation.labels?.isReadBy(feature) ? preparation.labels.lookup : undefined,
      history,
      saved: history?.features?.[0],
    });
    return {
      id,
      keys,
      column: compiler.choice(compiler.allOf(hasLookup), made.column, compiler.constant(null, feature.kind)),
      get heldBytes(): number {
        return made.heldBytes;
      },
      save: (views) => ({ keys: keys.save(views), features: [made.save(views)] }),
    };
  }

  /** Call it when the features have taken the rows at hand. */
  watchLookups(): void {
    for (const [signature, watch] of this.watches) if (!watch.look()) this.watches.delete(signature);
  }

  /** The number of the period in which each row's time, less the delay, lies. */
  private periodColumn(calendar: Calendar, delayMs: number): Column {
    const signature = `${calendar.unit} ${calendar.timezone} ${delayMs}`;
    const { memory, frame } = this.compiler;
    const periods = new CalendarPeriods(calendar);
    const column =
      this.periods.get(signature) ??
      new ComputedColumn(memory, 'number', false, ({ rows, size }, out) => {
        for (let at = 0; at < size; at++)
          out[rows[at]] = periods.numberAt(frame.timestamps[rows[at]] - delayMs);
      });
    this.periods.set(signature, column);
    return column;
  }
}
