/** What banks and processors call their columns beyond English. A name's words are joined, with no spaces. */

import { Words } from '../values/words.js';

/** Words that add nothing to a name: "of the transaction", a unit. */
export const FILLERS =
  new Words(`transakcji transakcja operacji transakce transakcie operace platby tranzacție
  tranzacției işlem işlemi transaksi transaksjon operazione dell della movimento movimiento lançamento mutatie
  tapahtuman операции платежа транзакции операції العملية المعاملة giao dịch en em w v в zł kč kr ft tl
  руб грн czk huf try rub uah ron cny rmb krw idr thb vnd mxn ars clp cop zar sgd hkd nzd aed sar ils 元 円 원 บาท`);
/** The same, in scripts that have no spaces. Folded, since the names are. */
export const JOINED_FILLERS = new RegExp(
  `^(?:${'交易|取引|お取引|ご利用|利用|订单|訂單|消费|消費|決済|거래|이용|승인|결제'.normalize('NFD').replace(/\p{M}/gu, '')})(?=.)`,
);

export const ACCOUNTS =
  new Words(`kontonr kontonummer kortnummer kortnr kundnummer kundenummer kaartnummer klantnummer
  numerodecartao numerocartao cartão numerocarta carta numeroconto numerocliente idcliente codicecliente
  numerkonta numerrachunku numerkarty rachunek čísloúčtu číslokarty účet számlaszám kártyaszám
  tilinumero kortinnumero hesapno hesapnumarası kartno kartnumarası müşterino norekening nomorrekening nomorkartu
  номеркарты номерсчета счет карта номеркартки рахунок клиент رقمالحساب رقمالبطاقة sốtàikhoản sốthẻ
  账号 帐号 账户 帳號 帳戶 卡号 卡號 银行卡号 客户号 客户编号 用户id 用户编号 口座番号 カード番号 会員番号 顧客番号 顧客id
  계좌번호 카드번호 고객번호 เลขที่บัญชี`);

export const TIMES =
  new Words(`dato datoen tid tidspunkt tidpunkt klockslag transaksjonsdato köpdatum ora orario
  czas godzina čas dátum időpont idő päivämäärä päivä maksupäivä aika kuupäev tarih tarihi saat saati tarihsaat
  tanggal waktu jam ngày thờigian fechayhora dataehora dataora dateetheure дата время датаивремя час датаічас
  ημερομηνία ώρα التاريخ تاريخ الوقت תאריך 时间 日期 時間 日付 日時 日 時刻 年月日 创建时间 일시 일자 날짜 시간 시각 วันที่ เวลา`);
/** A time of day, which stands beside a date. */
export const CLOCKS =
  new Words(`time uhrzeit zeit heure hora horário ora orario tijd tijdstip tid klockslag klokkeslett
  klokkeslæt kellonaika aika kellaaeg godzina czas čas idő saat saati jam waktu giờ время час ώρα الوقت 时间 時間 時刻 시간 시각 เวลา`);
/** The day of the payment itself, beside the day of its booking. */
export const PAYMENT_DAYS = new Words('transaktionsdag transaktionsdato köpdag tapahtumapäivä ostopäivä');
/** When the bank booked it, which is only second best. */
export const BOOKING_TIMES =
  new Words(`bokföringsdag bokföringsdatum bogføringsdato bokføringsdato kirjauspäivä
  boekdatum dataksięgowania datacontabile datavaluta fechavalor fechacontable datevaleur datecomptable
  датапроводки датаобработки 记账日期 入账日期 付款时间 入帳日期`);

/** From when interest runs. Such a date is known, but is never the time while another is there. */
export const INTEREST_TIMES = new Words(
  'rentedatum rentedato valutadag valørdato arvopäivä fvalor datawaluty értéknap valör',
);

export const AMOUNTS =
  new Words(`beløb beløp summa määrä suma sumă částka čiastka összeg iznos znesek tutar tutarı
  jumlah nominal sốtiền montante quantia сумма сума ποσό المبلغ مبلغ סכום राशि 金额 金額 额 額 发生额 금액 จำนวนเงิน`);
/** A sum that may be the amount, if nothing is named more plainly. */
export const TOTALS =
  new Words(`bruto brut brutto lordo totale totaal gesamt gesamtbetrag summe somme итого wartość
  precio preis prix prezzo preço prijs 总额 总金额 合計 总计 합계`);
