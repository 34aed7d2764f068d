import { statSync } from 'node:fs';
import type { LabelLookup } from '../../engine/label-lookup.js';
import { MAX_DATA_FILE_BYTES } from '../../language/limits.js';
import { suggest } from '../../language/rule-error.js';
import { readTextFile } from '../../language/text-file.js';
import { UserError } from '../../model/errors.js';
import { heapWatch } from '../../model/heap-room.js';
import { lazyPackage } from '../../model/lazy.js';
import type { Problem } from '../../model/problem.js';
import { fraudsAmong } from './verdicts.js';

const csv = lazyPackage<typeof import('csv-parse/sync')>('csv-parse/sync');

const RECHECK_MS = 1000;

/** `--labels FILE --id COLUMN`: the ids that were charged back. A live run sees the file grow. */
export class LabelFile implements LabelLookup {
  private known: ReadonlySet<string>;
  version = 0;
  private fileVersion: string;
  private checkedAt: number;
  /** The latest, which is remembered after it has been mended. */
  private problem: string | undefined;
  private isBroken = false;
  private breaks = 0;

  constructor(
    readonly path: string,
    readonly idColumn: string,
    private readonly now: () => number = Date.now,
  ) {
    this.fileVersion = versionOf(path);
    this.known = readIds(path, idColumn);
    this.checkedAt = now();
  }

  get ids(): ReadonlySet<string> {
    return this.known;
  }

  isFraud(id: string): boolean {
    return this.known.has(id);
  }

  problems(): Problem[] {
    const { problem, isBroken } = this;
    if (problem === undefined) return [];
    const text = `${problem}; the labels read before were used${isBroken ? '' : ' until it was mended'}`;
    return [{ subject: `labels ${this.breaks} ${isBroken}`, text, lasts: isBroken }];
  }

  refresh(): void {
    if (Math.abs(this.now() - this.checkedAt) < RECHECK_MS) return;
    this.checkedAt = this.now();
    const version = versionOf(this.path);
    if (version === this.fileVersion) return;
    try {
      this.known = readIds(this.path, this.idColumn);
      this.isBroken = false;
      this.version++;
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      this.problem = error.message;
      if (!this.isBroken) this.breaks++;
      this.isBroken = true;
    }
    this.fileVersion = version;
  }
}

/** A pipe has one version, because it can be read only once. */
function versionOf(path: string): string {
  try {
    const stats = statSync(path);
    return stats.isFile() ? `${stats.ino} ${stats.size} ${stats.mtimeMs}` : 'pipe';
  } catch {
    return 'unreadable';
  }
}

/** One id a line, or a CSV file that has the id column. */
function readIds(path: string, idColumn: string): Set<string> {
  const records = parseRecords(path, readTextFile(path, MAX_DATA_FILE_BYTES, 'a file of labels'));
  const [header = []] = records;
  const named = header.indexOf(idColumn);
  if (named < 0 && header.length > 1) {
    // Without a header the first line is data, which may hold a card number.
    const names = header.filter((name) => !/\d{4}/.test(name));
    const advice = suggest(idColumn, names, 'give it a header line');
    throw new UserError(
      `${path} has several columns, and none is "${idColumn}"; list one id a line, or rename one: ${advice}`,
    );
  }
  const ids =
    named < 0
      ? records.map(([id]) => id)
      : fraudsAmong(path, records, idColumn).map((record) => record[named]);
  return new Set(ids.filter((id) => id));
}

function parseRecords(path: string, text: string): string[][] {
  const firstLine = /[^\r\n]+/.exec(text)?.[0] ?? '';
  const watch = heapWatch(path, text.length);
  try {
    return csv().parse(text, {
      delimiter: ['\t', ';'].find((mark) => firstLine.includes(mark)) ?? ',',
      record_delimiter: ['\r\n', '\n', '\r'],
      trim: true,
      skip_empty_lines: true,
      relax_quotes: true,
      on_record(record: string[]) {
        watch();
        return record.slice();
      },
    });
  } catch (error) {
    if (error instanceof UserError) throw error;
    const { lines } = error as { lines?: number };
    throw new UserError(
      `${path}:${lines} has a stray quote, or more or fewer fields than the first line; mend that line`,
    );
  }
}
