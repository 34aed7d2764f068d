import { createHash } from 'node:crypto';
import { fileFeaturesIn } from '../language/file-features.js';
import { columnsUnder, meaningOf } from '../language/signature.js';
import type { RuleProgram } from '../language/tree.js';
import { definitionOf, expressionsOf } from '../language/walk.js';

/** The field of an alert in a sink that holds its rule's version. */
export const VERSION_FIELD = 'ruleVersion';

/**
 * A digest of what each rule with `suppress` matches. From it, a job that replaces another can tell whether the matches
 * in the rows that it reads again are those that the old job alerted on.
 */
export function ruleVersions({
  rules,
  features,
  columns,
  where,
  decisions,
}: RuleProgram): Map<string, string> {
  const versions = rules
    .filter(({ suppressMs }) => suppressMs)
    .map((rule) => {
      const { description, message, severity, evidence, ...matching } = rule;
      const read = fileFeaturesIn(rule, features);
      const derived = columnsUnder([...expressionsOf(rule), ...read.flatMap(definitionOf), where], columns);
      const meaning = meaningOf([matching, read, derived, where, decisions]);
      return [rule.id, createHash('sha256').update(meaning).digest('hex').slice(0, 12)] as const;
    });
  return new Map(versions);
}
