import { describe, expect, it } from 'vitest';
import { placeholdersIn } from '../../src/analysis/placeholders.js';
import { Survey } from '../../src/analysis/survey.js';
import { Random } from '../../src/generate/random.js';

const START = Date.UTC(2026, 0, 1);
const [MINUTE, DAY] = [60_000, 86_400_000];
const iso = (time) => new Date(time).toISOString();

/** Surveys one column, whose value `of` makes from a row. One row in `every` is a fraud. */
function surveyed(name, of, { rows = 4000, every = 25, accounts = 200 } = {}) {
  const random = new Random(1);
  const survey = new Survey([name]);
  for (let index = 0; index < rows; index++) {
    const account = random.integer(0, accounts - 1);
    const row = {
      index,
      account,
      time: START + index * MINUTE,
      isFraud: index % every === 0,
      chance: (share) => random.chance(share),
      upTo: (most) => random.integer(0, most),
      pick: (...values) => values[random.integer(0, values.length - 1)],
    };
    const value = of(row);
    const fields = { [name]: value === null ? null : String(value) };
    survey.add({ accountId: `a${account}`, timestamp: row.time, amount: 1, fields }, row.isFraud);
  }
  return survey.columns()[0];
}

describe('kinds', () => {
  it.each([
    ['balance', 'number', ({ upTo }) => upTo(1e7) / 100],
    ['items', 'number', ({ upTo }) => upTo(8)],
    ['card_limit', 'number', ({ upTo }) => 100 * upTo(90)],
    ['distance', 'number', ({ upTo, chance }) => (chance(0.2) ? 'n/a' : upTo(1e5) / 10)],
    ['balance_cents', 'number', ({ upTo }) => upTo(5e8)],
    ['balance_de', 'number', ({ upTo }) => `1.${100 + upTo(899)},50`],
    ['channel', 'category', ({ pick }) => pick('app', 'web', 'branch')],
    ['is_online', 'category', ({ pick }) => pick(0, 1)],
    ['mcc', 'category', ({ pick }) => pick(5411, 5812, 7995)],
    ['promotion', 'category', ({ pick }) => pick('yes', null)],
    ['shop', 'entity', ({ upTo }) => `shop ${upTo(300)}`],
    ['terminalId', 'entity', ({ upTo }) => upTo(300)],
    ['x', 'entity', ({ upTo }) => `00${upTo(300)}`],
    ['address', 'entity', ({ upTo }) => `10.0.${upTo(3)}.${upTo(200)}`],
    ['device', 'entity', ({ index }) => (index % 200 === 0 ? 'shared' : `d${index}`)],
    ['reference', 'row id', ({ index }) => `r${index}`],
    ['column1', 'row id', ({ index }) => index],
    ['shuffled', 'row id', ({ index }) => (index * 1237) % 4000],
    ['rrn', 'row id', ({ upTo }) => 1e11 + upTo(2e9) * 400],
    ['opened', 'time', ({ upTo }) => iso(START - upTo(900) * DAY)],
    ['valuta', 'time', ({ upTo }) => `${10 + upTo(18)}.01.2026`],
    ['unix', 'clock', ({ time }) => time / 1000],
    ['shop_lat', 'coordinate', ({ upTo }) => 50.00001 + upTo(1e4) / 1e4],
    ['bank', 'constant', () => 'ours'],
    ['memo', 'empty', () => null],
  ])('%s is of the kind %s', (name, kind, of) => {
    expect(surveyed(name, of).kind).toBe(kind);
  });

  it('tells what belongs to an account, and what holds accounts', () => {
    const traits = (name, of) => {
      const { isPerAccount, holdsAccounts } = surveyed(name, of);
      return { isPerAccount, holdsAccounts };
    };
    expect(traits('town', ({ account }) => `town ${account % 70}`)).toEqual({
      isPerAccount: true,
      holdsAccounts: false,
    });
    expect(traits('other', ({ upTo }) => `a${upTo(199)}`)).toEqual({
      isPerAccount: false,
      holdsAccounts: true,
    });
  });

  it('knows personal traits by their names', () => {
    const names = ['gender', 'customerAge', 'date_of_birth', 'last', 'account_age', 'last_login', 'message'];
    const isTrait = (name) => surveyed(name, () => 'x', { rows: 1 }).isPersonalTrait;
    expect(names.filter(isTrait)).toEqual(names.slice(0, 4));
  });
});

