/** Tests for the suggested rules: real frauds, cut down to the rows that a rule needs, under made-up ids. */
import { programRules } from '../engine/bind-program.js';
import { Engine } from '../engine/engine.js';
import { ObjectRows } from '../engine/rows/object-rows.js';
import type { BoundRules } from '../engine/rule-set.js';
import { loadRuleText } from '../language/load.js';
import type { Verdict } from '../model/decision.js';
import { bareRecord, fieldOf, type Transaction } from '../model/transaction.js';
import { type Mask, maskNumber } from '../output/mask.js';
import { isoTime } from '../output/time-text.js';
import type { ChosenColumns } from './choose-columns.js';
import type { Histories, History } from './histories.js';
import { featuresOf, type RuleFile, ruleFileText } from './rule-file.js';
import type { ScoredRule } from './scorecard.js';
import { nounOf, slug } from './wording.js';

const MOST_TRIES = 150;
const MOST_ROWS = 500;
/** No other example is cut down once one is this short. */
const SHORT_ENOUGH = 8;
/** A test's row cannot have a column of such a name. */
const ROW_SETTINGS = ['at', 'timestamp', 'amount', 'label', 'accountId'];

type Outcome = Verdict & { readonly isMatched: boolean };

/** Some of the file's rules, ready to run on a few rows. */
class RuleRunner {
  readonly bound: BoundRules;

  constructor(file: RuleFile, rules: readonly ScoredRule[]) {
    const program = loadRuleText(ruleFileText({ ...file, rules, features: featuresOf(rules) }));
    this.bound = programRules(program).bind({ inputs: [], labelColumns: ['label'] });
  }

  outcomes(rows: History): Outcome[] {
    const outcomes: Outcome[] = [];
    new Engine(this.bound, {
      ignoresDetails: true,
      evaluated: (_row, matches, _isScored, verdict) =>
        outcomes.push({ ...verdict, isMatched: matches.length > 0 }),
    }).push(new ObjectRows(rows));
    return outcomes;
  }

  matchesLast(rows: History): boolean {
    const outcomes = this.outcomes(rows);
    return outcomes.length === rows.length && outcomes[rows.length - 1].isMatched;
  }

  /** Drops stretches of earlier rows, ever shorter ones, as long as the last row still matches. */
  shortened(history: History): History {
    let [rows, tries] = [history, MOST_TRIES];
    for (let length = rows.length - 1; length > 0; length = length === 1 ? 0 : Math.ceil(length / 2)) {
      for (let at = 0; at < rows.length - 1 && tries-- > 0; ) {
        const fewer = rows.toSpliced(at, Math.min(length, rows.length - 1 - at));
        if (this.matchesLast(fewer)) rows = fewer;
        else at += length;
      }
    }
    return rows;
  }
}

/** Only the columns that are read, with ids numbered anew and places rounded to some ten kilometres. */
function disguised(rows: History, { columns: read }: BoundRules, chosen: ChosenColumns, mask: Mask): History {
  const numbers = new Map<string, Map<string, number>>();
  const pseudonym = (noun: string, text: string): string => {
    const known = numbers.get(noun) ?? new Map<string, number>();
    numbers.set(noun, known.set(text, known.get(text) ?? known.size + 1));
    return `${noun}-${known.get(text)}`;
  };
  const disguise = (name: string, text: string): string => {
    const isIn = (columns: ChosenColumns['numbers']): boolean =>
      columns.some((column) => column.name === name);
    if (isIn(chosen.coordinates) && Number.isFinite(Number(text))) return Number(text).toFixed(1);
    if (isIn(chosen.categories) || isIn(chosen.numbers) || isIn(chosen.times)) return mask(text);
    const holdsAccounts = isIn(chosen.entities.filter((column) => column.holdsAccounts));
    return pseudonym(holdsAccounts ? 'account' : slug(nounOf(name), '-') || 'id', text);
  };
  return rows.map((row) => {
    const fields = bareRecord<string | null>();
    for (const name of read) {
      const text = fieldOf(row, name);
      if (text !== null && !ROW_SETTINGS.includes(name)) fields[name] = disguise(name, text);
    }
    const amount = typeof maskNumber(row.amount, mask) === 'number' ? row.amount : 0;
    return { ...row, accountId: pseudonym('account', row.accountId), amount, fields };
  });
}

function timeOf({ timestamp }: Transaction): string {
  return isoTime(timestamp).replace('.000Z', 'Z');
}

/** It expects the last row's outcome, and that of the latest earlier row which does not match. */
function testOf(name: string, runner: RuleRunner, ids: readonly string[], rows: History): object {
  const outcomes = runner.outcomes(rows);
  const last = rows.length - 1;
  const unmatched = outcomes.findLastIndex(({ isMatched }, index) => !isMatched && index < last);
  return {
    name,
    rules: ids.length === 1 ? ids[0] : undefined,
    rows: rows.map((row) => ({
      at: timeOf(row),
      accountId: row.accountId,
      amount: row.amount,
      ...row.fields,
      label: runner.bound.readsLabel ? row.label : undefined,
    })),
    decisions: [...(unmatched < 0 ? [] : [unmatched]), last].map((index) => ({
      at: timeOf(rows[index]),
      decision: outcomes[index].decision,
      rules: outcomes[index].isMatched ? ids : [],
    })),
  };
}

/** Rows of one moment, as in a file that has only dates, are moved apart so that a test can name each. */
function spreadOut(rows: History): History {
  let earliest = Number.NEGATIVE_INFINITY;
  return rows.map((row) => {
    const timestamp = Math.max(row.timestamp, earliest);
    earliest = timestamp + 1;
    return { ...row, timestamp };
  });
}

interface RuleTests {
  readonly tests: readonly object[];
  /** The rules for which no example could be cut down. */
  readonly untested: readonly string[];
}

export function ruleTests(
  file: RuleFile,
  rules: readonly ScoredRule[],
  { ofFrauds, ordinary }: Histories,
  chosen: ChosenColumns,
  mask: Mask,
): RuleTests {
  const tests = rules.map((rule, index) => {
    const runner = new RuleRunner(file, [rule]);
    const prepared = (rows: History): History => spreadOut(disguised(rows, runner.bound, chosen, mask));
    let best: History | undefined;
    for (const history of ofFrauds[index].map(prepared)) {
      if ((best && best.length <= SHORT_ENOUGH) || !runner.matchesLast(history)) continue;
      const rows = runner.shortened(history);
      if (rows.length <= Math.min(best?.length ?? MOST_ROWS, MOST_ROWS)) best = rows;
    }
    // Once more, so that the ids which are left count from 1.
    const rows = best && [prepared(best), best].find((each) => runner.matchesLast(each));
    return rows && testOf(`${rule.id} matches a fraud`, runner, [rule.id], rows);
  });
  const all = new RuleRunner(file, rules);
  const calm = ordinary
    .map((row) => disguised([row], all.bound, chosen, mask))
    .find((rows) => all.outcomes(rows)[0]?.isMatched === false);
  const ids = rules.map(({ id }) => id);
  return {
    tests: [...tests, calm && testOf('no rule matches an ordinary transaction', all, ids, calm)].flatMap(
      (test) => test ?? [],
    ),
    untested: ids.filter((_, index) => tests[index] === undefined),
  };
}
