import { MIB } from '../model/limits.js';

export const MAX_RULE_FILE_BYTES = MIB;
export const MAX_EXPRESSION_DEPTH = 100;
export const MAX_YAML_DEPTH = 32;
/** How many characters and values a file's aliases may repeat, all told. */
export const MAX_ALIASED_SIZE = MIB;
/** Rows that one sequence matches, and rows of evidence. */
export const MAX_ROWS_IN_ALERT = 1000;
export const MAX_TEST_ROWS = 100_000;
