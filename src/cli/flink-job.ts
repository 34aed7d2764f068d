/** From the options of `flink sql` and `flink run` to a job. */

import { pathToFileURL } from 'node:url';
import type { Command } from 'commander';
import { SMALL_THEN_LARGE_DEFAULTS } from '../engine/detectors/small-then-large.js';
import { defaultRuleText } from '../flink/default-rule.js';
import { checkDelivery } from '../flink/delivery.js';
import type { FlinkJob } from '../flink/job.js';
import { type KnownSource, learnSource, type SourceOptions } from '../flink/known-source.js';
import { describePlace, overlap, type Place, parsePlace, rejectsBeside } from '../flink/places.js';
import {
  CHECKPOINT_INTERVAL,
  durationIn,
  finalPlace,
  GROUP_ID,
  IDLE_TIMEOUT,
  isEndless,
  isWatchedFolder,
  liesInSource,
  STARTUP_MODE,
  topicsOf,
  withProperties,
} from '../flink/settings.js';
import { columnsRead, programNodes } from '../flink/sql/columns-read.js';
import { LONGEST_INTERVAL_MS } from '../flink/sql/quoting.js';
import type { Options } from '../flink/sql/statement.js';
import { refuseLocalNumbers } from '../flink/survey.js';
import { keyColumns } from '../flink/ties.js';
import { RuleLoader } from '../job/data/rule-loader.js';
import { fitToInput } from '../language/fit-to-input.js';
import { LabelGuard } from '../language/label-guard.js';
import { readRuleSource } from '../language/load.js';
import { numberColumnsOf } from '../language/number-columns.js';
import type { RuleProgram } from '../language/tree.js';
import { textsIn } from '../language/walk.js';
import { describeDuration, formatDuration, MINUTE_MS, SECOND_MS } from '../model/duration.js';
import { UserError } from '../model/errors.js';
import { listOf } from '../model/text.js';
import { type FlinkFlags, flinkFlags } from './flink-options.js';
import { readOptionsOf } from './input-options.js';
import { readingWarnings } from './learned-with.js';
import { pairsOf, refuseFlags, timeValue } from './option-values.js';
import { loadOptionsOf, ruleFlags } from './rule-options.js';
import type { Terminal } from './terminal.js';

const CHECKPOINT_EVERY_MS = 10 * SECOND_MS;
/** Without it, one empty partition would hold every alert back for good, and nothing would say so. */
const IDLE_MS = MINUTE_MS;

export async function flinkJob(command: Command, terminal: Terminal): Promise<FlinkJob> {
  const flags = flinkFlags(command);
  const unfitted = await loadProgram(command, terminal);
  const source = sourceOf(flags);
  const sinks = sinksOf(command, flags, source);
  const settings = pairsOf('--set', flags.set);
  const known = await learnSource(source, sourceOptionsOf(flags, unfitted), columnsRead(unfitted));
  for (const notice of known.notices) terminal.notice(notice);
  for (const warning of known.warnings ?? []) terminal.warn(warning);
  checkReadings(unfitted, known, command, terminal);
  const program = fitProgram(unfitted, known, terminal);
  const numbers = numberColumnsOf({ ...program, others: program.where ? [program.where] : [] });
  refuseLocalNumbers(known.localNumbers ?? [], numbers);
  const readsLabel = programNodes(program).some((node) => node.type === 'field' && node.name === 'label');

  const { checkpoint, group } = flags;
  // Sinks and offsets are committed at checkpoints.
  const usualEveryMs = sinks || checkpoint || group ? CHECKPOINT_EVERY_MS : undefined;
  if (isWatchedFolder(source) && flags.maxDelay === undefined) {
    terminal.warn(
      'Flink takes the files of a watched folder in any order, so rows may be late; set --max-delay to the time that the files waiting at once can span',
    );
  }
  if (sinks && flags.rejects === undefined) {
    terminal.notice(`late and malformed rows go to ${describePlace(sinks.rejects)}`);
  }
  const job: FlinkJob = {
    name: settings.get('pipeline.name') ?? flags.name,
    program,
    source,
    form: readsLabel ? known.form : { ...known.form, label: undefined },
    ties: known.ties,
    sinks,
    maxDelayMs: maxDelayOf(flags, known, terminal),
    idleMs: idleOf(flags, source, settings, terminal),
    fromMs: flags.from === undefined ? undefined : timeValue('--from', flags.from),
    minScore: flags.minScore,
    parallelism: flags.parallelism,
    checkpointEveryMs: durationIn(settings, CHECKPOINT_INTERVAL) ?? flags.checkpointEvery ?? usualEveryMs,
    checkpointFolder:
      checkpoint &&
      (/^[a-z][\w+.-]+:\//i.test(checkpoint)
        ? checkpoint
        : decodeURIComponent(pathToFileURL(checkpoint).href)),
    settings,
  };
  for (const warning of checkDelivery(job)) terminal.warn(warning);
  return job;
}

