/**
 * Random rules and streams for property tests. A rule is the object that a rule file would hold, and
 * JSON is YAML, so `ruleFileOf` only has to print it. Times and windows are few whole seconds, which puts
 * many rows on the edges of windows.
 */
import fc from 'fast-check';

export const STREAM_COLUMNS = ['merchant', 'status', 'risk', 'payee'];
const STREAM_START = Date.UTC(2026, 0, 1);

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
/** `g0` is a number that the file declares, and `f0` one of the rule's own. */
const ON_FILE_FEATURE = {
  'g0 >= 2': ({ values }) => orNull(values.g0, (value) => value >= 2),
  'g0 is null or g0 < amount': ({ values, amount }) => values.g0 === null || values.g0 < amount,
};
const ON_OWN_FEATURE = { 'f0 > 1': ({ values }) => orNull(values.f0, (value) => value > 1) };
const ON_EARLIER_FEATURE = {
  'f0 > a.f0': (row, a) => orNull(a.values.f0, (then) => orNull(row.values.f0, (now) => now > then)),
  'g0 = a.g0': (row, a) => same(row.values.g0, a.values.g0),
};
export const MEANINGS = {
  ...NUMBERS,
  ...TEXTS,
  ...CONDITIONS,
  ...BACK_REFERENCES,
  ...ON_FILE_FEATURE,
  ...ON_OWN_FEATURE,
  ...ON_EARLIER_FEATURE,
  g0: ({ values }) => values.g0,
  payee: (row) => row.fields.payee,
};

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

const calendarUnit = fc.constantFrom('day', 'day', 'week', 'month');
const ranked = fc.oneof(
  record({ median: oneOf(NUMBERS) }),
  record({ percentile: oneOf(NUMBERS), rank: fc.constantFrom(0, 10, 33, 95, 99.5, 100) }),
);
const exactAggregate = aggregate.filter(({ stddev }) => stddev === undefined);
const ownKeys = fc.constantFrom(
  { key: 'merchant' },
  { key: ['accountId', 'status'] },
  { key: 'payee', lookup: 'accountId' },
  { key: 'accountId', lookup: 'payee' },
  { key: ['payee', 'merchant'], lookup: ['accountId', 'merchant'] },
);
/** Any aggregate, over any kind of window, under any key. */
const richFeature = (kinds) =>
  merged(
    fc.oneof(...kinds),
    ownWhere,
    fc.oneof(fc.constant({}), ownKeys, ownKeys),
    record({
      over: fc.oneof(seconds(1, 8), fc.constantFrom('3600s', '90000s'), calendarUnit, fc.constant('off')),
      delay: sometimes(fc.constantFrom('1s', '1800s', '86400s')),
      current: sometimes(fc.constant(false)),
    }),
  ).filter(
    ({ over, delay, median, percentile }) => over !== 'off' || (delay ?? median ?? percentile) === undefined,
  );
const numberFeature = richFeature([
  exactAggregate,
  exactAggregate,
  ranked,
  record({ first: fc.constant('amount') }),
]);
const anyFeature = richFeature([
  aggregate,
  aggregate,
  ranked,
  ...['first', 'previous'].map((name) => record({ [name]: fc.oneof(oneOf(NUMBERS), oneOf(TEXTS)) })),
]);
const richConditions = { ...CONDITIONS, ...ON_FILE_FEATURE };
const richShared = {
  ...shared,
  where: sometimes(oneOf(richConditions)),
  score: sometimes(oneOf({ ...NUMBERS, g0: true })),
  suppress: sometimes(fc.constantFrom('2s', '4000s', '200000s')),
  shadow: sometimes(sometimes(fc.constant(true))),
};
const deciding = (rules) =>
  merged(rules, record({ action: sometimes(fc.constantFrom('allow', 'review', 'block')) })).map((rule) =>
    rule.action === 'allow' ? { ...rule, score: undefined, suppress: undefined, evidence: undefined } : rule,
  );
const ownFeatures = record({ f0: numberFeature, f1: sometimes(anyFeature) });
const firstStep = record({ match: oneOf({ ...richConditions, ...ON_OWN_FEATURE }), as: fc.constant('a') });
const laterCondition = fc.oneof(oneOf({ ...laterConditions, ...ON_FILE_FEATURE }), oneOf(ON_EARLIER_FEATURE));
const within = fc.constantFrom('5s', '7200s', '200000s');

