import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../model/duration.js';
import { ReorderBuffer } from '../../model/reorder-buffer.js';
import type { Bank, Person, Transfer } from './bank.js';

const MONTH_MS = 30.4 * DAY_MS;
const MAX_STAFF = 80;

interface Routine {
  readonly everyMs: number;
  play(nowMs: number): Transfer[];
}

/** Each of the staff gets a salary. Many pass most of it on within hours, as rent or to savings. */
function payroll(bank: Bank, staff: readonly Person[]): Routine {
  const { random } = bank;
  const employer = bank.openAccount();
  const savings = staff.map(() => (random.chance(0.15) ? bank.openAccount() : null));
  const rentShares = staff.map(() => (random.chance(0.6) ? random.between(0.25, 0.9) : 0));
  const play = (nowMs: number): Transfer[] =>
    staff.flatMap((person, index) => {
      const salary = 2400 * person.wealth;
      const atMs = nowMs + random.between(0, 10 * MINUTE_MS);
      const amount = salary * random.between(0.97, 1.08);
      const paid: Transfer = { atMs, from: employer, to: person.id, amount, channel: 'web' };
      const share = savings[index] ? random.between(0.7, 1) : rentShares[index];
      if (share === 0) return [paid];
      const passedOn = {
        atMs: atMs + random.between(HOUR_MS, 36 * HOUR_MS),
        from: person.id,
        to: savings[index] ?? bank.landlordOf(person),
        amount: Math.round((salary * share) / 10) * 10,
      };
      return [paid, passedOn];
    });
  return { everyMs: MONTH_MS, play };
}

/** A shop passes its takings on to its suppliers, one of whom may be new. */
function suppliers(bank: Bank, shop: string): Routine {
  const { random } = bank;
  const usual = Array.from({ length: random.integer(2, 6) }, () => bank.openAccount());
  const play = (nowMs: number): Transfer[] =>
    usual.map((supplier) => ({
      atMs: nowMs + random.between(0, 3 * HOUR_MS),
      from: shop,
      to: random.chance(0.05) ? bank.openAccount() : supplier,
      amount: random.logNormal(6000 / usual.length, 0.7),
    }));
  return { everyMs: 7 * DAY_MS, play };
}

/** What comes round by the calendar: paydays and suppliers' bills. */
export class Routines {
  private readonly agenda = new ReorderBuffer<{ routine: Routine; dueMs: number }>();

  constructor(bank: Bank, startMs: number) {
    const { random, people, shops } = bank;
    const routines = shops.map((shop) => suppliers(bank, shop));
    for (let hired = 0; hired < people.length; ) {
      const size = Math.min(MAX_STAFF, Math.ceil(random.logNormal(12, 0.8)));
      routines.push(payroll(bank, people.slice(hired, hired + size)));
      hired += size;
    }
    for (const routine of routines) this.schedule(routine, startMs + random.between(0, routine.everyMs));
  }

  /** The transfers of the routines whose time has come. */
  due(nowMs: number): Transfer[] {
    const transfers: Transfer[] = [];
    while (this.agenda.nextTime <= nowMs) {
      const { routine, dueMs } = this.agenda.takeNext();
      transfers.push(...routine.play(nowMs));
      this.schedule(routine, dueMs + routine.everyMs);
    }
    return transfers;
  }

  private schedule(routine: Routine, dueMs: number): void {
    this.agenda.add({ routine, dueMs }, dueMs);
  }
}
