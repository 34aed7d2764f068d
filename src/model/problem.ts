/** Something that makes a run miss alerts. A live run tells it as it happens, and any run at its end. */
export interface Problem {
  /** Stays the same while the text changes, as a count in it grows. */
  readonly subject: string;
  readonly text: string;
  /** A field that rules read, and that no row has had. */
  readonly missingField?: string;
  /** It is going on, even if the text is as it was. */
  readonly lasts?: boolean;
}
