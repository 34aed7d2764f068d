import type { LabelFile } from '../job/labels/label-file.js';
import type { InputSettings, Progress } from '../job/settings.js';
import type { LoadOptions, RuleText } from '../language/load.js';
import type { Readings } from '../language/tree.js';

export interface SuggestSettings {
  /** It must be readable several times. */
  readonly input: InputSettings;
  /** `--rules`: only what these miss is learned. */
  readonly existing: readonly RuleText[];
  readonly load: LoadOptions;
  readonly labels?: LabelFile;
  /** No row from this time on is used. */
  readonly untilMs: number;
  readonly timezone: string;
  readonly labelDelayMs: number;
  readonly maxRules: number;
  readonly seed: number;
  /** Whether the rules are learned anew from all rows, once they have passed on the last ones. */
  readonly refits: boolean;
  readonly ignore: readonly string[];
  readonly use: readonly string[];
}

/** How the input was read, which the rule file records. */
export interface Provenance {
  readonly readings: Readings;
  /** The reading options that were given, as a shell takes them. */
  readonly options: readonly string[];
}

/** The command that the search works for. */
export interface SuggestClient {
  readonly signal: AbortSignal;
  /** Says which step begins. */
  announce(text: string): void;
  progress(progress: Progress | undefined): void;
}