/** Money that is not the amount. */
export const OTHER_MONEY =
  new Words(`shipping handling insurance postage freight tips assurance seguro versicherung assicurazione verzekering bal gratuity commission surcharge
  envío envio frete versand versandkosten livraison frais expédition spedizione verzendkosten wysyłka доставка
  impuesto impuestos imposto steuer mwst ust tva iva btw moms podatek налог comisión comissão commissione gebühr
  gebühren entgelt kosten prowizja opłata poplatek avgift gebyr komisyon комиссия rabatt descuento desconto remise
  fremdwährung fremdwährungsbetrag originalbetrag ursprungsbetrag originale originele origine extranjera
  saldos solde kontostand bakiye zůstatek egyenleg sold остаток баланс الرصيد kurs cambio taux курс
  余额 餘額 账户余额 残高 差引残高 手续费 手数料 잔액 수수료 ยอดคงเหลือ`);

export const DEBITS =
  new Words(`af uit ausgang ausgaben ausgabe dare addebiti addebito uscite uscita salida salidas
  cargos retiro retiros debe saída saídas uttag ut ud obciążenia obciążenie wydatki výdaj terhelés borç debet keluar
  utfrakonto hævet duguje isplata sốtiềnghinợ ghinợ расход дебет списание مدين 支出 借方 借方发生额 支出金额 出金 出金額 出金金額 お引出し 支払金額 支払い金額 お支払金額 お支払い金額 お引出し金額 출금 출금액 ถอน`);
export const CREDITS =
  new Words(`bij eingang einnahmen einnahme avere accrediti accredito entrate entrata entrada
  entradas abonos haber ingreso ingresos insättning inn ind uznania uznanie wpływy příjem jóváírás alacak kredit masuk
  innpåkonto indsat potražuje uplata sốtiềnghicó ghicó приход кредит зачисление دائن 收入 贷方 贷方发生额 收入金额 入金 入金額 入金金額 お預入れ お預り金額 預かり金額 お預かり金額 お預入れ金額 입금 입금액 ฝาก`);

/** Who is on the other side of a payment. Each is one word of a name. */
export const COUNTERPARTIES =
  new Words(`payee beneficiary counterparty recipient partner empfänger zahlungsempfänger
  begünstigter beguenstigter zahlungsbeteiligter bénéficiaire beneficiario favorecido tegenpartij mottagare modtager
  mottaker saaja odbiorca kontrahent příjemce получатель контрагент`);

/** Who was paid. */
export const MERCHANTS =
  new Words(`merchant payee händler haendler zahlungsempfänger empfänger commerçant marchand
  comercio comerciante estabelecimento esercente handelaar winkelier sprzedawca işyeri продавец 商户 加盟店 가맹점`);
/** What a transaction's own id is named after. */
export const RECEIPTS =
  new Words(`transaction trans txn tx payment order receipt beleg transaktion transaktions buchung
  buchungs transacción transação transazione transactie transakcji opération operación 交易 订单 取引`);

export const SIGNS =
  new Words(`sign direction flow inout outin vorzeichen richtung sens signe signo sentido segno sinal
  teken richting kierunek znak směr yön направление знак 收支 方向 收支方向 借贷 借贷标志 借贷方向 借貸 入出金 入出金区分 입출금 입출금구분`);
export const CURRENCIES =
  new Words(`divisa moeda valuta munt muntsoort waluta měna pénznem valuutta parabirimi döviz
  matauang валюта العملة 币种 货币 幣別 通貨 통화`);
export const ZONES =
  new Words(`timezone tz tzname tzoffset zone utcoffset gmtoffset offset zeitzone fuseauhoraire
  zonahoraria fusohorário fusoorario tijdzone tidszon strefaczasowa часовойпояс 时区 時區 タイムゾーン 시간대`);
/** Where a statement says what a row is. A payer's own memo is left out: it must not be able to hide a payment. */
export const DESCRIPTIONS =
  new Words(`description details detail narrative narration particulars text type rowtype
  buchungstext vorgang beschreibung umsatzart libellé opération concepto descripción detalle descrição histórico
  descrizione causale omschrijving beskrivning tekst opis popis selgitus açıklama keterangan описание
  摘要 内容 说明 적요 내용`);
