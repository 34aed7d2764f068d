/** Measures of what an account, a terminal or the like has done before. */
import { durationOf, type Entity, type FeatureSettings, type MeasureList } from './measure-list.js';
import { ACCOUNT, boundOf, columnExpression, durationWords, pluralOf, textExpression } from './wording.js';

/** No feature looks back further, which bounds the state of the rules. */
export const LONGEST = '30d';

const ROWS = { count: 'rows' };

/** One of the less common values of a category that has few, such as a decline. */
interface RareValue {
  readonly category: Entity;
  readonly value: string;
}

function within(over: string): string {
  return `within ${durationWords(durationOf(over))}`;
}

export function addActivity(list: MeasureList, { column, noun, cost }: Entity): void {
  const feature = (words: string, settings: Omit<FeatureSettings, 'key'>): string =>
    list.feature(`${noun} ${words}`, { ...settings, key: [column] });
  for (const over of ['10m', '1h', '1d', '7d', LONGEST]) {
    const names = [
      durationOf(over) <= durationOf('1h') ? `${noun} burst` : `busy ${noun}`,
      `quiet ${noun}`,
      `has ${noun}`,
    ] as const;
    const count = feature(`count ${over}`, { aggregate: ROWS, over });
    list.add(
      count,
      'count',
      0.03 + cost,
      names,
      (bound) => `the ${noun} has ${boundOf(bound, 'transaction')} ${within(over)}`,
    );
  }
  const previous = feature('previous time', { aggregate: { previous: 'timestamp' }, over: LONGEST });
  list.add(
    `timestamp - ${previous}`,
    'duration',
    0.04 + cost,
    [`${noun} back after a pause`, `quick repeat of ${noun}`],
    (bound) => `the ${noun}'s previous transaction was ${bound} ago`,
  );
  const first = feature('first time', { aggregate: { first: 'timestamp' }, over: LONGEST });
  list.add(
    `timestamp - ${first}`,
    'duration',
    0.05 + cost,
    [`established ${noun}`, `new ${noun}`],
    (bound) => `the ${noun}'s first transaction ${within(LONGEST)} was ${bound} ago`,
  );
}

export function addSpending(list: MeasureList, { column, noun, cost }: Entity): void {
  const feature = (words: string, aggregate: string, over: string, excludesRow?: true): string =>
    list.feature(`${noun} ${words}`, {
      aggregate: { [aggregate]: 'amount' },
      over,
      excludesRow,
      key: [column],
    });
  // A terminal's sums mostly repeat the row's own amount, in a way that nobody would guess.
  const base = 0.04 + 2 * cost;
  for (const over of ['1h', '1d', '7d']) {
    list.add(
      feature(`total ${over}`, 'sum', over),
      'number',
      base,
      [`high ${noun} total`, `low ${noun} total`],
      (bound) => `the ${noun}'s total ${within(over)} is ${bound}`,
    );
  }
  const usual = feature('usual amount', 'avg', LONGEST, true);
  const timesUsual = `times its average of the ${durationWords(durationOf(LONGEST))} before`;
  list.add(
    `amount / ${usual}`,
    'number',
    base,
    [`unusually large for ${noun}`, `unusually small for ${noun}`],
    (bound) =>
      `the amount is ${bound} times the ${noun}'s average of the ${durationWords(durationOf(LONGEST))} before`,
  );
  for (const over of ['1d', '7d']) {
    const average = feature(`average ${over}`, 'avg', over);
    const ofAverage = `the ${noun}'s average amount ${within(over)} is`;
    list.add(
      average,
      'number',
      base + 0.01,
      [`high ${noun} average`, `low ${noun} average`],
      (bound) => `${ofAverage} ${bound}`,
    );
    list.add(
      `${average} / ${usual}`,
      'number',
      base + 0.03,
      [`${noun} average rising`, `${noun} average falling`],
      (bound) => `${ofAverage} ${bound} ${timesUsual}`,
    );
    const largest = feature(`earlier max ${over}`, 'max', over, true);
    const ofLargest = `the ${noun}'s largest earlier amount ${within(over)} is`;
    list.add(
      largest,
      'number',
      base + 0.01,
      [`${noun} had large amount`, `${noun} had only small amounts`],
      (bound) => `${ofLargest} ${bound}`,
    );
    list.add(
      `${largest} / ${usual}`,
      'number',
      base + 0.03,
      [`${noun} had unusual amount`, `${noun} had no unusual amount`],
      (bound) => `${ofLargest} ${bound} ${timesUsual}`,
    );
  }
  if (column !== ACCOUNT) return;
  list.add(
    feature('previous amount', 'previous', LONGEST),
    'number',
    base,
    ['after large amount', 'after small amount'],
    (bound) => `the ${noun}'s previous amount was ${bound}`,
  );
  list.add(
    feature('earlier min 1h', 'min', '1h', true),
    'number',
    base + 0.01,
    ['only large amounts before', 'small amount just before'],
    (bound) => `the ${noun}'s smallest earlier amount ${within('1h')} is ${bound}`,
  );
}

