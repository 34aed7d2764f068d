/** From a surveyed input to a rule file: sample, learn, try on later rows, learn again, and write tests. */
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Calendar } from '../backtest/calendar.js';
import { TimeZone } from '../formats/values/time-zone.js';
import { Random } from '../generate/random.js';
import { formatDuration } from '../model/duration.js';
import { UserError } from '../model/errors.js';
import { counted, listOf } from '../model/text.js';
import { isoTime } from '../output/time-text.js';
import { Bins } from './bins.js';
import { candidateMeasures } from './candidates.js';
import { beatsChance } from './chance.js';
import type { ChosenColumns } from './choose-columns.js';
import type { FirstPass } from './first-pass.js';
import { backtestFrom } from './held-out.js';
import { gatherHistories } from './histories.js';
import { LONGEST } from './history-measures.js';
import { learnRules } from './learn.js';
import type { LearnedRule } from './learned-rule.js';
import { durationOf } from './measure-list.js';
import { type Passes, Stopped } from './passes.js';
import type { HeldOut, Suggestion } from './result.js';
import { featuresOf, mapsOf, type Preamble, type RuleFile, ruleFileText } from './rule-file.js';
import { ruleTests } from './rule-tests.js';
import { sampleMeasures } from './sampling-pass.js';
import { rankingSteps, type Scorecard, scorecardOf } from './scorecard.js';
import type { Provenance, SuggestClient } from './settings.js';
import type { Periods } from './timeline.js';

const FEWEST_FRAUDS = 10;
const FEWEST_ACCOUNTS_TO_TRUST = 50;

export interface Outcome {
  readonly suggestion: Suggestion;
  /** The rule file, unless nothing beat chance. */
  readonly text?: string;
}

/** Throws a UserError if the labels cannot be learned from. */
function periodsOf({ timeline, survey, decidedFrauds }: FirstPass, { settings }: Passes): Periods {
  const hasEnd = Number.isFinite(settings.untilMs);
  if (survey.all.rows === 0)
    throw new UserError(`no row is left to learn from${hasEnd ? '; give a later --to' : ''}`);
  if (timeline.frauds < FEWEST_FRAUDS) {
    const advice =
      survey.all.frauds === 0 && !hasEnd
        ? 'check the labels with fraudctl profile'
        : 'give more history, or check the labels with fraudctl profile';
    const which =
      decidedFrauds > 0 ? `that --rules misses${hasEnd ? ' ' : ''}` : hasEnd ? '' : 'in the input';
    throw new UserError(
      `${counted(timeline.frauds, 'fraud')} ${which}${hasEnd ? 'up to --to' : ''}, and rules need ${FEWEST_FRAUDS} to be learned from; ${advice}`,
    );
  }
  if (timeline.genuine < FEWEST_FRAUDS) {
    throw new UserError(
      `only ${counted(timeline.genuine, 'row')} labelled genuine; if an empty label means genuine, write 0 there, or list the frauds with --labels`,
    );
  }
  const periods = timeline.periods(
    durationOf(LONGEST) + settings.labelDelayMs,
    new Calendar(settings.timezone),
  );
  if (periods !== undefined) return periods;
  throw new UserError(
    'all frauds have one time, so no later ones can be held out to try the rules on; give a longer history, or name the right column with --time',
  );
}

export class Suggester {
  private readonly columns: ChosenColumns;
  private readonly periods: Periods;
  private readonly preamble: Preamble;
  private readonly warnings: string[];

  constructor(
    private readonly passes: Passes,
    private readonly first: FirstPass,
    private readonly client: SuggestClient,
    private readonly provenance: Provenance = { readings: {}, options: [] },
  ) {
    const { timezone, load } = passes.settings;
    this.periods = periodsOf(first, passes);
    this.columns = first.chosenColumns();
    // A rule file's zone is a name, while --timezone may be an offset.
    const isNamed = timezone === 'UTC' || (!/^[+-]/.test(timezone) && TimeZone.exists(timezone));
    const takenIds = first.existing.rules.map(({ id }) => id);
    this.preamble = { timezone: isNamed ? timezone : 'UTC', columns: mapsOf(load), takenIds };
    this.warnings = [...first.warnings];
    if (!isNamed)
      this.warnings.push(
        'the hours and weekdays of the rules are in UTC; for local ones, give --timezone a name such as Europe/Berlin',
      );
  }

  get leftOut(): ChosenColumns['leftOut'] {
    return this.columns.leftOut;
  }

