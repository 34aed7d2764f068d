/**
 * Random rules and streams for property tests. A rule is the object that a rule file would hold, and
 * JSON is YAML, so `ruleFileOf` only has to print it. Times and windows are few whole seconds, which puts
 * many rows on the edges of windows.
 */
import fc from 'fast-check';

export const STREAM_COLUMNS = ['merchant', 'status', 'risk'];
export const STREAM_START = Date.UTC(2026, 0, 1);

/** Each expression beside its meaning, written apart from the engine. Null is null; `a` is the step "a". */
const orNull = (value, compute) => (value === null ? null : compute(value));
const riskOf = ({ fields }) => (fields.risk === null || fields.risk === 'n/a' ? null : Number(fields.risk));
const both = (x, y) => (x === false || y === false ? false : x === null || y === null ? null : true);
const either = (x, y) => (x === true || y === true ? true : x === null || y === null ? null : false);
const same = (x, y) => (x === null || y === null ? null : x === y);

const NUMBERS = {
  amount: (row) => row.amount,
  risk: riskOf,
  'amount * 2 - 1': (row) => row.amount * 2 - 1,
  'coalesce(risk, 0)': (row) => riskOf(row) ?? 0,
};
const TEXTS = {
  merchant: (row) => row.fields.merchant,
  status: (row) => row.fields.status,
  accountId: (row) => row.accountId || null,
};
const CONDITIONS = {
  'amount < 1': (row) => row.amount < 1,
  'amount >= 1': (row) => row.amount >= 1,
  'amount > 20': (row) => row.amount > 20,
  'amount != 0.1': (row) => row.amount !== 0.1,
  'risk >= 2': (row) => orNull(riskOf(row), (risk) => risk >= 2),
  'not risk > 1': (row) => orNull(riskOf(row), (risk) => risk <= 1),
  "status = 'declined'": (row) => same(row.fields.status, 'declined'),
  "merchant not in ['m1']": (row) => orNull(row.fields.merchant, (merchant) => merchant !== 'm1'),
  'merchant is not null': (row) => row.fields.merchant !== null,
  "amount > 1 or status = 'approved'": (row) => either(row.amount > 1, same(row.fields.status, 'approved')),
};
const BACK_REFERENCES = {
  'merchant = a.merchant': (row, a) => same(row.fields.merchant, a.fields.merchant),
  'amount > a.amount': (row, a) => row.amount > a.amount,
  'amount >= 1 and status = a.status': (row, a) =>
    both(row.amount >= 1, same(row.fields.status, a.fields.status)),
};
export const MEANINGS = { ...NUMBERS, ...TEXTS, ...CONDITIONS, ...BACK_REFERENCES };

const oneOf = (table) => fc.constantFrom(...Object.keys(table));
const seconds = (min, max) => fc.integer({ min, max }).map((count) => `${count}s`);
const sometimes = (arbitrary) => fc.oneof({ weight: 2, arbitrary: fc.constant(undefined) }, arbitrary);
const record = (model) => fc.record(model, { noNullPrototype: true });

const shared = {
  key: sometimes(fc.constantFrom('merchant', ['accountId', 'merchant'])),
  where: sometimes(oneOf(CONDITIONS)),
  score: sometimes(oneOf(NUMBERS)),
  suppress: sometimes(seconds(1, 6)),
  evidence: sometimes(fc.integer({ min: 1, max: 4 })),
};

const aggregate = fc.oneof(
  fc.constant({ count: 'rows' }),
  ...['sum', 'avg', 'min', 'max', 'stddev'].map((name) => record({ [name]: oneOf(NUMBERS) })),
  record({ distinct: fc.oneof(oneOf(TEXTS), fc.constant('amount')) }),
);
const merged = (...arbitraries) => fc.tuple(...arbitraries).map((parts) => Object.assign({}, ...parts));
const ownWhere = record({ where: sometimes(oneOf(CONDITIONS)) });
const slidingSettings = merged(
  ownWhere,
  record({ over: fc.oneof(seconds(1, 8), seconds(20, 40)), delay: sometimes(seconds(1, 4)) }),
);
const slidingFeature = merged(
  fc.oneof(
    { weight: 7, arbitrary: merged(aggregate, record({ current: sometimes(fc.constant(false)) })) },
    record({ previous: fc.oneof(oneOf(NUMBERS), oneOf(TEXTS)) }),
  ),
  slidingSettings,
);
const featuresOf = (feature) =>
  fc
    .array(feature, { minLength: 1, maxLength: 3 })
    .map((features) => Object.fromEntries(features.map((one, index) => [`f${index}`, one])));

