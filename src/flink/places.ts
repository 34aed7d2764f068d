/** What `--source`, `--sink` and `--rejects` name. */
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { fileError, UserError } from '../model/errors.js';
import { isSameTopic, namesTopic, parseTopic, type Topic } from '../model/topic.js';
import { type OwnTable, parseOwnTable } from './own-table.js';
import type { Options } from './sql/statement.js';

export interface Files {
  readonly type: 'files';
  /** Absolute, or a URL of one of Flink's file systems. */
  readonly path: string;
  readonly isLocal: boolean;
  readonly properties: Options;
}

export type { Topic };
export type Place = Files | Topic | OwnTable;

/** `option` reads like `--source`. No error quotes a URL, which may hold a password. */
export function parsePlace(option: string, text: string, properties: Options): Place {
  if (namesTopic(text)) return parseTopic(text, properties, option, `${option}-property`);
  if (text === '' || text === '-') {
    throw new UserError(
      `${option} is opened by Flink, so it cannot be a pipe; name a path, kafka://HOST:PORT/TOPIC or a .sql file`,
    );
  }
  if (/^file:\/\/\//i.test(text)) return parsePlace(option, fileURLToPath(text), properties);
  if (/^[a-z][a-z\d+.-]+:\/\//i.test(text)) return { type: 'files', path: text, isLocal: false, properties };
  if (!/\.sql$/i.test(text)) return { type: 'files', path: resolve(text), isLocal: true, properties };
  if (properties.size > 0) {
    throw new UserError(`${option}-property does not apply to ${text}; put the property in its WITH clause`);
  }
  try {
    return parseOwnTable(text, readFileSync(text, 'utf8'));
  } catch (error) {
    throw fileError(`read ${text}`, error);
  }
}

/** Where rejected rows go unless the user says: beside the alerts. */
export function rejectsBeside(sink: Place, properties: Options): Place {
  if (sink.type === 'table') {
    throw new UserError(
      `late and malformed rows need a place beside ${sink.file}; name a folder, topic or table with --rejects`,
    );
  }
  // Two sinks that share a transactional id would shut each other out.
  const inherited = [...sink.properties].filter(([key]) => key !== 'sink.transactional-id-prefix');
  const own = { properties: new Map([...inherited, ...properties]) };
  return sink.type === 'kafka'
    ? { ...sink, ...own, topic: `${sink.topic}-rejects` }
    : { ...sink, ...own, path: `${sink.path.replace(/\/+$/, '')}-rejects` };
}

export function describePlace(place: Place): string {
  if (place.type === 'table') return `the table ${place.name}`;
  return place.type === 'kafka' ? `the topic ${place.topic}` : place.path.replace(/\/\/[^/]*@/, '//');
}

/** True if what is written to `a` would be read from `b`, or mixed with what is written there. */
export function overlap(a: Place, b: Place): boolean {
  if (a.type === 'kafka' && b.type === 'kafka') return isSameTopic(a, b);
  if (a.type === 'table' && b.type === 'table') return a.name === b.name;
  if (a.type !== 'files' || b.type !== 'files') return false;
  const folder = (path: string): string => path.replace(/\/*$/, '/');
  return folder(a.path).startsWith(folder(b.path));
}
