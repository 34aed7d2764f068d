const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u202A-\u202E\u2066-\u2069]/gu;
const BEYOND_ASCII = /[^ -~]/;
const SHORT_ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Keeps text from the input from breaking a line or steering a terminal. */
export function escapeControls(text: string): string {
  if (!BEYOND_ASCII.test(text)) return text;
  return text.replace(
    UNPRINTABLE,
    (char) => SHORT_ESCAPES[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export type Paint = (text: string) => string;
export type Colours = Readonly<Record<'red' | 'yellow' | 'cyan' | 'dim' | 'bold', Paint>>;

const unpainted: Paint = (text) => text;
export const NO_COLOURS: Colours = {
  red: unpainted,
  yellow: unpainted,
  cyan: unpainted,
  dim: unpainted,
  bold: unpainted,
};

/** `FORCE_COLOR` outranks the rest, as in Node itself. It never applies to a file that an option names. */
export async function coloursFor(isTerminal: boolean, isStandardStream: boolean = true): Promise<Colours> {
  const { FORCE_COLOR, NO_COLOR, TERM } = process.env;
  const isUsual = isTerminal && !NO_COLOR && TERM !== 'dumb';
  const isForced = FORCE_COLOR !== '0' && FORCE_COLOR !== 'false';
  if (!isStandardStream || !(FORCE_COLOR ? isForced : isUsual)) return NO_COLOURS;
  const { Chalk } = await import('chalk');
  return new Chalk({ level: 1 });
}