/** Labels arrive late, so these look at a stretch that ended one label delay ago. */
export function addKnownFraud(list: MeasureList, { column, noun, cost }: Entity): void {
  const feature = (
    words: string,
    aggregate: FeatureSettings['aggregate'],
    over: string,
    where?: string,
  ): string =>
    list.feature(`${noun} ${words}`, { aggregate, over, where, delayMs: list.labelDelayMs, key: [column] });
  const ago = `${durationWords(list.labelDelayMs)} ago`;
  for (const over of ['1d', '7d', LONGEST]) {
    const stretch = `in the ${durationWords(durationOf(over)).replace(/^1 /, '')} up to ${ago}`;
    list.add(
      feature(`frauds ${over}`, { sum: 'label' }, over),
      'count',
      0.04 + cost,
      [`known fraud at ${noun}`, `little known fraud at ${noun}`, undefined, `no known fraud at ${noun}`],
      (bound) => `the ${noun} had ${boundOf(bound, 'fraud')} ${stretch}`,
    );
    list.add(
      feature(`fraud rate ${over}`, { avg: 'label' }, over),
      'share',
      0.04 + cost,
      [`high ${noun} fraud rate`, `low ${noun} fraud rate`],
      (bound) => `${bound} of the ${noun}'s transactions ${stretch} were fraud`,
    );
  }
  const last = feature('last label', { previous: 'label' }, LONGEST);
  const ofLast = `the ${noun}'s last transaction up to ${ago} was`;
  list.addFlag(
    [`${last} = 1`, `${last} = 0`],
    0.04 + cost,
    [`${noun} last seen in fraud`, `${noun} last seen genuine`],
    [`${ofLast} fraud`, `${ofLast} genuine`],
  );
  for (const [which, aggregate] of [
    ['first', 'min'],
    ['last', 'max'],
  ]) {
    const time = feature(`${which} fraud time`, { [aggregate]: 'timestamp' }, LONGEST, 'label = 1');
    list.add(
      `timestamp - ${time}`,
      'duration',
      0.05 + cost,
      [`old fraud at ${noun}`, `${which === 'first' ? 'fraud began lately' : 'recent fraud'} at ${noun}`],
      (bound) => `the ${noun}'s ${which} known fraud was ${bound} ago`,
    );
  }
}

export function addVariety(list: MeasureList, { column, noun, cost }: Entity, other: Entity): void {
  for (const over of ['1h', '1d', '7d']) {
    const aggregate = { distinct: columnExpression(other.column) };
    const name = list.feature(`${noun} distinct ${other.noun} ${over}`, { aggregate, over, key: [column] });
    const things = pluralOf(other.noun);
    list.add(
      name,
      'count',
      0.05 + cost,
      [
        `many ${things} per ${noun}`,
        `few ${things} per ${noun}`,
        `${noun} with ${other.noun}`,
        `${noun} without ${other.noun}`,
      ],
      (bound) => `the ${noun} has ${boundOf(bound, `different ${other.noun}`)} ${within(over)}`,
    );
  }
}

/** Whether the account has had this terminal, country or the like before. */
export function addFamiliarity(list: MeasureList, { column, noun }: Entity): void {
  const settings = { over: LONGEST, key: [ACCOUNT, column] };
  const names = [`familiar ${noun}`, `${noun} new to account`] as const;
  list.add(
    list.feature(`earlier with this ${noun}`, { ...settings, aggregate: ROWS, excludesRow: true }),
    'count',
    0.04,
    names,
    (bound) =>
      `the account had ${boundOf(bound, 'earlier transaction')} with this ${noun} ${within(LONGEST)}`,
  );
  const first = list.feature(`first time with this ${noun}`, {
    ...settings,
    aggregate: { first: 'timestamp' },
  });
  list.add(
    `timestamp - ${first}`,
    'duration',
    0.05,
    names,
    (bound) => `the account first had this ${noun} ${bound} ago`,
  );
  list.add(
    list.feature(`count with this ${noun} 1h`, { ...settings, over: '1h', aggregate: ROWS }),
    'count',
    0.06,
    [`repeats with one ${noun}`, `few repeats with ${noun}`],
    (bound) => `the account has ${boundOf(bound, 'transaction')} with this ${noun} ${within('1h')}`,
  );
}

/** How often a rare value has come lately. */
export function addRepeatsOf(
  list: MeasureList,
  { column, noun, cost }: Entity,
  { category, value }: RareValue,
): void {
  const where = `${columnExpression(category.column)} = ${textExpression(value)}`;
  for (const over of ['1h', '1d']) {
    const name = list.feature(`${noun} ${value} ${over}`, { aggregate: ROWS, over, where, key: [column] });
    list.add(
      name,
      'count',
      0.05 + cost,
      [
        `${noun} often ${value}`,
        `${noun} seldom ${value}`,
        `${noun} had ${value}`,
        `${noun} had no ${value}`,
      ],
      (bound) =>
        `the ${noun} has ${boundOf(bound, 'transaction')} with ${category.noun} ${value} ${within(over)}`,
    );
  }
}

