/** The rule language by brute force: every answer comes from rescanning all rows. It shares no code with the engine. */
import { MEANINGS } from './random-rules.js';

const ms = (duration) => (duration === undefined ? 0 : Number.parseInt(duration, 10) * 1000);
const holds = (condition, row, a) => condition === undefined || MEANINGS[condition](row, a) === true;

/** Every match of a rule from random-rules.js, and how many deadlines the input never reached. */
export function referenceMatches(rule, rows) {
  const lastTime = rows.at(-1)?.timestamp;
  const matches = [];
  let undecided = 0;
  const seen = rows.filter((row) => holds(rule.where, row) && keyOf(rule, row) !== null);
  for (const key of new Set(seen.map((row) => keyOf(rule, row)))) {
    const own = seen.filter((row) => keyOf(rule, row) === key);
    const all = kindOf(rule)(rule, own);
    const decided = all.filter(({ time }) => rule.every || time <= lastTime);
    undecided += all.length - decided.length;
    for (const [index, { time, row, values = {}, matched, window }] of decided.entries()) {
      const suppressed = decided.slice(0, index).some((earlier) => time - earlier.time < ms(rule.suppress));
      const score = rule.score === undefined ? 1 : (MEANINGS[rule.score](row) ?? 0);
      const lines = (rule.evidence ? window.slice(-rule.evidence) : matched).map(({ line }) => line);
      matches.push(suppressed ? { key, time, score, suppressed } : { key, time, score, values, lines });
    }
  }
  return { matches, undecided };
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
  const name = ['sum', 'avg', 'min', 'max', 'stddev', 'distinct'].find((candidate) => feature[candidate]);
  const values = rows.map((row) => MEANINGS[feature[name]](row)).filter((value) => value !== null);
  if (name === 'distinct') return new Set(values).size;
  const micros = values.reduce((sum, value) => sum + BigInt(value.toFixed(6).replace('.', '')), 0n);
  if (name === 'sum') return Number(micros) / 1e6;
  if (values.length < (name === 'stddev' ? 2 : 1)) return null;
  if (name === 'min' || name === 'max') return Math[name](...values);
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

function rowMatches(rule, rows) {
  const reach = Math.max(
    ...Object.values(rule.features ?? {}).map(({ over, delay }) => ms(over) + ms(delay)),
  );
  return rows.flatMap((row, index) => {
    const time = row.timestamp;
    const values = valuesOf(rule, ({ over, delay, current, previous }) =>
      rows
        .slice(0, current === false || previous ? index : index + 1)
        .filter(({ timestamp }) => timestamp > time - ms(delay) - ms(over) && timestamp <= time - ms(delay)),
    );
    const window = rows.slice(0, index + 1).filter(({ timestamp }) => timestamp > time - reach);
    return whenHolds(rule, values, row) ? [{ time, row, values, matched: [row], window }] : [];
  });
}

function periodMatches(rule, rows) {
  const endOf = ({ timestamp }) => timestamp - (timestamp % ms(rule.every)) + ms(rule.every);
  return [...new Set(rows.map(endOf))].flatMap((time) => {
    const window = rows.filter((row) => endOf(row) === time);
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
