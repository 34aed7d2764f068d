/** How requests are read. A file's form is found from hundreds of rows, and theirs from one, so less is guessed. */
import { isUtf8 } from 'node:buffer';
import { sampleJson } from '../../formats/form/json-layout.js';
import { findColumn } from '../../formats/form/named-columns.js';
import { planInput } from '../../formats/form/plan-input.js';
import type { PlannedInput } from '../../formats/form/planned-input.js';
import type { Sample } from '../../formats/form/sample.js';
import { amountRank, NO_RANK, sideOf, timeRank, WEAK_RANK } from '../../formats/form/usual-names.js';
import type { ReadOptions } from '../../formats/options.js';
import type { ReadPlan } from '../../formats/plan.js';
import { CR, LF, SPACE } from '../../formats/records/ascii.js';
import { TOO_DEEP } from '../../formats/records/json-record.js';
import { UserError } from '../../model/errors.js';
import { MAX_JSON_DEPTH, MAX_RECORD_BYTES } from '../../model/limits.js';
import { REQUEST } from './request.js';

const USUAL_TIME = 'timestamp';
/** As seconds, that is in 2001. A smaller number is no time of a live transaction in any unit. */
const LEAST_EPOCH = 1e9;

export interface RequestOptions extends ReadOptions {
  /** If the first `timestamp` is near 0, as in a test or a simulation, its numbers count milliseconds. */
  readonly hasTypedTimes?: boolean;
}

interface RequestPlan extends Pick<PlannedInput, 'plan' | 'notices' | 'warnings'> {
  /** False if the request had no time, so that the time's field is only a guess. */
  readonly hasTime: boolean;
}

function addPaths(object: Record<string, unknown>, prefix: string, depth: number, paths: string[]): void {
  if (depth > MAX_JSON_DEPTH) throw new UserError(TOO_DEEP);
  for (const name in object) {
    const value = object[name];
    if (value === null || value === '') continue;
    if (typeof value !== 'object' || Array.isArray(value)) paths.push(prefix + name);
    else addPaths(value as Record<string, unknown>, `${prefix}${name}.`, depth + 1, paths);
  }
}

/** The paths of the fields that have a value. It makes the body one line, or throws if it is no JSON object. */
export function fieldsIn(body: Buffer): string[] {
  if (body.length > MAX_RECORD_BYTES) throw new UserError('the transaction is over the limit of 1 MiB');
  if (!isUtf8(body)) throw new UserError('the transaction is not UTF-8; send it as that');
  const text = body.toString();
  let value: unknown;
  try {
    // Long numbers are rounded here, so only the names are used. The one reader reads the values.
    value = JSON.parse(text.trimStart());
  } catch {
    throw new UserError('the transaction is not valid JSON; check its quotes, commas and braces');
  }
  if (typeof value !== 'object' || value === null || Array.isArray(value))
    throw new UserError('the transaction is not a JSON object; send one at a time, as {"accountId": …}');
  if (text.includes('\n') || text.includes('\r'))
    for (let at = 0; at < body.length; at++) if (body[at] === LF || body[at] === CR) body[at] = SPACE;
  const paths: string[] = [];
  addPaths(value as Record<string, unknown>, '', 1, paths);
  return paths;
}

/** Whether those fields have the time. Any other date, such as a card's expiry, must not be taken for it. */
export function hasTime(fields: readonly string[], { time }: ReadOptions): boolean {
  if (time === undefined) return fields.some((name) => timeRank(name) < WEAK_RANK);
  return fields.includes(time) || time.split(',').every((part) => findColumn(fields, part.trim()));
}

function sampleOf(body: Buffer, options: ReadOptions): Sample {
  const bytes = Buffer.concat([body, Buffer.from('\n\n')]);
  const whole = {
    name: REQUEST,
    bytes,
    start: 0,
    end: body.length + 1,
    atEnd: true,
    encoding: 'utf-8',
  } as const;
  const sample = sampleJson(whole, { ...options, inputFormat: 'ndjson' });
  if ('fault' in sample) throw new UserError(sample.fault ?? 'the transaction has no amount');
  return sample;
}

function isNearZero(body: Buffer): boolean {
  const time: unknown = JSON.parse(body.toString())[USUAL_TIME];
  return (typeof time === 'number' ? time : Number(time) || Date.parse(String(time))) < LEAST_EPOCH;
}

export function lacksNamedTime(time: string): string {
  return `the transaction has no "${time}", which --time names; add it, or check whether it was renamed`;
}

/** Throws a UserError if the request leaves its account or its amount in doubt. */
export function planRequests(body: Buffer, fields: readonly string[], given: RequestOptions): RequestPlan {
  const isTimed = hasTime(fields, given);
  if (!isTimed && given.time !== undefined) throw new UserError(lacksNamedTime(given.time));
  const isTyped = given.hasTypedTimes && given.time === undefined && isTimed && isNearZero(body);
  const options: ReadOptions = {
    ...given,
    decimal: given.decimal ?? '.',
    timeFormat: given.timeFormat ?? (isTyped ? 'epoch-ms' : undefined),
    ...(!isTimed && { time: undefined, ignoreTimes: true }),
  };
  const { plan, notices, warnings } = planInput(undefined, sampleOf(body, options), options);
  const { layout, roles, forms } = plan;
  if (given.amount === undefined && amountRank(roles.amount) === NO_RANK && !sideOf(roles.amount))
    throw new UserError('no field is named like an amount; add one, or name it with --amount');
  const time = isTimed ? roles.time : [USUAL_TIME];
  // No later request may change how an earlier one was read, and none is passed over as a statement's balance.
  const settled: ReadPlan = {
    layout,
    roles: { ...roles, time, captions: undefined, item: undefined },
    forms: { ...forms, dateOrder: forms.dateOrder === 'open' ? 'unknown' : forms.dateOrder },
  };
  const ofClock = `the transaction has no "${time.join(',')}", and gets the clock's time; if it has one, name it with --time`;
  return {
    plan: settled,
    hasTime: isTimed,
    notices: isTimed ? notices : [...notices.filter((text) => !text.includes('wall clock')), ofClock],
    warnings,
  };
}
