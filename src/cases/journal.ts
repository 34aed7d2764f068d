import { Scratch } from '../formats/bytes/scratch.js';
import { type AlertEntry, type Entry, type RowEntry, rowId } from './entries.js';

const ENTRIES_A_BLOCK = 2048;
const NO_ALERTS: readonly AlertEntry[] = [];

/** Rows are many, so they are stored without the names of their parts. */
function packed(entry: Entry): unknown {
  if (entry.kind === 'alert') return entry;
  const { time, accountId, group, amount, currency, label, file, line, fields, keys, judgement } = entry;
  return [time, accountId, group, amount, currency, label, file, line, fields, keys, judgement];
}

function unpacked(stored: AlertEntry | never[]): Entry {
  if (!Array.isArray(stored)) return stored;
  const [time, accountId, group, amount, currency, label, file, line, fields, keys, judgement] = stored;
  return {
    kind: 'row',
    time,
    accountId,
    group,
    amount,
    currency,
    label,
    file,
    line,
    fields,
    keys,
    judgement,
  };
}

/** The alerts whose rows are still to come, for whoever reads a journal backwards. */
class OpenAlerts {
  /** By rule and key. The next period's rows have all gone by when an earlier period's alert replaces its own. */
  private readonly periods = new Map<string, { probe: number; byKey: Map<string, AlertEntry> }>();
  private readonly byRowId = new Map<string, AlertEntry[]>();

  add(alert: AlertEntry): void {
    const { period, reason, rowIds } = alert;
    for (const id of rowIds) this.byRowId.set(id, [...(this.byRowId.get(id) ?? []), alert]);
    if (period === null) return;
    const ofRule = this.periods.get(reason.rule) ?? { probe: period.probe, byKey: new Map() };
    this.periods.set(reason.rule, ofRule);
    ofRule.byKey.set(period.key, alert);
  }

  about(row: RowEntry): readonly AlertEntry[] {
    let alerts = NO_ALERTS;
    if (this.byRowId.size > 0) {
      const id = rowId(row, row.time);
      alerts = this.byRowId.get(id) ?? NO_ALERTS;
      this.byRowId.delete(id);
    }
    for (const { probe, byKey } of this.periods.values()) {
      const key = row.keys[probe];
      const alert = key === null ? undefined : byKey.get(key);
      if (alert?.period && row.time >= alert.period.since) alerts = [...alerts, alert];
    }
    return alerts;
  }
}

/**
 * Which rows matter is known only at the end of a run, and a pipe cannot be read twice. So they are noted here, in a
 * temporary file once they are many.
 */
export class Journal {
  private readonly scratch = new Scratch();
  private readonly blockStarts: number[] = [];
  private block: unknown[] = [];

  add(entry: Entry): void {
    if (this.block.push(packed(entry)) === ENTRIES_A_BLOCK) this.endBlock();
  }

  /** Visits the latest entry first. An alert so comes before its rows, and each row with the alerts that are about it. */
  readBackwards(visit: (entry: Entry, alerts: readonly AlertEntry[]) => void): void {
    this.endBlock();
    const open = new OpenAlerts();
    let end = this.scratch.size;
    for (const start of this.blockStarts.toReversed()) {
      for (const stored of JSON.parse(this.scratch.read(start, end - start).toString()).reverse()) {
        const entry = unpacked(stored);
        if (entry.kind === 'alert') open.add(entry);
        visit(entry, entry.kind === 'row' ? open.about(entry) : NO_ALERTS);
      }
      end = start;
    }
  }

  close(): void {
    this.scratch.close();
  }

  private endBlock(): void {
    if (this.block.length === 0) return;
    this.blockStarts.push(this.scratch.size);
    this.scratch.append(Buffer.from(JSON.stringify(this.block)));
    this.block = [];
  }
}
