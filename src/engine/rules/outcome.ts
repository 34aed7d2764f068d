import type { Rule } from '../../language/tree.js';
import { showValue } from '../../language/values.js';
import type { Severity } from '../../model/alert.js';
import { type Column, decode } from '../expressions/column.js';
import type { Compiler } from '../expressions/compiler.js';
import type { Scope } from '../expressions/scope.js';
import { Selection } from '../expressions/selection.js';
import { MAX_ROWS } from '../kernels/assembly/layout.js';
import { NO_DOUBLES, NO_INTS } from '../kernels/memory.js';
import { Match } from '../results.js';
import type { RuleOutput } from './rule-output.js';
import { type Suppression, suppressionNote } from './suppression.js';

/** A value in a message, with the text that comes before it. */
interface Placeholder {
  readonly before: string;
  readonly column: Column;
  values: Float64Array;
}

/** What every kind of rule does with a match: its score, its suppression and its message. */
export class Outcome {
  private readonly severity: Severity;
  private readonly score: Column;
  private scores = NO_DOUBLES;
  private readonly placeholders: Placeholder[] = [];
  private readonly messageEnd: string;
  /** By row number, what `Suppression.noteMatch` gave. */
  private readonly gapsMs: Float64Array;
  private readonly unsuppressed: Selection | undefined;
  private slots = NO_INTS;

  constructor(
    rule: Rule,
    private readonly compiler: Compiler,
    scope: Scope,
    private readonly output: RuleOutput,
    private readonly suppression: Suppression | undefined,
    /** A match on an allowed row starts no suppression, so the dispatcher applies that once it has decided. */
    readonly awaitsDecision: boolean = false,
  ) {
    this.severity = rule.severity;
    this.score = compiler.value(rule.score, scope);
    this.gapsMs = suppression ? new Float64Array(MAX_ROWS) : NO_DOUBLES;
    this.unsuppressed = suppression && !awaitsDecision ? new Selection(compiler.memory) : undefined;
    let text = '';
    for (const part of (output.hasMessages && rule.message) || []) {
      if (typeof part === 'string') text += part;
      else {
        this.placeholders.push({ before: text, column: compiler.value(part, scope), values: NO_DOUBLES });
        text = '';
      }
    }
    this.messageEnd = text;
  }

  /** False if its score and message are the same at every row. */
  get readsRows(): boolean {
    return this.score.constant === undefined || this.placeholders.length > 0;
  }

  /** Works out what `matchAt` needs for these rows. `time` is by row number, or one for all. */
  judge(matched: Selection, slots: Int32Array, time: Float64Array | number): void {
    const { suppression, unsuppressed, gapsMs } = this;
    this.scores = this.score.evaluate(matched);
    this.slots = slots;
    let spoken = matched;
    if (suppression !== undefined && unsuppressed !== undefined) {
      let count = 0;
      for (let at = 0; at < matched.size; at++) {
        const row = matched.rows[at];
        gapsMs[row] = suppression.noteMatch(slots[row], typeof time === 'number' ? time : time[row]);
        if (Number.isNaN(gapsMs[row])) unsuppressed.rows[count++] = row;
      }
      spoken = unsuppressed.filled(count, matched);
    }
    for (const placeholder of this.placeholders) placeholder.values = placeholder.column.evaluate(spoken);
  }

  /** Hands the match to the output. Returns it if the caller is to add the details. */
  matchAt(row: number, key: string, time: number): Match | undefined {
    const { output, placeholders } = this;
    const isSuppressed = this.unsuppressed !== undefined && !Number.isNaN(this.gapsMs[row]);
    const match = new Match(output.origin, key, time, this.severity, this.scores[row] || 0, isSuppressed);
    if (isSuppressed && output.isTracing) output.note(key, suppressionNote(this.gapsMs[row]));
    if (this.awaitsDecision)
      match.noteMatch = this.suppression?.noteMatch.bind(this.suppression, this.slots[row], time);
    output.match(match);
    if (isSuppressed || !output.hasMessages) return undefined;
    let message = '';
    for (let index = 0; index < placeholders.length; index++) {
      const { before, column, values } = placeholders[index];
      message += before + showValue(decode(values[row], column.kind, this.compiler.texts));
    }
    match.message = message + this.messageEnd;
    return match;
  }
}
