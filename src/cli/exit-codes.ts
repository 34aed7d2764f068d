export const EXIT = {
  done: 0,
  checkFailed: 1,
  couldNotRun: 2,
  rowsRejected: 3,
  SIGHUP: 129,
  SIGINT: 130,
  SIGTERM: 143,
} as const;

/** A command's action gives the exit code. */
export type Finish = (exitCode: number) => void;
