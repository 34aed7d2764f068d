import { type BoundRules, columnsNamedBy } from '../../engine/rule-set.js';
import { givesLabelAway } from '../../formats/form/usual-names.js';
import { otherColumns, type Projection, type ReadPlan } from '../../formats/plan.js';
import type { Chunk } from '../../formats/rows/chunk.js';
import { ChunkParser } from '../../formats/rows/chunk-parser.js';
import { UserError } from '../../model/errors.js';
import type { InputSchema } from '../../model/schema.js';
import type { Pipeline } from '../pipeline.js';
import type { RunClient, RunSettings } from '../settings.js';
import { REQUEST } from './request.js';
import { hasTime, planRequests, type RequestOptions } from './request-plan.js';

/** Callers may invent names without end. A field beyond these is still read if a rule spells it exactly. */
const MOST_FIELDS = 1000;
const HISTORY = 'the history';
const LINE_BREAK = Buffer.from('\n');

/** How requests are read. Plain data, which snapshots and the journal hold. */
export interface RequestForm {
  readonly plan: ReadPlan;
  readonly hasTime: boolean;
  /** The options that it was found under, as JSON. */
  readonly options: string;
  /** Every field that has had a value so far. */
  readonly fields: readonly string[];
}

function union(...lists: (readonly string[])[]): string[] {
  return [...new Set(lists.flat())];
}

function inputOf(
  name: string,
  columns: readonly string[],
  { rules }: RunSettings,
): InputSchema['inputs'][number] {
  return { name, columns: union(columns, rules.labels ? [rules.labels.idColumn] : []), complete: false };
}

/** What rules are fitted to before any request. History is an input of its own, since it may spell fields otherwise. */
export function firstSchema(saved: InputSchema | undefined, settings: RunSettings): InputSchema {
  const inputs = saved?.inputs ?? [];
  const history = inputs.flatMap(({ name, columns }) => (name === REQUEST ? [] : columns));
  const own = inputs.filter(({ name }) => name === REQUEST);
  const { label } = settings.read;
  return {
    inputs: [
      ...(history.length > 0 ? [inputOf(HISTORY, history, settings)] : []),
      ...(history.length === 0 || own.length > 0 ? [inputOf(REQUEST, own[0]?.columns ?? [], settings)] : []),
    ],
    labelColumns: union(saved?.labelColumns ?? [], label === undefined ? [] : [label]),
    others: [],
  };
}

export function linesOf(bodies: readonly Buffer[]): Buffer {
  return Buffer.concat(bodies.flatMap((body) => [body, LINE_BREAK]));
}

/** Changes when the engine would read other fields, or take rows that have no account. */
function whatIsRead({ columns, namedColumns, rules }: BoundRules, { labelColumns }: InputSchema): string {
  const hasOtherKey = rules.some((rule) => rule.hasOtherKey);
  return JSON.stringify([columns, namedColumns, hasOtherKey, columns === 'all' && labelColumns]);
}

/** Finds the requests' fields as they come, keeps the rules fitted to them, and makes rows of bodies. */
export class RequestReader {
  /** Undefined until a request has shown it. */
  form: RequestForm | undefined;
  /** Once a transaction has counted, no later one changes which fields are the account and the amount. */
  private isSettled = false;
  private readonly options: RequestOptions;
  private readonly optionsText: string;
  private known = new Set<string>();
  /** Fields that only dry runs have had, and that change nothing of what is read. */
  private readonly tried = new Set<string>();
  private readonly said = new Set<string>();
  private parser: ChunkParser | undefined;
  private projection: Projection | undefined;

  constructor(
    private readonly pipeline: Pipeline,
    private readonly settings: RunSettings,
    private readonly client: Pick<RunClient, 'notice' | 'warn'>,
  ) {
    this.options = { ...settings.read, comparedTexts: settings.rules.comparedTexts };
    this.optionsText = JSON.stringify(settings.read);
  }

  /** Takes a form under which transactions have counted. */
  settleOn(form: RequestForm): void {
    if (form !== this.form) this.use(form, false);
    this.isSettled = true;
  }

  /** Call it once the journal has been replayed. New options count from there on. */
  reopenIfOptionsChanged(): void {
    if (this.form?.options !== this.optionsText) [this.form, this.isSettled] = [undefined, false];
  }

