/** A suggestion as a person reads it. */
import { formatMeasure, formatPercent, formatRate, formatWhole } from '../backtest/figure-text.js';
import { counted } from '../model/text.js';
import type { HeldOut, HeldOutFigures, SuggestedRule, Suggestion } from './result.js';

interface SuggestionStyle {
  /** Makes text from the input harmless to a terminal. */
  escape(text: string): string;
  bold(text: string): string;
  /** A time, as the user would pass it to `--from`. */
  moment(iso: string): string;
  day(iso: string): string;
}

function ruleLines(
  { id, description, leastScore, mostScore }: SuggestedRule,
  style: SuggestionStyle,
): string {
  const score = leastScore === mostScore ? leastScore : `${leastScore} to ${mostScore}`;
  return `${style.bold(id)} (score ${score})\n  ${style.escape(description)}`;
}

function figureWords({ total }: HeldOutFigures): string {
  const { flagged, precision, recall, alertsPerDay } = total;
  return `${formatWhole(flagged)} flagged, precision ${formatPercent(precision)}, recall ${formatPercent(recall)}, ${formatRate(alertsPerDay)} alerts a day`;
}

function heldOutLines(heldOut: HeldOut, style: SuggestionStyle): string[] {
  const { rows, frauds, before, averagePrecision, interval, chance } = heldOut;
  const [low, high] = interval.map(formatMeasure);
  return [
    `Tried on ${style.moment(heldOut.from)} to ${style.day(heldOut.to)}, ${counted(rows, 'row')} with ${counted(frauds, 'fraud')}${before ? ', beside the existing rules' : ''}:`,
    `  ${figureWords(heldOut)}`,
    `  average precision ${formatMeasure(averagePrecision)} (likely ${low} to ${high}); a guess gets ${formatMeasure(chance)}`,
    ...(before
      ? [
          `  the existing rules alone: ${figureWords(before)}, average precision ${formatMeasure(before.averagePrecision)}`,
        ]
      : []),
  ];
}

export function suggestionText(
  { rules, decisions, refitted, learnedFrom, heldOut }: Suggestion,
  style: SuggestionStyle,
): string {
  const totals = Object.entries(decisions ?? {}).filter(([, least]) => least !== undefined);
  const proof = [
    `Learned from ${style.day(learnedFrom.from)} to ${style.day(learnedFrom.to)}, with ${counted(learnedFrom.frauds, 'fraud')}.`,
    ...(heldOut ? heldOutLines(heldOut, style) : []),
    ...(refitted
      ? [
          'The rules above were then learned anew from both stretches; --no-refit keeps those that were tried.',
        ]
      : []),
  ];
  const blocks = [
    rules.map((rule) => ruleLines(rule, style)).join('\n'),
    totals.length > 0
      ? `Scores add up: ${totals.map(([decision, least]) => `${decision} from ${least}`).join(', ')}.`
      : '',
    proof.join('\n'),
  ];
  return `${blocks.filter(Boolean).join('\n\n')}\n`;
}
