import { UserError } from '../../model/errors.js';
import { listOf, quote } from '../../model/text.js';
import type { ReadOptions } from '../options.js';
import type { ReadPlan, ValueForms } from '../plan.js';
import { readDateText } from '../values/date-text.js';
import { findAsideRows } from './aside-rows.js';
import { Candidates } from './candidates.js';
import { findChangeLog } from './change-log.js';
import { chooseColumns } from './choose-columns.js';
import { hasTimeColumn } from './choose-time.js';
import { sampleCsv } from './csv-layout.js';
import { doubtsAbout } from './doubts.js';
import { weigh } from './evidence.js';
import { sampleJson } from './json-layout.js';
import { isLegacyText, otherReadings } from './legacy-text.js';
import { findMinorUnits } from './minor-units.js';
import { type Need, OptionsNeeded } from './needs.js';
import { findNumberColumns } from './number-columns.js';
import type { PlannedInput } from './planned-input.js';
import { roleDoubts } from './role-doubts.js';
import type { NoTable, Sample, SampleBytes } from './sample.js';
import { chooseSign } from './signs.js';
import { accountRank, amountRank, NO_RANK, sideOf, timeRank } from './usual-names.js';
import { amountTexts, timeTexts, valueForms } from './value-forms.js';
import { lacksZone } from './zone-doubts.js';

const FORM_WORDS: Readonly<Record<string, string>> = {
  dmy: 'dates have the day first',
  mdy: 'dates have the month first',
  ',': 'amounts have a decimal comma',
  excel: "times are a spreadsheet's day numbers",
};

