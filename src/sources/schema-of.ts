import { givesLabelAway } from '../formats/form/usual-names.js';
import type { Input } from '../formats/input.js';
import { otherColumns } from '../formats/plan.js';
import type { InputSchema } from '../model/schema.js';

export function schemaOf(inputs: readonly Input[]): InputSchema {
  const labelColumns = inputs.flatMap(({ plan: { roles, layout } }) =>
    roles.label === undefined ? [] : [roles.label, ...layout.columns.filter(givesLabelAway)],
  );
  return {
    inputs: inputs.map(({ name, hasDatesOnly, lacksZone, plan: { layout, roles } }) => ({
      name,
      columns: layout.columns,
      complete: layout.syntax.kind === 'csv' || layout.syntax.kind === 'parquet',
      account: roles.account,
      ...(hasDatesOnly && { hasDatesOnly }),
      ...(lacksZone && { lacksZone }),
    })),
    labelColumns: [...new Set(labelColumns)],
    others: [...new Set(inputs.flatMap(({ plan }) => otherColumns(plan)))],
  };
}
