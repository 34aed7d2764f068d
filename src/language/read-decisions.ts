import { DECISIONS, type Stance, type Thresholds } from '../model/decision.js';
import { KEYS } from './keys.js';
import { type Params, settingText } from './params.js';
import { placeOf, RuleError } from './rule-error.js';
import { choiceOf, Settings, truthOf } from './shapes.js';
import { readNumber } from './values.js';
import type { YamlNode } from './yaml-tree.js';

function readThresholds(node: YamlNode, params: Params): Thresholds {
  const settings = new Settings(node, '"decisions"', KEYS.decisions);
  const [review, block] = KEYS.decisions.map((decision) => {
    const least = settings.get(decision);
    if (least === undefined) return undefined;
    const text = settingText(least, decision, params);
    if (readNumber(text) > 0) return readNumber(text);
    throw new RuleError(
      least.at,
      `"${decision}" is the least total score for it, a number over 0, not ${text}`,
    );
  });
  if (review === undefined && block === undefined)
    throw new RuleError(node.at, '"decisions" needs a least score, as in { review: 2, block: 5 }');
  if (review !== undefined && block !== undefined && review > block)
    throw new RuleError(
      node.at,
      `a score of ${block} would block before ${review} calls for a review; swap the two`,
    );
  return { review, block };
}

/** The one setting of a run's files. */
export function readDecisions(
  files: readonly { readonly node: YamlNode | undefined; readonly params: Params }[],
): Thresholds | undefined {
  let first: { readonly node: YamlNode; readonly thresholds: Thresholds } | undefined;
  for (const { node, params } of files) {
    if (node === undefined) continue;
    const thresholds = readThresholds(node, params);
    first ??= { node, thresholds };
    if (thresholds.review !== first.thresholds.review || thresholds.block !== first.thresholds.block) {
      throw new RuleError(
        node.at,
        `a row gets one decision, but ${placeOf(first.node.at)} has other "decisions"; make them equal, or run the files apart`,
      );
    }
  }
  return first?.thresholds;
}

/** `goesByScore` is true where `decisions` apply. */
export function readStance(settings: Settings<(typeof KEYS.rule)[number]>, goesByScore: boolean): Stance {
  const node = settings.get('action');
  const action = node ? choiceOf(node, 'action', DECISIONS) : goesByScore ? null : 'review';
  if (action === 'allow') {
    settings.refuse(
      ['score'],
      'an allow rule scores nothing; to lower a total, write a negative score and no action',
    );
    settings.refuse(['suppress', 'evidence'], 'an allow rule raises no alert');
  }
  return { action, isShadow: truthOf(settings.get('shadow'), 'shadow', false) };
}
