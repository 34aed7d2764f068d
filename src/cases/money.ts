const MILLIONTHS = 1e6;

export interface Sum {
  /** Null where the input names none. */
  readonly currency: string | null;
  readonly amount: number;
}

/** A sum for each currency, in whole millionths so that it does not drift. */
export class Money {
  private parts: { readonly currency: string | null; millionths: number }[] = [];

  /** A credit counts by its size, so that a refund cannot cancel the payment beside it. */
  add(amount: number, currency: string | null): void {
    const millionths = Math.round(Math.abs(amount) * MILLIONTHS);
    const part = this.parts.find((each) => each.currency === currency);
    if (part) part.millionths += millionths;
    // Unlike `push`, this leaves no spare room in the array, and there is one for each case.
    else this.parts = this.parts.concat({ currency, millionths });
  }

  /** The largest sum in any one currency. */
  get largest(): number {
    return this.parts.reduce((most, { millionths }) => Math.max(most, millionths), 0) / MILLIONTHS;
  }

  /** The largest first. */
  get sums(): Sum[] {
    return this.parts
      .map(({ currency, millionths }) => ({ currency, amount: millionths / MILLIONTHS }))
      .sort((a, b) => b.amount - a.amount);
  }
}