  /** Whether a request with these fields can be read as the last one was. */
  fits(fields: readonly string[], isDryRun: boolean): boolean {
    const { form, known, tried } = this;
    if (form === undefined) return false;
    const { account, amount } = form.plan.roles;
    if (!this.isSettled && !(isDryRun && [...account, amount].every((name) => fields.includes(name))))
      return false;
    return (
      known.size + tried.size >= MOST_FIELDS ||
      fields.every((name) => known.has(name) || (isDryRun && tried.has(name)))
    );
  }

  /** For a request that does not fit. Throws a UserError if nothing can be made of it. */
  learn(body: Buffer, fields: readonly string[], isDryRun: boolean): void {
    const { form, options } = this;
    const all = union([...this.known], fields).slice(0, MOST_FIELDS);
    if (form !== undefined && this.isSettled && (form.hasTime || !hasTime(fields, options))) {
      this.use({ ...form, fields: all }, isDryRun);
      return;
    }
    const found = planRequests(body, fields, options);
    const plan = form !== undefined && this.isSettled ? withTimeOf(found.plan, form.plan) : found.plan;
    for (const text of found.notices) this.sayOnce(text, this.client.notice);
    for (const text of found.warnings) this.sayOnce(text, this.client.warn);
    this.use({ plan, hasTime: found.hasTime, options: this.optionsText, fields: all }, isDryRun);
  }

  /** A row's line is its body's place, from 0. Where a body has no time, the timestamp is NaN. */
  parse(lines: Buffer): Chunk {
    const { plan } = this.form as RequestForm;
    const { projection } = this.pipeline.requirements;
    if (this.parser?.job.plan !== plan || this.projection !== projection) {
      const job = { name: REQUEST, inputNumber: 0, plan, projection: { ...projection, mayLackTime: true } };
      // WebAssembly pays only on long runs of rows.
      [this.parser, this.projection] = [new ChunkParser(job, false), projection];
    }
    // The parser needs a spare byte.
    const bytes = Buffer.concat([lines, LINE_BREAK]);
    const stretch = { bytes, start: 0, end: lines.length, stop: lines.length, atEnd: true };
    return this.parser.parse(stretch, { offset: 0, line: 0, state: {} });
  }

  /** A field that is spelled as the rules expect activates them by itself. Any other spelling needs a new engine. */
  private use(form: RequestForm, isDryRun: boolean): void {
    const { pipeline } = this;
    const schema = this.schemaWith(form);
    let rules: BoundRules | undefined;
    try {
      rules = pipeline.ruleSet.bind(schema);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      this.sayOnce(error.message, this.client.warn);
    }
    const isReadAlike =
      rules === undefined || whatIsRead(rules, schema) === whatIsRead(pipeline.engine.bound, pipeline.schema);
    if (isDryRun && isReadAlike) {
      for (const name of form.fields) if (!this.known.has(name)) this.tried.add(name);
      this.form = { ...form, fields: [...this.known] };
      return;
    }
    this.form = form;
    this.known = new Set(form.fields);
    if (rules === undefined) return;
    if (isReadAlike) pipeline.schema = schema;
    else pipeline.rebind(pipeline.ruleSet, schema);
    const own = columnsNamedBy(pipeline.ruleSet.bind({ ...schema, inputs: schema.inputs.slice(-1) }));
    pipeline.health?.expect(
      own.filter((name) => schema.inputs.some(({ columns }) => columns.includes(name))),
    );
  }

  private schemaWith({ plan, fields }: RequestForm): InputSchema {
    const { inputs, labelColumns } = this.pipeline.schema;
    const { label } = plan.roles;
    const earlier = inputs.find(({ name }) => name === REQUEST)?.columns ?? [];
    const columns = union(earlier, fields);
    return {
      inputs: [...inputs.filter(({ name }) => name !== REQUEST), inputOf(REQUEST, columns, this.settings)],
      labelColumns: union(
        labelColumns,
        label === undefined ? [] : [label, ...columns.filter(givesLabelAway)],
      ),
      others: otherColumns(plan),
    };
  }

  private sayOnce(text: string, say: (text: string) => void): void {
    if (this.said.size < MOST_FIELDS && !this.said.has(text)) say(text);
    if (this.said.size < MOST_FIELDS) this.said.add(text);
  }
}

function withTimeOf(timed: ReadPlan, { layout, roles, forms }: ReadPlan): ReadPlan {
  const { numbers, timePattern, dateOrder, timezone, isBuddhist } = timed.forms;
  return {
    layout,
    roles: { ...roles, time: timed.roles.time },
    forms: { ...forms, numbers, timePattern, dateOrder, timezone, isBuddhist },
  };
}
