/** What databases and data frames write for a missing value. `NA` is not among them: it is Namibia's code. */
export const USUAL_NULLS: readonly string[] = ['NULL', 'null', '\\N', 'NaN'];
