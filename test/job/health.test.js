import { expect, test } from 'vitest';
import { Health } from '../../src/job/health.js';
import { emptyRunCounts } from '../../src/job/run-counts.js';

/** The seconds at which it warns, in five minutes of checks. */
function warningTimes(problemsAt) {
  const [counts, times] = [emptyRunCounts(), []];
  let second = 0;
  const health = new Health(
    counts,
    () => times.push(second),
    () => 1000 * second,
  );
  for (second = 1; second < 300; second++) health.check(() => problemsAt(second, counts));
  return times;
}

test('a problem is told at once, again each minute while it lasts, and then no more', () => {
  const growing = (second) => (second < 5 ? [] : [{ subject: 'x', text: `${Math.min(second, 100)} rows` }]);
  expect(warningTimes(growing)).toEqual([5, 65, 125]);
  expect(
    warningTimes((second) => (second < 130 ? [{ subject: 'x', text: 'broken', lasts: true }] : [])),
  ).toEqual([1, 61, 121]);
});

test('late rows are a problem while they are most rows', () => {
  const lateShare = (second) => (second >= 20 && second < 90 ? 0.9 : 0.3);
  const times = warningTimes((second, counts) => {
    counts.read += 100;
    counts.rejected.late += 100 * lateShare(second);
    return [];
  });
  expect(times).toEqual([20, 80]);
});
