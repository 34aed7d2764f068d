import { refuse } from './option-values.js';

/** Reads `0.02` or `2%`, from 0 to `most`. */
export function shareValue(most: number): (text: string) => number {
  return (text) => {
    const [, digits, percent] = /^(\d+\.?\d*|\.\d+)(%?)$/.exec(text) ?? [];
    // Dividing by 100 would make 0.7% a hair less than 0.007.
    const share = Number(percent ? `${digits}e-2` : digits);
    return share <= most ? share : refuse(`write a share from 0 to ${most}, such as 0.02 or 2%`);
  };
}
