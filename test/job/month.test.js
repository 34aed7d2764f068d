/**
 * An operator's month on one checkpoint, in random order. The operator does only what messages tell them to. One
 * rule alerts on every row with the row's id and a running count, so the logs show what became of each row.
 */
import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { expect, onTestFinished, test, vi } from 'vitest';
import { programRules } from '../../src/engine/bind-program.js';
import { Random } from '../../src/generate/random.js';
import { CheckpointDirectory } from '../../src/job/checkpoint/directory.js';
import { run } from '../../src/job/run.js';
import { loadRuleText } from '../../src/language/load.js';
import { rollBack } from '../../src/maintenance/rollback.js';
import { folderWith } from '../support/cli.js';
import { csvOf, DEFAULT_RULE, settingsFor } from '../support/run.js';
import { mendDisk } from './failing-disk.js';

const outside = vi.hoisted(() => ({ piped: '', onIdle() {} }));
vi.mock('node:fs', async (original) => (await import('./failing-disk.js')).failingFs(await original()));
vi.mock('node:timers/promises', async (original) => ({
  ...(await original()),
  setTimeout: async () => outside.onIdle(),
}));
vi.mock('../../src/formats/bytes/open.js', async (original) => {
  const real = await original();
  const pipe = () => ({ kind: 'pipe', name: '-', stream: Readable.from([Buffer.from(outside.piped)]) });
  return { ...real, openInput: async (name) => (name === '-' ? pipe() : real.openInput(name)) };
});

const HEADER = 'accountId,timestamp,amount,id';
const [DAYS, ROWS_A_DAY, DAY_SECONDS] = [30, 200, 86_400];
const EVERY_ROW = `rules:\n  - { id: every, features: { n: { count: rows, over: 400d } }, when: n > 0, message: "{id} {n}" }\n`;
const RULE_FILES = [
  EVERY_ROW,
  `${EVERY_ROW}  - { id: extra, features: { total: { sum: amount, over: 2d } }, when: total < 0 }\n`,
  `${EVERY_ROW}  - { id: extra, sequence: [amount < 9, amount < 0], within: 1d }\n`,
];

class Operator {
  rules = programRules(loadRuleText(EVERY_ROW));
  rows = new Map();
  /** Ids whose pipe broke, and those whose alert a warning said would be repeated. */
  inDoubt = new Set();
  mayRepeat = new Set();
  /** Ids that must have their alert in the end, because advice was followed for them. */
  promised = new Set();
  givenUp = new Set();
  linesSeen = new Set();
  said = [];
  story = [];
  idsByFile = new Map();

  constructor(seed) {
    this.random = new Random(seed);
    this.root = folderWith();
    this.moves = 0;
    mkdirSync(join(this.root, '0'));
    process.chdir(join(this.root, '0'));
  }

  /** With `overlaps`, the first rows are up to 40 s older than the last ones of the day before. */
  rowsOf(day, overlaps) {
    return Array.from({ length: ROWS_A_DAY }, (_, index) => {
      const seconds =
        index === ROWS_A_DAY - 1 ? DAY_SECONDS - 1 : overlaps && index < 3 ? index - 41 : 400 * index;
      const row = [this.random.pick(['a', 'b', 'c']), day * DAY_SECONDS + seconds, 5, `t${day}x${index}`];
      this.rows.set(row[3], row[0]);
      return row;
    });
  }

  fileOf(day, { overlaps = false } = {}) {
    const rows = this.rowsOf(day, overlaps);
    if (this.random.chance(0.25)) rows.push(...rows.splice(10, 5));
    writeFileSync(`day${day}.csv`, csvOf(rows, HEADER));
    this.idsByFile.set(
      `day${day}.csv`,
      rows.map((row) => row[3]),
    );
    return `day${day}.csv`;
  }

  linesOf(pattern) {
    const names = readdirSync('.').filter((name) => pattern.test(name));
    // Rotated logs are numbered in the order of their age, and the live one comes last.
    const rank = (name) => Number(/\.(\d+)$/.exec(name)?.[1] ?? Number.POSITIVE_INFINITY);
    return names
      .sort((a, b) => rank(a) - rank(b))
      .flatMap((name) => readFileSync(name, 'utf8').split('\n').slice(0, -1));
  }

