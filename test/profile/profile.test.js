import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { NO_RULES } from '../../src/engine/rule-set.js';
import { Random } from '../../src/generate/random.js';
import { run } from '../../src/job/run.js';
import { NO_MASK } from '../../src/output/mask.js';
import { ProfileRun } from '../../src/profile/profile-run.js';
import { folderWith, fraudctl } from '../support/cli.js';
import { csvOf, START, settingsFor } from '../support/run.js';

const [HOUR, DAY] = [3600, 86_400];

async function profileOf(content, settings = {}) {
  const path = join(folderWith({ 'in.txt': content }), 'in.txt');
  const usual = { fromMs: -Infinity, untilMs: Infinity, timezone: 'UTC', mask: NO_MASK };
  const profiling = new ProfileRun(NO_RULES, { ...usual, ...settings });
  const report = await run(settingsFor([path], { rules: profiling.rules }), {
    start: () => profiling.start(),
    onRoles: profiling.onRoles,
    notice: (text) => profiling.onRemark(text, false),
    warn: (text) => profiling.onRemark(text, true),
  });
  return profiling.conclude(report).profile;
}

/** Rows for `csvOf`, `stepSeconds` apart. */
function rowsOf(count, stepSeconds, rest, seed = 1) {
  const random = new Random(seed);
  return Array.from({ length: count }, (_, index) => [
    `a${random.integer(0, 99)}`,
    index * stepSeconds,
    ...rest(random, index),
  ]);
}

const withLabel = (others = '') => `accountId,timestamp,amount,label${others}`;

it.each(['UTC', 'Europe/Berlin', 'America/St_Johns'])(
  'counts by day, hour, weekday and value as a plain loop does, in %s and across both changes of the clocks',
  async (timezone) => {
    const rows = rowsOf(9000, 3001, (random) => [
      random.integer(1, 900),
      random.chance(0.1) ? '' : Number(random.chance(0.1)),
      ['app', 'web', ''][random.integer(0, 2)],
    ]);
    // The last row first, so that the run starts over and must not count anything twice.
    const profile = await profileOf(csvOf([rows.at(-1), ...rows.slice(0, -1)], withLabel(',channel')), {
      timezone,
    });

    const countsBy = (keyOf) => {
      const counts = {};
      for (const row of rows) {
        const key = keyOf(row);
        counts[key] ??= [0, 0, 0];
        for (const [at, isCounted] of [true, row[3] !== '', row[3] === 1].entries())
          counts[key][at] += isCounted;
      }
      return counts;
    };
    const byClock = (locale, options, suffix = '') => {
      const format = new Intl.DateTimeFormat(locale, { timeZone: timezone, ...options });
      return countsBy(([, seconds]) => format.format(START + seconds * 1000) + suffix);
    };
    const told = (groups) =>
      Object.fromEntries(groups.map((group) => [group.value, [group.rows, group.labelled, group.frauds]]));
    expect(told(profile.days)).toEqual(byClock('sv', {}));
    expect(told(profile.hours)).toEqual(byClock('en', { hour: '2-digit', hourCycle: 'h23' }, ':00'));
    expect(told(profile.weekdays)).toEqual(byClock('en', { weekday: 'long' }));

    const { '': empty, ...channels } = countsBy((row) => row[4]);
    const [, labelled, frauds] = countsBy(() => 'all').all;
    const channel = profile.columns[1];
    expect([channel.nulls, channel.distinct, told(channel.commonest)]).toEqual([empty[0], 2, channels]);
    expect(channel.commonest.find(({ value }) => value === 'app').lift).toBeCloseTo(
      channels.app[2] / channels.app[1] / (frauds / labelled),
      9,
    );
    expect(profile).toMatchObject({
      rows: 9000,
      accounts: 100,
      frauds,
      unknownLabels: 9000 - labelled,
      signals: [],
      warnings: [],
    });
  },
);

it('puts much evidence before a little, and leaves out leaks, traits and mere accounts', async () => {
  const rows = rowsOf(6000, 600, (random, index) => {
    const kind = index % 1000 === 0 ? 'rare' : index % 10 === 0 ? 'risky' : 'usual';
    const isFraud = random.chance({ rare: 1, risky: 0.3, usual: 0.01 }[kind]);
    return [10, Number(isFraud), kind, isFraud ? 'yes' : '', isFraud || random.chance(0.3) ? 'f' : 'm'];
  }).map(([account, ...rest]) => {
    const own = rest[2] === 1 ? 'a0' : account;
    return [own, ...rest, `street of ${own}`];
  });
  const { signals, columns } = await profileOf(csvOf(rows, withLabel(',kind,claimed,gender,street')));
  const ofColumns = signals.filter(({ by }) => by !== 'hour');
  expect(ofColumns.map(({ by, value }) => `${by} ${value}`)).toEqual(['kind risky', 'kind rare']);
  expect(columns.filter(({ leak }) => leak).map(({ name }) => name)).toEqual(['claimed']);
  expect(columns.at(-1).strongest[0].value).toBe('street of a0');
});

it('finds nothing in labels that were drawn by chance', async () => {
  for (let seed = 0; seed < 10; seed++) {
    const rest = (random) => [
      random.integer(1, 900),
      Number(random.chance(0.03)),
      `s${random.integer(0, 400)}`,
      random.integer(0, 1e4),
    ];
    const { signals, columns } = await profileOf(
      csvOf(rowsOf(2000, 900, rest, seed), withLabel(',shop,balance')),
    );
    expect([signals, columns.filter(({ leak }) => leak)]).toEqual([[], []]);
  }
});

