/** From the options of `flink sql` and `flink run` to a job. */

import { pathToFileURL } from 'node:url';
import type { Command } from 'commander';
import { SMALL_THEN_LARGE_DEFAULTS } from '../engine/detectors/small-then-large.js';
import { defaultRuleText } from '../flink/default-rule.js';
import type { FlinkJob } from '../flink/job.js';
import { type KnownSource, learnSource, type SourceOptions } from '../flink/known-source.js';
import { describePlace, overlap, type Place, parsePlace, rejectsBeside } from '../flink/places.js';
import { LONGEST_INTERVAL_MS } from '../flink/sql/quoting.js';
import { TRANSACTION_TIMEOUT, TRANSACTION_TIMEOUT_MS } from '../flink/sql/sinks.js';
import { columnsRead, programNodes } from '../flink/sql/transactions.js';
import { RuleLoader } from '../job/data/rule-loader.js';
import { fitToInput } from '../language/fit-to-input.js';
import { LabelGuard } from '../language/label-guard.js';
import { readRuleSource } from '../language/load.js';
import type { RuleProgram } from '../language/tree.js';
import { textsIn } from '../language/walk.js';
import { describeDuration, formatDuration, MINUTE_MS, SECOND_MS } from '../model/duration.js';
import { UserError } from '../model/errors.js';
import { listOf } from '../model/text.js';
import { type FlinkFlags, flinkFlags } from './flink-options.js';
import { readOptionsOf } from './input-options.js';
import { pairsOf, refuseFlags, timeValue } from './option-values.js';
import { loadOptionsOf, ruleFlags } from './rule-options.js';
import type { Terminal } from './terminal.js';

const CHECKPOINT_EVERY_MS = 10 * SECOND_MS;
/** Flink's own least. */
const SHORTEST_CHECKPOINT_MS = 10;
/** Without it, one empty partition would hold every alert back for good, and nothing would say so. */
const TOPIC_IDLE_MS = MINUTE_MS;

export async function flinkJob(command: Command, terminal: Terminal): Promise<FlinkJob> {
  const flags = flinkFlags(command);
  const unfitted = await loadProgram(command, terminal);
  const source = parsePlace('--source', flags.source, pairsOf('--source-property', flags.sourceProperty));
  const sinks = sinksOf(command, flags, source);
  const settings = pairsOf('--set', flags.set);
  const known = await learnSource(source, sourceOptionsOf(flags, unfitted), columnsRead(unfitted));
  for (const notice of known.notices) terminal.notice(notice);
  for (const warning of known.warnings ?? []) terminal.warn(warning);
  const program = fitProgram(unfitted, known, terminal);
  const readsLabel = programNodes(program).some((node) => node.type === 'field' && node.name === 'label');

  const { checkpoint, checkpointEvery = sinks || checkpoint ? CHECKPOINT_EVERY_MS : undefined } = flags;
  if (checkpointEvery !== undefined && checkpointEvery < SHORTEST_CHECKPOINT_MS) {
    throw new UserError(
      `--checkpoint-every must be ${SHORTEST_CHECKPOINT_MS}ms or more: sinks commit at checkpoints`,
    );
  }
  if (sinks) checkTransactionTime(sinks, checkpointEvery ?? 0);
  if (sinks && flags.rejects === undefined) {
    terminal.notice(`late and malformed rows go to ${describePlace(sinks.rejects)}`);
  }
  return {
    name: flags.name,
    program,
    source,
    form: readsLabel ? known.form : { ...known.form, label: undefined },
    sinks,
    maxDelayMs: maxDelayOf(flags, known, terminal),
    idleMs: flags.idle ?? (source.type === 'kafka' ? TOPIC_IDLE_MS : 0),
    fromMs: flags.from === undefined ? undefined : timeValue('--from', flags.from),
    parallelism: flags.parallelism,
    checkpointEveryMs: checkpointEvery,
    checkpointFolder:
      checkpoint &&
      (/^[a-z][\w+.-]+:\//i.test(checkpoint)
        ? checkpoint
        : decodeURIComponent(pathToFileURL(checkpoint).href)),
    settings,
  };
}

function sourceOptionsOf(flags: FlinkFlags, program: RuleProgram): SourceOptions {
  const { source, sample, timeFormat, maxDelay, sink } = flags;
  const reading = { ...readOptionsOf(flags), comparedTexts: textsIn(program) };
  return { ...reading, source, sample, timeFormat, maxDelay, hasSink: sink !== undefined };
}