function placeOf(option: string, text: string, properties: readonly string[] | undefined): Place {
  return finalPlace(option, parsePlace(option, text, pairsOf(`${option}-property`, properties)));
}

function sourceOf({ source, sourceProperty, group }: FlinkFlags): Place {
  const place = placeOf('--source', source, sourceProperty);
  if (group === undefined) return place;
  if (place.type !== 'kafka') throw new UserError('--group is for a source that is a topic; leave it out');
  if (group === '' || (place.properties.get(GROUP_ID) ?? group) !== group) {
    throw new UserError(`name one consumer group, with --group or with ${GROUP_ID}`);
  }
  return withProperties(place, { [GROUP_ID]: group });
}

function idleOf(flags: FlinkFlags, source: Place, settings: Options, terminal: Terminal): number {
  const ofSource =
    source.type === 'table' ? undefined : durationIn(source.properties, 'scan.watermark.idle-timeout');
  const usualMs = source.type === 'kafka' || isWatchedFolder(source) ? IDLE_MS : 0;
  const idleMs = ofSource ?? durationIn(settings, IDLE_TIMEOUT) ?? flags.idle ?? usualMs;
  const hasHistory = source.type === 'kafka' && source.properties.get(STARTUP_MODE) !== 'latest-offset';
  if (hasHistory && idleMs > 0 && idleMs < IDLE_MS) {
    terminal.notice(
      `a partition that Flink takes over ${describeDuration(idleMs)} to reach counts as idle, and its history is then late; on a busy cluster, raise --idle`,
    );
  }
  const readers = (source.type === 'kafka' && source.properties.get('scan.parallelism')) || flags.parallelism;
  if (idleMs === 0 && usualMs > 0 && isEndless(source) && Number(readers) !== 1)
    terminal.warn(neverIdleWarning(source));
  return idleMs;
}

/** Flink waits for the watermark of every subtask, also of one that was given nothing to read. */
function neverIdleWarning(source: Place): string {
  const risk = 'with --idle 0, no alert comes while a subtask of the source has nothing to read';
  if (source.type !== 'kafka') return `${risk}; pass --parallelism 1, or leave --idle out`;
  const advice =
    topicsOf(source).length > 1
      ? 'Flink may give all the topics to one, so pass --source-property scan.parallelism=1'
      : 'keep --parallelism at or under the number of partitions';
  return `${risk}; ${advice}, or leave --idle out`;
}

function sourceOptionsOf(flags: FlinkFlags, program: RuleProgram): SourceOptions {
  const { source, sample, timeFormat, maxDelay, sink } = flags;
  const reading = { ...readOptionsOf(flags), comparedTexts: textsIn(program) };
  return {
    ...reading,
    source,
    sample,
    timeFormat,
    maxDelay,
    hasSink: sink !== undefined,
    keyColumns: keyColumns(program),
  };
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

function checkReadings(
  program: RuleProgram,
  { form, inputs }: KnownSource,
  command: Command,
  terminal: Terminal,
): void {
  const roles = [...form.account, form.time, form.amount];
  const others = inputs.flatMap(({ columns }) => columns).filter((name) => !roles.includes(name));
  for (const text of readingWarnings(program, command, { inputs, others, labelColumns: [] }))
    terminal.warn(text);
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
  const alerts = placeOf('--sink', flags.sink, flags.sinkProperty);
  const rejects =
    flags.rejects === undefined
      ? finalPlace('--rejects', rejectsBeside(alerts, pairsOf('--rejects-property', flags.rejectsProperty)))
      : placeOf('--rejects', flags.rejects, flags.rejectsProperty);
  for (const [option, place] of Object.entries({ '--sink': alerts, '--rejects': rejects })) {
    if (liesInSource(place, source)) {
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
