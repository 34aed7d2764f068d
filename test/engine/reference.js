/** The rule language by brute force: every answer comes from rescanning all rows. It shares no code with the engine. */
import { MEANINGS } from './random-rules.js';

const DAY_MS = 86_400_000;
const QUARTER_HOUR_MS = 900_000;
const UNITS = ['day', 'week', 'month'];
const ms = (duration) =>
  duration === 'off'
    ? Number.POSITIVE_INFINITY
    : duration === undefined
      ? 0
      : Number.parseInt(duration, 10) * 1000;
const holds = (condition, row, a) => condition === undefined || MEANINGS[condition](row, a) === true;

const localDates = new Map();

/** The first local date of the day, week or month. */
function periodOf(time, unit, timeZone = 'UTC') {
  if (!localDates.has(timeZone))
    localDates.set(timeZone, { format: new Intl.DateTimeFormat('sv', { timeZone }) });
  const known = localDates.get(timeZone);
  known[time] ??= known.format.format(time);
  const date = new Date(known[time]);
  const daysBack = { day: 0, week: (date.getUTCDay() + 6) % 7, month: date.getUTCDate() - 1 }[unit];
  return date - daysBack * DAY_MS;
}

function covers({ over, delay }, time, now, timezone) {
  const end = now - ms(delay);
  if (time > end) return false;
  return UNITS.includes(over)
    ? periodOf(time, over, timezone) === periodOf(end, over, timezone)
    : time > end - ms(over);
}

/** The rows, each with the values of those features among its `values`. The features see just these rows. */
function withFeatures(rows, features = {}, defaultKey = 'accountId', timezone = 'UTC') {
  const columns = Object.entries(features).map(([name, feature]) => {
    const { key = defaultKey, lookup = key, current, previous } = feature;
    const byKey = new Map(rows.map((row) => [keyOf({ key }, row), []]));
    for (const row of rows) byKey.get(keyOf({ key }, row)).push(row);
    const valueAt = (row) => {
      const wanted = keyOf({ key: lookup }, row);
      const last = current === false || previous ? row.line - 1 : row.line;
      const filed = byKey.get(wanted) ?? [];
      const covered = filed.filter(
        ({ line, timestamp }) => line <= last && covers(feature, timestamp, row.timestamp, timezone),
      );
      return wanted === null ? null : aggregate(feature, covered);
    };
    return [name, rows.map(valueAt)];
  });
  return rows.map((row, index) => ({
    ...row,
    values: { ...row.values, ...Object.fromEntries(columns.map(([name, values]) => [name, values[index]])) },
  }));
}

/** A rule's matches before suppression, and how many deadlines the input never reached. */
function matchesOf(rule, rows, file) {
  const lastTime = rows.at(-1)?.timestamp;
  const wanted = rows.filter((row) => holds(rule.where, row) && keyOf(rule, row) !== null);
  const seen = rule.every ? wanted : withFeatures(wanted, rule.features, rule.key, file.timezone);
  const text = JSON.stringify([rule.when, rule.where, rule.score, rule.sequence]);
  const read = { ...rule.features, ...(text.includes('g0') && !rule.every && { g0: file.features.g0 }) };
  const shown = (values = {}) => Object.fromEntries(Object.keys(read).map((name) => [name, values[name]]));
  const all = [...new Set(seen.map((row) => keyOf(rule, row)))].flatMap((key) =>
    kindOf(rule)(
      rule,
      seen.filter((row) => keyOf(rule, row) === key),
      file.timezone,
      Object.values(read),
    ).map(({ time, row, values = row.values, matched, window }) => ({
      key,
      time,
      score: rule.action === 'allow' ? 0 : rule.score === undefined ? 1 : (MEANINGS[rule.score](row) ?? 0),
      values: shown(values),
      lines: (rule.evidence ? window.slice(-rule.evidence) : matched).map(({ line }) => line),
      line: isTimed(rule) ? undefined : row.line,
    })),
  );
  const matches = all.filter(({ time }) => rule.every || time <= lastTime);
  return { matches, undecided: all.length - matches.length };
}