/** The words for rows in which the account is on the other side. Usually it pays, so those are what it received. */
const FLOW_WORDS = {
  ofPayer: {
    got: 'received',
    gave: 'sent',
    others: 'senders',
    total: ['much money came in', 'little money came in'],
    ratio: ['sends more than came in', 'sends on what came in'],
    variety: ['paid by many', 'paid by few', 'was paid lately', 'paid by nobody'],
    varietyClause: (accounts: string) => `${accounts} paid this one`,
    pause: ['nothing came in lately', 'money just came in'],
    habit: ['sends often', 'seldom sends'],
  },
  ofReceiver: {
    got: 'sent',
    gave: 'received',
    others: 'receivers',
    total: ['much money went out', 'little money went out'],
    ratio: ['gets more than went out', 'gets back what went out'],
    variety: ['paid many', 'paid few', 'paid someone lately', 'paid nobody'],
    varietyClause: (accounts: string) => `this account paid ${accounts}`,
    pause: ['nothing went out lately', 'money just went out'],
    habit: ['receives often', 'seldom receives'],
  },
} as const;

/** Where a column holds accounts, money that came to one side may be going on. */
export function addFlows(list: MeasureList, { column, noun }: Entity, isSender: boolean): void {
  const words = isSender ? FLOW_WORDS.ofReceiver : FLOW_WORDS.ofPayer;
  const { got, gave } = words;
  const ofAccount = { key: [column], lookup: [ACCOUNT] };
  const ofOther = { key: [ACCOUNT], lookup: [column] };
  for (const over of ['1h', '1d', '7d']) {
    const total = list.feature(`${got} ${over}`, { ...ofAccount, aggregate: { sum: 'amount' }, over });
    list.add(total, 'number', 0.04, words.total, (bound) => `the account ${got} ${bound} ${within(over)}`);
    list.add(
      `amount / ${total}`,
      'number',
      0.05,
      words.ratio,
      (bound) => `the amount is ${bound} times what the account ${got} ${within(over)}`,
    );
    list.add(
      list.feature(`${words.others} ${over}`, { ...ofAccount, aggregate: { distinct: ACCOUNT }, over }),
      'count',
      0.05,
      words.variety,
      (bound) => `${words.varietyClause(boundOf(bound, 'account'))} ${within(over)}`,
    );
  }
  const last = list.feature(`last ${got} time`, {
    ...ofAccount,
    aggregate: { max: 'timestamp' },
    over: '7d',
  });
  list.add(
    `timestamp - ${last}`,
    'duration',
    0.05,
    words.pause,
    (bound) => `the account last ${got} money ${bound} ago`,
  );
  for (const over of ['1d', LONGEST]) {
    list.add(
      list.feature(`${noun} ${gave} count ${over}`, { ...ofOther, aggregate: ROWS, over }),
      'count',
      0.05,
      [
        `${noun} ${words.habit[0]}`,
        `${noun} ${words.habit[1]}`,
        `${noun} ${gave} lately`,
        `${noun} ${gave} nothing`,
      ],
      (bound) => `the ${noun} itself ${gave} ${boundOf(bound, 'transaction')} ${within(over)}`,
    );
  }
  const frauds = { aggregate: { sum: 'label' }, over: LONGEST, delayMs: list.labelDelayMs };
  list.add(
    list.feature(`frauds ${got}`, { ...ofAccount, ...frauds }),
    'count',
    0.05,
    [
      `account ${got} known fraud`,
      `account ${got} little known fraud`,
      undefined,
      `account ${got} no known fraud`,
    ],
    (bound) => `the account ${got} ${boundOf(bound, 'known fraud')}`,
  );
  list.add(
    list.feature(`${noun} frauds ${gave}`, { ...ofOther, ...frauds }),
    'count',
    0.05,
    [
      `${noun} ${gave} known fraud`,
      `${noun} ${gave} little known fraud`,
      undefined,
      `${noun} ${gave} no known fraud`,
    ],
    (bound) => `the ${noun} itself ${gave} ${boundOf(bound, 'known fraud')}`,
  );
}

/** A category of many values, such as a few dozen shops, is too broad for most features, but can still be attacked. */
export function addBursts(
  list: MeasureList,
  { column, noun, cost }: Entity,
  rare: readonly RareValue[],
): void {
  const count = (words: string, over: string, where?: string): string =>
    list.feature(`${noun} ${words} ${over}`, { aggregate: ROWS, over, where, key: [column] });
  const week = count('count', '7d');
  for (const over of ['10m', '1h']) {
    const recent = count('count', over);
    const names = [`${noun} burst`, `quiet ${noun}`] as const;
    list.add(
      recent,
      'count',
      0.03 + cost,
      names,
      (bound) => `the ${noun} has ${boundOf(bound, 'transaction')} ${within(over)}`,
    );
    list.add(
      `${recent} / ${week}`,
      'share',
      0.05 + cost,
      names,
      (bound) => `${bound} of the ${noun}'s transactions of 7 days came ${within(over)}`,
    );
  }
  for (const each of rare) addRepeatsOf(list, { column, noun, cost }, each);
}
