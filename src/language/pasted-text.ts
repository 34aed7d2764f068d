const ODD_SPACE = /[\u00A0\u2000-\u200A\u202F\u205F\u3000]/g;
const FENCE = /^(?:```|~~~)[`~]*[\w-]*[ \t]*$/gm;
/** A line's indentation with its dashes, and its key with the spaces after the colon. */
const LINE_START = /^[^\S\n]*(?:-[^\S\n]+)*(?:[\w$]+:[^\S\n]+)?/gm;

/**
 * Undoes what old editors, web pages and chats do to YAML: CR line ends, no-break spaces where YAML wants plain
 * ones, and a Markdown fence around it. Every other character keeps its line and column.
 */
export function withoutPasteMarks(source: string): string {
  return source
    .replace(/\r\n?/g, '\n')
    .replace(LINE_START, (start) => start.replace(ODD_SPACE, ' '))
    .replace(FENCE, '');
}

export const ODD_SPACE_PROBLEM = 'YAML takes a no-break space for a letter; type a plain space here';

/** The first such space that is left outside quotes and comments, where it is likely why YAML failed. */
export function oddSpaceIn(line: string): number {
  return line.replace(/"[^"]*"|'[^']*'| #.*/g, (text) => '.'.repeat(text.length)).search(ODD_SPACE);
}