async function loadProgram(command: Command, terminal: Terminal): Promise<RuleProgram> {
  const flags = ruleFlags(command);
  const defaults = SMALL_THEN_LARGE_DEFAULTS;
  const { small = defaults.small, large = defaults.large, within = defaults.withinMs } = flags;
  const texts = flags.rules?.map(readRuleSource) ?? [
    defaultRuleText({ small, large, withinMs: within === 'off' ? null : within }),
  ];
  const loader = new RuleLoader();
  const program = await loader.load(texts, loadOptionsOf(flags));
  for (const notice of loader.notices) terminal.notice(notice);
  for (const warning of loader.warnings) terminal.warn(warning);
  if (program.rules.length === 0) {
    throw new UserError(
      `${texts[0].name} has columns but no rule; add a file that has some with another --rules`,
    );
  }
  if (flags.suppress !== false) return program;
  return { ...program, rules: program.rules.map((rule) => ({ ...rule, suppressMs: null })) };
}

function fitProgram(unfitted: RuleProgram, { form, inputs }: KnownSource, terminal: Terminal): RuleProgram {
  const { program, dormant, awaited, notices } = fitToInput(unfitted, { inputs });
  // A job cannot take up a rule later, as a run on this machine does.
  const final = notices.map((notice) =>
    dormant.length > 0 ? notice.replace(/^left out[^:]*/, 'left out') : notice,
  );
  if (program.rules.length === 0) throw new UserError(`no rule can run on this input: ${final.at(-1)}`);
  new LabelGuard(program, form.label === undefined ? [] : [form.label]).check(0);
  for (const notice of final) terminal.notice(notice);

  const unchecked = inputs.length === 0 ? columnsRead(program) : [];
  if (unchecked.length > 0) {
    terminal.warn(
      `the rules read ${listOf(unchecked, 'and')}, and a field that the records lack is null; check the names with --sample FILE`,
    );
  }
  for (const { column, nearest } of awaited) {
    const advice = nearest === undefined ? '' : `; did you mean "${nearest}"?`;
    terminal.warn(
      `the first rows have no field "${column.name}", and where it is missing it is null${advice}`,
    );
  }
  return program;
}

function sinksOf(command: Command, flags: FlinkFlags, source: Place): FlinkJob['sinks'] {
  if (flags.sink === undefined) {
    refuseFlags(command, ['--sink-property', '--rejects-property'], 'goes with --sink; add that');
    return undefined;
  }
  const alerts = parsePlace('--sink', flags.sink, pairsOf('--sink-property', flags.sinkProperty));
  const properties = pairsOf('--rejects-property', flags.rejectsProperty);
  const rejects =
    flags.rejects === undefined
      ? rejectsBeside(alerts, properties)
      : parsePlace('--rejects', flags.rejects, properties);
  for (const [option, place] of Object.entries({ '--sink': alerts, '--rejects': rejects })) {
    if (overlap(place, source)) {
      throw new UserError(
        `${option} lies in the source, so the job would read what it writes; name another place`,
      );
    }
  }
  if (overlap(rejects, alerts))
    throw new UserError('--rejects would be mixed with the alerts; name another place');
  return { alerts, rejects };
}

function maxDelayOf({ maxDelay }: FlinkFlags, { disorderMs = 0 }: KnownSource, terminal: Terminal): number {
  const longest = formatDuration(LONGEST_INTERVAL_MS);
  if (maxDelay !== undefined) {
    if (maxDelay >= LONGEST_INTERVAL_MS) throw new UserError(`--max-delay must be under ${longest} on Flink`);
    return maxDelay;
  }
  const advice = 'fraudctl convert --seq writes them in order';
  if (disorderMs >= LONGEST_INTERVAL_MS) {
    throw new UserError(
      `the rows may come over ${longest} out of order, which Flink cannot wait for; ${advice}`,
    );
  }
  if (disorderMs > 0) {
    terminal.notice(
      `the rows may come ${describeDuration(disorderMs)} out of order, so Flink holds that many; ${advice}`,
    );
  }
  return disorderMs;
}

/** A broker drops a transaction that is open too long, and the alerts in it. */
function checkTransactionTime({ alerts, rejects }: NonNullable<FlinkJob['sinks']>, everyMs: number): void {
  for (const place of [alerts, rejects]) {
    if (place.type !== 'kafka') continue;
    const timeoutMs = Number(place.properties.get(TRANSACTION_TIMEOUT) ?? TRANSACTION_TIMEOUT_MS);
    if (2 * everyMs <= timeoutMs) continue;
    throw new UserError(
      `--checkpoint-every must be at most half of the ${formatDuration(timeoutMs)} that a transaction of ${describePlace(place)} may last; lower it, or raise ${TRANSACTION_TIMEOUT}`,
    );
  }
}
