import type { SchemaElement, SchemaTree } from 'hyparquet';
import { MAX_COLUMNS, MAX_JSON_DEPTH } from '../../model/limits.js';
import { formatCount } from '../../model/text.js';
import { headerNames } from '../form/header-names.js';
import { Unsupported } from './faults.js';
import type { ParquetColumn } from './parquet-file.js';
import { type ValueText, valueTextOf } from './value-text.js';

/** A node of the schema. */
export interface Field {
  readonly element: SchemaElement;
  /** How many fields are optional or repeated, from the root down to this one. */
  readonly definition: number;
  /** How many of those are repeated. */
  readonly repetition: number;
  readonly children: readonly Field[];
  /** At or under it, in the schema's order. */
  readonly leaves: readonly Leaf[];
}

/** A field that has values, and so pages. */
export interface Leaf extends ValueText, Pick<Field, 'element' | 'definition' | 'repetition'> {
  /** Its place among a row group's columns. */
  readonly index: number;
}

export interface Column extends ParquetColumn {
  readonly field: Field;
}

export function collectionOf({ element, children }: Field): 'list' | 'map' | undefined {
  if (children.length !== 1 || children[0].element.repetition_type !== 'REPEATED') return undefined;
  const annotation = element.logical_type?.type ?? element.converted_type;
  if (annotation === 'LIST') return 'list';
  return annotation === 'MAP' || annotation === 'MAP_KEY_VALUE' ? 'map' : undefined;
}

function fieldsOf(root: SchemaTree): Field[] {
  let leafCount = 0;
  const fieldOf = (tree: SchemaTree, outerDefinition: number, outerRepetition: number): Field => {
    const { element, path } = tree;
    if (path.length > MAX_JSON_DEPTH)
      throw new Unsupported(`has fields nested deeper than the limit of ${MAX_JSON_DEPTH}; flatten them`);
    const definition = outerDefinition + Number(element.repetition_type !== 'REQUIRED');
    const repetition = outerRepetition + Number(element.repetition_type === 'REPEATED');
    const children = tree.children
      .map((child) => fieldOf(child, definition, repetition))
      .filter(({ leaves }) => leaves.length > 0);
    const leaves =
      tree.children.length > 0 || element.type === undefined
        ? children.flatMap((child) => child.leaves)
        : [{ ...valueTextOf(element), element, definition, repetition, index: leafCount++ }];
    return { element, definition, repetition, children, leaves };
  };
  return root.children.map((child) => fieldOf(child, 0, 0)).filter(({ leaves }) => leaves.length > 0);
}

/** Structs are opened, as JSON objects are. A list or a map is one column. */
function flatten(field: Field, prefix: string): Column[] {
  const name = prefix + field.element.name.trim();
  const collection = field.repetition > 0 ? 'list' : collectionOf(field);
  if (collection === undefined && field.children.length > 0)
    return field.children.flatMap((child) => flatten(child, `${name}.`));
  return [{ name, type: collection ?? field.leaves[0].type, field }];
}

export function columnsOf(root: SchemaTree): Column[] {
  const columns = fieldsOf(root).flatMap((field) => flatten(field, ''));
  if (columns.length > MAX_COLUMNS)
    throw new Unsupported(`lists more than the limit of ${formatCount(MAX_COLUMNS)} columns; drop some`);
  const names = headerNames(columns.map(({ name }, index) => name || `column${index + 1}`));
  return columns.map((column, index) => ({ ...column, name: names[index] }));
}
