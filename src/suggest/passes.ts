/** Runs over the input, once for each step of the search. */
import { type ProgramOptions, programRules } from '../engine/bind-program.js';
import type { EvaluatedRow } from '../engine/observers.js';
import type { Match } from '../engine/results.js';
import type { RuleSet } from '../engine/rule-set.js';
import { RuleLoader, withRemarks } from '../job/data/rule-loader.js';
import { type RunReport, run } from '../job/run.js';
import type { Attempt, Consumer } from '../job/settings.js';
import type { RuleProgram } from '../language/tree.js';
import type { Verdict } from '../model/decision.js';
import { fieldOf } from '../model/transaction.js';
import type { SuggestClient, SuggestSettings } from './settings.js';

/** A signal has ended the search. */
export class Stopped extends Error {}

/** Whether new rules could still flag the row: the existing ones neither flag it nor let it through. */
export function isMissed(row: EvaluatedRow, matches: readonly Match[], { decision }: Verdict): boolean {
  if (row.accountId === '' || decision !== 'allow') return false;
  return !matches.some(({ origin }) => origin.action === 'allow' && !origin.isShadow);
}

export class Passes {
  private readonly loader = new RuleLoader();
  private readonly engine: ProgramOptions;

  constructor(readonly settings: SuggestSettings) {
    this.engine = { labels: settings.labels, labelDelayMs: settings.labelDelayMs };
  }

  /** The existing rules alone, on all rows. */
  loadExisting(): Promise<RuleProgram> {
    return this.loader.load(this.settings.existing, this.settings.load);
  }

  /** The existing rules and then those of the text, on the rows that may be used. */
  load(text: string): Promise<RuleProgram> {
    const { existing, load, untilMs } = this.settings;
    const conditions = [
      load.where && `(${load.where})`,
      Number.isFinite(untilMs) && `timestamp < ${untilMs}`,
    ];
    const where = conditions.filter(Boolean).join(' and ') || undefined;
    return this.loader.load([...existing, { name: 'the suggested rules', text }], { ...load, where });
  }

  /** The rows carry their labels, or the ids by which those are looked up. */
  rulesOf(program: RuleProgram): RuleSet {
    const { labels } = this.settings;
    const rules = withRemarks(programRules(program, this.engine), [this.loader, labels]);
    return {
      ...rules,
      bind(input) {
        const bound = rules.bind(input);
        if (labels === undefined) return { ...bound, readsLabel: true };
        const ids = bound.derivedColumns?.includes(labels.idColumn) ? [] : [labels.idColumn];
        return { ...bound, columns: [...new Set([...bound.columns, ...ids])] };
      },
    };
  }

  labelOf(row: EvaluatedRow): boolean | undefined {
    const { labels } = this.settings;
    return labels ? labels.ids.has(fieldOf(row, labels.idColumn) ?? '') : row.label;
  }

  /** The first run has told all that there is to say of the input, so this one is silent. */
  async run(
    rules: RuleSet,
    client: SuggestClient,
    start: (attempt: Attempt) => Consumer,
  ): Promise<RunReport> {
    const { signal, progress } = client;
    const settings = { ...this.settings.input, rules, rejectsPath: undefined, outputPaths: [] };
    const report = await run(settings, { start, signal, progress, notice() {}, warn() {} });
    if (report.wasStopped) throw new Stopped();
    return report;
  }
}
