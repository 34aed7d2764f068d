import { LF } from '../../formats/records/ascii.js';
import { KafkaFault, type OutgoingRecord, type Producer, type TopicClient } from '../../kafka/client.js';
import { openTopic } from '../../kafka/confluent.js';
import { describeTopic, Outage } from '../../kafka/outage.js';
import { clientSettings } from '../../kafka/properties.js';
import { TIMING } from '../../kafka/timing.js';
import { UserError } from '../../model/errors.js';
import { counted, withoutCutNumber } from '../../model/text.js';
import type { Topic } from '../../model/topic.js';
import { settlesWithin } from '../../model/waiting.js';
import { BufferedSink } from './buffered-sink.js';

const PROPERTY_OPTION = '--sink-property';
/** Brokers take a megabyte by default. One huge bad record must not stop every run that reports it. */
const LARGEST_REJECT_BYTES = 900_000;
const SHORTENED_RAW_LENGTH = 100_000;

/** Alerts go by their key, rows by their account and rejects by their input, so that each stays in order. */
function recordOf(line: Buffer): OutgoingRecord {
  const value = JSON.parse(line.toString());
  const key = value?.key ?? value?.accountId ?? value?.file;
  const isHuge = line.length > LARGEST_REJECT_BYTES && typeof value?.raw === 'string';
  const shortened = isHuge && { ...value, raw: withoutCutNumber(value.raw.slice(0, SHORTENED_RAW_LENGTH)) };
  return {
    key: typeof key === 'string' ? key : null,
    value: shortened ? Buffer.from(JSON.stringify(shortened)) : line,
  };
}

/**
 * Writes each line of JSON as a record. `flush` waits until the brokers have them, and a snapshot follows a flush,
 * so every line is written at least once.
 */
export class TopicDestination extends BufferedSink {
  private readonly client: TopicClient;
  private readonly outage: Outage;
  private producer: Producer | undefined;
  private unendedLine: Buffer = Buffer.alloc(0);
  /** Set once a write has failed. Nothing is sent after that, so the topic has no gap. */
  private fault: unknown;

  constructor(
    private readonly topic: Topic,
    warn: (text: string) => void,
    private readonly signal: AbortSignal | undefined,
  ) {
    super();
    this.client = openTopic(topic, clientSettings(topic, PROPERTY_OPTION));
    this.outage = new Outage(topic, warn);
  }

  /** With `givesUp`, a broker that does not answer is an error. */
  async connect(givesUp: boolean): Promise<void> {
    const { client, signal } = this;
    const attempt = async (): Promise<void> => {
      try {
        await client.describe();
      } catch (error) {
        // The producer asks for the topic, and the next attempt finds it if the brokers create topics on demand.
        if (error instanceof KafkaFault && error.kind === 'unknownTopic')
          this.producer ??= await client.producer();
        throw error;
      }
      this.producer ??= await client.producer();
    };
    await this.outage.firstContact(attempt, { propertyOption: PROPERTY_OPTION, givesUp, signal });
  }

  writeHeader(text: string): void {
    if (text !== '') this.refuseFormat();
  }

  endWith(): void {
    this.refuseFormat();
  }

  override async flush(): Promise<void> {
    if (this.fault !== undefined) throw this.fault;
    try {
      await super.flush();
    } catch (error) {
      this.fault = error;
      throw error;
    }
  }

  close(): void {
    this.discard();
    this.client.close().catch(() => {});
  }

  protected async send(piece: Buffer): Promise<void> {
    const bytes = Buffer.concat([this.unendedLine, piece]);
    const records: OutgoingRecord[] = [];
    let start = 0;
    for (let end = bytes.indexOf(LF); end >= 0; start = end + 1, end = bytes.indexOf(LF, start))
      records.push(recordOf(bytes.subarray(start, end)));
    this.unendedLine = bytes.subarray(start);
    try {
      await this.deliver(records);
    } catch (error) {
      if (!(error instanceof KafkaFault)) throw error;
      throw new UserError(
        `cannot write to ${describeTopic(this.topic)}: ${error.message}; check the topic's settings and ${PROPERTY_OPTION}`,
      );
    }
  }

  private async deliver(records: readonly OutgoingRecord[]): Promise<void> {
    const sentAt = performance.now();
    const sending = this.producer?.send(records);
    let stopsAt = Number.POSITIVE_INFINITY;
    while (sending !== undefined && performance.now() < stopsAt) {
      if (await settlesWithin(sending, TIMING.surveyEveryMs)) return this.outage.end();
      this.outage.note('no broker confirms what was written', sentAt);
      if (this.signal?.aborted) stopsAt = Math.min(stopsAt, performance.now() + TIMING.lastWriteMs);
    }
    throw new UserError(
      `the run was stopped while ${counted(records.length, 'record')} still waited for ${describeTopic(this.topic)}; ` +
        'a run that resumes from --checkpoint writes again what came after its last snapshot',
    );
  }

  private refuseFormat(): never {
    throw new UserError(`${describeTopic(this.topic)} takes only JSON; pass --format ndjson`);
  }
}
