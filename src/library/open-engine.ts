import { programRules } from '../engine/bind-program.js';
import type { RuleSet } from '../engine/rule-set.js';
import { checkReadOptions } from '../formats/check-options.js';
import { RuleLoader, withRemarks } from '../job/data/rule-loader.js';
import { type Answer, Refusal } from '../job/requests/request.js';
import { RequestSource } from '../job/requests/request-source.js';
import { readRuleSource, withoutPackTests } from '../language/load.js';
import type { Alert } from '../model/alert.js';
import { MINUTE_MS } from '../model/duration.js';
import { UserError } from '../model/errors.js';
import { checkOptions, type OptionKinds } from '../model/options-check.js';
import { BACKGROUND_CLOCK } from '../model/waiting.js';
import { maskCards, NO_MASK } from '../output/mask.js';
import type { DecideOptions, DecisionEngine, EngineOptions, TransactionInput } from './decision-engine.js';
import { FIELD_OPTION_KINDS } from './field-options.js';

const OPTION_KINDS: Record<keyof EngineOptions, OptionKinds[string]> = {
  ...FIELD_OPTION_KINDS,
  rules: 'string or list',
  params: 'object',
  map: 'object',
  where: 'string',
  checkpoint: 'string',
  checkpointEveryMs: 'number',
  idleMs: 'number',
  maxAheadMs: 'number',
  onAlert: 'function',
  onWarning: 'function',
  onNotice: 'function',
};

async function loadRules({ rules, params = {}, map = {}, where, timezone }: EngineOptions): Promise<RuleSet> {
  const files = [rules ?? []].flat();
  if (files.length === 0) throw new TypeError("createEngine needs rules, such as { rules: 'cards' }");
  const loader = new RuleLoader();
  const program = await loader.load(files.map(readRuleSource).map(withoutPackTests), {
    params: new Map(Object.entries(params).map(([name, value]) => [name, String(value)])),
    maps: Object.entries(map).map(([name, expression]) => `${name}=${expression}`),
    where,
  });
  if (program.rules.length === 0) throw new UserError(`${files[0]} has no rule; add a file that has some`);
  return withRemarks(programRules(program, { inputTimezone: timezone }), [loader]);
}

/** JSON would turn these into null or into other digits, and the decision would be wrong without a sign. */
function exactly(this: Record<string, unknown>, name: string, value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  if (value === null && this[name] instanceof Date) throw new UserError(`"${name}" is an invalid Date`);
  if (typeof value !== 'number') return value;
  if (!Number.isFinite(value)) throw new UserError(`"${name}" is ${value}; give it a value, or leave it out`);
  if (Math.abs(value) > Number.MAX_SAFE_INTEGER)
    throw new UserError(`"${name}" is too long for a number to hold exactly; give it as text or as a bigint`);
  return value;
}

function bodyOf(transaction: TransactionInput): Buffer {
  if (typeof transaction !== 'object' || transaction === null)
    throw new TypeError("decide takes a transaction, such as { accountId: 'a', amount: 12.5 }");
  const { fields, file, line, ...own } = transaction;
  // A row of `fileSource` has its other columns apart.
  const isRow = typeof fields === 'object' && file !== undefined && line !== undefined;
  return Buffer.from(JSON.stringify(isRow ? { ...fields, ...own } : transaction, exactly));
}

/** A run of requests in the background, which `decide` steps by hand. */
export class OpenEngine implements DecisionEngine {
  private readonly source: RequestSource;
  /** They wait until the rules are done, so that `onAlert` may call `decide`, and a throw in it spoils no state. */
  private readonly alerts: Alert[] = [];
  private readonly warn: (text: string) => void;
  private readonly onAlert: (alert: Alert) => void;
  private ended: Error | undefined;

  private constructor(options: EngineOptions, ruleSet: RuleSet) {
    const {
      rules,
      params,
      map,
      where,
      checkpoint: directory,
      checkpointEveryMs = MINUTE_MS,
      ...rest
    } = options;
    const { idleMs, maxAheadMs, onAlert, onWarning = console.warn, onNotice = () => {}, ...read } = rest;
    checkReadOptions(read);
    this.warn = (text) => onWarning(maskCards(text));
    this.onAlert =
      onAlert ?? (({ rule }) => this.warn(`an alert of ${rule} went nowhere; pass onAlert to createEngine`));
    const checkpoint =
      directory === undefined
        ? undefined
        : { directory, everyMs: checkpointEveryMs, drain: false, isWatched: true };
    this.source = new RequestSource(
      {
        rules: ruleSet,
        read: { ...read, hasTypedTimes: true },
        mask: NO_MASK,
        checkpoint,
        idleMs,
        maxAheadMs,
      },
      {
        start: () => ({ alert: (alert) => this.note(alert), drain: async () => this.deliver() }),
        notice: onNotice,
        warn: this.warn,
        clock: BACKGROUND_CLOCK,
      },
    );
  }

  static async open(options: EngineOptions): Promise<OpenEngine> {
    checkOptions('createEngine', options ?? {}, OPTION_KINDS);
    const engine = new OpenEngine(options, await loadRules(options ?? {}));
    await engine.source.ready;
    engine.source.report.catch((error: Error) => {
      if (engine.ended === undefined) engine.warn(`the engine has stopped: ${error.message}`);
      engine.ended = error;
    });
    return engine;
  }

  readonly decide = (transaction: TransactionInput, options?: DecideOptions): Answer => {
    if (options !== undefined) checkOptions('decide', options, { dryRun: 'boolean' });
    if (this.ended !== undefined || !this.source.isOpen)
      throw this.ended ?? new UserError('the engine has stopped');
    const outcome = this.source.decideNow(bodyOf(transaction), options?.dryRun ?? false);
    this.deliver();
    if (outcome instanceof Refusal) throw new UserError(maskCards(outcome.message));
    return outcome;
  };

  readonly close = async (): Promise<void> => {
    this.ended ??= new UserError('the engine has been closed');
    this.source.end();
    await this.source.report;
  };

  /** An alert at a transaction is among the matches of its answer. */
  private note(alert: Alert): void {
    const { rule, key, accountId, time, severity, score, decision, message, values, transactions } = alert;
    if (decision === null)
      this.alerts.push({
        rule,
        key,
        accountId,
        time,
        severity,
        score,
        message,
        values: { ...values },
        transactions,
      });
  }

  private deliver(): void {
    while (this.alerts.length > 0) {
      for (const alert of this.alerts.splice(0)) {
        try {
          this.onAlert(alert);
        } catch (error) {
          this.warn(`onAlert threw at an alert of ${alert.rule}: ${(error as Error)?.message ?? error}`);
        }
      }
    }
  }
}
