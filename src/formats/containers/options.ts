import type { OpenFile } from '../bytes/open.js';

export interface OpenOptions {
  /** The sheet to read in each workbook: a name, a position from 1, or `*` for all. */
  readonly sheet?: string;
  /** Rules out sheets, where a workbook has several tables and none was named. */
  mayBeWanted?(sheet: OpenFile): Promise<boolean>;
  /** Pipes are returned without waiting for their first bytes. Give each to `expandPipe` before it is read. */
  readonly leavesPipes?: boolean;
  /** By name: what is read in place of a pipe. */
  readonly copies?: ReadonlyMap<string, OpenFile>;
}

export interface Say {
  notice(text: string): void;
  warn(text: string): void;
}