  rejectedIds() {
    return this.linesOf(/^rejects$/).map((line) => JSON.parse(line).raw.split(',')[3]);
  }

  /** Undefined if it failed. */
  async detect(names, { mayFail = true, follow = false, ...options } = {}) {
    const fault = mayFail && this.random.chance(0.35) ? this.random.pick(['kill', 'full disk']) : undefined;
    this.story.push(`detect ${names} ${follow ? '--follow' : ''} ${options.late ?? ''} ${fault ?? ''}`);
    const checkpoint = { directory: 'state', everyMs: 0, drain: false };
    const source = { kind: 'files', names, follow };
    const stopper = new AbortController();
    outside.onIdle = () => new Promise((resolve) => setImmediate(() => resolve(stopper.abort())));
    if (fault) mendDisk({ fatalStep: this.random.integer(1, 150), isFull: fault === 'full disk' });
    try {
      return await run(
        settingsFor(names, { source, checkpoint, rules: this.rules, rejectsPath: 'rejects', ...options }),
        {
          start({ open }) {
            const sink = open('alerts');
            return { alert: ({ key, message }) => sink.write(`${key} ${message}\n`) };
          },
          notice() {},
          warn: (text) => this.said.push(text),
          signal: stopper.signal,
        },
      );
    } catch (error) {
      if (!fault || !/the disk failed|no space left/.test(error.message)) throw error;
      return undefined;
    } finally {
      mendDisk();
      for (const line of this.linesOf(/^alerts$/)) this.linesSeen.add(line);
    }
  }

  async untilDone(names, options) {
    let report;
    while (report === undefined) report = await this.detect(names, options);
    return report;
  }

  async rollBack() {
    this.story.push('rollback');
    const warnings = [];
    const directory = await CheckpointDirectory.open('state', { notice() {}, warn() {} }, 'change');
    try {
      const result = rollBack(directory, directory.read(), (text) => warnings.push(text));
      this.said.push(...result.moved.map(({ to }) => to));
      if (warnings.some((text) => text.includes('repeats them')))
        for (const id of result.inputs.flatMap((name) => this.idsByFile.get(name))) this.mayRepeat.add(id);
      return result;
    } finally {
      directory.close();
    }
  }

