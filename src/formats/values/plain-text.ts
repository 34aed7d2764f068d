const FULL_WIDTH_OFFSET = 0xfee0;

/** Undoes what word processors and East Asian keyboards do to digits, signs and spaces. */
export function plainText(text: string): string {
  if (!/[^ -~]/.test(text)) return text;
  return text
    .replace(/[\uFF01-\uFF5E]/g, (char) => String.fromCharCode(char.charCodeAt(0) - FULL_WIDTH_OFFSET))
    .replace(/[\u2010-\u2014\u2212]/g, '-')
    .replace(/[\u2018\u2019\u02BC]/g, "'")
    .replace(/[\u200B\u200E\u200F\u202A-\u202E]/g, '')
    .replace(/\s/g, ' ')
    .trim();
}
