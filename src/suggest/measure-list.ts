import { formatDuration, parseDuration } from '../model/duration.js';
import type { CandidateFeature, Flag, Measure, Quantity } from './measure.js';
import { freeName, slug } from './wording.js';

export type FeatureSettings = Omit<CandidateFeature, 'name' | 'overMs'> & { readonly over: string };

/** Something that rows have in common, such as the account or a terminal. */
export interface Entity {
  readonly column: string;
  readonly noun: string;
  /** What it adds to the cost of a condition. */
  readonly cost: number;
}

export function durationOf(text: string): number {
  return parseDuration(text) as number;
}

/** Gathers measures, and gives each feature that they read one name. */
export class MeasureList {
  readonly measures: Measure[] = [];
  readonly labelDelay: string;
  private readonly byDefinition = new Map<string, CandidateFeature>();
  private readonly byName = new Map<string, CandidateFeature>();

  /** `taken` has the names of columns and of other features. */
  constructor(
    private readonly taken: Set<string>,
    readonly labelDelayMs: number,
  ) {
    this.labelDelay = formatDuration(labelDelayMs);
  }

  /** Returns the name under which expressions read it. */
  feature(words: string, { over, ...settings }: FeatureSettings): string {
    const definition = JSON.stringify([over, settings]);
    let feature = this.byDefinition.get(definition);
    if (feature === undefined) {
      const name = freeName(slug(words, '_').replace(/^(?=\d|$)/, 'feature_'), this.taken, '_');
      feature = { ...settings, name, overMs: durationOf(over) };
      this.byDefinition.set(definition, feature);
      this.byName.set(name, feature);
    }
    return feature.name;
  }

  add(
    expression: string,
    unit: Quantity['unit'],
    cost: number,
    names: Quantity['names'],
    clause: Quantity['clause'],
  ): void {
    this.measures.push({
      type: 'quantity',
      expression,
      features: this.readBy(expression),
      unit,
      cost,
      names,
      clause,
    });
  }

  addFlag(
    conditions: Flag['conditions'],
    cost: number,
    names: Flag['names'],
    clauses: Flag['clauses'],
  ): void {
    const expression = `if(${conditions[0]}, 1, if(${conditions[1]}, 0, null))`;
    this.measures.push({
      type: 'flag',
      expression,
      features: this.readBy(expression),
      cost,
      conditions,
      names,
      clauses,
    });
  }

  private readBy(expression: string): CandidateFeature[] {
    const words = new Set(expression.replace(/`[^`]*`/g, '').match(/\w+/g));
    return [...words].flatMap((word) => this.byName.get(word) ?? []);
  }
}
