import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { LabelLookup } from '../../engine/label-lookup.js';
import { readTable } from '../../formats/table/read-table.js';
import { Remarks, type TableOptions } from '../../formats/table/table.js';
import { suggest } from '../../language/rule-error.js';
import { UserError } from '../../model/errors.js';
import type { Problem } from '../../model/problem.js';
import { asLabelsAdvice } from '../data/advice.js';
import { namesIn } from '../data/data-files.js';
import type { DataRemarks } from '../data/rule-loader.js';
import { type LabelTimeOptions, labelTimes } from './label-times.js';
import { fraudRowsOf, type VerdictOptions } from './verdicts.js';

const RECHECK_MS = 1000;

export interface LabelSettings extends VerdictOptions, LabelTimeOptions {
  readonly path: string;
  /** The transactions' column. */
  readonly idColumn: string;
  /** The file's own name for it, if that is another. */
  readonly ownIdColumn?: string;
  readonly form?: TableOptions;
}

interface Labels extends DataRemarks {
  readonly ids: ReadonlySet<string>;
  readonly knownAt?: ReadonlyMap<string, number>;
}

/** `--labels FILE --id COLUMN`: the ids that were charged back. A live run sees the file grow. */
export class LabelFile implements LabelLookup, Labels {
  readonly path: string;
  readonly idColumn: string;
  version = 0;
  private checkedAt: number;
  private reading: Promise<void> | undefined;
  /** The latest problem with the file. It stays set after the file has been mended. */
  private problem: string | undefined;
  private isBroken = false;
  private breaks = 0;

  private constructor(
    private readonly settings: LabelSettings,
    private readonly now: () => number,
    private fileVersion: string,
    private labels: Labels,
  ) {
    this.path = settings.path;
    this.idColumn = settings.idColumn;
    this.checkedAt = now();
  }

  static async open(settings: LabelSettings, now: () => number = Date.now): Promise<LabelFile> {
    return new LabelFile(settings, now, versionOf(settings.path), await readLabels(settings));
  }

  get ids(): ReadonlySet<string> {
    return this.labels.ids;
  }

  get knownAt(): ReadonlyMap<string, number> | undefined {
    return this.labels.knownAt;
  }

  get notices(): readonly string[] {
    return this.labels.notices;
  }

  get warnings(): readonly string[] {
    return this.labels.warnings;
  }

  isFraud(id: string): boolean {
    return this.labels.ids.has(id);
  }

  problems(): Problem[] {
    const { problem, isBroken } = this;
    if (problem === undefined) return [];
    const text = `${problem}; the labels read before were used${isBroken ? '' : ' until it was mended'}`;
    return [{ subject: `labels ${this.breaks} ${isBroken}`, text, lasts: isBroken }];
  }

  /** The run does not wait for it: the labels read before serve until the new ones are there. */
  async refresh(): Promise<void> {
    if (this.reading !== undefined || Math.abs(this.now() - this.checkedAt) < RECHECK_MS) return this.reading;
    this.checkedAt = this.now();
    const version = versionOf(this.path);
    if (version === this.fileVersion) return;
    this.fileVersion = version;
    this.reading = this.readAgain();
    await this.reading;
    this.reading = undefined;
  }

  private async readAgain(): Promise<void> {
    try {
      this.labels = await readLabels(this.settings);
      this.isBroken = false;
      this.version++;
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      this.problem = error.message;
      if (!this.isBroken) this.breaks++;
      this.isBroken = true;
    }
  }
}

/** A pipe has one version, because it can be read only once. */
function versionOf(path: string, mayBeFolder: boolean = true): string {
  try {
    const stats = statSync(path);
    if (stats.isDirectory() && mayBeFolder) {
      const names = readdirSync(path, { recursive: true, encoding: 'utf8' });
      return names.map((name) => `${name} ${versionOf(join(path, name), false)}`).join('\n');
    }
    return stats.isFile() ? `${stats.ino} ${stats.size} ${stats.mtimeMs}` : 'pipe';
  } catch {
    return 'unreadable';
  }
}

/** One id a line, or a table that has the id column. */
async function readLabels(settings: LabelSettings): Promise<Labels> {
  const { path, idColumn, ownIdColumn: key = idColumn, form = {}, timeColumn } = settings;
  const remarks = new Remarks();
  try {
    const request = { path, key, options: form, remarks };
    const table = await readTable(request, true);
    if (table.keyIndex < 0 && table.columns.length > 0) {
      const advice = suggest(key, namesIn(table), 'with no header, give its position, such as 1');
      throw new UserError(
        `${table.path} has several columns, and none is "${key}"; name the one with the ids with --labels-id: ${advice}`,
      );
    }
    const fraudRows = fraudRowsOf(table, settings, remarks);
    const ids = new Set(fraudRows.map((index) => table.rows[index][table.keyIndex] as string));
    const knownAt =
      timeColumn === undefined
        ? undefined
        : labelTimes(table, fraudRows, { ...settings, timeColumn }, request);
    if (ids.size === 0) {
      const what =
        table.rows.length === 0 ? 'id' : settings.fraudValues ? 'row with one of --fraud-values' : 'fraud';
      remarks.warnings.add(`${path} lists no ${what}, so every row counts as genuine`);
    }
    const [notices, warnings] = [remarks.notices, remarks.warnings].map((texts) =>
      [...texts].map(asLabelsAdvice),
    );
    return { ids, knownAt, notices, warnings };
  } catch (error) {
    throw error instanceof UserError ? new UserError(asLabelsAdvice(error.message)) : error;
  }
}
