/** A column's name, in lower case and with letters only, that says it holds verdicts on fraud. */
export const FRAUD_COLUMN =
  /^(?:is|has|tx|txn|transaction)?(?:fraud|fraudulent|chargeback|chargedback|cbk)(?:label|flag|bool)?$/;

const FRAUD = /^(?:1(?:[.,]0+)?|y|yes|t|true|fraud|fraudulent)$/i;
const GENUINE = /^(?:0(?:[.,]0+)?|n|no|f|false|genuine|legit|legitimate|not[ _-]?fraud)$/i;

/** Undefined if the text is no label. */
export function readLabel(text: string): boolean | undefined {
  return GENUINE.test(text) ? false : FRAUD.test(text) ? true : undefined;
}
