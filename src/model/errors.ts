/** A mistake of the user's or a fault of the surroundings, never a bug: shown without a stack trace. */
export class UserError extends Error {
  override readonly name: string = 'UserError';
  /** Options that would get the same command further. */
  readonly suggestedArgs?: readonly string[];
}

const SYSTEM_CAUSES: Readonly<Record<string, string>> = {
  EACCES: 'permission denied; check who may use it',
  EPERM: 'permission denied; check who may use it',
  EDQUOT: 'the disk quota is used up; free some space or write elsewhere',
  EFBIG: 'the file has reached its size limit; raise the limit or write elsewhere',
  EISDIR: 'it is a folder; name a file',
  EMFILE: 'too many files are open; raise the limit with ulimit -n',
  ENOENT: 'no such file or folder; check the path',
  ENOSPC: 'no space left on the disk; free some or write elsewhere',
  ENOTDIR: 'part of the path is not a folder; check the path',
  EROFS: 'the file system is read-only; write elsewhere',
};

export function errorCode(error: unknown): string | undefined {
  return (error as { code?: string } | undefined)?.code;
}

/** `action` reads like "read a.csv". */
export function fileError(action: string, error: unknown): UserError {
  if (error instanceof UserError) return error;
  const cause = SYSTEM_CAUSES[errorCode(error) ?? ''] ?? (error as Error).message;
  return new UserError(`cannot ${action}: ${cause}`, { cause: error });
}