/** Rules of every kind that read the file's feature `g0`, have keyed features of their own, and decide. */
export const RICH_RULES = {
  row: deciding(
    record({
      ...richShared,
      features: ownFeatures,
      when: fc.oneof(fc.constantFrom('true', 'f0 >= 2', 'f0 is not null'), oneOf(richConditions)),
    }),
  ),
  period: record({
    ...richShared,
    score: fc.constant(undefined),
    every: fc.oneof(calendarUnit, fc.constant('7200s')),
    features: featuresOf(merged(fc.oneof(aggregate, ranked, record({ first: oneOf(TEXTS) })), ownWhere)),
    when: fc.constantFrom('true', 'f0 is not null'),
  }),
  sequence: deciding(
    record({
      ...richShared,
      features: ownFeatures,
      sequence: fc.tuple(firstStep, record({ match: laterCondition })),
      within,
      contiguity: fc.constantFrom('strict', 'relaxed'),
    }),
  ),
  absence: record({
    ...richShared,
    features: ownFeatures,
    sequence: fc.tuple(firstStep, record({ absent: laterCondition })),
    within,
  }),
};

/** Zones whose clocks change at 02:00, at midnight in either direction, and by half an hour. */
const ZONES = [
  'America/New_York',
  'America/Havana',
  'America/Santiago',
  'Australia/Lord_Howe',
  'Asia/Kolkata',
];

export function richFile(rules) {
  return record({
    timezone: fc.constantFrom(undefined, ...ZONES),
    features: record({ g0: numberFeature, g1: sometimes(anyFeature), g2: sometimes(anyFeature) }),
    decisions: fc.constantFrom(undefined, { review: 2, block: 5 }, { review: 1 }, { block: 3 }),
    rules: fc.array(rules, { minLength: 1, maxLength: 4 }),
    // Printing drops the settings that are undefined.
  }).map((file) => JSON.parse(JSON.stringify(file)));
}

/** Each begins a few hours before a month ends, or before the clocks change in one of those zones. */
const EVENTFUL_STARTS = [
  '01-31T12',
  '03-08T00',
  '04-04T10',
  '04-05T00',
  '09-06T00',
  '10-03T10',
  '11-01T00',
  '12-31T12',
];

/** A stream with ties and nulls whose rows are seconds, hours or days apart, and often fall on a full half-hour. */
export function calendarStream(options = {}) {
  const gapsMs = [0, 0, 1000, 1000, 1, 1_799_999, 1_800_000, 3_600_000, 3_600_000, 21_600_000, 86_400_000];
  return fc
    .tuple(fc.constantFrom(...EVENTFUL_STARTS), randomStream({ ...options, gapsMs }))
    .map(([start, rows]) => {
      const shift = Date.parse(`2026-${start}:00Z`) - STREAM_START;
      const rounded = (time, line) => (line % 7 === 0 ? Math.ceil(time / 1_800_000) * 1_800_000 : time);
      let latest = 0;
      return rows.map((row) => {
        latest = Math.max(latest, rounded(row.timestamp + shift, row.line));
        return { ...row, timestamp: latest };
      });
    });
}

/** Ways to run the engine, none of which may change a result. */
export const RIG_OPTIONS = fc.record({
  sizes: fc.array(fc.constantFrom(1, 1, 2, 3, 7, 30, 100, -1, -5), { minLength: 1, maxLength: 5 }),
  explaining: fc.constantFrom(false, false, true),
  fewestKeysToSweep: fc.constantFrom(undefined, 1),
  // Windows are then eager at once, turn so on the way, or stay lazy.
  firstCredit: fc.constantFrom(0, 60, undefined),
});

/** The rules get the ids r0, r1 and so on. */
export function ruleFileOf(rules, file = {}) {
  return JSON.stringify(
    { ...file, rules: rules.map((rule, index) => ({ id: `r${index}`, ...rule })) },
    null,
    1,
  );
}

/** Transactions in time order, with nulls and an unreadable number among their fields. */
export function randomStream({ equalTimes = true, minLength = 0, maxLength = 80, gapsMs } = {}) {
  const row = record({
    gapMs: fc.constantFrom(
      ...(gapsMs ?? [1000, 1000, 1000, 2000, 3000, 999, 1, 11_000, ...(equalTimes ? [0, 0, 0] : [])]),
    ),
    accountId: fc.constantFrom('a', 'a', 'a', 'b', 'b', ''),
    amount: fc.constantFrom(0.1, 0.2, 0.5, 1, 2, 20, 20.01, 871.15, -5, 0),
    merchant: fc.constantFrom('m1', 'm1', 'm2', 'm/3', null),
    status: fc.constantFrom('approved', 'declined', null),
    payee: fc.constantFrom('a', 'b', 'b', 'c', null),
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
