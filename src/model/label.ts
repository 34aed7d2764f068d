/** A column's name, in lower case and with letters only, that says it holds verdicts on fraud. */
export const FRAUD_COLUMN =
  /^(?:is|has|tx|txn|transaction)?(?:fraud|fraudulent|chargeback|chargedback|cbk)(?:label|flag|bool)?$/;

// English, then German, French, Spanish and Portuguese, Italian, Dutch, Polish, Turkish, Russian, Chinese, Japanese.
const FRAUD_NOUNS =
  'fraud|fraudulent|betrug|betrügerisch|fraude|frauduleu(?:x|se)|fraudulent[oa]|frode|frauduleus|oszustwo|мошенничество|欺诈|不正';
const YES =
  'y|yes|t|true|ja|wahr|oui|vrai|s[iíì]|sim|verdadero|verdadeiro|vero|waar|tak|prawda|evet|да|истина|是|はい';
const NO = 'n|no|f|false|nein|falsch|non|faux|n[aã]o|falso|nee|onwaar|nie|fałsz|hayır|нет|ложь|否|いいえ';
const GENUINE_NOUNS =
  'genuine|legit|legitimate|normal|benign|echt|legitim|l[eé]gitime|leg[ií]tim[oa]|legittim[oa]|legitiem|正常';
const NEGATION = 'not?|non|kein|nicht|pas de|sin|sem|n[aã]o|geen|niet|не|非';

/** Patterns for a whole label, whatever its case. Flink's SQL uses them too, so Java must read them alike. */
export const FRAUD_LABEL = `1(?:[.,]0+)?(?:e[+]0+)?|１|${YES}|(?:confirmed[ _-]?)?(?:${FRAUD_NOUNS})`;
export const GENUINE_LABEL = `0(?:[.,]0+)?(?:e[+]0+)?|０|${NO}|${GENUINE_NOUNS}|(?:${NEGATION})[ _-]?(?:${FRAUD_NOUNS})`;

const FRAUD = new RegExp(`^(?:${FRAUD_LABEL})$`, 'i');
const GENUINE = new RegExp(`^(?:${GENUINE_LABEL})$`, 'i');
const OF_FRAUD = new RegExp(FRAUD_NOUNS, 'i');

/** Undefined if the text is no label. With `fraudValues`, those are the frauds and any other text is genuine. */
export function readLabel(text: string, fraudValues?: readonly string[]): boolean | undefined {
  if (fraudValues === undefined) return GENUINE.test(text) ? false : FRAUD.test(text) ? true : undefined;
  const lowered = text.toLowerCase();
  return text === '' ? undefined : fraudValues.some((value) => value.toLowerCase() === lowered);
}

/** Whether the text speaks of fraud, as `fraud` and `no fraud` do, and `yes` does not. */
export function mentionsFraud(text: string): boolean {
  return OF_FRAUD.test(text);
}

/** The advice for an input that has no labels. */
export const HOW_TO_LABEL = 'name their column with --label, or give --labels FILE --id COLUMN';
