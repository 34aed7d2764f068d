/** Seeded random rules with a file's own features, keys, calendar windows and decisions. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { calendarStream, RICH_RULES, richFile, ruleFileOf } from '../../engine/random-rules.js';
import { folderWith } from '../../support/cli.js';
import { comparable, expectSameAlerts, ndjson } from './support.js';

/** About a year of rows, no two at one time. */
const ROWS = fc
  .sample(calendarStream({ minLength: 3000, maxLength: 3000 }), 1)[0]
  .filter(({ timestamp }, index, rows) => timestamp !== rows[index - 1]?.timestamp)
  .map(({ accountId, timestamp, amount, fields, line }) => ({
    accountId,
    timestamp,
    amount,
    ...fields,
    seq: line,
  }));
/** A rule with another key lets rows with no account in. */
const OTHER_KEY = { key: 'merchant', when: 'amount > 1000' };
const G0 = { count: 'rows', over: '7200s', key: 'merchant' };

const sample = (arbitrary, count) => fc.sample(fc.noBias(arbitrary), count);
const rulesOf = (arbitrary, count) => sample(arbitrary, count).map(({ evidence: _, ...rule }) => rule);
const readsEarlierRow = ({ contiguity, sequence }) =>
  contiguity === 'relaxed' && /\ba\./.test(JSON.stringify(sequence));

/** Flink also alerts on the deadlines that are open at the end, and may round a deviation's twelfth digit the other way. */
function compared(alerts) {
  const isOpen = ({ time, accountId, message }) =>
    Date.parse(time) > ROWS.at(-1).timestamp && (accountId !== null || message.includes(', then no '));
  return comparable(alerts.filter((alert) => !isOpen(alert)));
}

function sameAlerts(rules, file, args = []) {
  const cwd = folderWith({
    'rules.yaml': ruleFileOf([...rules, OTHER_KEY], file),
    'rows.ndjson': ndjson(ROWS),
  });
  return expectSameAlerts('rows.ndjson', ['--rules', 'rules.yaml', ...args], cwd, compared);
}

const countOf = (alerts, field) => new Set(alerts.map((alert) => alert[field])).size;

test("a file's features of every kind, over every window and under every key", async () => {
  const random = sample(richFile(RICH_RULES.row), 16).flatMap(({ features }) => Object.values(features));
  const lookup = { key: 'payee', lookup: 'accountId', where: 'amount >= 1' };
  const endless = [{ count: 'rows' }, { max: 'risk' }, { distinct: 'status' }, { first: 'risk' }].flatMap(
    (of) => [true, false].map((current) => ({ ...of, ...lookup, over: 'off', current })),
  );
  const features = [...random, ...endless, { previous: 'status', ...lookup, over: 'off' }]
    .filter(({ stddev }) => stddev === undefined)
    .map((feature, index) => [`g${index}`, feature]);
  const rules = features.map(([name]) => ({ when: `${name} is not null or amount = 2`, message: 'm' }));
  const file = { timezone: 'America/Havana', features: Object.fromEntries(features) };
  expect(countOf(await sameAlerts(rules, file), 'rule')).toBe(rules.length);
});

test('decisions, actions, shadow rules, suppression and --min-score, over rows and sequences', async () => {
  const stances = [{}, {}, { action: 'review' }, {}, { shadow: true }, {}];
  const rules = [
    ...rulesOf(RICH_RULES.row, 6),
    ...rulesOf(RICH_RULES.row, 16)
      .filter(({ when }) => !when.includes('f0'))
      .map(({ features: _, ...rule }) => rule),
    ...rulesOf(
      RICH_RULES.sequence.filter((rule) => !readsEarlierRow(rule)),
      4,
    ),
  ].map(({ action: _, shadow: __, ...rule }, index) => ({ ...rule, ...stances[index % stances.length] }));
  const fixed = [
    { when: "status = 'approved' and merchant = 'm2'", action: 'allow' },
    { sequence: ['amount < 0', 'amount < 1'], within: '1d', action: 'allow' },
    { when: 'risk = 3', action: 'block', suppress: '1d', score: 0.1 },
    { when: 'amount = 0.5', score: -3 },
    { when: 'true', action: 'allow', shadow: true },
  ];
  const file = { timezone: 'Australia/Lord_Howe', features: { g0: G0 }, decisions: { review: 5, block: 12 } };
  const alerts = await sameAlerts([...rules, ...fixed], file, ['--min-score', '3']);
  expect(countOf(alerts, 'rule')).toBeGreaterThan(rules.length / 2);
  expect(countOf(alerts, 'decision')).toBe(2);
});

test('calendar periods, and absences that read features', async () => {
  const units = ['day', 'week', 'month'].map((every) => ({
    every,
    features: { f0: { first: 'risk' }, f1: { percentile: 'amount', rank: 33 } },
    when: 'true',
    suppress: every === 'day' ? '1d' : undefined,
  }));
  const rules = [...rulesOf(RICH_RULES.period, 5), ...rulesOf(RICH_RULES.absence, 3), ...units].map(
    ({ features, ...rule }) => ({
      ...rule,
      shadow: undefined,
      features: Object.fromEntries(Object.entries(features).filter(([, of]) => of && !of.stddev)),
    }),
  );
  const [timezone] = sample(fc.constantFrom('America/Havana', 'America/Santiago', 'Australia/Lord_Howe'), 1);
  const alerts = await sameAlerts(rules, { timezone, features: { g0: G0 } });
  expect(countOf(alerts, 'rule')).toBeGreaterThan(rules.length / 2);
});
