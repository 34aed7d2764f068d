/** The whole lines of an output file that no snapshot vouches for, without its header. */
export interface Tail {
  readonly text: string;
  /** False if the file has been rotated or changed since the snapshot, as far as can be told. */
  readonly isSameFile: boolean;
}

/** The length of the whole lines that both begin with. */
function sharedStart(one: string, other: string): number {
  let length = 0;
  while (length < one.length && one[length] === other[length]) length++;
  return length === 0 ? 0 : one.lastIndexOf('\n', length - 1) + 1;
}

/**
 * Which of a journal's lines a file lacks, and what it ends in that the journal lacks. `written` had reached some
 * file when the run was cut short, and `unsure` came after them.
 */
export function linesToRestore(
  { text, isSameFile }: Tail,
  written: string,
  unsure: string,
): { readonly missing: string; readonly surplus: string } {
  const all = written + unsure;
  const shared = sharedStart(text, all);
  const isInStep = shared > 0 && shared === Math.min(text.length, all.length);
  const lastWritten = written.slice(written.lastIndexOf('\n', written.length - 2) + 1);
  // A power cut may have taken lines that had been written.
  if (isInStep || (isSameFile && !text.includes(lastWritten)))
    return { missing: all.slice(shared), surplus: text.slice(shared) };
  // The file was rotated, and the written lines that it lacks are in the old one.
  let end = unsure.length;
  while (end > 0 && !text.endsWith(unsure.slice(0, end)))
    end = unsure.slice(0, end - 1).lastIndexOf('\n') + 1;
  return { missing: unsure.slice(end), surplus: end > 0 ? '' : text };
}
