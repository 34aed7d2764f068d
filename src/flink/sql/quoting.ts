import { DAY_MS, SECOND_MS } from '../../model/duration.js';

/** Flink's parser takes three digits of days. */
export const LONGEST_INTERVAL_MS = 999 * DAY_MS;

const UNPRINTABLE = /(?! )[\p{Cc}\p{Z}\uFEFF]/gu;

/** A text literal on one line, whatever the text holds. */
export function text(value: string): string {
  const quoted = value.replaceAll("'", "''");
  if (quoted.search(UNPRINTABLE) < 0) return `'${quoted}'`;
  const escaped = quoted
    .replaceAll('\\', '\\005c')
    .replace(UNPRINTABLE, (character) => `\\${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
  return `U&'${escaped}'`;
}

/** With an exponent, which makes it a DOUBLE: Flink computes with `0.1` as a DECIMAL. */
export function double(value: number): string {
  const digits = String(Math.abs(value)).replace('e+', 'e');
  const literal = digits.includes('e') ? digits : `${digits}e0`;
  return value < 0 ? `(-${literal})` : literal;
}

export function identifier(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

export function interval(durationMs: number): string {
  if (durationMs < 100 * SECOND_MS) return `INTERVAL '${durationMs / SECOND_MS}' SECOND`;
  const clock = new Date(durationMs % DAY_MS).toISOString().slice(11, 23);
  return `INTERVAL '${Math.floor(durationMs / DAY_MS)} ${clock}' DAY(3) TO SECOND`;
}

/** One line, so that no part of the text can end up outside the comment. */
export function comment(words: string): string {
  return `-- ${words.replace(UNPRINTABLE, ' ').trim()}`;
}

/** Plain SQL names that resemble users' names. Those may hold anything, and never become names themselves. */
export class Names {
  private readonly given = new Map<string, string>();
  private readonly taken = new Set<string>();
  private readonly counts = new Map<string, number>();

  /** The same pair always gets the same name, and no two pairs share one. */
  of(prefix: string, usersName: string): string {
    const id = `${prefix} ${usersName}`;
    if (!this.given.has(id)) this.given.set(id, this.fresh(prefix, usersName));
    return this.given.get(id) as string;
  }

  /** Another name at each call. */
  fresh(prefix: string, usersName: string): string {
    const stem = `${prefix}_${usersName.replace(/[^A-Za-z0-9]+/g, '_').slice(0, 48)}`;
    let name = stem;
    for (let count = 2; this.taken.has(name); count++) name = `${stem}_${count}`;
    this.taken.add(name);
    return name;
  }

  /** For a column that stands for nothing of the user's. */
  numbered(prefix: string): string {
    this.counts.set(prefix, (this.counts.get(prefix) ?? 0) + 1);
    return this.fresh(prefix, String(this.counts.get(prefix)));
  }
}
