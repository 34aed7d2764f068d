export const SECOND_MS = 1000;
export const MINUTE_MS = 60 * SECOND_MS;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;
/** 1 January 1970 was a Thursday. */
export const DAYS_FROM_MONDAY_AT_EPOCH = 3;

const UNIT_MS = { w: 7 * DAY_MS, d: DAY_MS, h: HOUR_MS, m: MINUTE_MS, s: SECOND_MS, ms: 1 };
const LONGEST_MS = 10_000 * 366 * DAY_MS;

export const DURATION_HINT = 'write a number and a unit, such as 500ms, 90s, 1m, 1.5h, 7d or 2w';

/** Whole milliseconds, or undefined if the text is no duration. */
export function parseDuration(text: string): number | undefined {
  if (text === '0') return 0;
  const match = /^(\d+(?:\.\d+)?)(ms|s|m|h|d|w)$/.exec(text);
  if (!match) return undefined;
  const exact = Number(match[1]) * UNIT_MS[match[2] as keyof typeof UNIT_MS];
  const whole = Math.round(exact);
  return Math.abs(exact - whole) < 1e-4 && whole <= LONGEST_MS ? whole : undefined;
}

/** The exact duration in one unit, so that it can be passed back as an option: `90s`, `59.999s`. */
export function formatDuration(durationMs: number): string {
  if (durationMs < SECOND_MS) return `${durationMs}ms`;
  for (const unit of ['d', 'h', 'm'] as const) {
    if (durationMs % UNIT_MS[unit] === 0) return `${durationMs / UNIT_MS[unit]}${unit}`;
  }
  return `${durationMs / SECOND_MS}s`;
}

/** The exact duration for reading: `500ms`, `1m 30s`, `2d 4h`. */
export function describeDuration(durationMs: number): string {
  const parts: string[] = [];
  let restMs = durationMs;
  for (const unit of ['d', 'h', 'm'] as const) {
    if (restMs >= UNIT_MS[unit]) parts.push(`${Math.floor(restMs / UNIT_MS[unit])}${unit}`);
    restMs %= UNIT_MS[unit];
  }
  if (restMs > 0 || parts.length === 0) parts.push(formatDuration(restMs));
  return parts.join(' ');
}