describe('leaks', () => {
  it.each([
    [
      'a copy of the label',
      'x',
      ({ isFraud }) => Number(isFraud),
      '160 of the 160 rows with another value than "0"',
    ],
    [
      'one filled for a fifth of the frauds',
      'x',
      ({ isFraud, chance, index }) => (isFraud && chance(0.2) ? `k${index}` : null),
      'that have it',
    ],
    ['one that frauds lack', 'settled', ({ isFraud, time }) => (isFraud ? null : iso(time)), 'that lack it'],
    [
      'a sum that is otherwise 0',
      'x',
      ({ isFraud, chance, upTo }) => (isFraud && chance(0.1) ? 1 + upTo(900) : 0),
      'another value than "0"',
    ],
    [
      'a code that is otherwise none',
      'x',
      ({ isFraud, chance, pick }) => (isFraud && chance(0.1) ? pick('A', 'B') : 'none'),
      'another value than "none"',
    ],
    [
      'a telling status',
      'status',
      ({ isFraud, chance, pick }) => (isFraud && chance(0.1) ? 'chargeback' : pick('ok', 'held')),
      'with "chargeback"',
    ],
    [
      'a code for half of the frauds',
      'status',
      ({ isFraud, chance, pick }) => (isFraud && chance(0.5) ? 'Z' : pick('A', 'B')),
      'with "Z"',
    ],
    [
      'the outcome of a review',
      'x',
      ({ isFraud, chance }) => (isFraud ? (chance(0.2) ? 'C' : null) : chance(0.03) ? 'D' : null),
      'are fraud',
    ],
    [
      'disputes, half of which are honest',
      'dispute_id',
      ({ isFraud, chance, index }) => (chance(isFraud ? 0.5 : 0.02) ? index : null),
      'that have it',
    ],
    [
      'notes',
      'memo',
      ({ isFraud, chance, index }) => (isFraud && chance(0.3) ? `fraud, ticket ${index}` : `order ${index}`),
      'a value like "fraud, ticket',
    ],
    [
      'a ticket that some genuine rows get too',
      'queue',
      ({ isFraud, chance }) => (chance(isFraud ? 0.6 : 0.005) ? 'Q7' : null),
      'that have it are fraud',
    ],
    [
      'such a ticket, with a word for none',
      'queue',
      ({ isFraud, chance, pick }) => (chance(isFraud ? 0.6 : 0.005) ? pick('Q7', 'Q9') : 'none'),
      'another value than "none"',
    ],
    [
      'a score given afterwards',
      'x',
      ({ isFraud, upTo }) => (upTo(500) + (isFraud ? 490 : 0)) / 1000,
      'average precision of 0.9',
    ],
    [
      'a partly filled score',
      'x',
      ({ isFraud, upTo, chance }) => (chance(0.3) ? upTo(500) - (isFraud ? 600 : 0) : null),
      'average precision of 1.00',
    ],
    [
      'the time of the last change',
      'updated',
      ({ isFraud, time, chance }) => iso(time + (isFraud && chance(0.6) ? 20 * DAY : MINUTE)),
      'more than a day after',
    ],
  ])('names %s', (_, name, of, text) => {
    expect(surveyed(name, of).leak).toContain(text);
  });

  it.each([
    ['noise', 'x', ({ upTo }) => upTo(30)],
    [
      'a category with most frauds, four in five of whose rows are fraud',
      'channel',
      ({ isFraud, chance, pick }) => (chance(isFraud ? 0.9 : 0.01) ? 'crypto' : pick('app', 'web')),
    ],
    [
      'a country that only some criminals use',
      'country',
      ({ isFraud, chance, pick }) => (isFraud && chance(0.15) ? 'XK' : pick('DE', 'FR')),
    ],
    ['a few rows from abroad', 'country', ({ index }) => (index % 500 === 0 ? 'XK' : 'DE')],
    [
      'a few rows with no device',
      'device',
      ({ index, account }) => (index % 500 === 0 ? null : `d${account}`),
    ],
    [
      "one criminal's device",
      'device',
      ({ isFraud, chance, account }) => (isFraud && chance(0.5) ? 'evil' : `d${account}`),
    ],
    ['a number whose top is all fraud', 'distance', ({ isFraud, upTo }) => upTo(isFraud ? 300 : 100)],
    [
      'a partly filled column with a high lift',
      'error',
      ({ isFraud, chance }) => (chance(isFraud ? 0.5 : 0.03) ? 'bad pin' : null),
    ],
    ['shops that are all named alike', 'shop', ({ upTo }) => `fraud_${upTo(2000)}`],
    [
      'young accounts',
      'opened',
      ({ isFraud, time, upTo }) => iso(time - (isFraud ? 2 : 30 + upTo(900)) * DAY),
    ],
  ])('lets pass %s', (_, name, of) => {
    expect(surveyed(name, of).leak).toBeUndefined();
  });

  it('is not misled where the genuine rows among rare frauds would miss a sample', () => {
    const of = ({ index, isFraud, upTo }) => (isFraud || index % 2000 === 1 ? 900 + upTo(99) : upTo(500));
    expect(surveyed('x', of, { rows: 100_000, every: 2000 }).leak).toBeUndefined();
  });

  it('names a ticket whose rows are mostly genuine, where fraud is rare', () => {
    const of = ({ isFraud, chance }) => (chance(isFraud ? 0.8 : 0.002) ? 'Q7' : null);
    expect(surveyed('x', of, { rows: 40_000, every: 1000 }).leak).toContain('that have it are fraud');
  });

  it('says nothing where most rows are fraud, or hardly any', () => {
    expect(surveyed('x', () => 'a', { every: 1 }).leak).toBeUndefined();
    expect(surveyed('x', ({ isFraud }) => (isFraud ? 'a' : null), { every: 1000 }).leak).toBeUndefined();
  });
});

describe('placeholders', () => {
  const found = (of) => placeholdersIn(surveyed('device', of).counts.values).map(([value]) => value);

  it('are words for no value, and filler that is far commoner than any id', () => {
    const of = ({ chance, upTo }) =>
      chance(0.3) ? 'Unknown' : chance(0.2) ? '99999999' : chance(0.1) ? 0 : 1 + upTo(500);
    expect(found(of)).toEqual(['Unknown', '99999999', '0']);
  });

  it('are not ids that happen to look so', () => {
    expect(found(({ upTo, pick }) => pick(upTo(5), 1110 + upTo(5)))).toEqual([]);
  });
});
