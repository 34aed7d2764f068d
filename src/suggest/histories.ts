/** The last run, which gathers for each rule a few frauds that it matches and the earlier rows that made it match. */
import type { EvaluatedRow } from '../engine/observers.js';
import { fieldOf, type Transaction } from '../model/transaction.js';
import type { Bins } from './bins.js';
import { rowsMeeting } from './condition.js';
import type { Passes } from './passes.js';
import type { Example } from './sample.js';
import type { ScoredRule } from './scorecard.js';
import type { SuggestClient } from './settings.js';
import { ACCOUNT } from './wording.js';

const EXAMPLES_A_RULE = 3;
const MOST_ROWS = 2000;
const ORDINARY_ROWS = 20;

/** Rows as they were read, in order. The last one is the fraud. */
export type History = readonly Transaction[];

export interface Histories {
  /** By rule. */
  readonly ofFrauds: readonly (readonly History[])[];
  readonly ordinary: readonly Transaction[];
}

interface Gathering {
  readonly example: Example;
  readonly fromMs: number;
  readonly rows: Transaction[];
}

function keyOf(row: Transaction, columns: readonly string[]): string {
  return columns.map((column) => (column === ACCOUNT ? row.accountId : fieldOf(row, column))).join('\0');
}

function examplesOf(bins: Bins, { learned }: ScoredRule): Example[] {
  const all = [...rowsMeeting(bins, learned.conditions)].flatMap(
    (row) => bins.sample.examples.get(row) ?? [],
  );
  const stride = Math.ceil(all.length / EXAMPLES_A_RULE);
  return all.filter((_, index) => index % stride === 0);
}

class Gatherer {
  readonly byRule: readonly (readonly Gathering[])[];
  readonly ordinary: Transaction[] = [];
  private readonly byNumber = new Map<number, Gathering[]>();
  private readonly byKey: { columns: readonly string[]; wanted: Map<string, Gathering[]> }[] = [];
  private number = -1;

  constructor(
    private readonly passes: Passes,
    bins: Bins,
    rules: readonly ScoredRule[],
  ) {
    this.byRule = rules.map((rule) => examplesOf(bins, rule).map((example) => this.watch(rule, example)));
  }

  add(row: EvaluatedRow, isMatched: boolean): void {
    const number = ++this.number;
    const wanting = new Set(this.byNumber.get(number));
    for (const { columns, wanted } of this.byKey) {
      for (const gathering of wanted.get(keyOf(row, columns)) ?? [])
        if (number < gathering.example.number && row.timestamp >= gathering.fromMs) wanting.add(gathering);
    }
    const isOrdinary =
      !isMatched && this.ordinary.length < ORDINARY_ROWS && this.passes.labelOf(row) === false;
    if (wanting.size === 0 && !isOrdinary) return;
    const kept = { ...row.asRead(), label: this.passes.labelOf(row) };
    if (isOrdinary) this.ordinary.push(kept);
    for (const { rows } of wanting) {
      // Known frauds are few, and are what a rule on labels needs.
      if (rows.push(kept) > MOST_ROWS)
        rows.splice(
          Math.max(
            rows.findIndex(({ label }) => !label),
            0,
          ) % MOST_ROWS,
          1,
        );
    }
  }

  private watch({ features }: ScoredRule, example: Example): Gathering {
    const reachMs = Math.max(0, ...features.map(({ overMs, delayMs = 0 }) => overMs + delayMs));
    const gathering = { example, fromMs: example.row.timestamp - reachMs, rows: [] };
    const file = <K>(map: Map<K, Gathering[]>, key: K): void =>
      void map.set(key, [...(map.get(key) ?? []), gathering]);
    file(this.byNumber, example.number);
    for (const { key, lookup = key } of features) {
      let index = this.byKey.findIndex(({ columns }) => columns.join('\0') === key.join('\0'));
      if (index < 0) index = this.byKey.push({ columns: key, wanted: new Map() }) - 1;
      file(this.byKey[index].wanted, keyOf(example.row, lookup));
    }
    return gathering;
  }
}

/** `text` is the file of these rules. */
export async function gatherHistories(
  passes: Passes,
  client: SuggestClient,
  bins: Bins,
  rules: readonly ScoredRule[],
  text: string,
): Promise<Histories> {
  let gatherer: Gatherer | undefined;
  await passes.run(passes.rulesOf(await passes.load(text)), client, () => {
    const current = new Gatherer(passes, bins, rules);
    gatherer = current;
    return { ignoresDetails: true, evaluated: (row, matches) => current.add(row, matches.length > 0) };
  });
  const { byRule, ordinary } = gatherer as Gatherer;
  return { ofFrauds: byRule.map((all) => all.map(({ rows }) => rows)), ordinary };
}
