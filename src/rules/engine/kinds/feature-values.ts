import { showExactly } from '../../../engine/expressions/explain.js';
import type { Frame } from '../../../engine/expressions/frame.js';
import type { AlertValue } from '../../../model/alert.js';
import { bareRecord } from '../../../model/transaction.js';

export function featureValues(names: readonly string[], { features }: Frame): Record<string, AlertValue> {
  const values = bareRecord<AlertValue>();
  for (let index = 0; index < names.length; index++) values[names[index]] = features[index];
  return values;
}

export function explainFeatures(names: readonly string[], { features }: Frame): string {
  return names.map((name, index) => `${name} = ${showExactly(features[index])}`).join(', ');
}
