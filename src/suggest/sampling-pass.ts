/** The second run, in which the engine computes every candidate measure at the rows that are sampled. */
import type { Expression } from '../language/tree.js';
import type { Measure } from './measure.js';
import { isMissed, type Passes } from './passes.js';
import { featuresOf, type Preamble, ruleFileText } from './rule-file.js';
import { Sample } from './sample.js';
import type { SuggestClient } from './settings.js';
import type { Periods } from './timeline.js';
import { freeName } from './wording.js';

export async function sampleMeasures(
  passes: Passes,
  client: SuggestClient,
  measures: readonly Measure[],
  periods: Periods,
  { timezone, takenIds }: Preamble,
): Promise<Sample> {
  // Each measure is loaded as a rule's score, so it means just what it will mean in the file.
  const taken = new Set(takenIds);
  const carriers = measures
    .filter(({ type }) => type !== 'category')
    .map(({ expression }, index) => ({
      id: freeName(`measure-${index}`, taken, '-'),
      when: 'true',
      score: expression,
    }));
  const program = await passes.load(
    ruleFileText({ timezone, features: featuresOf(measures), rules: carriers }),
  );
  const rules = passes.rulesOf(program);
  const categories = measures.flatMap((measure) => (measure.type === 'category' ? measure.column : []));
  let sample: Sample | undefined;
  await passes.run(
    {
      ...rules,
      bind(input) {
        const bound = rules.bind(input);
        const scores = bound.rules
          .slice(-carriers.length)
          .flatMap((rule) => ('tree' in rule ? (rule.tree.score as Expression) : []));
        const read = categories.filter((name) => !bound.derivedColumns?.includes(name));
        return {
          ...bound,
          rules: bound.rules.slice(0, -carriers.length),
          preparation: { ...bound.preparation, measures: scores },
          columns: [...new Set([...bound.columns, ...read])],
        };
      },
    },
    client,
    () => {
      const current = new Sample(measures, periods, passes.settings.seed);
      sample = current;
      let number = -1;
      return {
        evaluated(row, matches, _isScored, verdict) {
          number++;
          if (row.timestamp < periods.learnFromMs || !isMissed(row, matches, verdict)) return;
          const label = passes.labelOf(row);
          if (label !== undefined) current.offer(row, label, number);
        },
      };
    },
  );
  return sample as Sample;
}