function isTimed(rule) {
  return Boolean(rule.every ?? rule.sequence?.[1].absent);
}

function verdictAt(line, rules, results, decisions) {
  const own = rules.flatMap((rule, index) =>
    results[index].matches
      .filter((match) => match.line === line && !rule.shadow)
      .map(({ score }) => ({ score, action: rule.action })),
  );
  const has = (action) => own.some((match) => match.action === action);
  const score = own.reduce((sum, match) => sum + match.score, 0);
  const reaches = (decision) => score + 1e-9 >= decisions?.[decision];
  if (has('allow')) return { decision: 'allow', score: 0 };
  if (has('block') || reaches('block')) return { decision: 'block', score };
  return {
    decision: has('review') || reaches('review') || (!decisions && has(undefined)) ? 'review' : 'allow',
    score,
  };
}

/** For a file from random-rules.js: each row's verdict and features, and each rule's matches. */
export function referenceRun(file, given) {
  const rows = withFeatures(given, file.features, 'accountId', file.timezone);
  const results = file.rules.map((rule) => matchesOf(rule, rows, file));
  const verdicts = new Map(
    rows.map(({ line }) => [line, verdictAt(line, file.rules, results, file.decisions)]),
  );
  const rules = results.map(({ matches, undecided }, index) => {
    const { suppress, shadow } = file.rules[index];
    const counting = matches.filter(({ line }) => verdicts.get(line)?.decision !== 'allow');
    const judged = matches.map((match) => {
      const { key, time, score, values, lines } = match;
      const earlier = counting.slice(0, Math.max(0, counting.indexOf(match)));
      const suppressed = earlier.some((other) => other.key === key && time - other.time < ms(suppress));
      const alerts = counting.includes(match) && !suppressed && !shadow;
      return alerts ? { key, time, score, values, lines } : { key, time, score, suppressed };
    });
    return { matches: judged, undecided };
  });
  return { rules, rows: rows.map(({ line, values }) => ({ ...verdicts.get(line), values })) };
}

function kindOf(rule) {
  if (rule.every) return periodMatches;
  if (!rule.sequence) return rowMatches;
  return rule.sequence[1].absent ? absenceMatches : sequenceMatches;
}

function keyOf({ key = 'accountId' }, row) {
  if (!Array.isArray(key)) return MEANINGS[key](row);
  const parts = key.map((part) => MEANINGS[part](row));
  return parts.includes(null) ? null : parts.map((part) => part.replaceAll('/', '\\/')).join('/');
}

function aggregate(feature, covered) {
  const rows = covered.filter((row) => holds(feature.where, row));
  if (feature.count) return rows.length;
  if (feature.previous) return rows.length > 0 ? previousOf(feature.previous, rows.at(-1)) : null;
  if (feature.first) return rows.length > 0 ? previousOf(feature.first, rows[0]) : null;
  const name = ['median', 'percentile', 'sum', 'avg', 'min', 'max', 'stddev', 'distinct'].find(
    (candidate) => feature[candidate],
  );
  const values = rows.map((row) => MEANINGS[feature[name]](row)).filter((value) => value !== null);
  if (name === 'distinct') return new Set(values).size;
  const micros = values.reduce((sum, value) => sum + BigInt(value.toFixed(6).replace('.', '')), 0n);
  if (name === 'sum') return Number(micros) / 1e6;
  if (values.length < (name === 'stddev' ? 2 : 1)) return null;
  if (name === 'min' || name === 'max') return Math[name](...values);
  if (name === 'median' || name === 'percentile') {
    const sorted = values.toSorted((a, b) => a - b);
    const place = ((values.length - 1) * (feature.rank ?? 50)) / 100;
    const [low, high] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
    return Number((low + (high - low) * (place % 1)).toFixed(6));
  }
  const mean = Number(micros) / (1e6 * values.length);
  if (name === 'avg') return mean;
  const squares = values.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  return Number(Math.sqrt(squares / (values.length - 1)).toFixed(10));
}

