/** Statements put their balances and totals among the transactions, with a date and an amount like theirs. */

import { CellKind, type Cells } from '../records/cells.js';
import { folded } from '../values/words.js';

// Whole texts only: Total Wine and New Balance are shops, and a balance transfer is a transaction.
const CAPTIONS =
  `opening balance, closing balance, beginning balance, starting balance, ending balance, final balance,
  previous balance, available balance, current balance, initial balance, statement balance, balance, balance forward,
  balance brought forward, balance carried forward, balance b/f, balance c/f, brought forward, carried forward,
  statement opening balance, statement closing balance, opening ledger balance, closing ledger balance,
  opening available balance, closing available balance, balance b/d, balance c/d, b/f, c/f,
  start balance, end balance, turnover, totals, subtotal, sub total, grand total, total debits, total credits,
  total debit, total credit, total amount, total for period, total turnover, daily total, monthly total,
  saldo, anfangssaldo, endsaldo, schlusssaldo, eröffnungssaldo, alter saldo, neuer saldo, saldovortrag, tagessaldo,
  kontostand, alter kontostand, neuer kontostand, summe, gesamtsumme, zwischensumme, übertrag,
  solde, solde initial, solde final, solde précédent, ancien solde, nouveau solde, solde créditeur, solde débiteur,
  total des opérations, total des mouvements, sous-total, saldo inicial, saldo final, saldo anterior, saldo actual,
  saldo atual, saldo do dia, s a l d o, saldo iniziale, saldo finale, saldo contabile, totale, beginsaldo, eindsaldo,
  oud saldo, nieuw saldo, totaal, ingående saldo, algsaldo, lõppsaldo, käive, saldo początkowe,
  primo saldo, ultimo saldo, startsaldo, slutsaldo, inngående saldo, utgående saldo, alkusaldo, loppusaldo,
  počáteční zůstatek, konečný zůstatek, nyitó egyenleg, záró egyenleg, sold initial, sold final,
  saldo końcowe, saldo awal, saldo akhir, devreden bakiye, toplam, входящий остаток, исходящий остаток, итого, обороты,
  期初余额, 期末余额, 上期余额, 合计, 总计, 小计, 合計, 小計, 繰越, 前月繰越, 繰越残高, 합계, 소계`.split(
    /,\s+/,
  );
/** A sum, or a chain of filling stations. */
const BARE_TOTAL = 'total';
const DATE_OR_COLON =
  /(?:,? (?:as (?:of|at|on)|on|at|per|pr\.?|vom|zum|am|au|al|em|на))?[ :]*(?:\d\d?\.?[ -]\p{L}{3,9}\.?[ -]\d{2,4}|(?<= (?:of|at|on) )\p{L}{3,9}\.? \d\d?, \d{4}|\d[\d./ -]*)?:?$/u;
const MAX_CAPTION_BYTES = 80;

type Caption = 'aside' | 'total';

let known: ReadonlySet<string> | undefined;
let starts: Uint8Array | undefined;

export function captionIn(text: string): Caption | undefined {
  if (text.length > MAX_CAPTION_BYTES) return undefined;
  known ??= new Set(CAPTIONS.map(folded));
  const words = folded(text).replace(DATE_OR_COLON, '');
  return known.has(words) ? 'aside' : words === BARE_TOTAL ? 'total' : undefined;
}

/** From 0 to 4095, by the first three bytes in either case. The WebAssembly parser works out the same. */
function startHash(bytes: Uint8Array, at: number): number {
  return Math.imul(bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | 0x202020, 0x9e3779b1) >>> 20;
}

/** By `startHash`: whether some caption begins so. It spares nearly every row the making of a string. */
export function captionStarts(): Uint8Array {
  if (starts !== undefined) return starts;
  starts = new Uint8Array(4096);
  for (const start of new Set([...CAPTIONS, BARE_TOTAL].map((caption) => caption.slice(0, 3)))) {
    for (const form of [start, start.toUpperCase(), start[0].toUpperCase() + start.slice(1), folded(start)])
      for (const encoding of ['utf8', 'latin1'] as const)
        starts[startHash(Buffer.from(form, encoding), 0)] = 1;
  }
  return starts;
}

export function captionAt(cells: Cells, cell: number): Caption | undefined {
  if (cell >>> 0 >= cells.count) return undefined;
  const isInBytes = cells.kinds[cell] <= CellKind.Bare;
  if (isInBytes && captionStarts()[startHash(cells.bytes, cells.starts[cell])] === 0) return undefined;
  return captionIn(cells.text(cell));
}
