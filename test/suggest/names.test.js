import { expect, test } from 'vitest';
import { isMerchantName, isTransactionIdName } from '../../src/formats/form/usual-names.js';
import { addFlows } from '../../src/suggest/history-measures.js';
import { MeasureList } from '../../src/suggest/measure-list.js';
import { ruleIds } from '../../src/suggest/rule-words.js';
import { nounOf } from '../../src/suggest/wording.js';

test('rules of one name get what they differ in', () => {
  const rule = (name, ...details) => [{ name, details, share: 0.1 }];
  const rules = [
    rule('new shop', 'under 9d', 'in 30d'),
    rule('new shop', 'under 20d', 'in 30d'),
    rule('busy shop', 'from 5', 'in 1d'),
    rule('busy shop', 'from 5', 'in 7d'),
    rule('large amount', 'from 100', ''),
  ];
  expect(ruleIds(rules, [])).toEqual([
    'new-shop-under-9d',
    'new-shop-under-20d',
    'busy-shop-in-1d',
    'busy-shop-in-7d',
    'large-amount',
  ]);
});

test.each([
  ['To Account', false, 'the receiver itself sent at least 1 transaction within 1 day'],
  ['From Account', true, 'the sender itself received at least 1 transaction within 1 day'],
])('the rows whose account is the %s are described by their direction', (column, isSender, clause) => {
  const list = new MeasureList(new Set(), 1000);
  addFlows(list, { column, noun: nounOf(column), cost: 0 }, isSender);
  const measure = list.measures.find(({ features }) => features[0].lookup[0] === column);
  expect(measure.clause('at least 1')).toBe(clause);
});

test('the merchant and the id of a transaction are known beyond English', () => {
  const names = [
    'Händler Name',
    'merchant_id',
    'Land des Händlers',
    'Beleg Nr.',
    'trans_num',
    'Karten Nummer',
    'order',
  ];
  expect(names.filter(isMerchantName)).toEqual(['Händler Name', 'merchant_id']);
  expect(names.filter(isTransactionIdName)).toEqual(['Beleg Nr.', 'trans_num']);
});
