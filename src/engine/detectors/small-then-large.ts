import type { Finding } from '../../model/alert.js';
import { describeDuration, MINUTE_MS } from '../../model/duration.js';
import { checkOptions } from '../../model/options-check.js';
import { formatAmount } from '../../model/text.js';
import type { Transaction } from '../../model/transaction.js';
import type {
  Collector,
  KeyedProcessFunction,
  OpenContext,
  ProcessContext,
} from '../../runtime/functions.js';
import type { ValueState } from '../../runtime/state.js';

export interface SmallThenLargeOptions {
  /** Amounts under this are small. Default: 1. */
  small?: number;
  /** Amounts over this are large. Default: 500. */
  large?: number;
  /** The large one must come less than this much later. Default: a minute. Null: no limit. */
  withinMs?: number | null;
}

export const SMALL_THEN_LARGE_DEFAULTS = { small: 1, large: 500, withinMs: MINUTE_MS } as const;

/**
 * A thief tries a stolen card with a tiny purchase, and then spends. This alerts when an account's
 * large transaction comes directly after a small one, and soon enough. Key it by account.
 */
export class SmallThenLarge implements KeyedProcessFunction<string, Transaction, Finding> {
  private readonly small: number;
  private readonly large: number;
  private readonly withinMs: number | null;

  /** The account's previous transaction, if that was small. */
  private flag!: ValueState<Transaction>;
  /** When the flag expires, kept so that the timer can be deleted. */
  private timer!: ValueState<number>;

  constructor(options: SmallThenLargeOptions = {}) {
    checkOptions('SmallThenLarge', options, { small: 'number', large: 'number', withinMs: 'number or null' });
    const defaults = SMALL_THEN_LARGE_DEFAULTS;
    const { small = defaults.small, large = defaults.large, withinMs = defaults.withinMs } = options;
    this.small = small;
    this.large = large;
    this.withinMs = withinMs;
  }

  open(context: OpenContext): void {
    this.flag = context.valueState('flag');
    this.timer = context.valueState('timer');
  }

  processElement(transaction: Transaction, context: ProcessContext, out: Collector<Finding>): void {
    checkAmount(transaction);
    const probe = this.flag.value();
    if (context.explaining) context.explain(this.verdict(probe, transaction));

    if (probe !== null) {
      if (transaction.amount > this.large) out.collect(describe(probe, transaction));
      // Large or not, the next transaction ends the wait.
      this.lowerFlag(context);
    }
    if (transaction.amount < this.small) this.raiseFlag(transaction, context);
  }

  /** Time is up, and no transaction came. */
  onTimer(_timestamp: number, context: ProcessContext): void {
    context.explain('the time limit has passed, so the small transaction is forgotten');
    this.flag.clear();
    this.timer.clear();
  }

  private raiseFlag(probe: Transaction, { timerService }: ProcessContext): void {
    this.flag.update(probe);
    if (this.withinMs === null) return;
    const expiry = timerService.currentProcessingTime() + this.withinMs;
    timerService.registerProcessingTimeTimer(expiry);
    this.timer.update(expiry);
  }

  private lowerFlag({ timerService }: ProcessContext): void {
    const expiry = this.timer.value();
    if (expiry !== null) timerService.deleteProcessingTimeTimer(expiry);
    this.flag.clear();
    this.timer.clear();
  }

  private verdict(probe: Transaction | null, { amount }: Transaction): string {
    if (amount > this.large) {
      return `large (over ${this.large}), ${probe ? 'and the flag is set' : 'but no flag is set: no alert'}`;
    }
    if (amount < this.small) return `small (under ${this.small})`;
    return probe ? `not large (not over ${this.large}): no alert` : 'neither small nor large';
  }
}

function describe(probe: Transaction, purchase: Transaction): Finding {
  const gap = describeDuration(purchase.timestamp - probe.timestamp);
  return {
    severity: 'high',
    message: `${formatAmount(probe.amount)} then ${formatAmount(purchase.amount)}, ${gap} later`,
    transactions: [probe, purchase],
  };
}

/** A JavaScript caller may leave the amount out. It would be neither small nor large, and nothing would ever alert. */
function checkAmount({ amount }: Transaction): void {
  if (typeof amount === 'number' && !Number.isNaN(amount)) return;
  const fault =
    amount === undefined ? 'has no "amount"' : `has ${JSON.stringify(String(amount))} as its "amount"`;
  throw new TypeError(`a transaction ${fault}; give each an amount that is a number`);
}
