import { shortened } from '../../model/text.js';

const MAX_CAUSE_LINES = 12;
const MAX_LINE_LENGTH = 400;
const EXCEPTION = /^(?:Caused by: )?((?:[\w$]+\.)+[\w$]*(?:Exception|Error|Throwable))(?:: (.*))?$/;
const CLASS_PREFIXES = /^(?:(?:[\w$]+\.)+[\w$]*(?:Exception|Error): )+/;
const END_OF_MESSAGE = /^\s+(?:at |\.\.\. \d+ |Suppressed: )|^End of exception/;

interface Thrown {
  className: string;
  lines: string[];
}

/** The innermost message of the Java stack traces that the gateway sends as `errors`. */
export function rootCause(errors: readonly string[]): string {
  const chain = exceptionChain(errors.join('\n'));
  const root = chain.at(-1);
  if (!root) return shorten(errors.join(' ').split('\n'));
  const told = chain.findLast(({ lines }) => lines.join('').trim() !== '');
  const name = root.className.replace(/.*\./, '');
  if (!told) return name;
  const message = shorten(told.lines).replace(CLASS_PREFIXES, '');
  // The JDK's messages lean on the class name: a NoSuchFileException says only the path.
  return told !== root || root.className.startsWith('java.') ? `${message} (${name})` : message;
}

function exceptionChain(trace: string): Thrown[] {
  const chain: Thrown[] = [];
  let open: Thrown | undefined;
  for (const line of trace.split(/\r?\n/)) {
    const start = EXCEPTION.exec(line);
    if (start) {
      open = { className: start[1], lines: [start[2] ?? ''] };
      chain.push(open);
    } else if (END_OF_MESSAGE.test(line)) open = undefined;
    else open?.lines.push(line);
  }
  return chain;
}

function shorten(lines: readonly string[]): string {
  return lines
    .filter((line) => line.trim() !== '')
    .slice(0, MAX_CAUSE_LINES)
    .map((line) => shortened(line, MAX_LINE_LENGTH))
    .join('\n');
}
