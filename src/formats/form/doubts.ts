import { quote, shellWord } from '../../model/text.js';
import type { ReadOptions } from '../options.js';
import { otherColumns, type ReadPlan } from '../plan.js';
import { readAmountText } from '../values/amount-text.js';
import { nameWords } from './header-names.js';
import type { Sample } from './sample.js';
import { isCurrencyName } from './usual-names.js';

const FEWEST_WHOLE_AMOUNTS = 2;
const DEBIT = /^(?:d|dr|db|debit|dbit|s|soll|af)$/i;
const CREDIT = /^(?:c|cr|credit|crdt|h|haben|bij)$/i;
const PLACEHOLDER = /^(?:null|none|nan|n\/a|#n\/a|\\N|undefined|unknown|-)$/i;

type Doubt = string | false;

function filled({ values }: Sample, name: string | undefined): string[] {
  return (values.get(name ?? '') ?? []).filter(Boolean);
}

function amountDoubts(sample: Sample, plan: ReadPlan): Doubt[] {
  const { roles, forms } = plan;
  const amounts = [...filled(sample, roles.amount), ...filled(sample, roles.credit)];
  const marks = amounts.map((text) =>
    /^[-\d.,]*$/.test(text) ? '' : (readAmountText(text)?.currency ?? ''),
  );
  const currencies = [filled(sample, sample.layout.columns.find(isCurrencyName)), marks]
    .map((texts) => [...new Set(texts.filter(Boolean).map((text) => text.toUpperCase()))])
    .find((distinct) => distinct.length > 1);
  const areWhole = amounts.length >= FEWEST_WHOLE_AMOUNTS && amounts.every((text) => /^-?\d+$/.test(text));
  const isUnsigned = roles.credit === undefined && !amounts.some((text) => /[-(]|CR$/i.test(text));
  const side = otherColumns(plan).find((name) => {
    const texts = isUnsigned ? filled(sample, name) : [];
    return (
      texts.every((text) => DEBIT.test(text) || CREDIT.test(text)) &&
      [DEBIT, CREDIT].every((kind) => texts.some((text) => kind.test(text)))
    );
  });
  const debit = filled(sample, side).find((text) => DEBIT.test(text));
  return [
    currencies !== undefined &&
      `the first rows hold several currencies (${currencies.slice(0, 5).join(', ')}), which are compared as they stand; pick one with --where`,
    areWhole && !forms.cents && 'the first rows hold only whole amounts; if they count cents, pass --cents',
    side !== undefined &&
      `${quote(side)} seems to mark credits, which count as spending; leave them out with --where ${shellWord(`\`${side}\` = '${debit}'`)}`,
  ];
}

function accountDoubts(sample: Sample, { roles }: ReadPlan): Doubt[] {
  const ids = roles.account.flatMap((name) => filled(sample, name));
  const placeholder = ids.find((id) => PLACEHOLDER.test(id));
  const distinct = new Set(ids);
  return [
    ids.some((id) => /^\d+\.0$/.test(id)) &&
      'account ids end in .0, as if they had been numbers; ids are text, so 7.0 is not 7 in another file or a list',
    placeholder !== undefined &&
      `all rows with the account ${quote(placeholder)} count as one account; --where can leave them out`,
    ids.some((id) => /^\d{4}[ -][\d -]{8,}$/.test(id) && distinct.has(id.replace(/\D/g, ''))) &&
      'a card number is written with and without spaces or dashes; ids are text, so those are two accounts',
  ];
}

function zoneDoubt(sample: Sample, plan: ReadPlan, { timezone }: ReadOptions): Doubt {
  const { time } = plan.roles;
  const zone = otherColumns(plan).find((name) =>
    /^(?:timezone|tz|utcoffset)$/.test(nameWords(name).join('')),
  );
  const isLocal = time.some((name) =>
    filled(sample, name).some((text) => /\d:\d\d(?:\.\d+)?(?: ?[ap]m)?$/i.test(text)),
  );
  if (
    zone === undefined ||
    !isLocal ||
    timezone !== undefined ||
    filled(sample, zone).every((text) => /^(?:utc|gmt|z)$/i.test(text))
  )
    return false;
  return `times are read as UTC, though there is a column ${quote(zone)}; pass --timezone, or join it: --time ${shellWord([...time, zone].join(','))}`;
}

/** What the first rows hold that can be read, but may not mean what the rules will take it to mean. */
export function doubtsAbout(sample: Sample, plan: ReadPlan, options: ReadOptions): Doubt[] {
  return [...amountDoubts(sample, plan), ...accountDoubts(sample, plan), zoneDoubt(sample, plan, options)];
}
