/** From ISO 4217: the currencies whose smallest unit is not a hundredth, by letters and by number. */
const IRREGULAR: readonly [digits: number, codes: string][] = [
  [0, 'BIF 108 CLP 152 DJF 262 GNF 324 ISK 352 JPY 392 KMF 174 KRW 410 PYG 600'],
  [0, 'RWF 646 UGX 800 UYI 940 VND 704 VUV 548 XAF 950 XOF 952 XPF 953'],
  [3, 'BHD 048 IQD 368 JOD 400 KWD 414 LYD 434 OMR 512 TND 788'],
  [4, 'CLF 990 UYW 927'],
];

export const USUAL_MINOR_DIGITS = 2;

/** By the code in upper case. A number is there with and without its leading zero. */
export const IRREGULAR_MINOR_DIGITS: ReadonlyMap<string, number> = new Map(
  IRREGULAR.flatMap(([digits, codes]) =>
    codes.split(' ').flatMap((code) => [code, code.replace(/^0/, '')].map((each) => [each, digits] as const)),
  ),
);

export function minorDigits(currency: string): number {
  return IRREGULAR_MINOR_DIGITS.get(currency.toUpperCase()) ?? USUAL_MINOR_DIGITS;
}