/** A count beside another aggregate of the same rows, as velocity rules have. */
const countAndTotal = fc
  .tuple(
    slidingSettings,
    sometimes(fc.constant(false)),
    fc.constantFrom('sum', 'avg', 'max', 'stddev'),
    oneOf(NUMBERS),
  )
  .map(([settings, current, name, of]) => ({
    f0: { count: 'rows', ...settings, current },
    f1: { [name]: of, ...settings, current },
  }));

/** `true` shows every row's feature values. The reference reads these forms and no others. */
const whenOver = (features) =>
  fc.constantFrom(
    'true',
    'f0 is null',
    'f0 is not null',
    ...(features.f0.previous ? [] : ['f0 >= 2', 'f0 < 1', 'f0 > 0.3']),
  );
const withWhen = (rule) => whenOver(rule.features).map((when) => ({ ...rule, when }));

const step = (conditions) =>
  record({ match: oneOf(conditions), times: sometimes(fc.integer({ min: 2, max: 3 })) });
const laterConditions = { ...CONDITIONS, ...BACK_REFERENCES };

/** Arbitraries by kind. Their rules have no id yet. */
export const RANDOM_RULES = {
  row: fc.oneof(
    {
      weight: 9,
      arbitrary: record({
        ...shared,
        features: fc.oneof({ weight: 3, arbitrary: featuresOf(slidingFeature) }, countAndTotal),
      }).chain(withWhen),
    },
    record({ ...shared, evidence: fc.constant(undefined), when: oneOf(CONDITIONS) }),
  ),
  period: record({
    ...shared,
    score: fc.constant(undefined),
    every: seconds(1, 12),
    features: featuresOf(merged(aggregate, ownWhere)),
  }).chain(withWhen),
  sequence: record({
    ...shared,
    sequence: fc
      .tuple(step(CONDITIONS), fc.array(step(laterConditions), { minLength: 1, maxLength: 2 }))
      .map(([first, later]) => [{ ...first, as: 'a' }, ...later]),
    within: seconds(1, 20),
    contiguity: fc.constantFrom('strict', 'relaxed'),
  }),
  absence: record({
    ...shared,
    sequence: fc.tuple(
      record({ match: oneOf(CONDITIONS), as: fc.constant('a') }),
      record({ absent: oneOf(laterConditions) }),
    ),
    within: seconds(1, 8),
  }),
};

export const ANY_RULE = fc.oneof(...Object.values(RANDOM_RULES));

/** Ways to run the engine, none of which may change a result. */
export const RIG_OPTIONS = fc.record({
  sizes: fc.array(fc.constantFrom(1, 1, 2, 3, 7, 30, 100, -1, -5), { minLength: 1, maxLength: 5 }),
  explaining: fc.constantFrom(false, false, true),
  fewestKeysToSweep: fc.constantFrom(undefined, 1),
  // Windows are then eager at once, turn so on the way, or stay lazy.
  firstCredit: fc.constantFrom(0, 60, undefined),
});

/** The rules get the ids r0, r1 and so on. */
export function ruleFileOf(rules) {
  return JSON.stringify({ rules: rules.map((rule, index) => ({ id: `r${index}`, ...rule })) }, null, 1);
}

/** Transactions in time order, with nulls and an unreadable number among their fields. */
export function randomStream({ equalTimes = true, minLength = 0, maxLength = 80 } = {}) {
  const row = record({
    gapMs: fc.constantFrom(1000, 1000, 1000, 2000, 3000, 999, 1, 11_000, ...(equalTimes ? [0, 0, 0] : [])),
    accountId: fc.constantFrom('a', 'a', 'a', 'b', 'b', ''),
    amount: fc.constantFrom(0.1, 0.2, 0.5, 1, 2, 20, 20.01, 871.15, -5, 0),
    merchant: fc.constantFrom('m1', 'm1', 'm2', 'm/3', null),
    status: fc.constantFrom('approved', 'declined', null),
    risk: fc.constantFrom('1', '2', '3', '0.25', 'n/a', null),
  });
  return fc.array(row, { minLength, maxLength, size: 'max' }).map((rows) => {
    let timestamp = STREAM_START;
    return rows.map(({ gapMs, accountId, amount, ...fields }, index) => {
      timestamp += gapMs;
      return { accountId, timestamp, amount, fields, file: 'random', line: index + 1 };
    });
  });
}
