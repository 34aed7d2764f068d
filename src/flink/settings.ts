/** `--set` and a place's properties win over other options, so whatever is checked must be read through them. */
import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../model/duration.js';
import { UserError } from '../model/errors.js';
import { quote } from '../model/text.js';
import { overlap, type Place, parsePlace, type Topic } from './places.js';
import type { Options } from './sql/statement.js';

export const CHECKPOINT_INTERVAL = 'execution.checkpointing.interval';
export const CHECKPOINT_PAUSE = 'execution.checkpointing.min-pause';
export const IDLE_TIMEOUT = 'table.exec.source.idle-timeout';
export const SERVERS = 'properties.bootstrap.servers';
export const STARTUP_MODE = 'scan.startup.mode';
export const GROUP_ID = 'properties.group.id';

const UNITS: readonly (readonly [names: RegExp, unitMs: number])[] = [
  [/^(?:d|days?)$/, DAY_MS],
  [/^(?:h|hours?)$/, HOUR_MS],
  [/^(?:m|min|minutes?)$/, MINUTE_MS],
  [/^(?:s|secs?|seconds?)$/, SECOND_MS],
  [/^(?:|ms|millis?|milliseconds?)$/, 1],
  [/^(?:µs|micros?|microseconds?)$/, 1e-3],
  [/^(?:ns|nanos?|nanoseconds?)$/, 1e-6],
];
const ISO_DURATION = /^p(?=.)(?:(\d+)d)?(?:t(?=.)(?:(\d+)h)?(?:(\d+)m)?(?:(\d+(?:\.\d*)?)s)?)?$/;

/** The option's value in milliseconds, read as Flink reads a duration. */
export function durationIn(options: Options, key: string): number | undefined {
  const text = options.get(key)?.trim().toLowerCase();
  if (text === undefined) return undefined;
  const [, count, unit] = /^(\d+)\s*(\S*)$/.exec(text) ?? [];
  const unitMs = count && UNITS.find(([names]) => names.test(unit))?.[1];
  if (unitMs) return Number(count) * unitMs;
  const parts = ISO_DURATION.exec(text)?.slice(1);
  if (parts) return parts.reduce((sum, part, index) => sum + Number(part ?? 0) * UNITS[index][1], 0);
  throw new UserError(`${key} is ${quote(text)}, which Flink cannot read; write it like 500ms, 30s or 5min`);
}

/** Whether the setting names a savepoint, or says how to restore one. */
export function isRecoverySetting(key: string): boolean {
  return /^execution\.(?:state-recovery|savepoint)\./.test(key);
}

/** The place as Flink will have it: properties that name another topic, broker or path are taken into it. */
export function finalPlace(option: string, place: Place): Place {
  if (place.type === 'table') return place;
  const properties = new Map(place.properties);
  const take = (key: string): string | undefined => {
    const value = properties.get(key);
    properties.delete(key);
    return value;
  };
  if (place.type === 'files') {
    const path = take('path');
    return path === undefined ? place : parsePlace(option, path, properties);
  }
  const final = {
    ...place,
    topic: take('topic') ?? place.topic,
    servers: take(SERVERS) ?? place.servers,
    properties,
  };
  if (option !== '--source' && topicsOf(final).length > 1) {
    throw new UserError(`${option} can be one topic only; leave ${option}-property topic out`);
  }
  return final;
}

/** A source may have several, as `p;q`. */
export function topicsOf({ topic }: Topic): string[] {
  return topic.split(';').map((name) => name.trim());
}

export function liesInSource(place: Place, source: Place): boolean {
  const parts = source.type === 'kafka' ? topicsOf(source).map((topic) => ({ ...source, topic })) : [source];
  return parts.some((part) => overlap(place, part));
}

export function isWatchedFolder(source: Place): boolean {
  return source.type === 'files' && source.properties.has('source.monitor-interval');
}

/** Whether rows keep coming. Of a user's own table that is not known. */
export function isEndless(source: Place): boolean {
  if (source.type !== 'kafka') return isWatchedFolder(source);
  return (source.properties.get('scan.bounded.mode') ?? 'unbounded').toLowerCase() === 'unbounded';
}

export function withProperties<P extends { readonly properties: Options }>(
  place: P,
  properties: Readonly<Record<string, string>>,
): P {
  return { ...place, properties: new Map([...place.properties, ...Object.entries(properties)]) };
}