  /** Reads the file, and does one of the things that a warning about late rows says. */
  async readFile(name) {
    const { lateAdvice } = await this.untilDone([name]);
    if (lateAdvice === undefined) return;
    if (this.random.chance(0.2)) {
      // A later rollback may move these lines too, but the operator has been told.
      for (const id of this.rejectedIds()) if (this.idsByFile.get(name).includes(id)) this.givenUp.add(id);
      return;
    }
    const ways = [
      ...lateAdvice.matchAll(
        /(?:" (once|twice|\d+ times), and then|run) this command (?:on (.*?) together|with --late evaluate)/g,
      ),
    ];
    const [, times, files] = this.random.pick(ways);
    for (let left = { once: 1, twice: 2 }[times] ?? Number.parseInt(times ?? '0', 10); left > 0; left--)
      await this.rollBack();
    await this.untilDone(files?.split(' ') ?? [name], files ? {} : { late: 'evaluate' });
    for (const id of this.idsByFile.get(name)) this.promised.add(id);
  }

  async pipe(day) {
    const rows = this.rowsOf(day, false);
    outside.piped = csvOf(rows, HEADER);
    if (await this.detect(['-'])) return;
    for (const row of rows) this.inDoubt.add(row[3]);
  }

  /** The file is rotated while nothing runs, perhaps after a kill, and its writer is slow to let go of it. */
  async follow(day) {
    const [name, rows] = [`live${day}.csv`, this.rowsOf(day, false)];
    writeFileSync(name, csvOf(rows.slice(0, 140), HEADER));
    await this.detect([name], { follow: true });
    if (this.linesOf(/^alerts$/).every((line) => !line.includes(` t${day}x`)))
      await this.untilDone([name], { follow: true });
    renameSync(name, `${name}.old`);
    writeFileSync(name, csvOf([], HEADER));
    await this.untilDone([name], { follow: true });
    appendFileSync(`${name}.old`, csvOf(rows.slice(140, 150), ''));
    appendFileSync(name, csvOf(rows.slice(150), ''));
    await this.untilDone([name], { follow: true });
  }

  async forgetTheRules(day) {
    const name = this.fileOf(day);
    const before = this.said.length;
    await this.untilDone([name], { rules: DEFAULT_RULE });
    expect(this.said.slice(before).join('\n')).toMatch(/every is gone.*fraudctl state rollback state/);
    await this.rollBack();
    await this.readFile(name);
  }

  async readTwice(day) {
    await this.untilDone([this.fileOf(day)]);
    const { inputs } = await this.rollBack();
    await this.untilDone(inputs);
  }

  async betweenDays(day) {
    if (this.random.chance(0.15) && existsSync('alerts')) {
      this.story.push('rotate');
      renameSync('alerts', `alerts.${day}`);
    }
    if (this.random.chance(0.15)) {
      this.story.push('move');
      renameSync(join(this.root, `${this.moves}`), join(this.root, `${++this.moves}`));
      process.chdir(join(this.root, `${this.moves}`));
    }
    if (this.random.chance(0.15)) this.rules = programRules(loadRuleText(this.random.pick(RULE_FILES)));
  }

  async liveMonth() {
    await this.untilDone([this.fileOf(0)]);
    for (let day = 1; day < DAYS; day++) {
      await this.betweenDays(day);
      await this.random.pick([
        () => this.readFile(this.fileOf(day)),
        () => this.readFile(this.fileOf(day, { overlaps: true })),
        async () => {
          await this.readFile(this.fileOf(++day));
          await this.readFile(this.fileOf(day - 1));
        },
        () => this.pipe(day),
        () => this.follow(day),
        () => this.forgetTheRules(day),
        () => this.readTwice(day),
      ])();
    }
    await this.untilDone([this.fileOf(DAYS + 1)]);
  }

  faults() {
    const alerts = this.linesOf(/^alerts(\.\d+)?$/).map((line) => line.split(' '));
    const rejected = new Set([...this.rejectedIds(), ...this.givenUp]);
    const lastPlace = new Map(alerts.map(([, id], place) => [id, place]));
    const faults = [];
    for (const id of this.rows.keys()) {
      if (lastPlace.has(id) || this.inDoubt.has(id)) continue;
      if (this.promised.has(id)) faults.push(`${id} has no alert, though the advice was followed`);
      else if (!rejected.has(id)) faults.push(`${id} was neither evaluated nor reported`);
    }
    const counts = new Map();
    for (const [place, [account, id, n]] of alerts.entries()) {
      if (lastPlace.get(id) !== place) {
        if (!this.mayRepeat.has(id)) faults.push(`${id} alerted twice`);
        continue;
      }
      // A broken pipe's last rows keep their alerts, and may be missing from the state.
      const { least = 0, most = 0 } = counts.get(account) ?? {};
      if (n <= least || n > most + 1)
        faults.push(`${id} was counted as row ${n} of ${account}, after ${least} to ${most}`);
      counts.set(
        account,
        this.inDoubt.has(id) ? { least, most: Number(n) } : { least: Number(n), most: Number(n) },
      );
    }
    const named = readdirSync('.').filter((name) => this.said.some((text) => text.endsWith(`/${name}`)));
    const kept = new Set([
      ...this.linesOf(/^alerts(\.\d+)?$/),
      ...named.flatMap((name) => readFileSync(name, 'utf8').split('\n')),
    ]);
    for (const line of this.linesSeen)
      if (!kept.has(line)) faults.push(`the line "${line}" has been removed`);
    return faults.slice(0, 5);
  }
}

const FIRST_SEED = Number(process.env.SEED ?? 1);
const SEEDS = Array.from({ length: Number(process.env.RUNS ?? 200) / 25 }, (_, index) => FIRST_SEED + index);

test.each(SEEDS)('in month %i every row is evaluated once or reported, and no line is lost', async (seed) => {
  // A snapshot is then due at every chance, so the steps are the same each time.
  vi.spyOn(performance, 'now').mockReturnValue(0);
  const home = process.cwd();
  const operator = new Operator(seed);
  onTestFinished(() => process.chdir(home));
  await operator.liveMonth();
  expect(operator.faults(), operator.story.join('\n')).toEqual([]);
});
