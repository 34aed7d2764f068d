import { folded, Words } from './words.js';

export type Side = 'debit' | 'credit' | 'neither';

// `RC` and `RD` are MT940's reversals of a credit and of a debit.
const DEBIT =
  new Words(`- d rc dr db deb debit debited dbit dbt out outgoing outbound outflow money_out paid_out sent expense
  withdrawal s soll ausgang ausgabe belastung af uit debet deebet duguje debe débito cargo salida egreso gasto saída sortie dépense
  dare addebito uscita uttag ut obciążenie wydatek wychodzące odchozí výdaj terhelés debets debetas borç giden keluar
  дебет списание расход витрати مدين 支出 支 借 借方 转出 轉出 出金 支払 支払い 출금 지출 ถอน`);
const CREDIT =
  new Words(`+ c k rd cr cred credit credited crdt cdt in incoming inbound inflow money_in paid_in received income
  deposit h haben eingang einnahme gutschrift bij kredit kreedit kredīts kreditas potražuje haber crédito abono entrada ingreso entrée recette
  avere accredito entrata insättning inn uznanie wpływ przychodzące příchozí příjem jóváírás alacak gelen masuk
  кредит зачисление пополнение приход надходження دائن 收入 收 贷 貸 贷方 貸方 转入 轉入 入金 입금 수입 ฝาก`);
/** Money that moves between the holder's own accounts. */
const NEITHER = new Words('neutral / 不计收支 其他 中性');

/** Undefined if the word is not known. */
export function sideOfWord(text: string): Side | undefined {
  const word = folded(text).replace(/\.$/, '').replaceAll('_', ' ');
  if (word === '' || NEITHER.has(word)) return 'neither';
  return DEBIT.has(word) ? 'debit' : CREDIT.has(word) ? 'credit' : undefined;
}

export function wordsFor(side: Side): string[] {
  return { debit: DEBIT, credit: CREDIT, neither: NEITHER }[side].spellings;
}
