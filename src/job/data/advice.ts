/**
 * The reader's advice names the flags of the transactions, which do nothing for a list, a table or labels. These
 * give the same advice in the words that do.
 */

const FORM_FLAG =
  /(pass |give )?(?<![\w/.-])--(sheet|encoding|delimiter|decimal|time-format|timezone)\b(?: ([.,](?= |$)|[dm][dm]y\b|'[^']*'|(?<=with --sheet )[\w.@+-]+))?/g;
const DECIMAL_NAMES: Readonly<Record<string, string>> = { '.': 'point', ',': 'comma' };

export function asRuleFileAdvice(message: string): string {
  return message.replace(FORM_FLAG, (_, pass?: string, flag = '', value?: string) => {
    const key = flag.replace('-', '_');
    const setting = value === undefined ? `"${key}"` : `${key}: ${DECIMAL_NAMES[value] ?? value}`;
    return pass ? `set ${setting}` : setting;
  });
}

export function asLabelsAdvice(message: string): string {
  return message.replace(/(?<![\w/.-])--(sheet|encoding|delimiter)\b/g, '--labels-$1');
}
