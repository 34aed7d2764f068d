/** The options for `kafka://HOST:PORT/TOPIC` as an input or an output of a run on this machine. */
import type { Command } from 'commander';
import { UserError } from '../model/errors.js';
import { isSameTopic, namesTopic, parseTopic, type Topic } from '../model/topic.js';
import type { TopicChoice } from '../sources/source.js';
import { pairsOf, refuseFlags, repeated } from './option-values.js';

const SOURCE_FLAGS = ['--source-property', '--until-end', '--group', '--allow-gaps'];
/** The commands that can write to a topic. The others write tables or text for people. */
const WRITE_JSON_LINES = ['detect', 'serve', 'score', 'convert'];

interface TopicFlags {
  sourceProperty?: string[];
  sinkProperty?: string[];
  untilEnd?: boolean;
  group?: string;
  allowGaps?: boolean;
  inputFormat?: string;
  checkpoint?: string;
  format?: string;
  out?: string;
  html?: string;
  rejects?: string;
  sideOutput?: [tag: string, path: string][];
}

function hasOption(command: Command, flag: string): boolean {
  return command.options.some(({ long }) => long === flag);
}

/** Without `live`, a command always stops at the topic's end. */
export function addTopicOptions(command: Command, live: boolean): void {
  command
    .optionsGroup('Kafka (kafka://HOST:PORT/TOPIC as the input, or as an output of JSON):')
    .option(
      '--source-property <key=value>',
      'for the client that reads; env:NAME takes a value from the environment (repeatable)',
      repeated,
    )
    .option('--sink-property <key=value>', 'for the client that writes (repeatable)', repeated);
  if (live) command.option('--until-end', 'stop at the offsets that are last at the start');
  if (command.name() === 'detect')
    command.option('--group <name>', "also commit the checkpoint's offsets for this group, for lag tools");
  command.option('--allow-gaps', 'go on with a warning where records are gone before they were read');
}

/** Undefined if no input is a topic. */
export function topicChoice(command: Command, names: readonly string[]): TopicChoice | undefined {
  const flags = command.opts<TopicFlags>();
  if (!names.some(namesTopic)) {
    refuseFlags(
      command,
      SOURCE_FLAGS,
      'is for reading kafka://HOST:PORT/TOPIC; name a topic, or leave it out',
    );
    return undefined;
  }
  if (names.length > 1)
    throw new UserError(
      'a topic must be the only input; to read files first, give both runs the same --checkpoint',
    );
  const topic = parseTopic(
    names[0],
    pairsOf('--source-property', flags.sourceProperty),
    'the input',
    '--source-property',
  );
  refuseFlags(command, ['--follow'], 'is for files; a topic is followed anyway, so leave it out');
  const forFiles = [
    '--delimiter',
    '--no-header',
    '--sheet',
    ...(flags.inputFormat === 'csv' ? ['--input-format'] : []),
  ];
  refuseFlags(
    command,
    forFiles,
    "is for files; each of a topic's records must be one JSON object, so leave it out",
  );
  if (flags.checkpoint === undefined)
    refuseFlags(
      command,
      ['--group'],
      'commits the offsets that a checkpoint has saved; add --checkpoint DIR',
    );
  else refuseFlags(command, ['--sort'], 'cannot save its place in a topic; use --until-end and --max-delay');
  const { untilEnd = !hasOption(command, '--until-end'), group, allowGaps: allowsGaps = false } = flags;
  return { kind: 'kafka', topic, untilEnd, group, allowsGaps };
}

/** The outputs that are topics, by the name that the user gave. */
export function outputTopics(command: Command, source: Topic | undefined): Map<string, Topic> {
  const { sinkProperty, out, html, rejects, sideOutput = [], format } = command.opts<TopicFlags>();
  const isJson = WRITE_JSON_LINES.includes(command.name()) && /^(?:nd)?json$/.test(format ?? 'json');
  if (namesTopic(html) || (namesTopic(out) && !isJson)) {
    const way = WRITE_JSON_LINES.includes(command.name()) ? 'leave --format out' : 'name a file';
    throw new UserError(`only lines of JSON can be written to a topic; ${way}`);
  }
  const outputs = [
    ['--out', out],
    ['--rejects', rejects],
    ...sideOutput.map(([, path]) => ['--side-output', path]),
  ];
  const topics = new Map<string, Topic>();
  for (const [option = '', name = ''] of outputs.filter(([, given]) => namesTopic(given))) {
    const topic = parseTopic(name, pairsOf('--sink-property', sinkProperty), option, '--sink-property');
    if (source !== undefined && isSameTopic(topic, source))
      throw new UserError(`${option} is the input, so the run would read what it writes; name another topic`);
    if ([...topics.values()].some((other) => isSameTopic(topic, other)))
      throw new UserError(`the topic ${topic.topic} is named for two outputs; give each a topic of its own`);
    topics.set(name, topic);
  }
  if (topics.size === 0)
    refuseFlags(
      command,
      ['--sink-property'],
      'is for writing to kafka://HOST:PORT/TOPIC; name a topic, or leave it out',
    );
  return topics;
}
