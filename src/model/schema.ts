import { shellWord } from './text.js';

/** The columns that the input turned out to have. Plain data, which a checkpoint saves. */
export interface InputSchema {
  /** Each CSV file's column names, and for JSON the paths in its first rows. */
  readonly inputs: readonly {
    readonly name: string;
    readonly columns: readonly string[];
    /** False for JSON, where a later row may bring another field. */
    readonly complete: boolean;
    /** The columns that make up the account. Older checkpoints do not say. */
    readonly account?: readonly string[];
    readonly hasDatesOnly?: boolean;
    /** Its times name no zone and none was given, so they are taken for UTC. */
    readonly lacksZone?: boolean;
  }[];
  /** The label's column and any other that gives it away. Empty when the rows have no label. */
  readonly labelColumns: readonly string[];
  /** The columns beside the account, time, amount and label. */
  readonly others?: readonly string[];
}

/** A column that was only renamed is no change, so the old one must still be there. */
export function accountChange(before: InputSchema, now: InputSchema): string | undefined {
  const old = before.inputs.at(-1)?.account;
  const { name, columns, account } = now.inputs[0] ?? {};
  if (!old?.length || !account || old.join() === account.join()) return undefined;
  if (!old.every((column) => columns.includes(column))) return undefined;
  return `the saved state is keyed by "${old}", but ${name} is read with ${account.length > 0 ? `"${account}" as the` : 'no'} account, so the rules start with no history (--account ${shellWord(old.join())} keeps it)`;
}