/** A bare column is text until something reads it as a number. */
function previousOf(expression, row) {
  return expression === 'risk' ? row.fields.risk : MEANINGS[expression](row);
}

function valuesOf(rule, rowsFor) {
  const features = Object.entries(rule.features ?? {});
  return Object.fromEntries(features.map(([name, feature]) => [name, aggregate(feature, rowsFor(feature))]));
}

function whenHolds({ when }, { f0 }, row) {
  const verdicts = {
    true: true,
    'f0 is null': f0 === null,
    'f0 is not null': f0 !== null,
    'f0 >= 2': f0 !== null && f0 >= 2,
    'f0 < 1': f0 !== null && f0 < 1,
    'f0 > 0.3': f0 !== null && f0 > 0.3,
  };
  return verdicts[when] ?? holds(when, row);
}

function rowMatches(rule, rows, timezone, features) {
  return rows.flatMap((row, index) => {
    const time = row.timestamp;
    const isReached = ({ timestamp }) =>
      features.some(
        (feature) => timestamp > time - ms(feature.delay) || covers(feature, timestamp, time, timezone),
      );
    const window = rule.evidence ? rows.slice(0, index + 1).filter(isReached) : [];
    return whenHolds(rule, row.values, row) ? [{ time, row, matched: [row], window }] : [];
  });
}

function periodMatches(rule, rows, timezone) {
  const { every } = rule;
  const length = UNITS.includes(every) ? QUARTER_HOUR_MS : ms(every);
  const ends = rows.map(({ timestamp }) => {
    let end = timestamp - (timestamp % length) + length;
    if (!UNITS.includes(every)) return end;
    const isWithin = (time) => periodOf(time, every, timezone) === periodOf(timestamp, every, timezone);
    for (const step of [DAY_MS, length]) while (isWithin(end + step - length)) end += step;
    return end;
  });
  return [...new Set(ends)].flatMap((time) => {
    const window = rows.filter((_, index) => ends[index] === time);
    const values = valuesOf(rule, () => window);
    return whenHolds(rule, values) ? [{ time, values, matched: [], window }] : [];
  });
}

function absenceMatches({ sequence: [first, { absent }], within }, rows) {
  return rows.flatMap((row, index) => {
    const time = row.timestamp + ms(within);
    const answered = rows
      .slice(index + 1)
      .some((later) => later.timestamp < time && holds(absent, later, row));
    const window = rows.filter(({ timestamp }) => timestamp >= row.timestamp && timestamp < time);
    return holds(first.match, row) && !answered ? [{ time, row, matched: [row], window }] : [];
  });
}

function sequenceMatches({ sequence, within, contiguity }, rows) {
  const conditions = sequence.flatMap(({ match, times = 1 }) => Array(times).fill(match));
  const attemptFrom = (start) => {
    const taken = [];
    for (const row of rows.slice(start)) {
      if (row.timestamp - rows[start].timestamp >= ms(within)) break;
      if (holds(conditions[taken.length], row, taken[(sequence[0].times ?? 1) - 1])) taken.push(row);
      else if (taken.length === 0 || contiguity === 'strict') break;
      if (taken.length === conditions.length) return taken;
    }
    return [];
  };
  const matches = [];
  let firstFree = 0;
  for (const [end, row] of rows.entries()) {
    for (let start = firstFree; start < end; start++) {
      const matched = attemptFrom(start);
      if (matched.at(-1) !== row) continue;
      const window = rows.slice(0, end + 1).filter(({ timestamp }) => row.timestamp - timestamp < ms(within));
      matches.push({ time: row.timestamp, row, matched, window });
      firstFree = end + 1;
      break;
    }
  }
  return matches;
}
