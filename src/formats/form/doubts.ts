/** What the first rows hold that can be read, but may not mean what the rules will take it to mean. */

import { USUAL_NULLS } from '../../model/nulls.js';
import { quote, shellWord } from '../../model/text.js';
import { abbreviationDoubt } from '../../model/zone-abbreviation.js';
import type { ReadPlan } from '../plan.js';
import { readAmountText } from '../values/amount-text.js';
import { isDate } from './choose-time.js';
import { filled, type Sample } from './sample.js';
import { isCurrencyName } from './usual-names.js';
import { zoneDoubt } from './zone-doubts.js';

const FEWEST_AMOUNTS = 2;

type Doubt = string | false;

function amountsOf(sample: Sample, { roles }: ReadPlan): string[] {
  return [...filled(sample, roles.amount), ...filled(sample, roles.credit)];
}

function namesCurrency(name: string): boolean {
  const mark = /\((?:in )?([A-Z]{3}|\p{Sc})\)$/u.exec(name)?.[1];
  return mark !== undefined && readAmountText(`1 ${mark}`)?.currency === mark;
}

function amountDoubts(sample: Sample, plan: ReadPlan): Doubt[] {
  const amounts = amountsOf(sample, plan);
  const marks = amounts.map((text) =>
    /^[-\d.,]*$/.test(text) ? '' : (readAmountText(text)?.currency ?? ''),
  );
  // Beside "Amount (EUR)" such a column is about another amount, and in German "Valuta" is a date.
  const column = namesCurrency(plan.roles.amount)
    ? undefined
    : sample.layout.columns.find(
        (name) => isCurrencyName(name) && !filled(sample, name).slice(0, 1).some(isDate),
      );
  const codes = filled(sample, column).filter((text) => !(plan.forms.nulls ?? USUAL_NULLS).includes(text));
  const [inColumn, inMarks] = [codes, marks].map((texts) => [
    ...new Set(texts.filter(Boolean).map((text) => text.toUpperCase())),
  ]);
  const currencies = [inColumn, inMarks].find((distinct) => distinct.length > 1);
  const condition = `${/^[\p{L}_][\p{L}\w]*$/u.test(column ?? '') ? column : `\`${column}\``} = '${codes[0]}'`;
  const advice = currencies === inColumn ? `; pick one with --where ${shellWord(condition)}` : '';
  const areWhole = amounts.length >= FEWEST_AMOUNTS && amounts.every((text) => /^-?\d+$/.test(text));
  return [
    currencies !== undefined &&
      `the first rows hold several currencies (${currencies.slice(0, 5).join(', ')}), which are compared as they stand${advice}`,
    areWhole &&
      !plan.forms.cents &&
      'the first rows hold only whole amounts; if they count cents, pass --cents',
  ];
}

function accountDoubts(sample: Sample, { roles }: ReadPlan): Doubt[] {
  const ids = roles.account.flatMap((name) => filled(sample, name));
  const distinct = new Set(ids);
  return [
    ids.some((id) => /^\d+\.0$/.test(id)) &&
      'account ids end in .0, as if they had been numbers; ids are text, so 7.0 is not 7 in another file or a list',
    ids.some((id) => /^\d{4}[ -][\d -]{8,}$/.test(id) && distinct.has(id.replace(/\D/g, ''))) &&
      'a card number is written with and without spaces or dashes; ids are text, so those are two accounts',
  ];
}

function zeroDoubt(sample: Sample, plan: ReadPlan): Doubt {
  const amounts = amountsOf(sample, plan);
  return (
    amounts.length >= FEWEST_AMOUNTS &&
    amounts.every((text) => !/[1-9]/.test(text)) &&
    amounts.some((text) => text.includes('0')) &&
    `${quote(plan.roles.amount)} is 0 in all of the first rows; if another column is the amount, name it with --amount`
  );
}

export function doubtsAbout(sample: Sample, plan: ReadPlan): Record<'notices' | 'warnings', Doubt[]> {
  return {
    notices: [...amountDoubts(sample, plan), ...accountDoubts(sample, plan)],
    warnings: [
      zeroDoubt(sample, plan),
      zoneDoubt(sample, plan),
      abbreviationDoubt(plan.forms.timezone ?? 'UTC') ?? false,
    ],
  };
}
