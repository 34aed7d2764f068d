import { expect, test } from 'vitest';
import { digestOf, RememberedAnswers } from '../../src/job/requests/remembered-answers.js';
import { NO_MATCH } from '../../src/job/requests/request.js';

const DAY_MS = 86_400_000;
const digest = (number, body = 'body') => digestOf(`key ${number}`, Buffer.from(body));
const answerTo = (number) => (number % 7 ? NO_MATCH : { decision: 'review', score: number, matches: [{}] });

test('the latest keys are all found as old ones go, also in pages that were saved', () => {
  const [warnings, limits] = [[], { keys: 3000, letters: 1e9 }];
  let pages = [];
  let answers = new RememberedAnswers(pages, (text) => warnings.push(text), limits);
  for (let number = 0; number < 14_000; number++) {
    answers.add(digest(number), answerTo(number), 0);
    if (number === 9500) {
      pages = structuredClone(pages);
      answers = new RememberedAnswers(pages, () => {}, limits);
    }
    const [kept, dropped] = [Math.max(0, number - 2999), number - 4000];
    if (answers.find(digest(kept), 0)?.score !== answerTo(kept).score || answers.find(digest(dropped), 0))
      expect.unreachable(`at ${number}`);
  }
  expect(answers.find(digest(13_993), 0)).toEqual(answerTo(13_993));
  expect(answers.find(digest(13_993, 'other'), 0)).toBe(null);
  expect(warnings).toEqual([expect.stringContaining('only the latest 3,000 idempotency keys')]);
});

test('a key lasts a day, and may then be used again', () => {
  const pages = [];
  const answers = new RememberedAnswers(pages, expect.unreachable);
  for (let number = 0; number < 1500; number++) answers.add(digest(number), NO_MATCH, 0);
  expect([DAY_MS - 1, DAY_MS].map((now) => answers.find(digest(0), now))).toEqual([NO_MATCH, undefined]);
  for (let number = 0; number < 1500; number++) answers.add(digest(number, 'new'), answerTo(number), DAY_MS);
  expect([0, 1400].map((number) => answers.find(digest(number, 'new'), DAY_MS))).toEqual(
    [0, 1400].map(answerTo),
  );
  expect(pages).toHaveLength(2);
});