/** The plan with the likeliest choices, and what the user must still say. */
interface Draft extends PlannedInput {
  readonly needs: readonly Need[];
  readonly isAmountByValues: boolean;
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

function texts(items: readonly (string | false | undefined)[]): string[] {
  return items.filter((item) => typeof item === 'string');
}

function hasDatesOnly(times: readonly string[], forms: ValueForms): boolean {
  if (forms.timePattern !== undefined) return !/h/i.test(forms.timePattern);
  const isDateOnly = (text: string): boolean =>
    forms.numbers === 'days' || forms.numbers === 'excel'
      ? /^\d+$/.test(text)
      : !/\d:\d/.test(text) && readDateText(text)?.hasClock === false;
  return times.length > 0 && times.slice(0, 25).every(isDateOnly);
}

function draft(written: Sample, options: ReadOptions): Draft {
  const changeLog = findChangeLog(written);
  const sample = changeLog?.sample ?? written;
  const columns = new Candidates(sample, options.nulls);
  // The envelope's time is when the change was reported, which will do only if the row has none.
  const wrapping = changeLog?.wrapping ?? [];
  columns.take(...wrapping.filter((name) => timeRank(name) === NO_RANK));
  const envelopeTimes = new Candidates(sample);
  envelopeTimes.take(...wrapping);
  if (changeLog !== undefined && hasTimeColumn(envelopeTimes)) columns.take(...wrapping);
  const { roles: main, isAmountByValues } = chooseColumns(columns, options);
  if (main.credit === main.amount) throw new UserError('--amount and --credit name one column; name two');
  columns.take(...main.account, main.label);

  const own = valueForms(sample, main, options, columns.needs);
  const { sign, usualSigns, creditWords, ...ofSign } = chooseSign(columns, main, options);
  const { currency, minorDigits, warning: ofUnits } = own.cents ? findMinorUnits(columns, main) : {};
  const { captions, item, hasDatedTotals } = findAsideRows(columns, main);
  const wantsChanges = options.comparedTexts?.some((text) => /^(?:u|d|update|delete)$/.test(text));
  const change = wantsChanges ? undefined : changeLog?.operation;
  const roles = { ...main, sign, currency, change, captions, item };
  const numberColumns = findNumberColumns(sample, roles, options);
  let forms: ValueForms = { ...own, numberColumns, usualSigns, creditWords, minorDigits, hasDatedTotals };

  const times = timeTexts(sample, roles);
  const evidence = {
    decimal: weigh('decimal', amountTexts(sample, roles)),
    dateOrder: weigh('dateOrder', times),
  };
  const decided = [options.timeFormat === undefined ? describeAnswer(forms.numbers) : undefined];
  for (const question of ['decimal', 'dateOrder'] as const) {
    const answer = forms[question] === 'open' ? evidence[question].answer() : undefined;
    if (answer === undefined) continue;
    forms = { ...forms, [question]: answer } as ValueForms;
    decided.push(describeAnswer(answer));
  }
  const plan = { layout: sample.layout, roles, forms };
  const doubts = doubtsAbout(sample, plan);
  const notices = texts([
    ...sample.notices,
    describeRoles(plan, options),
    ...decided,
    forms.timezone !== options.timezone && `times are in the zone ${forms.timezone}, as their name says`,
    forms.isBuddhist && 'years are of the Buddhist era, so 2567 is 2024',
    forms.cents && !options.cents && 'amounts count cents, as their name says',
    ofSign.notice,
    change !== undefined &&
      `the records are a database's changes; only new rows, by ${quote(change)}, are transactions`,
    changeLog !== undefined &&
      wantsChanges &&
      'updates and deletions count as transactions too, since the rules compare with their words',
    ...doubts.notices,
    options.ignoreTimes &&
      hasTimeColumn(new Candidates(sample)) &&
      "the rows' times are ignored: on the wall clock a row happens when it is read",
  ]);
  const warnings = texts([
    isAmountByValues &&
      `no name says which column is the amount; ${quote(roles.amount)} was chosen by its values, so check it, and pass --amount`,
    ...roleDoubts(columns, plan, options),
    ofSign.warning,
    ofUnits,
    ...doubts.warnings,
  ]);
  return {
    plan,
    evidence,
    hasDatesOnly: hasDatesOnly(times, forms),
    lacksZone: lacksZone(times, plan),
    notices,
    warnings,
    needs: columns.needs,
    isAmountByValues,
  };
}

function countUsualNames({ layout }: Sample): number {
  const isUsual = (name: string): boolean =>
    Math.min(accountRank(name), timeRank(name), amountRank(name)) < NO_RANK || sideOf(name) !== undefined;
  return layout.columns.filter(isUsual).length;
}

/** The encoding under which the header has the most usual names, if that is more than under Windows-1252. */
function betterEncoding(
  bytes: SampleBytes,
  sample: Sample,
  options: ReadOptions,
): [string, Sample] | undefined {
  let best: [string, Sample] | undefined;
  for (const [encoding, decoded] of otherReadings(bytes)) {
    const other = takeSample(decoded, options);
    if (!('fault' in other) && countUsualNames(other) > countUsualNames(best?.[1] ?? sample))
      best = [encoding, other];
  }
  return best;
}

/** Throws a UserError, with no file name in it, if the sample leaves the columns in doubt. */
export function planInput(
  bytes: SampleBytes | undefined,
  sample: Sample,
  options: ReadOptions,
): PlannedInput {
  const { needs, isAmountByValues, ...planned } = draft(sample, options);
  const isLegacy = options.encoding === undefined && bytes !== undefined && isLegacyText(bytes);
  const hasOddNames =
    isLegacy && (!sample.layout.hasHeader || sample.layout.columns.some((name) => /[^ -~]/.test(name)));
  const isUnsure = needs.length > 0 || isAmountByValues;
  const [encoding, decoded] = (isLegacy && isUnsure && betterEncoding(bytes, sample, options)) || [];
  if (encoding !== undefined && decoded !== undefined) {
    const problem = `it is not UTF-8, and its column names make sense as ${encoding}; pass --encoding ${encoding}`;
    const rest = draft(decoded, options);
    const open = Object.values(rest.evidence).filter(
      (each) => rest.plan.forms[each.question] === 'open' && each.isNeeded && bytes?.atEnd,
    );
    throw new OptionsNeeded([
      { problem, args: ['--encoding', encoding] },
      ...rest.needs,
      ...open.map((each) => each.need()),
    ]);
  }
  const ofLegacy = 'text that is not UTF-8 is read as Windows-1252; if that is wrong, pass --encoding';
  if (needs.length === 0) return isLegacy ? { ...planned, notices: [ofLegacy, ...planned.notices] } : planned;
  const [first, ...others] = needs;
  const hinted = hasOddNames ? { ...first, problem: `${first.problem} (${ofLegacy})` } : first;
  throw new OptionsNeeded([hinted, ...others], planned);
}
