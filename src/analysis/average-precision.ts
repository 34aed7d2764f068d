/** The average precision of a ranking, from the counts of frauds and of all rows at each score, the highest first. */
export function averagePrecision(frauds: ArrayLike<number>, rows: ArrayLike<number>): number {
  let [sum, caught, flagged] = [0, 0, 0];
  for (let index = 0; index < rows.length; index++) {
    caught += frauds[index];
    flagged += rows[index];
    if (frauds[index] > 0) sum += (frauds[index] * caught) / flagged;
  }
  return sum / caught;
}