  async suggest(): Promise<Outcome> {
    const { passes, first, client, periods, columns } = this;
    const { labelDelayMs, seed, refits } = passes.settings;
    const taken = [...first.columnNames, ...first.existing.features.map(({ name }) => name)];
    const {
      all: { rows },
      firstTime,
      lastTime,
    } = first.survey;
    const measures = candidateMeasures(
      columns,
      { rows, spanMs: lastTime - firstTime },
      labelDelayMs,
      taken,
      this.provenance.readings.account,
    );
    client.announce(`computing ${counted(featuresOf(measures).length, 'feature')}`);
    const sample = await sampleMeasures(passes, client, measures, periods, this.preamble);

    client.announce('searching for rules');
    const earlier = new Bins(sample, sample.rowsBefore(periods.heldOutFromMs));
    const learned = await this.learn(earlier);
    const nothing = {
      rules: [],
      decisions: null,
      refitted: false,
      learnedFrom: periods.learnedFrom,
      heldOut: null,
      candidates: measures.length,
      leftOut: columns.leftOut,
      warnings: this.warnings,
    };
    if (learned.length === 0) return { suggestion: nothing };

    client.announce('trying them on later rows');
    const tried = this.scorecard(earlier, learned);
    const heldOut = await this.backtest(tried);
    const steps = rankingSteps(new Bins(sample, sample.size, earlier.thresholds), learned, earlier.size);
    if (!beatsChance(steps, new Random(seed, 2))) return { suggestion: { ...nothing, heldOut } };
    if (heldOut.defraudedAccounts < FEWEST_ACCOUNTS_TO_TRUST) {
      this.warnings.push(
        `the figures rest on ${counted(heldOut.frauds, 'fraud')} of ${counted(heldOut.defraudedAccounts, 'account')}, so they are unsure, and other data may give other rules; give more history if there is any`,
      );
    }

    if (refits) client.announce('searching again, with those rows too');
    const all = refits ? new Bins(sample, sample.size) : earlier;
    const relearned = refits ? await this.learn(all) : [];
    const refitted = relearned.length > 0;
    const [bins, scorecard] = refitted ? [all, this.scorecard(all, relearned)] : [earlier, tried];
    client.announce('writing their tests');
    const text = await this.testedFile(bins, scorecard);
    const rules = scorecard.rules.map(({ id, description, when, leastScore, mostScore }) => ({
      id,
      description,
      when,
      leastScore,
      mostScore,
    }));
    return { suggestion: { ...nothing, rules, decisions: scorecard.decisions, refitted, heldOut }, text };
  }

  private async learn(bins: Bins): Promise<LearnedRule[]> {
    const { client } = this;
    const frauds = bins.sample.isFraud.subarray(0, bins.size);
    if (!frauds.includes(0) || !frauds.includes(1)) return [];
    const pause = async (share: number): Promise<void> => {
      client.progress({ rows: 0, share, activity: 'searching' });
      await nextTurn();
      if (client.signal.aborted) throw new Stopped();
    };
    return learnRules(bins, { ...this.passes.settings, pause });
  }

  private scorecard(bins: Bins, rules: readonly LearnedRule[]): Scorecard {
    return scorecardOf(bins, rules, this.preamble.takenIds, this.first.existing.decisions);
  }

  private fileOf({ rules, decisions }: Scorecard): RuleFile {
    return { ...this.preamble, features: featuresOf(rules), decisions, rules };
  }

  private async backtest(scorecard: Scorecard): Promise<HeldOut> {
    const { passes, client, periods, first } = this;
    const text = ruleFileText(this.fileOf(scorecard));
    const { findings, interval, warnings } = await backtestFrom(
      passes,
      client,
      periods.heldOutFromMs,
      text,
      first.existing,
    );
    this.warnings.push(...warnings);
    const { rows, total, against } = findings;
    const frauds = findings.frauds as number;
    return {
      from: isoTime(periods.heldOutFromMs),
      to: isoTime(first.survey.lastTime),
      rows,
      frauds,
      defraudedAccounts: findings.defraudedAccounts as number,
      total,
      averagePrecision: findings.averagePrecision as number,
      interval,
      chance: frauds / rows,
      before: against && { total: against.total, averagePrecision: against.averagePrecision as number },
    };
  }

  private async testedFile(bins: Bins, scorecard: Scorecard): Promise<string> {
    const { passes, client, columns } = this;
    const { input, labelDelayMs } = passes.settings;
    const { options, readings } = this.provenance;
    const file = this.fileOf(scorecard);
    const histories = await gatherHistories(passes, client, bins, scorecard.rules, ruleFileText(file));
    const { tests, untested } = ruleTests(file, scorecard.rules, histories, columns, input.mask);
    if (untested.length > 0)
      this.warnings.push(`no test could be made for ${listOf(untested, 'or')}; write one under "tests"`);
    const comment = [
      'Written by fraudctl suggest. The scores of the rules that match a transaction add up, and the total decides.',
      ...(file.features.some(({ delayMs }) => delayMs)
        ? [
            `Some features read labels that are ${formatDuration(labelDelayMs)} old, so a run needs the label column or --labels.`,
          ]
        : []),
      ...(this.preamble.takenIds.length > 0
        ? ['They find what other rules miss: run them beside those.']
        : []),
      ...(options.length > 0
        ? [`Repeat the options that the input was read with: ${input.mask(options.join(' '))}`]
        : []),
      'The tests are real frauds, with other ids.',
    ];
    const masked = Object.entries(readings).map(([option, text]) => [option, input.mask(text)]);
    return ruleFileText({ ...file, comment, readings: Object.fromEntries(masked), tests });
  }
}
