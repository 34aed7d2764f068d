import type { RuleSet } from '../../engine/rule-set.js';
import { Remarks } from '../../formats/table/table.js';
import { type LoadOptions, loadRuleTexts, type RuleText } from '../../language/load.js';
import { type DataFile, type DataFiles, EMPTY_TABLE, type TableData } from '../../language/reference-data.js';
import { RuleError } from '../../language/rule-error.js';
import type { RuleProgram } from '../../language/tree.js';
import { textsIn } from '../../language/walk.js';
import { UserError } from '../../model/errors.js';
import { asRuleFileAdvice } from './advice.js';

type Declared = { readonly kind: 'list' | 'table'; readonly file: DataFile };

/** What is to be said about the files that a run reads beside its transactions. */
export interface DataRemarks {
  readonly notices: readonly string[];
  readonly warnings: readonly string[];
}

function cacheKeyOf({ path, column, form }: DataFile): string {
  return JSON.stringify([path, column?.text, form]);
}

/** Loads rule files with their lists and tables. It reads each of those once, however often the rules are loaded. */
export class RuleLoader implements DataFiles, DataRemarks {
  private readonly lists = new Map<string, readonly string[]>();
  private readonly tables = new Map<string, TableData>();
  private readonly remarks = new Remarks();

  get notices(): string[] {
    return [...this.remarks.notices].map(asRuleFileAdvice);
  }

  get warnings(): string[] {
    return [...this.remarks.warnings].map(asRuleFileAdvice);
  }

  /** The language is synchronous and the reader is not, so a first pass with empty files finds out which to read. */
  async load(texts: readonly RuleText[], options: LoadOptions = {}): Promise<RuleProgram> {
    const declared: Declared[] = [];
    const noting =
      <T>(kind: Declared['kind'], nothing: T) =>
      (file: DataFile): T => {
        declared.push({ kind, file });
        return nothing;
      };
    const data = { list: noting('list', []), table: noting('table', EMPTY_TABLE) };
    const draft = loadRuleTexts(texts, { ...options, data });
    if (declared.length === 0) return draft;
    // A rule that looks for 'NULL' must still find it.
    const comparedTexts = textsIn(draft);
    for (const each of declared) await this.read(each, comparedTexts);
    return loadRuleTexts(texts, { ...options, data: this });
  }

  list(file: DataFile): readonly string[] {
    return this.lists.get(cacheKeyOf(file)) as readonly string[];
  }

  table(file: DataFile): TableData {
    return this.tables.get(cacheKeyOf(file)) as TableData;
  }

  private async read({ kind, file }: Declared, comparedTexts: readonly string[]): Promise<void> {
    const identity = cacheKeyOf(file);
    if ((kind === 'list' ? this.lists : this.tables).has(identity)) return;
    const { loadList, loadTable } = await import('./data-files.js');
    const { path, column, form } = file;
    const options = { ...form, comparedTexts };
    const request = { path, key: column?.text, options, remarks: this.remarks };
    try {
      if (kind === 'list') this.lists.set(identity, await loadList(file, request));
      else this.tables.set(identity, await loadTable(file, request));
    } catch (error) {
      if (error instanceof RuleError || !(error instanceof UserError)) throw error;
      throw new RuleError(file.file.at, asRuleFileAdvice(error.message));
    }
  }
}

/** The same rules, which also say what was found in those files. */
export function withRemarks(rules: RuleSet, sources: readonly (DataRemarks | undefined)[]): RuleSet {
  const all = (kind: keyof DataRemarks): string[] => sources.flatMap((source) => source?.[kind] ?? []);
  return {
    ...rules,
    bind(input) {
      const bound = rules.bind(input);
      return {
        ...bound,
        notices: [...all('notices'), ...bound.notices],
        problems: () => [...all('warnings').map((text) => ({ subject: text, text })), ...bound.problems()],
      };
    },
  };
}
