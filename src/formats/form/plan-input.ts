import { isUtf8 } from 'node:buffer';
import { UserError } from '../../model/errors.js';
import { listOf } from '../../model/text.js';
import type { ReadOptions } from '../options.js';
import type { Question, ReadPlan, ValueForms } from '../plan.js';
import { readDateText } from '../values/date-text.js';
import { chooseColumns, hasTimeColumn } from './choose-columns.js';
import { sampleCsv } from './csv-layout.js';
import { doubtsAbout } from './doubts.js';
import { Evidence } from './evidence.js';
import { sampleJson } from './json-layout.js';
import type { NoTable, Sample, SampleBytes } from './sample.js';
import { amountTexts, timeTexts, valueForms } from './value-forms.js';

const FORM_WORDS: Readonly<Record<string, string>> = {
  dmy: 'dates have the day first',
  mdy: 'dates have the month first',
  ',': 'amounts have a decimal comma',
  excel: "times are a spreadsheet's day numbers",
};

export interface PlannedInput {
  readonly plan: ReadPlan;
  readonly notices: readonly string[];
  readonly hasDatesOnly: boolean;
  /** What the first rows said. */
  readonly evidence: Readonly<Record<Question, Evidence>>;
}

export function describeAnswer(answer: string): string | undefined {
  return FORM_WORDS[answer];
}

export function takeSample(bytes: SampleBytes, options: ReadOptions): Sample | NoTable {
  if (bytes.isSheet) return sampleCsv(bytes, options);
  const head = bytes.bytes.toString('utf8', bytes.start, Math.min(bytes.end, 16_384));
  const lines = head
    .split(/[\r\n]+/, 20)
    .map((line) => line.trim())
    .filter(Boolean);
  if (options.inputFormat === undefined) {
    if (/^<[?!a-z]/i.test(lines[0] ?? '') || head.startsWith('OFXHEADER')) {
      return { fault: 'it is XML, HTML or OFX, not CSV or JSON; export it as CSV' };
    }
    if (
      (head.match(/\0/g)?.length ?? 0) > 2 &&
      /\0[^\0]/.test(head) &&
      !/^[^\0]*[,;\t|][^\0]*\n/.test(head)
    ) {
      return { fault: 'it is binary data, not CSV or JSON; export it as CSV, or pass --encoding' };
    }
  }
  const isJson =
    /^(?:\{\s*(?:["}]|$)|\[\s*(?:[[{\]"\d]|null|$))/.test(lines[0] ?? '') ||
    (options.delimiter === undefined &&
      lines.filter((line) => /^\{\s*"/.test(line)).length >= Math.max(1, lines.length / 3));
  const format = options.inputFormat ?? (isJson ? 'json' : 'csv');
  return format === 'csv' ? sampleCsv(bytes, options) : sampleJson(bytes, options);
}

function weigh(question: Question, texts: readonly string[]): Evidence {
  const evidence = new Evidence(question);
  for (const text of texts) evidence.add(text);
  return evidence;
}

function describeRoles({ roles }: ReadPlan, options: ReadOptions): string | undefined {
  const found = (
    [
      ['account', roles.account.join(','), 'accountId'],
      ['time', roles.time.join(','), 'timestamp'],
      ['amount', roles.amount, 'amount'],
      ['credit', roles.credit, ''],
      ['label', roles.label, 'label'],
    ] as const
  ).filter(([role, name]) => name && options[role] === undefined);
  if (found.every(([, name, own]) => name === own)) return undefined;
  return `reading ${listOf(
    found.map(([role, name]) => `the ${role} from "${name}"`),
    'and',
  )}`;
}

function isLegacyText({ bytes, start, end, atEnd }: SampleBytes): boolean {
  const lastBreak = atEnd ? end : Math.max(bytes.lastIndexOf('\n', end - 1), start);
  return !isUtf8(bytes.subarray(start, lastBreak));
}

/** Throws a UserError, with no file name in it, if the sample leaves the columns in doubt. */
export function planInput(
  bytes: SampleBytes | undefined,
  sample: Sample,
  options: ReadOptions,
): PlannedInput {
  const roles = chooseColumns(sample, options);
  const times = timeTexts(sample, roles);
  const evidence = {
    decimal: weigh('decimal', amountTexts(sample, roles)),
    dateOrder: weigh('dateOrder', times),
  };
  let forms = valueForms(sample, roles, options);
  const decided: (string | undefined)[] = [
    options.timeFormat === undefined ? describeAnswer(forms.numbers) : undefined,
  ];
  for (const question of ['decimal', 'dateOrder'] as const) {
    const answer = forms[question] === 'open' ? evidence[question].answer() : undefined;
    if (answer === undefined) continue;
    forms = { ...forms, [question]: answer } as ValueForms;
    decided.push(describeAnswer(answer));
  }
  const plan = { layout: sample.layout, roles, forms };
  if (roles.credit === roles.amount) throw new UserError('--amount and --credit name one column; name two');
  const notices = [
    ...sample.notices,
    options.encoding === undefined &&
      bytes !== undefined &&
      isLegacyText(bytes) &&
      'text that is not UTF-8 is read as Windows-1252; if that is wrong, pass --encoding',
    describeRoles(plan, options),
    ...decided,
    forms.cents && !options.cents && 'amounts count cents, as their name says',
    ...doubtsAbout(sample, plan, options),
    options.ignoreTimes &&
      hasTimeColumn(sample) &&
      "the rows' times are ignored: on the wall clock a row happens when it is read",
  ];
  const isDateOnly = (text: string): boolean =>
    forms.numbers === 'days' || forms.numbers === 'excel'
      ? /^\d+$/.test(text)
      : !/\d:\d/.test(text) && readDateText(text)?.hasClock === false;
  const hasDatesOnly =
    forms.timePattern === undefined
      ? times.length > 0 && times.slice(0, 25).every(isDateOnly)
      : !/h/i.test(forms.timePattern);
  return { plan, evidence, hasDatesOnly, notices: notices.filter((notice) => typeof notice === 'string') };
}