it('profiles JSON fields that come late, up to a limit', async () => {
  const line = (index, extra) =>
    `${JSON.stringify({ accountId: 'a', timestamp: START + index * 1000, amount: 1, ...extra })}\n`;
  const early = Array.from({ length: 20_000 }, (_, index) => line(index));
  const late = Array.from({ length: 300 }, (_, index) =>
    line(20_000 + index, { card: { brand: 'x' }, [`k${index}`]: 1 }),
  );
  const { columns, warnings } = await profileOf([...early, ...late].join(''));
  expect(columns.find(({ name }) => name === 'card.brand')).toMatchObject({ nulls: 20_000, distinct: 1 });
  expect([columns.length, warnings]).toEqual([201, [expect.stringContaining('only the first 200')]]);
});

it.each([
  [
    'labels that have yet to come',
    withLabel(),
    rowsOf(3000, 900, (_, index) => [5, Number(index < 2300 && index % 10 === 0)]),
    'the last 7 days is 0.000%',
  ],
  [
    'missing days',
    undefined,
    rowsOf(600, 900, () => [5]).map(([account, at, amount]) => [
      account,
      at < 2 * DAY ? at : at + 9 * DAY,
      amount,
    ]),
    'no row in the 9 days from 2026-01-03',
  ],
  [
    'labels for frauds only',
    withLabel(),
    rowsOf(50, HOUR, (_, index) => [5, index % 5 ? '' : 1]),
    'every labelled row is a fraud',
  ],
  [
    'several currencies',
    'accountId,timestamp,amount,currency',
    rowsOf(9, HOUR, (_, index) => [5, index % 2 ? 'EUR' : 'JPY']),
    'currencies (EUR, JPY), and are banded',
  ],
])('warns of %s', async (_, header, rows, text) => {
  expect((await profileOf(csvOf(rows, header))).warnings).toContainEqual(expect.stringContaining(text));
});

it('says which columns it read, and tells no hours from dates', async () => {
  const profile = await profileOf('Kunde;Datum;Betrag\nk1;30.01.2026;1.200,50\nk2;31.01.2026;3,00\n');
  expect(profile.readings).toMatchObject([
    { account: ['Kunde'], time: ['Datum'], amount: 'Betrag', label: null },
  ]);
  expect(profile.notes.join()).toContain('decimal comma');
  expect(profile).toMatchObject({ hours: [], frauds: null, amount: { least: 3, most: 1200.5 } });
});

const EXPORT = csvOf(
  rowsOf(40, 6 * HOUR, (_, index) => [index, `t${index}`, index % 4 ? `d${index}` : 'unknown']),
  'accountId,timestamp,amount,txn,device',
);

it('takes a period, a filter, derived columns and a file of labels', () => {
  const cwd = folderWith({ 'frauds.txt': 't1\nt5\nt9\nt10\nt39\n' });
  const options = [
    '--from',
    '2026-01-02',
    '--to',
    '2026-01-03',
    '--where',
    'amount != 5',
    '--map',
    'big=amount >= 9',
  ];
  const { status, stdout, stderr } = fraudctl(
    ['profile', '--json', '--labels', 'frauds.txt', '--id', 'txn', ...options],
    { cwd, input: EXPORT },
  );
  const profile = JSON.parse(stdout);
  expect([status, profile.rows, profile.frauds, profile.warnings], stderr).toEqual([0, 7, 2, []]);
  expect(profile.columns.at(-1)).toMatchObject({
    name: 'big',
    commonest: [
      { rows: 4, frauds: 0 },
      { value: 'true', rows: 3, frauds: 2 },
    ],
  });
});

it('names a placeholder, with advice that works', () => {
  const input = csvOf(
    rowsOf(400, HOUR, (_, index) => [5, index % 4 ? `d${index % 150}` : 'unknown']),
    'accountId,timestamp,amount,device',
  );
  const { stdout } = fraudctl(['profile', '--null', 'd1'], { input });
  const [, nulls] = /device is "unknown" in 100 rows.\n.* --null (\S+), /.exec(stdout);
  const { columns } = JSON.parse(fraudctl(['profile', '--json', '--null', nulls], { input }).stdout);
  expect(columns[1]).toMatchObject({ nulls: 103, placeholders: [] });
});

it('masks card numbers in every output, and keeps control codes from the terminal', () => {
  const card = '4111111111111111';
  const rows = rowsOf(300, HOUR, (random, index) => [
    index === 7 ? card : 5,
    Number(index % 10 === 0),
    index % 10 === 0 ? `seen on the card ${card}` : 'no',
    4111111111110 + random.integer(0, 1e5) + 0.5,
    '\x1b[2J',
  ]).map(([, ...rest]) => [card, ...rest]);
  const cwd = folderWith({ [`${card}.csv`]: csvOf(rows, withLabel(`,note ${card},size,code`)) });
  const table = fraudctl(['profile', `${card}.csv`, '--mask', '--html', 'page.html'], { cwd });
  const json = fraudctl(['profile', `${card}.csv`, '--mask', '--json'], { cwd });
  for (const text of [table.stdout, json.stdout, readFileSync(join(cwd, 'page.html'), 'utf8')]) {
    expect(text).toContain('************1111');
    expect(text.replaceAll(',', '')).not.toMatch(/41111111/);
  }
  expect(table.stdout).toContain('\\u001b[2J');
});

it('tells of rejected rows by its exit code, and never writes over its input', () => {
  const cwd = folderWith({ 'in.csv': `${EXPORT}a,2026-02-01T00:00:00Z,much,t,d\n` });
  const { status, stdout } = fraudctl(['profile', 'in.csv', '--json'], { cwd });
  expect([status, JSON.parse(stdout).warnings]).toEqual([3, ['1 row could not be evaluated']]);
  expect(fraudctl(['profile', 'in.csv', '--html', 'in.csv'], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('also an input'),
  });
});
