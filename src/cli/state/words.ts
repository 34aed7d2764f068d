/** The results of `fraudctl state` as lines of text. */
import { basename } from 'node:path';
import { displayName } from '../../formats/bytes/open.js';
import type { FeatureMemory } from '../../maintenance/feature-memory.js';
import type { Forgotten } from '../../maintenance/forget.js';
import type { CheckpointInfo, SnapshotInfo } from '../../maintenance/info.js';
import type { Rollback } from '../../maintenance/rollback.js';
import type { KeyMemory, RuleMemory } from '../../maintenance/show.js';
import { counted, formatAmount, formatCount, listOf } from '../../model/text.js';
import type { Transaction } from '../../model/transaction.js';
import { isoTime } from '../../output/time-text.js';
import { describeValue } from '../../output/value-text.js';

const MOST_LISTED = 10;
const STATUS_WORDS = {
  done: 'read',
  reading: 'half read',
  following: 'followed',
  rotated: 'followed until it was rotated',
  abandoned: 'given up',
} as const;

function size(bytes: number): string {
  return bytes < 1e6 ? counted(bytes, 'byte') : `${formatCount(Math.round(bytes / 1e6))} MB`;
}

/** The last few, after a line that counts the rest. */
function latest(lines: readonly string[]): string[] {
  const more = lines.length - MOST_LISTED;
  return more > 0
    ? [`(${formatCount(more)} earlier ones; --json has all)`, ...lines.slice(more)]
    : [...lines];
}

function indented(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

function section(title: string, lines: readonly string[]): string[] {
  return lines.length === 0 ? [] : [`${title}:`, ...indented(lines)];
}

function namesOf(inputs: readonly string[]): string {
  return inputs.length === 0 ? 'the last run' : listOf(inputs.map(displayName), 'and');
}

function snapshotLine({ path, bytes, role, rollbacks, undoes, precedesLoss }: SnapshotInfo): string {
  const use =
    role === 'restore point'
      ? `${counted(rollbacks ?? 0, 'rollback')} back, before ${namesOf(undoes)}`
      : role;
  return `${basename(path)}: ${use}${precedesLoss ? ' and a loss of state' : ''}, ${size(bytes)}`;
}

export function infoLines({
  streamTime,
  lastRun,
  heldRows,
  inputs,
  offsets = {},
  outputs,
  rules,
  snapshots,
  rollbacks,
}: CheckpointInfo): string[] {
  return [
    `stream time: ${streamTime ?? 'none yet'}`,
    `last run: ${lastRun}${heldRows > 0 ? `, with ${counted(heldRows, 'row')} held` : ''}`,
    ...section(
      'inputs',
      latest(
        inputs.map(
          ({ name, status, lines }) =>
            `${displayName(name)}: ${STATUS_WORDS[status]}, ${counted(lines, 'line')}`,
        ),
      ),
    ),
    ...section(
      'next offsets',
      Object.entries(offsets).map(([name, offset]) => `${name}: ${offset}`),
    ),
    ...section('outputs', latest(outputs.map(({ path, bytes }) => `${path}: ${size(bytes)}`))),
    ...section(
      'rules',
      rules.map(({ id, keys, bytes }) => `${id}: ${counted(keys, 'key')}, ${size(bytes)}`),
    ),
    ...section('snapshots', snapshots.map(snapshotLine)),
    `${counted(rollbacks, 'rollback')} possible`,
  ];
}

function rowText({ accountId, amount, timestamp, file, line }: Transaction): string {
  return `${formatAmount(amount)}${accountId && ` by ${accountId}`} at ${isoTime(timestamp)} (${file}:${line})`;
}

function featureLine({
  name,
  aggregate,
  over,
  value,
  values,
  rows,
  delayedRows,
  first,
  last,
}: FeatureMemory): string {
  const span =
    over === 'off'
      ? 'since the first row'
      : /^\d/.test(over ?? '')
        ? `over ${over}`
        : `in this ${over ?? 'period'}`;
  const listed = values?.length
    ? ` (${values.slice(0, MOST_LISTED).join(', ')}${values.length > MOST_LISTED ? ', …' : ''})`
    : '';
  const times = first === null ? '' : first === last ? ` at ${first}` : ` between ${first} and ${last}`;
  const delayed = delayedRows > 0 ? ` and ${formatCount(delayedRows)} still delayed` : '';
  const from = rows === null ? '' : `, from ${counted(rows, 'row')}${delayed}${times}`;
  return `${name}, the ${aggregate} ${span}, is ${value ?? 'unknown'}${listed}${from}`;
}

function memoryLines({
  kind,
  features,
  periodEnd,
  lastMatch,
  evidence,
  partialMatches,
  state,
  timers,
}: RuleMemory): string[] {
  const waiting = kind === 'absence' ? 'waits for an answer to' : 'is in a sequence, after';
  return [
    ...(periodEnd ? [`a period is open until ${periodEnd}`] : []),
    ...features.map(featureLine),
    ...latest(partialMatches.map((rows) => `it ${waiting} ${rows.map(rowText).join(', then ')}`)),
    ...(lastMatch ? [`it last matched at ${lastMatch}, which suppresses the next alerts`] : []),
    ...section('evidence', latest(evidence.map(rowText))),
    ...Object.entries(state).map(([name, value]) => `${name} = ${describeValue(value)}`),
    ...latest(timers.map((time) => `a timer is set for ${time}`)),
  ];
}

export function keyLines({ key, streamTime, rules, heldRows }: KeyMemory): string[] {
  const at = streamTime === null ? '' : ` at ${streamTime}`;
  if (rules.length + heldRows.length === 0) return [`no rule remembers anything under the key ${key}${at}`];
  return [
    `the key ${key}${at}`,
    ...rules.flatMap((memory) =>
      section(memory.key === key ? memory.rule : `${memory.rule}, under ${memory.key}`, memoryLines(memory)),
    ),
    ...section('held, and not yet evaluated', latest(heldRows.map(rowText))),
  ];
}

export function rollbackLines({ inputs, areFiles, moved, streamTime, rollbacksLeft }: Rollback): string[] {
  const again = areFiles ? 'which can now be read again' : 'whose rows count only if they come again';
  return [
    inputs.length === 0 ? 'undid the last run' : `undid the reading of ${namesOf(inputs)}, ${again}`,
    ...moved.map(({ from, to, lines }) => `moved ${counted(lines, 'line')} of ${basename(from)} to ${to}`),
    `${streamTime === null ? 'no row has been read now' : `stream time is now ${streamTime}`}; ${counted(rollbacksLeft, 'more rollback')} possible`,
  ];
}

export function forgetLines({ key, rules, heldRows, snapshotsWithKey, snapshots }: Forgotten): string[] {
  if (snapshotsWithKey === 0)
    return [`no snapshot had state of the key ${key}; keys are text, digit for digit, as convert shows them`];
  return [
    `erased the key ${key} from ${formatCount(snapshotsWithKey)} of ${counted(snapshots, 'snapshot')}`,
    ...indented([
      ...rules.map(
        ({ rule, keys, mentions }) =>
          `${rule}: ${counted(keys, 'key')}, and ${counted(mentions, 'mention')} under other keys`,
      ),
      ...(heldRows > 0 ? [`${counted(heldRows, 'held row')}, never evaluated`] : []),
    ]),
  ];
}
